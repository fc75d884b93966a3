//! Reads Embedded Artists' QSPIFileSystem. `docs/qspifs-format.md` has the bytes.

mod files;
mod layout;
mod names;
mod table;

use std::cell::RefCell;

use super::fault::{NOT_THERE, wrong_path};
use super::medium::Medium;
use super::tree::{Entry, Folder, Remark, Tree, split};
use super::{Block, BlockState, Damage, Space};
use crate::Error;
pub(super) use files::starts_a_file;
use files::{File, Files};
use layout::{HEADER, Use};
use names::{Folders, Node};
pub(super) use table::Table;

/// A volume's current table, and the files that it leads to.
pub(super) struct Qspifs {
    pub table: Table,
    files: Files,
    folders: Folders,
}

impl Qspifs {
    pub fn read(table: Table, medium: &mut Medium) -> Result<Self, Error> {
        let files = Files::read(&table, medium)?;
        Ok(Self {
            folders: names::arrange(&files.list),
            table,
            files,
        })
    }

    /// What contradicts the format. There are no checksums, so changed data does not show.
    pub fn damage(&self) -> Vec<Damage> {
        [&self.files.damage[..], &self.table.damage].concat()
    }

    /// Runs `job` on the files, whatever [`Table::failure`] says.
    pub fn view<T>(&self, medium: &mut Medium, job: impl FnOnce(&dyn Tree) -> T) -> T {
        job(&View {
            volume: self,
            medium: RefCell::new(medium),
        })
    }

    /// `base` is added to the addresses.
    pub fn blocks(&self, base: u32) -> Vec<Block> {
        let table = &self.table;
        let block = |index| {
            let (state, live) = match table.entry(index).usage() {
                Use::Free => (BlockState::Free, 0),
                Use::Reserved => (BlockState::Reserved, 0),
                Use::First | Use::Later => (BlockState::Used, table.entry(index).count()),
            };
            Block {
                start: base + table.block_address(index),
                len: table.block_len(),
                state,
                live: live.min(table.block_len()),
                erases: None,
            }
        };
        table.blocks().map(block).collect()
    }

    /// A file is contiguous, has a header, and ends in a block that is not full.
    pub fn space(&self) -> Space {
        let blocks = self.blocks(0);
        let room = |is_available: fn(&Block) -> bool| {
            let runs = blocks.split(|block| !is_available(block));
            let longest = runs.map(<[Block]>::len).max().unwrap_or(0) as u32;
            (longest * self.table.block_len()).saturating_sub(HEADER + 1)
        };
        Space {
            total: room(|block| block.state != BlockState::Reserved),
            free: room(|block| block.state == BlockState::Free),
        }
    }

    fn node(&self, path: &str) -> Option<&Node> {
        let (folder, name) = split(path);
        self.folders.get(folder)?.get(name)
    }

    fn file(&self, node: &Node) -> Option<&File> {
        match node {
            Node::Folder => None,
            Node::File { index, .. } => self.files.list.get(*index),
        }
    }

    fn describe(&self, path: &str, node: &Node) -> Entry {
        let file = self.file(node);
        let is_renamed = matches!(node, Node::File { is_renamed, .. } if *is_renamed);
        let stored = file.and_then(|file| file.name.as_deref());
        Entry {
            path: path.into(),
            is_directory: file.is_none(),
            len: file.map_or(0, |file| file.len),
            modified: None,
            stored_path: (stored.filter(|_| is_renamed))
                .map(|name| String::from_utf8_lossy(name).into()),
        }
    }
}

struct View<'a, 't> {
    volume: &'a Qspifs,
    medium: RefCell<&'a mut Medium<'t>>,
}

impl Tree for View<'_, '_> {
    fn entry(&self, path: &str) -> Result<Entry, Error> {
        let node = match path {
            "" => Some(&Node::Folder),
            _ => self.volume.node(path),
        };
        let entry = node.map(|node| self.volume.describe(path, node));
        entry.ok_or_else(|| wrong_path(path, NOT_THERE))
    }

    fn folder(&self, path: &str) -> Result<Folder, Error> {
        let mut folder = Folder {
            // A lost name could have been in any folder, but once is enough to say so.
            is_damaged: path.is_empty() && self.volume.files.lacks_some,
            ..Folder::default()
        };
        for (name, node) in self.volume.folders.get(path).into_iter().flatten() {
            folder.entries.push(self.volume.describe(name, node));
            let doubt = self.volume.file(node).and_then(|file| file.doubt);
            (folder.doubts).extend(doubt.map(|reason| Remark::new(name, reason)));
        }
        Ok(folder)
    }

    fn read_at(&self, path: &str, offset: u32, buffer: &mut [u8]) -> Result<bool, Error> {
        let file = (self.volume.node(path)).and_then(|node| self.volume.file(node));
        let Some(address) = file.and_then(|file| file.address_of(offset, buffer.len())) else {
            return Ok(false);
        };
        self.medium.borrow_mut().memory().read(address, buffer)?;
        Ok(true)
    }

    fn most_entries(&self) -> u32 {
        self.volume
            .folders
            .values()
            .map(|names| names.len() as u32)
            .sum()
    }
}
