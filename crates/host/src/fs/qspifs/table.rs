//! Finds the current table of contents.

use std::ops::Range;

use super::layout::{BlockEntry, Layout, Use};
use crate::Error;
use crate::fs::medium::Medium;
use crate::fs::{Damage, Fault};

/// A chip of one layout, laid over the image.
#[derive(Clone, Copy, Debug)]
struct Guess {
    layout: Layout,
    /// Where the chip's address 0 is in the image. Negative if only its top was dumped.
    origin: i64,
}

enum Slot {
    Valid(Vec<BlockEntry>),
    Invalid,
    /// The image ends before that is clear.
    Missing,
}

/// The table to go by. Addresses are offsets in the image or chip, but those in messages.
#[derive(Clone, Debug)]
pub(in crate::fs) struct Table {
    guess: Guess,
    slot: u32,
    entries: Vec<BlockEntry>,
    /// Why it may not be the current one, or not lead to all files.
    failure: Option<(Fault, String)>,
    pub(super) damage: Vec<Damage>,
}

impl Table {
    /// The table that the vendor's library would use.
    pub fn find(medium: &mut Medium) -> Result<Option<Self>, Error> {
        for guess in Guess::all(medium.size()) {
            if let Some(first) = guess.table(medium, 0)? {
                return first.follow(medium).map(Some);
            }
        }
        Ok(None)
    }

    /// The newest table of a volume whose first slot is spoilt, which the library calls unformatted.
    pub fn salvage(medium: &mut Medium) -> Result<Option<Self>, Error> {
        for guess in Guess::all(medium.size()) {
            for slot in (1..guess.layout.slots).rev() {
                if let Some(mut table) = guess.table(medium, slot)? {
                    let address = medium.base() + guess.slot_address(0);
                    let problem =
                        format!("the QSPIFileSystem's first table, at {address:#x}, is not valid");
                    table.note(address, "the first table is not valid");
                    table.failure = Some((Fault::Damaged, problem));
                    return Ok(Some(table));
                }
            }
        }
        Ok(None)
    }

    /// From the first slot to the last one of an unbroken run of valid ones.
    fn follow(mut self, medium: &mut Medium) -> Result<Self, Error> {
        let (guess, name) = (self.guess, medium.name());
        for slot in 1..guess.layout.slots {
            match guess.slot(medium, slot)? {
                Slot::Valid(entries) if slot == self.slot + 1 => {
                    (self.slot, self.entries) = (slot, entries);
                }
                Slot::Valid(_) => {
                    let address = medium.base() + guess.slot_address(self.slot + 1);
                    self.note(address, "a table is not valid, and hides newer ones");
                    break;
                }
                Slot::Missing if slot == self.slot + 1 => {
                    let problem = format!(
                        "the QSPIFileSystem is cut short: {name} ends among its tables, so the \
                         newest may be missing"
                    );
                    self.failure = Some((Fault::CutShort, problem));
                }
                Slot::Missing | Slot::Invalid => {}
            }
        }
        if self.first_block() < self.blocks().start {
            let problem = format!("the QSPIFileSystem is cut short: {name} lacks its start");
            self.failure = Some((Fault::CutShort, problem));
        }
        Ok(self)
    }

    fn note(&mut self, address: u32, problem: &str) {
        self.damage.push(Damage::at(address, problem));
    }

    pub fn failure(&self) -> Option<Error> {
        (self.failure.as_ref()).map(|(fault, problem)| fault.error(problem))
    }

    /// The volume, tables included.
    pub fn range(&self) -> Range<u32> {
        self.block_address(self.blocks().start)..self.block_address(self.blocks().end)
    }

    /// The volume's blocks, but for any that lie before the image.
    pub(super) fn blocks(&self) -> Range<u32> {
        let missing = self.guess.origin.min(0).unsigned_abs() as u32;
        self.first_block().max(missing.div_ceil(self.block_len()))..self.guess.layout.blocks()
    }

