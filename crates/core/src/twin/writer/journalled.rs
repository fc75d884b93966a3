use core::ops::Range;

use super::super::Memory;
use super::access::{Access, check_geometry};
use super::journal::{Journal, check_apart};
use super::maybe_async;
use crate::layout::check_self_contained;
use crate::span::Span;
use crate::writing::DEFAULT_BUFFER;
use crate::writing::content::Piece;
use crate::writing::journal_format::Slot;
use crate::{Recovery, Report, WriteError};

/// The power-safe writer: after a cut and [`recover`](Self::recover), each sector holds either all
/// its old bytes or all its new ones, and what a call has acknowledged stays.
///
/// A sector's new content goes to a *spare* first, so no RAM scratch is needed, and a *journal*
/// records how far the update got. Both lie in the same memory, consist of whole sectors, and belong
/// to this writer alone. The spare is as large as the largest sector written. The journal takes one
/// sector on most flash, and 144 bytes or six tear units on EEPROM.
///
/// Sectors are updated in address order, so a cut in a longer write leaves a prefix of them new. On
/// EEPROM a write is atomic if its range, grown to whole tear units, is no longer than the spare. A
/// sector that changes costs three erases, of which the spare and the journal take one each, so those
/// two wear out first.
///
/// Everything is read back. If the sector itself is faulty, all the rest of it is still restored, and
/// every call repeats the attempt and the error until [`abandon`](Self::abandon).
///
/// `BUFFER` is the stack that it copies through, twice over: 512 bytes, or 64 on 16-bit targets.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct JournalledWriter<const BUFFER: usize = DEFAULT_BUFFER> {
    spare: Span,
    journal: Span,
}

impl JournalledWriter {
    /// A writer with these two address ranges to itself. They need no preparation, and must stay
    /// in the same place from one boot to the next.
    pub const fn new(spare: Range<u32>, journal: Range<u32>) -> Self {
        Self {
            spare: Span::new(spare.start, spare.end),
            journal: Span::new(journal.start, journal.end),
        }
    }
}

#[maybe_async(AFIT)]
impl<const BUFFER: usize> JournalledWriter<BUFFER> {
    /// Copies through `N` bytes: a power of two, no less than the memory's write unit.
    pub const fn buffer<const N: usize>(self) -> JournalledWriter<N> {
        const {
            assert!(
                N.is_power_of_two(),
                "the buffer size must be a power of two"
            )
        };
        JournalledWriter {
            spare: self.spare,
            journal: self.journal,
        }
    }

    /// Finishes an interrupted update. Call it at boot, and after a failed or dropped call, before
    /// reading what this writer writes. It can itself be interrupted any number of times.
    pub async fn recover<M: Memory>(
        &self,
        memory: &mut M,
    ) -> Result<Recovery, WriteError<M::DeviceError>> {
        let mut buffers = [[0; BUFFER]; 2];
        self.open(memory, &mut buffers)?.recover().await
    }

    /// Makes the memory hold `data` at `address`, and keeps all other bytes.
    pub async fn write<M: Memory>(
        &self,
        memory: &mut M,
        address: u32,
        data: &[u8],
    ) -> Result<Report, WriteError<M::DeviceError>> {
        memory.geometry().check_read(address, data)?;
        let mut buffers = [[0; BUFFER]; 2];
        self.open(memory, &mut buffers)?
            .write(Piece::of(address, data))
            .await
    }

    /// Makes `len` bytes from `address` on blank, and keeps all other bytes.
    pub async fn erase<M: Memory>(
        &self,
        memory: &mut M,
        address: u32,
        len: u32,
    ) -> Result<Report, WriteError<M::DeviceError>> {
        memory.geometry().check_range(address, len)?;
        let mut buffers = [[0; BUFFER]; 2];
        let mut journal = self.open(memory, &mut buffers)?;
        let blank = journal.access.blank(Span::sized(address, len));
        journal.write(blank).await
    }

    /// Gives up an update that cannot be finished, and erases its copy in the spare. Its sector stays as
    /// it is, and should be written again with [`EraseMode::Force`](crate::EraseMode::Force).
    pub async fn abandon<M: Memory>(
        &self,
        memory: &mut M,
    ) -> Result<(), WriteError<M::DeviceError>> {
        let mut buffers = [[0; BUFFER]; 2];
        Ok(self.open(memory, &mut buffers)?.abandon().await?)
    }

    fn open<'a, M: Memory>(
        &self,
        memory: &'a mut M,
        [buffer, chunk]: &'a mut [[u8; BUFFER]; 2],
    ) -> Result<Journal<'a, M>, WriteError<M::DeviceError>> {
        let geometry = memory.geometry();
        check_geometry(&geometry, BUFFER)?;
        for area in [self.spare, self.journal] {
            check_self_contained(memory, area.start, area.len())?;
        }
        check_apart(self.spare, self.journal)?;
        let needed = Slot::journal_len(&geometry);
        if self.journal.len() < needed {
            return Err(WriteError::NeedsJournal { needed });
        }
        Ok(Journal {
            access: Access::new(memory, buffer),
            chunk,
            spare: self.spare,
            slots: self.journal,
        })
    }
}
