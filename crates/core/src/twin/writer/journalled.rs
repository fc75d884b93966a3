use core::ops::Range;

use super::super::Memory;
use super::access::{Access, Held, check_geometry};
use super::maybe_async;
use crate::layout::check_self_contained;
use crate::span::Span;
use crate::writing::DEFAULT_BUFFER;
use crate::writing::content::Piece;
use crate::writing::journal_format::{CRC, Intent, NewerVersion, RECORD_LEN, Slot};
use crate::{Error, Recovery, Report, WriteError};

/// The power-safe writer: after a cut and [`recover`](Self::recover), each sector holds either all
/// its old bytes or all its new ones, and what a call has acknowledged stays.
///
/// A sector's new content goes to a *spare* first, so no RAM scratch is needed, and a *journal*
/// records how far the update got. Both lie in the same memory, consist of whole sectors, and belong
/// to this writer alone. The spare is as large as the largest sector written. The journal takes one
/// sector on most flash, and 120 bytes or five tear units on EEPROM.
///
/// Sectors are updated in address order, so a cut in a longer write leaves a prefix of them new. On
/// EEPROM the atomic step is as long as the spare. Every step is verified. A sector that changes costs
/// three erases, of which the spare and the journal take one each, so those two wear out first.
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
    /// the same from one boot to the next.
    pub fn new(spare: Range<u32>, journal: Range<u32>) -> Self {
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

    /// Gives up an update that cannot be finished, as after [`WriteError::SpareDamaged`]. Its sector
    /// stays as it is, and should be written again with [`EraseMode::Force`](crate::EraseMode::Force).
    pub async fn abandon<M: Memory>(
        &self,
        memory: &mut M,
    ) -> Result<(), WriteError<M::DeviceError>> {
        let mut buffers = [[0; BUFFER]; 2];
        Ok(self.open(memory, &mut buffers)?.clear().await?)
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

fn check_apart<E>(one: Span, other: Span) -> Result<(), WriteError<E>> {
    let shared = one.overlap(other);
    if shared.is_empty() {
        Ok(())
    } else {
        Err(WriteError::Overlap {
            address: shared.start,
        })
    }
}

/// How a mark reads. Any trace of one proves that the step before it was complete.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mark {
    Absent,
    Torn,
    Whole,
}

struct Journal<'a, M> {
    access: Access<'a, M>,
    chunk: &'a mut [u8],
    spare: Span,
    slots: Span,
}

