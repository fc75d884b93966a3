//! The eight words that the ROM boots from (UM10430, 5.4.4.1).

use super::UpdateError;
use super::slot::Page;
use crate::lpc18xx::part::PAGE;
use crate::lpc18xx::{Bank, Part};

const CHECKSUM_OFFSET: usize = 0x1C;

/// The stack's top, the entry, five handlers and the checksum.
#[derive(Clone, Copy, Debug)]
pub struct Vectors(pub [u32; 8]);

impl Vectors {
    pub fn of(page: &Page) -> Self {
        let mut words = page.as_chunks().0.iter().copied().map(u32::from_le_bytes);
        Self(core::array::from_fn(|_| words.next().unwrap_or(0)))
    }

    fn sum(self) -> u32 {
        self.0.into_iter().fold(0, u32::wrapping_add)
    }

    /// Whether the ROM takes them for a program.
    pub fn have_checksum(self) -> bool {
        self.sum() == 0
    }

    /// `page` with the checksum that makes the ROM boot it.
    pub fn with_checksum(mut page: Page) -> Page {
        let vectors @ Self([.., old]) = Self::of(&page);
        let checksum = old.wrapping_sub(vectors.sum()).to_le_bytes();
        page[CHECKSUM_OFFSET..CHECKSUM_OFFSET + 4].copy_from_slice(&checksum);
        page
    }

    /// Refuses what cannot be the start of a program of `len` bytes in `bank`.
    pub fn check(self, part: &Part, bank: Bank, len: u32) -> Result<(), UpdateError> {
        let Self([stack, entry, handlers @ .., _]) = self;
        let other = part.bank(bank.other()).unwrap_or_default();
        if other.contains(&entry) || handlers.iter().any(|handler| other.contains(handler)) {
            return Err(UpdateError::WrongBank { wanted: bank });
        }
        let mut blocks = part.sram().into_iter();
        let is_in_ram = blocks.any(|block| block.start < stack && stack <= block.end);
        // A power cut can garble the first page behind a good checksum, so no entry may lie there.
        let is_in_image = (PAGE..len).contains(&entry.wrapping_sub(bank.start()));
        let is_thumb = |vector: u32| vector & 1 != 0;
        let are_handlers = handlers.into_iter().all(|at| at == 0 || is_thumb(at));
        if is_in_ram && stack.is_multiple_of(4) && is_in_image && is_thumb(entry) && are_handlers {
            return Ok(());
        }
        Err(UpdateError::Vectors { stack, entry })
    }
}
