//! Programs, erases and register writes, from their start to their end or their tearing.

use std::ops::Range;

use fastrand::Rng;

use super::{Die, RegisterWrite, mix};
use crate::cells::{overlap, span};
use crate::tear::Tearable;
use crate::{Fault, Rule, Tear};

#[derive(Clone)]
pub(crate) enum Work {
    Program(Program),
    /// Several ranges where a chip erase skips protected sectors.
    Erase(Vec<Range<u32>>),
    Store(Vec<RegisterWrite>),
    /// Busy time in which nothing non-volatile changes.
    Wait,
}

/// The content of a chip's page buffer.
#[derive(Clone)]
pub(crate) struct Program {
    pub page: Range<u32>,
    pub address: u32,
    /// At most a page. What does not fit after `address` goes to the start of the page.
    pub data: Vec<u8>,
    /// Whether the page remembers having had a quad program.
    pub marks_quad: bool,
}

impl Program {
    fn runs(&self) -> impl Iterator<Item = (u32, &[u8])> {
        let room = (self.page.end - self.address) as usize;
        let (straight, wrapped) = self.data.split_at(room.min(self.data.len()));
        let runs = [(self.address, straight), (self.page.start, wrapped)];
        runs.into_iter().filter(|(_, data)| !data.is_empty())
    }
}

impl Work {
    pub fn erase(range: Range<u32>) -> Self {
        Self::Erase(vec![range])
    }

