//! One call of the plain writer: check all, then go through the range sector by sector.

use super::super::Memory;
use super::access::{Access, Held};
use super::maybe_async;
use crate::span::Span;
use crate::writing::content::{End, Piece};
use crate::writing::survey::{State, Survey, judge};
use crate::{EraseMode, Error, Report, Rewrite, WriteError};

#[derive(Clone, Copy, Debug)]
pub(super) struct Options {
    pub mode: EraseMode,
    pub verify: bool,
    pub discard: bool,
    pub wide: bool,
}

/// The bytes before and after the range that must outlive an erase.
pub(super) type Neighbours = [Span; 2];

pub(super) struct Job<'a, M> {
    pub access: Access<'a, M>,
    pub data: Piece<'a>,
    pub options: Options,
    /// The range, grown to whole sectors.
    pub touched: Span,
    scratch: &'a mut [u8],
    survey: Survey,
    /// The neighbours within `touched` without their blank ends, once they have been read.
    trimmed: [Option<Span>; 2],
}

#[maybe_async(AFIT)]
impl<'a, M: Memory> Job<'a, M> {
    pub fn new(
        access: Access<'a, M>,
        data: Piece<'a>,
        options: Options,
        scratch: &'a mut [u8],
    ) -> Result<Self, Error<M::DeviceError>> {
        let mut touched = data.span;
        if access.geometry.sector_size().is_some() {
            touched = Span::new(
                access.sector(touched.start)?.start,
                access.sector(touched.end - 1)?.end,
            );
        }
        let survey = Survey::new(data.span.start);
        Ok(Self {
            access,
            data,
            options,
            touched,
            scratch,
            survey,
            trimmed: [None; 2],
        })
    }

    pub async fn run(&mut self) -> Result<Report, WriteError<M::DeviceError>> {
        let (geometry, range) = (self.access.geometry, self.data.span);
        self.check_protection().await?;
        if geometry.rewrite() == Rewrite::Freely {
            if self.options.mode == EraseMode::Force {
                self.access
                    .program(&[self.data], range, Held::Untrusted)
                    .await?;
            } else {
                self.patch(range).await?;
            }
        } else if self.options.mode == EraseMode::Never || geometry.sector_size().is_none() {
            if let Some(address) = self.find_stale(range).await? {
                return Err(WriteError::NeedsErase { address });
            }
            self.patch(range).await?;
        } else {
            self.check_scratch().await?;
            self.erase_and_patch().await?;
        }
        // If nothing was changed, every byte has just been compared.
        if self.options.verify && self.access.report != Report::default() {
            self.access.verify(self.data).await?;
        }
        Ok(self.access.report)
    }

    /// Protection is no obstacle where nothing has to change, as under a locked boot loader.
    async fn check_protection(&mut self) -> Result<(), Error<M::DeviceError>> {
        let mut rest = self.data.span;
        while !rest.is_empty() {
            let address = match self
                .access
                .memory
                .check_writable(rest.start, rest.len())
                .await
            {
                Err(Error::Protected { address }) if self.options.mode != EraseMode::Force => {
                    address.clamp(rest.start, rest.end - 1)
                }
                other => return other,
            };
            let page = || {
                rest.starting_at(address)
                    .first_chunk(self.access.geometry.page())
            };
            let locked = self.access.sector(address).unwrap_or_else(|_| page());
            if let Some(address) = self
                .access
                .find_difference(self.data.within(locked), End::Low)
                .await?
            {
                return Err(Error::Protected { address });
            }
            rest = rest.starting_at(locked.end);
        }
        Ok(())
    }

    /// Only the first and the last sector have neighbours to lose.
    async fn check_scratch(&mut self) -> Result<(), WriteError<M::DeviceError>> {
        let mut neediest = (0, 0);
        for address in [self.touched.start, self.touched.end - 1] {
            let sector = self.access.sector(address)?;
            if !self.options.discard
                && !self.fits(self.around(sector))
                && self.needs_erase(sector).await?
            {
                match self.neighbours_of_sector(sector).await {
                    Err(WriteError::NeedsScratch { address, needed }) => {
                        neediest = neediest.max((needed, address))
                    }
                    other => _ = other?,
                }
            }
        }
        match neediest {
            (0, _) => Ok(()),
            (needed, address) => Err(WriteError::NeedsScratch { address, needed }),
        }
    }

    async fn erase_and_patch(&mut self) -> Result<(), WriteError<M::DeviceError>> {
        let mut rest = self.touched;
        while !rest.is_empty() {
            let mut done = self.access.sector(rest.start)?;
            if let Some((block, neighbours)) = self.choose_large_erase(done).await? {
                done = block;
                self.rewrite(block, neighbours).await?;
            } else if self.needs_erase(done).await? {
                let neighbours = self.neighbours_of_sector(done).await?;
                self.rewrite(done, neighbours).await?;
            } else {
                self.patch(done.overlap(self.data.span)).await?;
            }
            self.survey.forget_before(done.end);
            rest = rest.starting_at(done.end);
        }
        Ok(())
    }

    /// The state at the start of `span` and how far it lasts. If that is stale, the run starts at
    /// the first byte known to need an erase.
    pub async fn look(&mut self, span: Span) -> Result<(Span, State), Error<M::DeviceError>> {
        if let Some((end, state)) = self.survey.look_up(span.start) {
            return Ok((Span::new(span.start, end.min(span.end)), state));
        }
        let run = span.first_chunk(self.access.chunk_size());
        let units = run.aligned(self.access.geometry.write_unit());
        let held = units.front(self.access.buffer);
        self.access.memory.read(units.start, held).await?;
        Ok(match judge(&self.access.geometry, units, held, self.data) {
            Ok(state) => {
                self.survey.record(run, state);
                (run, state)
            }
            Err(address) => (run.starting_at(address), State::Stale),
        })
    }

