//! Comparing and programming at any address, through one small buffer.

use super::maybe_async;
use crate::span::Span;
use crate::writing::content::{End, Piece};
use crate::{Error, Geometry, Report, Rewrite, WriteError};

use super::super::Memory;

/// What the memory is taken to hold when deciding which units to program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Held {
    /// The erased value.
    Blank,
    /// Whatever a read says.
    AsRead,
    /// Nothing of use: every unit is programmed.
    Untrusted,
}

pub(super) struct Access<'a, M> {
    pub memory: &'a mut M,
    pub geometry: Geometry,
    /// A power of two long.
    pub buffer: &'a mut [u8],
    pub report: Report,
}

/// Refuses a memory that a writer with `buffer` bytes cannot work on.
pub(super) fn check_geometry<E>(geometry: &Geometry, buffer: usize) -> Result<(), WriteError<E>> {
    if !geometry.is_valid() {
        return Err(Error::Unsupported.into());
    }
    if geometry.write_unit() > buffer as u32 {
        return Err(WriteError::NeedsBuffer {
            needed: geometry.write_unit(),
        });
    }
    Ok(())
}

#[maybe_async(AFIT)]
impl<'a, M: Memory> Access<'a, M> {
    pub fn new(memory: &'a mut M, buffer: &'a mut [u8]) -> Self {
        Self {
            geometry: memory.geometry(),
            memory,
            buffer,
            report: Report::default(),
        }
    }

    pub fn chunk_size(&self) -> u32 {
        self.buffer.len() as u32
    }