    /// Whether `range` holds undefined data while this work is suspended.
    pub fn disturbs(&self, range: &Range<u32>) -> bool {
        match self {
            Self::Program(program) => overlap(&program.page, range),
            Self::Erase(blocks) => blocks.iter().any(|block| overlap(block, range)),
            Self::Store(_) | Self::Wait => false,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Job {
    pub work: Work,
    /// Whether an injected fault makes it fail.
    pub fails: bool,
    /// When it ends or, if `left_ns` is not 0, pauses.
    pub due: u64,
    /// The time that it still needs after its pause.
    pub left_ns: u64,
    pub resumed_at: Option<u64>,
}

/// Why the chip is no longer busy.
pub(crate) enum Stop {
    Paused,
    Ended(Job),
}

impl Die {
    /// Fills the page buffer as a chip does from `sent` bytes, of which `tail` are the last.
    pub fn page_buffer(
        &mut self,
        page_len: u32,
        address: u32,
        tail: &[u8],
        sent: usize,
    ) -> Program {
        let start = address & !(page_len - 1);
        let offset = (address - start) as usize;
        if offset + sent > page_len as usize {
            self.breach_at(Rule::PageWrap, address);
        }
        let kept = sent.min(page_len as usize);
        Program {
            page: start..start.saturating_add(page_len),
            address: start + ((offset + sent - kept) % page_len as usize) as u32,
            data: tail[tail.len() - kept..].to_vec(),
            marks_quad: false,
        }
    }

    /// Makes the chip busy with `work`, unless the power fails on it.
    pub fn start(&mut self, work: Work, duration_ns: u64) {
        if self.fault == Some(Fault::StuckBusyOnNextWrite)
            && matches!(work, Work::Program(_) | Work::Erase(_))
        {
            self.fault = Some(Fault::StuckBusy);
            return;
        }
        self.account_for(&work);
        if let Some(tear) = self.kind_of(&work).and_then(|kind| self.supply.pass(kind)) {
            self.supply.cut_at = self.now;
            // Each cut draws its own numbers, however many were drawn before it.
            self.rng = Rng::with_seed(mix(mix(self.seed, self.stats.cut_points()), tear as u64));
            self.tear(&work, Some(tear));
            return self.abort();
        }
        self.running = Some(Job {
            fails: self.is_doomed(&work),
            work,
            due: self.now + duration_ns,
            left_ns: 0,
            resumed_at: None,
        });
    }

    /// Ends or pauses the running job if its time has come.
    #[inline]
    pub fn settle(&mut self) -> Option<Stop> {
        if self.running.as_ref()?.due > self.now {
            return None;
        }
        self.stop()
    }

    /// Tears all work that has begun, as a reset or a loss of power does.
    pub fn abort(&mut self) {
        while let Some(job) = self.running.take().or_else(|| self.paused.pop()) {
            self.tear(&job.work, None);
        }
    }

    /// Pauses the running job after `latency_ns`, unless it ends first.
    pub fn suspend(&mut self, latency_ns: u64, least_run_ns: u64) {
        let now = self.now;
        let Some(job) = self.running.as_mut().filter(|job| job.left_ns == 0) else {
            return;
        };
        let too_soon = job
            .resumed_at
            .filter(|resumed| now - resumed < least_run_ns);
        let advanced_until = too_soon.unwrap_or(now + latency_ns);
        if job.due > advanced_until {
            job.left_ns = job.due - advanced_until;
            job.due = now + latency_ns;
        }
        if too_soon.is_some() {
            self.breach(Rule::SuspendTooSoon);
        }
    }

    pub fn resume(&mut self) {
        self.running = self.paused.pop().map(|job| Job {
            due: self.now + job.left_ns,
            left_ns: 0,
            resumed_at: Some(self.now),
            ..job
        });
    }

    fn stop(&mut self) -> Option<Stop> {
        let job = self.running.take()?;
        if job.left_ns > 0 {
            self.paused.push(job);
            return Some(Stop::Paused);
        }
        match (&job.work, job.fails) {
            (Work::Erase(_), true) => self.tear(&job.work, Some(Tear::Mixed)),
            (work, true) => self.tear(work, Some(Tear::Subset)),
            (work, false) => self.complete(work),
        }
        Some(Stop::Ended(job))
    }

    fn complete(&mut self, work: &Work) {
        match work {
            Work::Program(program) => {
                for (address, data) in program.runs() {
                    self.cells.program(address, data, &mut self.rng);
                }
                if program.marks_quad {
                    self.cells.mark_quad_programmed(program.page.start);
                }
            }
            Work::Erase(blocks) => blocks
                .iter()
                .for_each(|block| self.cells.erase(block.clone())),
            Work::Store(writes) => writes.iter().for_each(|write| self.registers.write(write)),
            Work::Wait => {}
        }
    }

    /// Tears `work` as `wanted` if that can happen to it, and otherwise as the seed decides.
    fn tear(&mut self, work: &Work, wanted: Option<Tear>) {
        let Some(possible) = self.kind_of(work).map(Tearable::tears) else {
            return;
        };
        let tear = wanted.filter(|tear| possible.contains(tear));
        let tear = tear.unwrap_or_else(|| possible[self.rng.usize(..possible.len())]);
        match work {
            Work::Program(program) => {
                for (address, data) in program.runs() {
                    let left_trace = self.cells.tear_program(address, data, tear, &mut self.rng);
                    if left_trace && program.marks_quad {
                        self.cells.mark_quad_programmed(program.page.start);
                    }
                }
            }
            Work::Erase(blocks) => {
                for block in blocks {
                    self.cells.tear_erase(block.clone(), tear, &mut self.rng);
                }
            }
            Work::Store(writes) if tear == Tear::Mixed => {
                for write in writes {
                    self.registers.tear(write, &mut self.rng);
                }
            }
            Work::Store(_) if tear == Tear::Complete => self.complete(work),
            Work::Store(_) | Work::Wait => {}
        }
    }

    fn kind_of(&self, work: &Work) -> Option<Tearable> {
        match work {
            Work::Program(_) => Some(self.cells.program_kind()),
            Work::Erase(_) => Some(Tearable::Erase),
            Work::Store(_) => Some(Tearable::Register),
            Work::Wait => None,
        }
    }

    fn account_for(&mut self, work: &Work) {
        match work {
            Work::Program(program) => {
                self.stats.programs += 1;
                self.stats.programmed_bytes += program.data.len() as u64;
                let objection = |(address, data)| self.cells.objection(span(address, data));
                if let Some((rule, address)) = program.runs().find_map(objection) {
                    self.breach_at(rule, address);
                }
            }
            Work::Erase(blocks) => {
                self.stats.erases += 1;
                self.stats.erased_bytes +=
                    blocks.iter().map(|block| block.len() as u64).sum::<u64>();
            }
            Work::Store(_) => self.stats.register_writes += 1,
            Work::Wait => {}
        }
    }

    fn is_doomed(&self, work: &Work) -> bool {
        let defects = &self.cells.defects;
        match work {
            Work::Program(program) => program.runs().any(|(address, data)| {
                defects
                    .failing_programs
                    .range(span(address, data))
                    .next()
                    .is_some()
            }),
            Work::Erase(blocks) => blocks
                .iter()
                .any(|block| defects.failing_erases.range(block.clone()).next().is_some()),
            Work::Store(_) | Work::Wait => false,
        }
    }
}
