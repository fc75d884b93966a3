//! When to clean, which segment, and what else idle time is good for.

use super::{Engine, Memory, maybe_async};
use crate::error::Outcome;
use crate::format::NO_SEGMENT;

/// Bytes of cleaning for each byte written, while any is wanted. It keeps up until victims are
/// seven eighths live.
const CLEANING_RATE: u32 = 8;

/// Bytes of cleaning in one call of `maintain`.
const MAINTENANCE_STEP: u32 = 4096;

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    /// Cleans whole segments while the reserve is short.
    ///
    /// No checkpoint falls between taking a segment from the reserve and freeing another. So a cut
    /// gives the segment back, and no number of cuts can use the reserve up.
    pub(super) async fn keep_reserve(&mut self) -> Outcome {
        for _ in 0..self.shape.segments {
            if self.state.free.len() >= self.shape.reserve() {
                break;
            }
            self.make_way().await?;
            if !self.choose_emptiest(self.shape.cleaning_limit()).await? {
                break;
            }
            while self.state.victim != NO_SEGMENT {
                self.clean_step().await?;
            }
            self.checkpoint().await?;
        }
        Ok(())
    }

    /// Notes that the frame in `ram.out` was written for a user.
    pub(super) fn add_debt(&mut self) {
        self.cleaner.debt = self.cleaner.debt.saturating_add(self.ram.out.size() as u16);
    }

    /// Cleans in proportion to what has been written, so that few calls have to clean a whole segment.
    pub(super) async fn pay_debt(&mut self) -> Outcome {
        let bytes = u32::from(core::mem::take(&mut self.cleaner.debt)) * CLEANING_RATE;
        self.clean(bytes, self.wanted_spare()).await.map(drop)
    }

    /// A small volume would pay too much for a segment that stands empty.
    fn wanted_spare(&self) -> u32 {
        self.shape.reserve() + u32::from(self.shape.segments >= 32)
    }

    /// Does about `bytes` of cleaning, toward `spare` empty segments or even wear. Says whether
    /// there was any to do.
    async fn clean(&mut self, mut bytes: u32, spare: u32) -> Outcome<bool> {
        let mut worked = false;
        while bytes > 0 && (self.state.victim != NO_SEGMENT || self.choose_victim(spare).await?) {
            self.prepare().await?;
            worked = true;
            if self.state.victim != NO_SEGMENT {
                bytes = bytes.saturating_sub(self.clean_step().await?);
            }
            match self.state.victim {
                NO_SEGMENT => self.settle().await?,
                _ => self.keep_reserve().await?,
            }
        }
        Ok(worked)
    }

    async fn choose_victim(&mut self, wanted: u32) -> Outcome<bool> {
        let spare = self.state.free.len() + u32::from(self.state.ahead != NO_SEGMENT);
        // Free segments can turn out not to erase, so a few more are kept where that costs little.
        let (is_wanted, most) = match self.shape.fill_limit() {
            most if spare < wanted => (true, most),
            most => (spare < wanted + 3 && self.log.newly_opened > 0, most / 4),
        };
        if is_wanted
            && self.burden() <= self.capacity(spare + 1)
            && u32::from(self.cleaner.idle_victims) < self.shape.segments.min(u8::MAX.into())
            && self.choose_emptiest(most).await?
        {
            self.cleaner.idle_victims += 1;
            return Ok(true);
        }
        self.choose_least_worn().await
    }

    async fn choose_emptiest(&mut self, most: u32) -> Outcome<bool> {
        let (mut victim, mut least) = (NO_SEGMENT, most + 1);
        for segment in 0..self.shape.segments {
            if self.is_closed(segment) {
                let usage = self.usage(segment).await?;
                if usage < least {
                    (victim, least) = (segment, usage);
                }
            }
        }
        if victim != NO_SEGMENT {
            self.start_cleaning(victim, least);
        }
        Ok(victim != NO_SEGMENT)
    }

    /// Static wear levelling. For every second segment that is opened, the next in turn is moved if
    /// it lags behind the mean, or behind the head, which then gets data that lets it rest. Moving
    /// opens segments too, so a higher rate would never end.
    async fn choose_least_worn(&mut self) -> Outcome<bool> {
        while let Some(later) = self.log.newly_opened.checked_sub(1) {
            self.log.newly_opened = later;
            let sequence = self.log.sequence.wrapping_sub(later.into());
            let segment = (sequence / 2).checked_rem(self.shape.segments).unwrap_or(0);
            if sequence.is_multiple_of(2) && self.is_closed(segment) {
                let ahead = self.erases(self.log.head).await?.max(self.mean_erases());
                if self.erases(segment).await? < ahead.saturating_sub(8 + ahead / 16) {
                    let usage = self.usage(segment).await?;
                    self.start_cleaning(segment, usage);
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    pub async fn maintain(&mut self) -> Outcome<bool> {
        if !self.may_write {
            return self.prepare().await.map(|()| false);
        }
        let limit = self.recent_limit();
        let can_erase = |engine: &Self| {
            engine.state.ahead == NO_SEGMENT && engine.state.free.len() > engine.shape.reserve()
        };
        if self.ram.recent.len() > limit - limit / 8 {
            self.prepare().await?;
            self.merge().await?;
        } else if can_erase(self) {
            self.prepare().await?;
            if can_erase(self) {
                self.erase_ahead().await?;
                // Otherwise each boot would erase it again.
                self.log.checkpoint_due = true;
            }
        } else if !self
            .clean(MAINTENANCE_STEP, self.wanted_spare() + 1)
            .await?
        {
            return Ok(false);
        }
        self.settle().await?;
        Ok(true)
    }
}