#[maybe_async(AFIT)]
impl<M: Memory> Journal<'_, M> {
    async fn write(&mut self, data: Piece<'_>) -> Result<Report, WriteError<M::DeviceError>> {
        check_apart(data.span, self.spare)?;
        check_apart(data.span, self.slots)?;
        let mut rest = data.span;
        while !rest.is_empty() {
            rest = rest.starting_at(self.first_step(rest)?.end);
        }
        for span in [data.span, self.spare, self.slots] {
            self.access
                .memory
                .check_writable(span.start, span.len())
                .await?;
        }
        self.recover().await?;

        let mut rest = data.span;
        while !rest.is_empty() {
            let target = self.first_step(rest)?;
            if !self.access.holds(data.within(target)).await? {
                self.update(target, data).await?;
            }
            rest = rest.starting_at(target.end);
        }
        Ok(self.access.report)
    }

    /// What one atomic step rewrites to deal with the start of `rest`.
    fn first_step(&self, rest: Span) -> Result<Span, WriteError<M::DeviceError>> {
        let tear_unit = self.access.geometry.tear_unit();
        let target = if self.access.geometry.sector_size().is_some() {
            self.access.sector(rest.start)?
        } else {
            let units = rest.aligned(tear_unit);
            units.overlap(Span::sized(units.start, self.spare.len().max(tear_unit)))
        };
        if target.len() > self.spare.len() {
            return Err(WriteError::NeedsScratch {
                address: target.start,
                needed: target.len(),
            });
        }
        Ok(target)
    }

    async fn update(
        &mut self,
        target: Span,
        data: Piece<'_>,
    ) -> Result<(), WriteError<M::DeviceError>> {
        self.clear().await?;
        let blank = self.copy(target, self.spare.start, data).await?;
        if blank {
            // A blank spare means that there is nothing to finish, so it must not stay blank.
            self.put(self.mark_at(Span::sized(self.spare.start, 1)))
                .await?;
        }
        let spare_crc = self.crc(self.spare_for(target)).await?;
        let intent = Intent {
            target,
            blank,
            spare_crc,
        };
        self.put(Piece::of(self.slot(Slot::Intent).start, &intent.encode()))
            .await?;
        self.set_mark(Slot::Begun).await?;
        self.apply(&intent).await
    }

    /// Erases spare and journal.
    ///
    /// A torn erase can wipe the done mark and leave the intent. That is harmless only while the
    /// spare is blank, so the journal is erased at a time when it is.
    async fn clear(&mut self) -> Result<(), Error<M::DeviceError>> {
        let order = if self.spare_is_blank().await? {
            [self.slots, self.spare]
        } else {
            [self.spare, self.slots]
        };
        for area in order {
            self.access.erase(area).await?;
        }
        Ok(())
    }

    async fn apply(&mut self, intent: &Intent) -> Result<(), WriteError<M::DeviceError>> {
        self.access.erase(intent.target).await?;
        if intent.blank {
            self.access.verify(self.access.blank(intent.target)).await?;
        } else {
            self.copy(
                self.spare_for(intent.target),
                intent.target.start,
                Piece::of(0, &[]),
            )
            .await?;
        }
        self.set_mark(Slot::Done).await
    }

    async fn recover(&mut self) -> Result<Recovery, WriteError<M::DeviceError>> {
        let mut record = [0; RECORD_LEN];
        self.access
            .memory
            .read(self.slot(Slot::Intent).start, &mut record)
            .await?;
        let intent = Intent::decode(&record)
            .map_err(|NewerVersion(version)| WriteError::NewerJournal { version })?;
        let Some(intent) = intent else {
            return Ok(Recovery::Clean);
        };
        let begun_again = self.mark(Slot::BegunAgain).await?;
        let begun = self.mark(Slot::Begun).await?.max(begun_again);
        let done = self.mark(Slot::Done).await?;
        if begun == Mark::Absent
            || done == Mark::Whole
            || self.mark(Slot::DoneAgain).await? != Mark::Absent
            || self.spare_is_blank().await?
        {
            return Ok(Recovery::Clean);
        }

        // A torn mark may read blank at the next boot, so it is repeated before it is relied on.
        if done == Mark::Torn {
            self.set_mark(Slot::DoneAgain).await?;
            return Ok(Recovery::Clean);
        }
        let (address, len) = (intent.target.start, intent.target.len());
        if len <= self.spare.len()
            && self.crc(self.spare_for(intent.target)).await? == intent.spare_crc
        {
            if begun == Mark::Torn && begun_again == Mark::Absent {
                self.set_mark(Slot::BegunAgain).await?;
            }
            self.apply(&intent).await?;
            return Ok(Recovery::Completed { address, len });
        }

        // Torn erases of both spare and journal can look like this too, but leave the target whole.
        let target_is_new = if intent.blank {
            self.access.holds(self.access.blank(intent.target)).await?
        } else {
            self.crc(intent.target).await? == intent.spare_crc
        };
        if target_is_new || begun == Mark::Torn {
            return Ok(Recovery::Clean);
        }
        Err(WriteError::SpareDamaged { address, len })
    }

    /// Copies `source`, with `changes` laid over it, to blank memory. True if all of it was blank.
    async fn copy(
        &mut self,
        source: Span,
        to: u32,
        changes: Piece<'_>,
    ) -> Result<bool, WriteError<M::DeviceError>> {
        let mut blank = true;
        for chunk in source.chunks(self.access.chunk_size()) {
            let bytes = chunk.front(self.chunk);
            self.access.memory.read(chunk.start, bytes).await?;
            changes.overlay(chunk, bytes);
            let copy = Piece::of(to + (chunk.start - source.start), bytes);
            blank &= copy.is_all(self.access.geometry.erased_value());
            self.access.program(&[copy], copy.span, Held::Blank).await?;
            self.access.verify(copy).await?;
        }
        Ok(blank)
    }

    async fn crc(&mut self, span: Span) -> Result<u32, Error<M::DeviceError>> {
        let mut digest = CRC.digest();
        for chunk in span.chunks(self.access.chunk_size()) {
            let bytes = chunk.front(self.chunk);
            self.access.memory.read(chunk.start, bytes).await?;
            digest.update(bytes);
        }
        Ok(digest.finalize())
    }

    async fn put(&mut self, piece: Piece<'_>) -> Result<(), WriteError<M::DeviceError>> {
        self.access
            .program(&[piece], piece.span, Held::Blank)
            .await?;
        self.access.verify(piece).await
    }

    async fn set_mark(&mut self, slot: Slot) -> Result<(), WriteError<M::DeviceError>> {
        self.put(self.mark_at(self.slot(slot))).await
    }

    async fn mark(&mut self, slot: Slot) -> Result<Mark, Error<M::DeviceError>> {
        let (span, erased) = (self.slot(slot), self.access.geometry.erased_value());
        let mut bytes = [0; RECORD_LEN];
        self.access.memory.read(span.start, &mut bytes).await?;
        let read = Piece::of(span.start, &bytes);
        Ok(match (read.is_all(erased), read.is_all(!erased)) {
            (true, _) => Mark::Absent,
            (_, true) => Mark::Whole,
            _ => Mark::Torn,
        })
    }

    async fn spare_is_blank(&mut self) -> Result<bool, Error<M::DeviceError>> {
        self.access.holds(self.access.blank(self.spare)).await
    }

    fn mark_at(&self, span: Span) -> Piece<'static> {
        Piece::filled(span, !self.access.geometry.erased_value())
    }

    fn slot(&self, slot: Slot) -> Span {
        slot.span(&self.access.geometry, self.slots)
    }

    fn spare_for(&self, target: Span) -> Span {
        Span::sized(self.spare.start, target.len())
    }
}