    pub fn blank(&self, span: Span) -> Piece<'static> {
        Piece::filled(span, self.geometry.erased_value())
    }

    /// The sector around `address`, refused if a faulty driver names one that lies elsewhere.
    pub fn sector(&self, address: u32) -> Result<Span, Error<M::DeviceError>> {
        let sector = self.memory.sector(address).map(Span::from);
        sector
            .filter(|sector| (sector.start..sector.end).contains(&address))
            .ok_or(Error::Unsupported)
    }

    /// The address nearest to `end` at which the memory differs from `piece`.
    pub async fn find_difference(
        &mut self,
        piece: Piece<'_>,
        end: End,
    ) -> Result<Option<u32>, Error<M::DeviceError>> {
        let mut rest = piece.span;
        while !rest.is_empty() {
            let chunk = match end {
                End::Low => rest.first_chunk(self.chunk_size()),
                End::High => rest.last_chunk(self.chunk_size()),
            };
            let held = chunk.front(self.buffer);
            self.memory.read(chunk.start, held).await?;
            if let Some(address) = piece.within(chunk).find_difference(held, end) {
                return Ok(Some(address));
            }
            rest = match end {
                End::Low => rest.starting_at(chunk.end),
                End::High => Span::new(rest.start, chunk.start),
            };
        }
        Ok(None)
    }

    pub async fn holds(&mut self, piece: Piece<'_>) -> Result<bool, Error<M::DeviceError>> {
        Ok(self.find_difference(piece, End::Low).await?.is_none())
    }

    pub async fn verify(&mut self, piece: Piece<'_>) -> Result<(), WriteError<M::DeviceError>> {
        match self.find_difference(piece, End::Low).await? {
            Some(address) => Err(WriteError::Mismatch { address }),
            None => Ok(()),
        }
    }

    /// Programs `piece` into blank memory and reads it back.
    pub async fn put(&mut self, piece: Piece<'_>) -> Result<(), WriteError<M::DeviceError>> {
        self.program(&[piece], piece.span, Held::Blank).await?;
        self.verify(piece).await
    }

    pub async fn erase(&mut self, span: Span) -> Result<(), Error<M::DeviceError>> {
        self.memory.erase(span.start, span.len()).await?;
        self.report.erases = self.report.erases.saturating_add(1);
        self.report.erased_bytes = self.report.erased_bytes.saturating_add(span.len());
        Ok(())
    }

    /// Programs the units of `span` in which `pieces`, in address order, differ from what is held.
    ///
    /// A write-once unit that should stay blank is never programmed, so that reading blank always
    /// means that a unit is still free.
    pub async fn program(
        &mut self,
        pieces: &[Piece<'_>],
        span: Span,
        held: Held,
    ) -> Result<(), Error<M::DeviceError>> {
        let mut queued = Span::default();
        for mut page in span
            .aligned(self.geometry.write_unit())
            .chunks(self.geometry.page())
        {
            while let Some(run) = self.next_run(pieces, page, held).await? {
                if run.start != queued.end {
                    self.program_run(pieces, queued).await?;
                    queued = run;
                }
                queued.end = run.end;
                page = page.starting_at(run.end);
            }
        }
        self.program_run(pieces, queued).await
    }

    /// The first run of units in `page` that one program should cover.
    async fn next_run(
        &mut self,
        pieces: &[Piece<'_>],
        page: Span,
        held: Held,
    ) -> Result<Option<Span>, Error<M::DeviceError>> {
        let unit = self.geometry.write_unit();
        let Some(first) = self.find_change(pieces, page, held, End::Low).await? else {
            return Ok(None);
        };
        let mut run = Span::sized(first, 1).aligned(unit);
        let rest = page.starting_at(run.end);
        if self.geometry.rewrite() == Rewrite::Once {
            for next in rest.chunks(unit) {
                if self
                    .find_change(pieces, next, held, End::Low)
                    .await?
                    .is_none()
                {
                    break;
                }
                run.end = next.end;
            }
        } else if let Some(last) = self.find_change(pieces, rest, held, End::High).await? {
            run.end = Span::sized(last, 1).aligned(unit).end;
        }
        Ok(Some(run))
    }

    /// The address in `span` nearest to `end` that has to be programmed.
    async fn find_change(
        &mut self,
        pieces: &[Piece<'_>],
        span: Span,
        held: Held,
        end: End,
    ) -> Result<Option<u32>, Error<M::DeviceError>> {
        let mut pieces = pieces.iter();
        while let Some(piece) = if end == End::Low {
            pieces.next()
        } else {
            pieces.next_back()
        } {
            let piece = piece.within(span);
            let found = match (held, end) {
                _ if piece.span.is_empty() => None,
                (Held::Blank, _) => piece.find_other_than(self.geometry.erased_value(), end),
                (Held::AsRead, _) => self.find_difference(piece, end).await?,
                (Held::Untrusted, End::Low) => Some(piece.span.start),
                (Held::Untrusted, End::High) => Some(piece.span.end - 1),
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// Programs whole units: straight from a piece where one covers them, else from the buffer, so
    /// that a page made of several pieces still takes one program.
    async fn program_run(
        &mut self,
        pieces: &[Piece<'_>],
        mut run: Span,
    ) -> Result<(), Error<M::DeviceError>> {
        let page = self.geometry.page();
        while !run.is_empty() {
            let direct = pieces.iter().find_map(|piece| {
                let mut span = piece.span.overlap(run);
                if span.end < run.end {
                    span = Span::new(span.start, span.end & !(page - 1));
                }
                let usable = span.start == run.start && !span.is_empty();
                Some((span, piece.within(span).as_slice().filter(|_| usable)?))
            });
            let (done, bytes) = match direct {
                Some(direct) => direct,
                None => {
                    let chunk = run.first_chunk(page.min(self.chunk_size()));
                    let staged = chunk.front(self.buffer);
                    self.memory.read(chunk.start, staged).await?;
                    pieces.iter().for_each(|piece| piece.overlay(chunk, staged));
                    (chunk, &*staged)
                }
            };
            self.memory.program(done.start, bytes).await?;
            self.report.programmed_bytes = self.report.programmed_bytes.saturating_add(done.len());
            run = run.starting_at(done.end);
        }
        Ok(())
    }
}