    fn first_block(&self) -> u32 {
        let tables = self.guess.layout.first_table_block();
        let is_open = |&block: &u32| self.entry(block).usage() != Use::Reserved;
        (0..tables).find(is_open).unwrap_or(tables)
    }

    /// The blocks that can hold files.
    pub(super) fn data_blocks(&self) -> Range<u32> {
        self.blocks().start..self.guess.layout.first_table_block()
    }

    /// Whether the first block of the tables still holds what a file has spilt into it. It does if
    /// the block lies in one slot, and that slot has not been written since.
    pub(super) fn keeps_spilt_data(&self) -> bool {
        matches!(self.failure, Some((Fault::Damaged, _)))
            && self.block_len() <= self.guess.layout.slot_len()
    }

    pub(super) fn block_len(&self) -> u32 {
        self.guess.layout.block_len
    }

    pub(super) fn block_address(&self, block: u32) -> u32 {
        self.guess.address(block * self.block_len())
    }

    pub(super) fn entry(&self, block: u32) -> BlockEntry {
        self.entries[block as usize]
    }

    pub(super) fn entry_address(&self, block: u32) -> u32 {
        self.guess.slot_address(self.slot) + 4 * block
    }
}

impl Guess {
    /// The image is a whole chip, or else starts where the chip does, or else ends where it does.
    fn all(size: u32) -> Vec<Self> {
        let at = |origin: i64| move |layout| Self { layout, origin };
        let (whole, others): (Vec<_>, Vec<_>) =
            (Layout::ALL.into_iter()).partition(|layout| layout.chip_len == size);
        let from_the_start = whole.iter().chain(&others).copied().map(at(0));
        let to_the_end =
            (others.iter()).map(|&layout| at(i64::from(size) - i64::from(layout.chip_len))(layout));
        let has_tables = |guess: &Self| guess.origin + i64::from(guess.layout.slot_start(0)) >= 0;
        from_the_start
            .chain(to_the_end)
            .filter(has_tables)
            .collect()
    }

    fn address(self, in_chip: u32) -> u32 {
        (self.origin + i64::from(in_chip)) as u32
    }

    fn slot_address(self, slot: u32) -> u32 {
        self.address(self.layout.slot_start(slot))
    }

    /// The table in `slot`, if it is valid and one of this layout.
    fn table(self, medium: &mut Medium, slot: u32) -> Result<Option<Table>, Error> {
        let Slot::Valid(entries) = self.slot(medium, slot)? else {
            return Ok(None);
        };
        let is_reserved = |entry: &BlockEntry| entry.usage() == Use::Reserved;
        let (data, tables) = entries.split_at(self.layout.first_table_block() as usize);
        let fits = tables.iter().all(is_reserved) && !data.last().is_some_and(is_reserved);
        // Where the size does not vouch for the layout, several small tables could pass for one.
        let is_plain = self.layout.chip_len == medium.size()
            || data.is_sorted_by_key(|entry| !is_reserved(entry));
        Ok((fits && is_plain).then(|| Table {
            guess: self,
            slot,
            entries,
            failure: None,
            damage: Vec::new(),
        }))
    }

    fn slot(self, medium: &mut Medium, slot: u32) -> Result<Slot, Error> {
        let (address, len) = (self.slot_address(slot), self.layout.slot_len());
        let present = medium.size().saturating_sub(address).min(len);
        let mut entries = Vec::new();
        // One entry settles nearly every wrong guess, and a chip's bytes take time.
        for len in [present.min(4), present] {
            let mut bytes = vec![0; len as usize];
            if len > 0 {
                medium.memory().read(address, &mut bytes)?;
            }
            let words = bytes.as_chunks().0.iter();
            entries = (words.map(|&word| BlockEntry(u32::from_le_bytes(word)))).collect();
            if !entries.iter().all(|entry| entry.is_valid()) {
                return Ok(Slot::Invalid);
            }
        }
        Ok(match present == len {
            true => Slot::Valid(entries),
            false => Slot::Missing,
        })
    }
}
