//! Whole files as the items of a map.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use anyhow::{Context, Result, bail};
use sequential_storage::map::{MapConfig, MapStorage};

use super::{Caches, Pages, caches, finish};
use crate::flash::Flash;
use crate::volume::{Driver, Entry, File, Mode, Volume};
use crate::workloads::churn;

/// The longest value, with its key and padding.
const ITEM_LEN: usize = churn::FILE_LEN + 32;

/// The number for each path. Firmware would have them as constants, so they outlast a restart.
type Keys = Rc<RefCell<HashMap<String, u16>>>;

pub struct Map<const WORD: usize, const PAGE: usize> {
    len: u32,
    cached_keys: usize,
    keys: Keys,
}

struct Mounted<const WORD: usize, const PAGE: usize> {
    storage: RefCell<MapStorage<u16, Pages<WORD, PAGE>, Caches<u16>>>,
    keys: Keys,
    /// What one pass over the flash found since the last write. Reads are only checks, and looking
    /// up each key on its own would take minutes.
    scanned: RefCell<HashMap<u16, Vec<u8>>>,
}

impl<const WORD: usize, const PAGE: usize> Map<WORD, PAGE> {
    pub fn new(len: u32, cached_keys: usize) -> Self {
        Self {
            len,
            cached_keys,
            keys: Keys::default(),
        }
    }

    fn start(&self, flash: &Flash) -> Result<Mounted<WORD, PAGE>> {
        let storage = MapStorage::new(
            Pages::new((**flash).clone())?,
            MapConfig::new(0..self.len),
            caches(self.len as usize / PAGE, self.cached_keys),
        );
        Ok(Mounted {
            storage: storage.into(),
            keys: self.keys.clone(),
            scanned: RefCell::default(),
        })
    }
}

impl<const WORD: usize, const PAGE: usize> Driver for Map<WORD, PAGE> {
    fn format(&self, flash: &Flash) -> Result<Box<dyn Volume>> {
        let mut mounted = self.start(flash)?;
        finish(mounted.storage.get_mut().erase_all())?;
        Ok(Box::new(mounted))
    }

    fn mount(&self, flash: &Flash) -> Result<Box<dyn Volume>> {
        Ok(Box::new(self.start(flash)?))
    }
}

impl<const WORD: usize, const PAGE: usize> Mounted<WORD, PAGE> {
    fn key(&self, path: &str) -> u16 {
        let mut keys = self.keys.borrow_mut();
        let next = keys.len() as u16;
        *keys.entry(path.into()).or_insert(next)
    }

    fn scan(&self) -> Result<HashMap<u16, Vec<u8>>> {
        let (mut storage, mut item) = (self.storage.borrow_mut(), [0; ITEM_LEN]);
        let mut oldest_first = finish(storage.fetch_all_items(&mut item))?;
        let mut values = HashMap::new();
        while let Some((key, value)) = finish(oldest_first.next::<&[u8]>(&mut item))? {
            values.insert(key, value.to_vec());
        }
        Ok(values)
    }
}

impl<const WORD: usize, const PAGE: usize> Volume for Mounted<WORD, PAGE> {
    fn write(&self, path: &str, data: &[u8]) -> Result<()> {
        let (mut storage, key) = (self.storage.borrow_mut(), self.key(path));
        self.scanned.borrow_mut().clear();
        finish(storage.store_item(&mut [0; ITEM_LEN], &key, &data))
    }

    fn read(&self, path: &str, buffer: &mut [u8]) -> Result<usize> {
        let mut scanned = self.scanned.borrow_mut();
        if scanned.is_empty() {
            *scanned = self.scan()?;
        }
        let value = scanned.get(&self.key(path)).context("no such key")?;
        let room = buffer.get_mut(..value.len());
        room.context("the value is too long")?
            .copy_from_slice(value);
        Ok(value.len())
    }

    fn open(&self, _: &str, _: Mode) -> Result<Box<dyn File + '_>> {
        bail!("a map has no open files")
    }

    fn create_dir(&self, _: &str) -> Result<()> {
        Ok(())
    }

    fn list(&self, _: &str) -> Result<Vec<Entry>> {
        bail!("a map has no directories")
    }
}
