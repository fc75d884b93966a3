use std::collections::btree_map::{BTreeMap, Entry};
use std::ops::Range;

use memloft::{Layout, Memory, ReadMemory, Rewrite};

use crate::Error;
use crate::driver::Outcome;
use crate::ranges::{chunks, offsets};

const PAGE: u32 = 512;

/// Takes programs and erases into RAM, and leaves the memory underneath as it is.
pub(in crate::fs) struct Overlay<M> {
    memory: M,
    /// By their addresses.
    pages: BTreeMap<u32, Vec<u8>>,
    /// The bytes programmed and erased so far.
    pub work: u64,
}

impl<M: ReadMemory<DeviceError = Error>> Overlay<M> {
    pub fn new(memory: M) -> Self {
        Self {
            memory,
            pages: BTreeMap::new(),
            work: 0,
        }
    }

    /// The new content of all that was touched, by address.
    pub fn into_changes(self) -> BTreeMap<u32, Vec<u8>> {
        self.pages
    }

    /// The copy of `range`, which lies in one page, for the caller to change.
    fn copy_of(&mut self, range: &Range<u32>) -> Outcome<&mut [u8]> {
        let start = range.start - range.start % PAGE;
        let page = match self.pages.entry(start) {
            Entry::Occupied(page) => page.into_mut(),
            Entry::Vacant(place) => {
                let mut page = vec![0; PAGE.min(self.memory.geometry().size() - start) as usize];
                self.memory.read(start, &mut page)?;
                place.insert(page)
            }
        };
        Ok(&mut page[offsets(range, start)])
    }
}

impl<M: Layout> Layout for Overlay<M> {
    super::same_layout!();
}

impl<M: ReadMemory<DeviceError = Error>> ReadMemory for Overlay<M> {
    type DeviceError = Error;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome<()> {
        let end = address + self.geometry().check_read(address, buffer)?;
        let mut touched = self.pages.range(address - address % PAGE..end);
        if touched.next().is_none() {
            return self.memory.read(address, buffer);
        }
        for chunk in chunks(address..end, PAGE) {
            let start = chunk.start - chunk.start % PAGE;
            let part = &mut buffer[offsets(&chunk, address)];
            match self.pages.get(&start) {
                Some(page) => part.copy_from_slice(&page[offsets(&chunk, start)]),
                None => self.memory.read(chunk.start, part)?,
            }
        }
        Ok(())
    }
}

impl<M: ReadMemory<DeviceError = Error>> Memory for Overlay<M> {
    fn program(&mut self, address: u32, data: &[u8]) -> Outcome<()> {
        let geometry = self.geometry();
        let (len, blank) = (
            geometry.check_program(address, data)?,
            geometry.erased_value(),
        );
        for chunk in chunks(address..address + len, PAGE) {
            let data = &data[offsets(&chunk, address)];
            for (held, &new) in self.copy_of(&chunk)?.iter_mut().zip(data) {
                *held = match geometry.rewrite() {
                    Rewrite::Freely => new,
                    _ => ((*held ^ blank) | (new ^ blank)) ^ blank,
                };
            }
        }
        self.work += u64::from(len);
        Ok(())
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome<()> {
        self.check_erase(address, len)?;
        let blank = self.geometry().erased_value();
        for chunk in chunks(address..address + len, PAGE) {
            // A whole page need not be fetched first.
            if chunk.len() == PAGE as usize {
                self.pages.insert(chunk.start, vec![blank; chunk.len()]);
            } else {
                self.copy_of(&chunk)?.fill(blank);
            }
        }
        self.work += u64::from(len);
        Ok(())
    }
}
