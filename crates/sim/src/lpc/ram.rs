//! Memory that holds noise after power-up.

use std::ops::Range;
use std::sync::Arc;

use fastrand::Rng;

use crate::die::mix;

const PAGE: usize = 16 << 10;

/// Clones share the pages that neither has changed.
#[derive(Clone)]
pub(super) struct Ram {
    pages: Vec<Option<Arc<[u8]>>>,
    seed: u64,
}

impl Ram {
    pub fn new(size: u32, seed: u64) -> Self {
        let pages = vec![None; (size as usize).div_ceil(PAGE)];
        Self { pages, seed }
    }

    /// Replaces all content with fresh noise.
    pub fn lose_content(&mut self) {
        self.pages.fill(None);
        self.seed = mix(self.seed, 0);
    }

    #[inline]
    pub fn read(&mut self, offset: u32, mut buffer: &mut [u8]) {
        let mut at = offset as usize;
        while !buffer.is_empty() {
            let (run, rest) = buffer.split_at_mut(buffer.len().min(PAGE - at % PAGE));
            run.copy_from_slice(&self.page(at / PAGE)[at % PAGE..][..run.len()]);
            (at, buffer) = (at + run.len(), rest);
        }
    }

    #[inline]
    pub fn write(&mut self, offset: u32, mut data: &[u8]) {
        let mut at = offset as usize;
        while !data.is_empty() {
            let (run, rest) = data.split_at(data.len().min(PAGE - at % PAGE));
            Arc::make_mut(self.page(at / PAGE))[at % PAGE..][..run.len()].copy_from_slice(run);
            (at, data) = (at + run.len(), rest);
        }
    }

    #[inline]
    fn page(&mut self, index: usize) -> &mut Arc<[u8]> {
        self.pages[index].get_or_insert_with(|| {
            let mut noise = [0; PAGE];
            Rng::with_seed(mix(self.seed, index as u64)).fill(&mut noise);
            Arc::new(noise)
        })
    }
}

/// The blocks of on-chip RAM, by their addresses.
#[derive(Clone)]
pub(super) struct Sram {
    blocks: Vec<(Range<u32>, Ram)>,
    /// While an emulator has a copy of RAM, on the chip or not: what it must take again.
    pub written: Option<Vec<Range<u32>>>,
}

impl Sram {
    pub fn new(blocks: &[Range<u32>], seed: u64) -> Self {
        let ram = |block: &Range<u32>| Ram::new(block.len() as u32, mix(seed, block.start.into()));
        Self {
            blocks: blocks.iter().map(|it| (it.clone(), ram(it))).collect(),
            written: None,
        }
    }

    /// Records a write to any RAM.
    #[inline]
    pub fn note(&mut self, address: u32, len: usize) {
        let Some(written) = &mut self.written else {
            return;
        };
        match written.last_mut() {
            Some(last) if last.end == address => last.end += len as u32,
            _ => written.push(address..address + len as u32),
        }
    }

    /// The block that holds all `len` bytes at `address`, and their offset in it.
    pub fn find(&mut self, address: u32, len: usize) -> Option<(&mut Ram, u32)> {
        let mut blocks = self.blocks.iter_mut();
        let (block, ram) = blocks.find(|(block, _)| holds(block, address, len))?;
        Some((ram, address - block.start))
    }

    pub fn read(&mut self, address: u32, buffer: &mut [u8]) -> Option<()> {
        let (ram, offset) = self.find(address, buffer.len())?;
        ram.read(offset, buffer);
        Some(())
    }

    pub fn write(&mut self, address: u32, data: &[u8]) -> Option<()> {
        let (ram, offset) = self.find(address, data.len())?;
        ram.write(offset, data);
        self.note(address, data.len());
        Some(())
    }

    pub fn read_words(&mut self, address: u32, words: &mut [u32]) -> Option<()> {
        let mut bytes = vec![0; 4 * words.len()];
        self.read(address, &mut bytes)?;
        for (word, bytes) in words.iter_mut().zip(bytes.as_chunks().0) {
            *word = u32::from_le_bytes(*bytes);
        }
        Some(())
    }

    pub fn write_words(&mut self, address: u32, words: &[u32]) -> Option<()> {
        let bytes: Vec<_> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        self.write(address, &bytes)
    }
}

#[inline]
pub(super) fn holds(area: &Range<u32>, address: u32, len: usize) -> bool {
    area.contains(&address) && len <= (area.end - address) as usize
}
