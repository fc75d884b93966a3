//! Decides when one large erase beats handling its sectors one by one.
//!
//! If every sector of a block is stale, erasing the block whole saves its *advantage*: the time of
//! its parts less its own. Each sector that need not be erased eats into that by its *relief*: its
//! erase time plus the time to program again what it already holds. A block pays as long as some
//! advantage is left; one that does not pay passes the excess on as relief to the block around it.

use super::super::Memory;
use super::job::{Job, Neighbours};
use super::maybe_async;
use crate::layout::MAX_LEVELS;
use crate::span::Span;
use crate::writing::survey::State;
use crate::{Block, EraseMode, Error, Layout};

/// A block whose sectors are being gone through, and the advantage it has left, in microseconds.
#[derive(Clone, Copy, Default)]
struct Candidate {
    span: Span,
    advantage: i32,
}

impl Candidate {
    fn new(layout: &impl Layout, block: Block) -> Self {
        let span = Span::from(block);
        let mut parts_us = 0u32;
        let mut address = span.start;
        while address < span.end
            && let Some(part) = largest_part(layout, span, address)
        {
            parts_us = parts_us.saturating_add(part.erase_time_us);
            address = part.end();
        }
        Self {
            span,
            advantage: signed(parts_us).saturating_sub(signed(block.erase_time_us)),
        }
    }
}

fn signed(time_us: u32) -> i32 {
    i32::try_from(time_us).unwrap_or(i32::MAX)
}

/// The erase blocks around `address`, largest first.
fn blocks_at(layout: &impl Layout, address: u32) -> impl Iterator<Item = Block> {
    let blocks = (0..MAX_LEVELS)
        .rev()
        .filter_map(move |level| layout.erase_block(address, level));
    blocks.filter(move |block| (block.start..block.end()).contains(&address))
}

/// The largest block around `address` that is smaller than `whole`.
fn largest_part(layout: &impl Layout, whole: Span, address: u32) -> Option<Block> {
    blocks_at(layout, address).find(|block| block.len < whole.len())
}

#[maybe_async(AFIT)]
impl<M: Memory> Job<'_, M> {
    /// The largest block that is worth erasing together with `sector`, the next one to be written.
    pub(super) async fn choose_large_erase(
        &mut self,
        sector: Span,
    ) -> Result<Option<(Span, Neighbours)>, Error<M::DeviceError>> {
        let mut larger = Span::new(0, u32::MAX);
        while let Some(block) = largest_part(self.access.memory, larger, sector.start)
            && block.len > sector.len()
        {
            let span = Span::from(block);
            larger = span;
            let partly_done = span.start < sector.start && sector.start != self.touched.start;
            let allowed =
                self.touched.contains(span) || (self.options.wide && self.fits(self.around(span)));
            if partly_done || !allowed || !self.pays_to_erase(block).await? {
                continue;
            }
            match self
                .access
                .memory
                .check_writable(block.start, block.len)
                .await
            {
                Err(Error::Protected { .. }) => continue,
                other => other?,
            }
            let neighbours = self.neighbours(span).await?;
            if self.fits(neighbours) {
                return Ok(Some((span, neighbours)));
            }
        }
        Ok(None)
    }

    async fn pays_to_erase(&mut self, block: Block) -> Result<bool, Error<M::DeviceError>> {
        // The block itself, then each smaller one around the sector in hand.
        let mut open = [Candidate::default(); MAX_LEVELS as usize];
        open[0] = Candidate::new(self.access.memory, block);
        let mut depth = 0;
        let mut address = block.start;
        while address < block.end() && open[0].advantage > 0 {
            let sector = self.access.sector(address)?;
            while let Some([outer, inner, ..]) = open.get_mut(depth..)
                && let Some(part) = largest_part(self.access.memory, outer.span, address)
                && part.len > sector.len()
            {
                *inner = Candidate::new(self.access.memory, part);
                depth += 1;
            }
            let mut relief = signed(self.relief(sector).await?);
            address = sector.end;
            while let Some(candidate) = open.get_mut(depth) {
                candidate.advantage = candidate.advantage.saturating_sub(relief);
                if depth == 0 || candidate.span.end > address {
                    break;
                }
                relief = candidate.advantage.saturating_neg().max(0);
                depth -= 1;
            }
        }
        Ok(open[0].advantage > 0)
    }

    /// The time saved by not erasing `sector`; 0 if it must be erased.
    async fn relief(&mut self, sector: Span) -> Result<u32, Error<M::DeviceError>> {
        let geometry = self.access.geometry;
        let mut rest = sector.overlap(self.data.span);
        if self.options.mode == EraseMode::Force && !rest.is_empty() {
            return Ok(0);
        }
        let erase_us = self
            .access
            .memory
            .sector(sector.start)
            .map_or(0, |sector| sector.erase_time_us);
        // Neighbours are taken to be data, which spares reading them.
        let mut relief =
            erase_us.saturating_add(geometry.program_time_us(sector.len() - rest.len()));
        while !rest.is_empty() {
            let (run, state) = self.look(rest).await?;
            match state {
                State::Stale => {
                    self.note_stale(sector);
                    return Ok(0);
                }
                State::Right => {
                    for page in run.chunks(geometry.page()) {
                        if !self.data.within(page).is_all(geometry.erased_value()) {
                            relief = relief.saturating_add(geometry.program_time_us(page.len()));
                        }
                    }
                }
                State::Blank | State::RightAndBlank | State::Patchable => {}
            }
            rest = rest.starting_at(run.end);
        }
        Ok(relief)
    }
}
