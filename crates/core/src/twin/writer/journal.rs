//! The journalled writer's protocol. `docs/journal-format.md` gives the steps and the reasons.

use super::super::Memory;
use super::access::Access;
use super::maybe_async;
use crate::span::Span;
use crate::writing::content::Piece;
use crate::writing::journal_format::{CRC, Intent, NewerVersion, RECORD_LEN, Slot};
use crate::{Error, Recovery, Report, WriteError};

pub(super) fn check_apart<E>(one: Span, other: Span) -> Result<(), WriteError<E>> {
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
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Absent,
    Torn,
    Whole,
}

pub(super) struct Journal<'a, M> {
    pub access: Access<'a, M>,
    pub chunk: &'a mut [u8],
    pub spare: Span,
    pub slots: Span,
}

/// A journal that shows an update as begun and not as done. Each mark comes with its repeat.
struct Unfinished {
    intent: Intent,
    begun: [Mark; 2],
    done: [Mark; 2],
}

/// What went through a copy.
struct Copied {
    crc: u32,
    is_blank: bool,
}

#[maybe_async(AFIT)]
impl<M: Memory> Journal<'_, M> {
    pub async fn write(&mut self, data: Piece<'_>) -> Result<Report, WriteError<M::DeviceError>> {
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
        let Copied {
            crc: mut spare_crc,
            is_blank: blank,
        } = self.copy(target, self.spare.start, data).await?;
        if blank {
            // A blank spare means that there is nothing to finish, so it must not stay blank.
            self.access
                .put(self.mark_at(Span::sized(self.spare.start, 1)))
                .await?;
            spare_crc = self.crc(self.spare_for(target)).await?;
        }
        let intent = Intent {
            target,
            blank,
            spare_crc,
        };
        for slot in [Slot::Intent, Slot::IntentAgain] {
            self.access
                .put(Piece::of(self.slot(slot).start, &intent.encode(self.slots)))
                .await?;
        }
        self.set_mark(Slot::Begun).await?;
        self.apply(&intent).await?;
        self.set_mark(Slot::Done).await
    }

    /// Erases spare and journal.
    ///
    /// A torn erase can make the journal look unfinished. That is harmless only while the spare is
    /// truly blank, so the spare goes first, unless this has already happened.
    async fn clear(&mut self) -> Result<(), WriteError<M::DeviceError>> {
        let journal_first = self.unfinished().await?.is_some() && self.spare_is_blank().await?;
        let order = if journal_first {
            [self.slots, self.spare]
        } else {
            [self.spare, self.slots]
        };
        for area in order {
            self.access.erase(area).await?;
        }
        // A bit that stayed programmed would pass for a mark.
        let used = Span::sized(self.slots.start, Slot::journal_len(&self.access.geometry));
        self.access.verify(self.access.blank(used)).await
    }

    /// Reads nothing, so that it works whatever state the two are in.
    pub async fn abandon(&mut self) -> Result<(), Error<M::DeviceError>> {
        self.access.erase(self.spare).await?;
        self.access.erase(self.slots).await
    }

    async fn apply(&mut self, intent: &Intent) -> Result<(), WriteError<M::DeviceError>> {
        let target = intent.target;
        self.access.erase(target).await?;
        if intent.blank {
            return self.access.verify(self.access.blank(target)).await;
        }
        if self
            .copy(self.spare_for(target), target.start, Piece::of(0, &[]))
            .await?
            .crc
            != intent.spare_crc
        {
            return Err(WriteError::SpareDamaged {
                address: target.start,
                len: target.len(),
            });
        }
        Ok(())
    }

    pub async fn recover(&mut self) -> Result<Recovery, WriteError<M::DeviceError>> {
        let Some(Unfinished {
            intent,
            begun,
            done,
        }) = self.unfinished().await?
        else {
            return Ok(Recovery::Clean);
        };
        if self.spare_is_blank().await? {
            return Ok(Recovery::Clean);
        }

        let (address, len) = (intent.target.start, intent.target.len());
        self.access.geometry.check_range(address, len)?;
        if len > self.spare.len()
            || self.crc(self.spare_for(intent.target)).await? != intent.spare_crc
        {
            // Torn erases of both spare and journal can look like this too, but leave the target whole.
            if done.contains(&Mark::Torn)
                || !begun.contains(&Mark::Whole)
                || self.is_applied(&intent).await?
            {
                return Ok(Recovery::Clean);
            }
            return Err(WriteError::SpareDamaged { address, len });
        }

        // A torn mark may read blank at the next boot, so it is repeated before it is relied on.
        let mut recovery = Recovery::Clean;
        if done[0] == Mark::Absent || !self.is_applied(&intent).await? {
            if begun == [Mark::Torn, Mark::Absent] {
                self.set_mark(Slot::BegunAgain).await?;
            }
            self.apply(&intent).await?;
            recovery = Recovery::Completed { address, len };
        }
        self.set_mark(if done[0] == Mark::Absent {
            Slot::Done
        } else {
            Slot::DoneAgain
        })
        .await?;
        Ok(recovery)
    }

    async fn unfinished(&mut self) -> Result<Option<Unfinished>, WriteError<M::DeviceError>> {
        let Some(intent) = self.intent().await? else {
            return Ok(None);
        };
        let begun = [
            self.mark(Slot::Begun).await?,
            self.mark(Slot::BegunAgain).await?,
        ];
        let done = [
            self.mark(Slot::Done).await?,
            self.mark(Slot::DoneAgain).await?,
        ];
        let is_over =
            begun == [Mark::Absent; 2] || done.contains(&Mark::Whole) || done == [Mark::Torn; 2];
        Ok((!is_over).then_some(Unfinished {
            intent,
            begun,
            done,
        }))
    }

    /// The first sound copy of the intent.
    async fn intent(&mut self) -> Result<Option<Intent>, WriteError<M::DeviceError>> {
        for slot in [Slot::Intent, Slot::IntentAgain] {
            let mut record = [0; RECORD_LEN];
            self.access
                .memory
                .read(self.slot(slot).start, &mut record)
                .await?;
            match Intent::decode(&record, self.slots) {
                Ok(None) => {}
                Ok(intent) => return Ok(intent),
                Err(NewerVersion(version)) => return Err(WriteError::NewerJournal { version }),
            }
        }
        Ok(None)
    }

    /// Whether the target reads as the intent wants it.
    async fn is_applied(&mut self, intent: &Intent) -> Result<bool, Error<M::DeviceError>> {
        if intent.blank {
            self.access.holds(self.access.blank(intent.target)).await
        } else {
            Ok(self.crc(intent.target).await? == intent.spare_crc)
        }
    }

    /// Copies `source`, with `changes` laid over it, to blank memory. It goes on past a faulty place,
    /// so that one bad bit does not cost the rest of a sector, and then reports the first.
    async fn copy(
        &mut self,
        source: Span,
        to: u32,
        changes: Piece<'_>,
    ) -> Result<Copied, WriteError<M::DeviceError>> {
        let (mut digest, mut is_blank, mut fault) = (CRC.digest(), true, Ok(()));
        for chunk in source.chunks(self.access.chunk_size()) {
            let bytes = chunk.front(self.chunk);
            self.access.memory.read(chunk.start, bytes).await?;
            changes.overlay(chunk, bytes);
            digest.update(bytes);
            let copy = Piece::of(to + (chunk.start - source.start), bytes);
            is_blank &= copy.is_all(self.access.geometry.erased_value());
            match self.access.put(copy).await {
                local @ Err(
                    WriteError::Mismatch { .. } | WriteError::Memory(Error::ProgramFailed { .. }),
                ) => fault = fault.and(local),
                other => other?,
            }
        }
        fault.map(|()| Copied {
            crc: digest.finalize(),
            is_blank,
        })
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

    async fn set_mark(&mut self, slot: Slot) -> Result<(), WriteError<M::DeviceError>> {
        self.access.put(self.mark_at(self.slot(slot))).await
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