    async fn find_stale(&mut self, mut span: Span) -> Result<Option<u32>, Error<M::DeviceError>> {
        while !span.is_empty() {
            let (run, state) = self.look(span).await?;
            if state == State::Stale {
                return Ok(Some(run.start));
            }
            span = span.starting_at(run.end);
        }
        Ok(None)
    }

    /// Spares later looks at a sector in which one found a stale byte.
    pub fn note_stale(&mut self, sector: Span) {
        let span = sector.overlap(self.data.span);
        if !matches!(self.survey.look_up(span.start), Some((_, State::Stale))) {
            self.survey.record_stale(span);
        }
    }

    async fn needs_erase(&mut self, sector: Span) -> Result<bool, Error<M::DeviceError>> {
        if self.options.mode == EraseMode::Force {
            return Ok(true);
        }
        let stale = self
            .find_stale(sector.overlap(self.data.span))
            .await?
            .is_some();
        if stale {
            self.note_stale(sector);
        }
        Ok(stale)
    }

    /// Brings `span` up to date without erasing.
    async fn patch(&mut self, mut span: Span) -> Result<(), WriteError<M::DeviceError>> {
        let page = self.access.geometry.page();
        while !span.is_empty() {
            let (mut run, mut state) = self.look(span).await?;
            if run.end < span.end && matches!(state, State::Blank | State::Patchable) {
                // Stop at a page border, so that no page takes two programs.
                run = Span::new(run.start, run.end & !(page - 1));
                if run.is_empty() {
                    run = span.first_chunk(page);
                    state = self
                        .find_stale(run)
                        .await?
                        .map_or(State::Patchable, |_| State::Stale);
                }
            }
            match state {
                State::Right | State::RightAndBlank => {}
                State::Blank => self.access.program(&[self.data], run, Held::Blank).await?,
                State::Patchable => self.access.program(&[self.data], run, Held::AsRead).await?,
                // Bits that a power cut left weak read otherwise than a moment ago.
                State::Stale => return Err(WriteError::NeedsErase { address: run.start }),
            }
            self.survey.forget_before(run.end);
            span = span.starting_at(run.end);
        }
        Ok(())
    }

    /// Erases `block` and programs what belongs there.
    async fn rewrite(
        &mut self,
        block: Span,
        [before, after]: Neighbours,
    ) -> Result<(), WriteError<M::DeviceError>> {
        let (kept_before, rest) = self
            .scratch
            .split_at_mut_checked(before.len() as usize)
            .unwrap_or_default();
        let kept_after = after.front(rest);
        for (span, kept) in [(before, &mut *kept_before), (after, &mut *kept_after)] {
            if !span.is_empty() {
                self.access.memory.read(span.start, kept).await?;
            }
        }
        let (before, after) = (
            Piece::of(before.start, kept_before),
            Piece::of(after.start, kept_after),
        );

        self.access.erase(block).await?;
        self.access
            .program(&[before, self.data, after], block, Held::Blank)
            .await?;

        if self.options.verify {
            self.access.verify(before).await?;
            if let Some(address) = self.access.find_difference(after, End::Low).await? {
                // This is the last block, and the range may hold an earlier bad address.
                self.access.verify(self.data).await?;
                return Err(WriteError::Mismatch { address });
            }
        }
        Ok(())
    }

    /// All of `block` that lies outside the range.
    pub fn around(&self, block: Span) -> Neighbours {
        [
            Span::new(block.start, self.data.span.start.min(block.end)),
            block.starting_at(self.data.span.end),
        ]
    }

    pub fn fits(&self, [before, after]: Neighbours) -> bool {
        usize::try_from(before.len() + after.len()).is_ok_and(|len| len <= self.scratch.len())
    }

    /// What to keep through an erase of `block`: all around the range if it fits in the scratch,
    /// else only what is not blank, which may not fit either.
    pub async fn neighbours(&mut self, block: Span) -> Result<Neighbours, Error<M::DeviceError>> {
        let mut neighbours = self.around(block);
        if self.options.discard && self.scratch.is_empty() {
            return Ok(Neighbours::default());
        }
        if self.fits(neighbours) {
            return Ok(neighbours);
        }
        for (span, trimmed) in neighbours.iter_mut().zip(&mut self.trimmed) {
            if span.is_empty() {
                continue;
            }
            if trimmed.is_none() {
                let blank = self.access.blank(*span);
                let first = self
                    .access
                    .find_difference(blank, End::Low)
                    .await?
                    .unwrap_or(span.end);
                let rest = blank.within(span.starting_at(first));
                let last = self.access.find_difference(rest, End::High).await?;
                *trimmed = Some(Span::new(first, last.map_or(first, |last| last + 1)));
            }
            *span = trimmed.unwrap_or(*span);
        }
        Ok(neighbours)
    }

    async fn neighbours_of_sector(
        &mut self,
        sector: Span,
    ) -> Result<Neighbours, WriteError<M::DeviceError>> {
        let neighbours @ [before, after] = self.neighbours(sector).await?;
        if self.fits(neighbours) {
            Ok(neighbours)
        } else if self.options.discard {
            Ok(Neighbours::default())
        } else {
            Err(WriteError::NeedsScratch {
                address: sector.start,
                needed: before.len() + after.len(),
            })
        }
    }
}
