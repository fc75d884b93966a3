//! Loading a checkpoint and replaying the commits after it.
//!
//! Every frame has the number of commits that were complete when it was written. So a commit is
//! proven whole by any later frame, and a missing one shows as a jump. What is neither is noise.

use super::checkpoint::RECENT_ITEMS;
use super::frames::Sight;
use super::{Engine, Memory, maybe_async};
use crate::bytes::{part, word};
use crate::error::{Fault, Outcome};
use crate::format::change::{Change, Word};
use crate::format::frame::{BODY, Kind};
use crate::format::item::{DRAFT, Extent, Item};
use crate::format::state::TALLY;
use crate::format::{NO_SEGMENT, PAGE};
use crate::tally::Tally;

/// More `Recent` frames than any checkpoint has.
const MOST_RECENT_FRAMES: usize = 8;

/// How a replay stands.
#[derive(Default)]
pub(super) struct Replay {
    /// The last commit, if no frame has proven it yet, or 0. Its frame is kept in `ram.out`, because
    /// a torn one may not read the same twice.
    pub unproven: u32,
    /// Where the checkpoint's seal is.
    seal: u32,
    /// Whether anything follows the seal.
    pub has_journal: bool,
    /// Whether the changes have outgrown the RAM, so that they are only checked from there on.
    pub overflowed: bool,
    /// Whether it has stopped at a frame that follows a missing commit.
    pub broken: bool,
    /// Whether this is the second round, which writes what does not fit in the RAM.
    pub has_written: bool,
}

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    /// Loads the checkpoint whose `State` frame is at `address`, and replays up to `end`.
    pub(super) async fn replay(&mut self, replay: &mut Replay, address: u32, end: u32) -> Outcome {
        *replay = Replay::default();
        replay.has_written = self.may_write;
        self.ram.recent.clear();
        self.ram.tally.clear();
        self.usage_lost = false;
        self.load(address, Kind::STATE).await?;
        let recent = self.state.decode(self.ram.frame);
        self.log.counter = self.ram.frame.counter().wrapping_add(1);
        replay.seal = self.after_frame(address);
        self.check_state(address).await?;
        let loaded = self.load_changes(address, recent).await;
        replay.note_overflow(loaded)?;
        self.scan(replay, replay.seal, end, true).await
    }

    async fn check_state(&mut self, address: u32) -> Outcome {
        let is_sound = |segment| segment == NO_SEGMENT || segment < self.shape.segments;
        if !is_sound(self.state.ahead) || !is_sound(self.state.victim) {
            return self.device.damaged(address);
        }
        // If it has been opened since, it counts as written until the next checkpoint. Erasing it
        // before that could leave it half-erased while the newest checkpoint vouches for it.
        let ahead = self.shape.start_of(self.state.ahead);
        if self.state.ahead != NO_SEGMENT && !self.device.is_blank(ahead, PAGE).await? {
            self.state.ahead = NO_SEGMENT;
        }
        Ok(())
    }

    async fn load_changes(&mut self, state: u32, mut recent: u32) -> Outcome {
        let mut at = TALLY;
        loop {
            self.load(state, Kind::STATE).await?;
            if at >= BODY + self.ram.frame.body_len() {
                break;
            }
            let (segment, amount) = Tally::decode(&self.ram.frame.0, at);
            self.tally(segment, amount).await?;
            at += Tally::CHANGE_SIZE;
        }
        for _ in 0..MOST_RECENT_FRAMES {
            if recent == 0 {
                return Ok(());
            }
            for index in 0..=RECENT_ITEMS {
                self.load(recent, Kind::RECENT).await?;
                let (body, at) = (self.ram.frame.body(), 4 + index * Item::SIZE);
                if part(body, at, at + Item::SIZE).is_empty() {
                    recent = word(body, 0);
                    break;
                }
                self.put(&Item::decode(body, at)).await?;
            }
        }
        self.device.damaged(state)
    }

    /// Goes through the frames from `at` to `end`. Only the journal may have commits.
    pub(super) async fn scan(
        &mut self,
        replay: &mut Replay,
        mut at: u32,
        end: u32,
        is_journal: bool,
    ) -> Outcome {
        while at < end && !replay.broken {
            let address = at;
            // If this hides a commit through damage, the last pages show it.
            if at.is_multiple_of(PAGE) && end - at > 2 * PAGE {
                self.peek(at).await?;
                let frame = &*self.ram.frame;
                if frame.kind() == Kind::DATA && frame.size() == PAGE {
                    at += PAGE;
                    continue;
                }
            }
            let sight = self.look(&mut at).await?;
            let is_own_seal = sight == Sight::Frame && address == replay.seal;
            replay.has_journal |= is_journal && sight != Sight::Blank && !is_own_seal;
            if sight != Sight::Frame || is_own_seal {
                continue;
            }
            let frame = &*self.ram.frame;
            let (counter, is_commit) = (frame.counter(), frame.is_commit());
            // Another seal belongs to a later checkpoint, which must be damaged.
            let is_misplaced = frame.kind() == Kind::SEAL || (is_commit && !is_journal);
            if self.witness(replay, counter, address).await? {
                at = address;
            } else if counter != self.log.counter {
                // The replay has broken off.
            } else if is_misplaced {
                replay.broken = true;
                self.device.detail = address;
            } else if is_commit && self.state.pending_file != 0 && !replay.overflowed {
                let carried = self.carry_out_plainly().await;
                replay.note_overflow(carried)?;
                at = address;
            } else if is_commit {
                self.ram.out.put(0, &self.ram.frame.0);
                replay.unproven = address;
            }
        }
        Ok(())
    }

    /// Takes note of a frame's counter, and says whether it has proven a commit.
    pub(super) async fn witness(
        &mut self,
        replay: &mut Replay,
        counter: u32,
        address: u32,
    ) -> Outcome<bool> {
        if counter.wrapping_sub(self.log.counter) as i32 <= 0 {
            return Ok(false);
        }
        if replay.unproven == 0 {
            replay.broken = true;
            self.device.detail = address;
            return Ok(false);
        }
        self.accept(replay).await?;
        Ok(true)
    }

    /// Applies the unproven commit where it lies.
    pub(super) async fn accept(&mut self, replay: &mut Replay) -> Outcome {
        let address = core::mem::take(&mut replay.unproven);
        self.log.counter = self.log.counter.wrapping_add(1);
        if replay.overflowed {
            return Ok(());
        }
        let applied = self.apply_unproven(address, false).await;
        replay.note_overflow(applied)
    }

    /// Applies the commit in `ram.out`, which lies at `address`. One that may be torn, and fade later,
    /// is applied from a fresh `copy`, which the next checkpoint makes last.
    pub(super) async fn apply_unproven(&mut self, mut address: u32, copy: bool) -> Outcome {
        let mut change = Change::default();
        if self.ram.out.kind() != Kind::SYNC {
            change.decode_entry(self.ram.out);
            if copy {
                address = self.append(Kind::ENTRY, self.ram.out.body_len()).await?;
            }
            return self.apply(&change, address).await;
        }
        let mut run = change.decode_sync(self.ram.out, address);
        if copy {
            let (file, offset) = (change[Word::Target], self.ram.out.offset());
            let mut earlier = run.cut(run.start, offset);
            earlier.span = earlier.span.saturating_sub(1);
            run = Extent::single(offset, run.end, 0);
            self.append_data(Kind::DATA, file, &mut run).await?;
            self.insert_extent(file | DRAFT, &earlier).await?;
        }
        change.set_run(&run);
        self.apply(&change, 0).await
    }
}

impl Replay {
    fn note_overflow(&mut self, outcome: Outcome) -> Outcome {
        if outcome == Err(Fault::CacheTooSmall) {
            self.overflowed = true;
            return Ok(());
        }
        outcome
    }
}
