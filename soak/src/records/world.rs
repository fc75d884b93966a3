//! A memory with one setting or history in it, and the model that each answer is held against.

use std::ops::Range;

use fastrand::Rng;
use memloft::{Layout, RecordError};
use memloft_sim::{Cut, Device, Snapshot};

use super::CUTS;
use super::boards::{BOARDS, Board, Fitted};
use super::model::{Model, Sample};
use super::port::{Port, Traffic, poll};
use super::site::Site;
use super::subject::{Answer, FORMS, Form, Op, Subject};
use crate::{Effort, Record};

/// Bytes on each side of the range that are filled and watched.
const NEIGHBOURS: u32 = 1024;
/// A long history is mostly read only this far.
const GLANCE: usize = 40;

/// What goes wrong during one call.
#[derive(Clone, Copy, Debug)]
pub enum Mishap {
    Cut(Cut),
    /// This call of the memory fails, after doing its work or without.
    Error(u32, bool),
    /// The future is dropped when it has been pending so often.
    Drop(u32),
    /// Programs of this address leave only some of their bits.
    BadCell(u32),
}

pub struct World<'a> {
    pub rng: Rng,
    pub record: &'a Record,
    pub site: Site,
    pub form: Form,
    pub is_history: bool,
    pub model: Model,
    pub port: Port,
    /// How often the last call was pending.
    pub polls: u32,
    /// A measure of the case's cost so far that is the same on each replay.
    pub work: u64,
    board: &'static str,
    fitted: Fitted,
    subject: Box<dyn Subject>,
    neighbours: [(u32, Vec<u8>); 2],
    /// Whether values come from a set of four, so that a slot often gets what it had before.
    has_few_values: bool,
    /// Whether an EEPROM has had a cut since it last finished a write.
    has_torn_cells: bool,
}

impl<'a> World<'a> {
    /// The seed picks the board and the kind in turn, and the rest by chance.
    pub fn new(seed: u64, record: &'a Record) -> Self {
        let board = &BOARDS[(seed % BOARDS.len() as u64) as usize];
        Self::on(board, seed, record, |port, rng| {
            loop {
                let form = FORMS[[0, 0, 0, 1, 2, 3, 3, 4][rng.usize(..8)]];
                if form.buffer >= port.geometry().tear_unit()
                    && let Some(site) = Site::pick(port, form, rng)
                {
                    break (form, site);
                }
            }
        })
    }

    pub fn on(
        board: &Board,
        seed: u64,
        record: &'a Record,
        choose: impl FnOnce(&mut Port, &mut Rng) -> (Form, Site),
    ) -> Self {
        let (fitted, mut rng) = ((board.fit)(), Rng::with_seed(seed));
        let mut port = Port {
            driver: (fitted.start)(false),
            range: 0..0,
            traffic: Traffic::default(),
            failure: None,
            forgets_erases: false,
        };
        let (form, site) = choose(&mut port, &mut rng);
        let Range { start, end } = site.range;
        port.range = start..end;
        let after = end..(end + NEIGHBOURS).min(fitted.device.size());
        let neighbours = [start.saturating_sub(NEIGHBOURS)..start, after].map(|range| {
            let noise: Vec<u8> = range.clone().map(|_| rng.u8(..)).collect();
            fitted.device.load(range.start, &noise);
            (range.start, noise)
        });
        let is_history = seed % 2 == 1;
        let kind = if is_history { "history" } else { "setting" };
        record.describe(format!("A {kind} on {}: {form:?}, {site:?}", board.name));
        let model = match is_history {
            true => {
                let is_flash = port.geometry().sector_size().is_some();
                Model::blank(site.capacity as usize, site.slots as usize, is_flash)
            }
            false => Model::blank(1, 1, false),
        };
        Self {
            subject: form.open(start..end, is_history, false),
            has_few_values: !is_history && rng.bool(),
            has_torn_cells: false,
            board: board.name,
            polls: 0,
            work: 0,
            rng,
            record,
            site,
            form,
            is_history,
            model,
            port,
            fitted,
            neighbours,
        }
    }

    /// The [`work`](Self::work) that a case may do. Huge sectors need more, to get to their ends.
    pub fn budget(&self, effort: Effort, quick: u64, full: u64) -> u64 {
        effort.pick(
            quick,
            if self.site.slots > 2000 {
                8 * full
            } else {
                full
            },
        )
    }

    pub fn device(&self) -> &Device {
        &self.fitted.device
    }

    /// Half the time, leaves in the range what another program might have.
    pub fn maybe_start_with_junk(&mut self) {
        let Range { start, end } = self.site.range;
        let blank = self.port.geometry().erased_value();
        let mut bytes = vec![blank; (end - start) as usize];
        let kind = self.rng.u8(..6);
        match kind {
            0 => self.rng.fill(&mut bytes),
            1 => bytes.fill(!blank),
            2 => {
                let from = self.rng.usize(..bytes.len());
                let to = bytes.len().min(from + self.rng.usize(1..20));
                self.rng.fill(&mut bytes[from..to]);
            }
            _ => return,
        }
        let name = ["noise", "all bits programmed", "a few stray bytes"][usize::from(kind)];
        self.record.note(format!("The range starts with {name}"));
        self.device().load(start, &bytes);
        self.model.fill_with_junk(kind == 2);
    }

    /// Turns the power off and on, and keeps the handle, as if only the memory had lost it.
    pub fn power_cycle(&mut self) {
        self.device().power_cycle();
        self.port.driver = (self.fitted.start)(self.rng.bool());
    }

    /// Starts the firmware anew, sometimes in its other version.
    pub fn reboot(&mut self) {
        if self.form.size == 4 && self.rng.u8(..16) == 0 {
            self.form = FORMS[usize::from(self.form == FORMS[0])];
        }
        self.restart();
    }

    pub fn restart(&mut self) {
        self.power_cycle();
        let is_async = self.rng.bool();
        self.record.note(format!(
            "Reboot: version {}, async {is_async}",
            self.form.version
        ));
        self.subject = self
            .form
            .open(self.site.range.clone(), self.is_history, is_async);
    }

    pub fn save(&self) -> (Snapshot, Model) {
        (self.device().snapshot(), self.model.clone())
    }

    pub fn go_back(&mut self, (snapshot, model): &(Snapshot, Model)) {
        self.record.note("Back to the saved moment".into());
        self.device().restore(snapshot);
        self.model = model.clone();
        self.reboot();
    }

    pub fn next_sample(&mut self) -> Sample {
        let number = match self.has_few_values || self.rng.u8(..8) == 0 {
            true => self.rng.u32(..=Sample::AWKWARD),
            false => self.rng.u32(Sample::AWKWARD..),
        };
        let version = self.form.version;
        Sample { number, version }
    }

    /// Mostly a sample to put; else `None`, for a clear.
    pub fn next_change(&mut self) -> Option<Sample> {
        let odds = if self.is_history {
            4 * self.site.slots + 8
        } else {
            12
        };
        (self.rng.u32(..odds) > 0).then(|| self.next_sample())
    }

    /// Makes a call without the model. `None` if its future was dropped.
    pub fn call(&mut self, op: &Op, mishap: Option<Mishap>) -> Option<Answer> {
        let mut patience = u32::MAX;
        self.port.traffic = Traffic::default();
        match mishap {
            Some(Mishap::Cut(cut)) => {
                self.fitted.device.set_seed(self.rng.u64(..));
                self.device().arm_cut(cut);
            }
            Some(Mishap::Error(call, does_its_work)) => {
                self.port.failure = Some((call, does_its_work))
            }
            Some(Mishap::Drop(polls)) => patience = polls,
            // A torn cell that reads right and then ignores its write cannot be noticed.
            Some(Mishap::BadCell(_)) if self.has_torn_cells => {}
            Some(Mishap::BadCell(address)) => self.device().fail_program_at(address),
            None => {}
        }
        let (answer, polls) = poll(self.subject.call(&mut self.port, op), patience);
        (self.polls, self.port.failure) = (polls, None);
        let Traffic {
            calls,
            bytes,
            writes,
            ..
        } = self.port.traffic;
        self.work += u64::from(10 + calls + bytes / 8 + 4 * writes);
        match mishap {
            Some(Mishap::BadCell(_)) => self.device().clear_faults(),
            // No call reaches so far, which disarms it.
            Some(Mishap::Cut(cut)) => self.device().arm_cut(Cut::new(u64::MAX, cut.tear)),
            _ => {}
        }
        if !self.device().is_powered() {
            assert!(
                matches!(answer, Some(Err(_))),
                "a call that was cut gave {answer:?}"
            );
            self.record.count(CUTS, self.board);
            self.has_torn_cells = self.port.geometry().sector_size().is_none();
        } else if writes > 0 && matches!(answer, Some(Ok(_))) {
            self.has_torn_cells = false;
        }
        let writes = matches!(op, Op::Put(_) | Op::Clear);
        assert!(
            writes || self.port.traffic.writes == 0,
            "{op:?} wrote to the memory"
        );
        self.device().assert_no_breach();
        answer
    }

    /// Puts a sample, or clears. Returns whether that was acknowledged. After a cut the power is off.
    pub fn change(&mut self, sample: Option<Sample>, mishap: Option<Mishap>) -> bool {
        let version = self.form.version;
        let sample = sample.map(|sample| Sample { version, ..sample });
        let op = sample.map_or(Op::Clear, |sample| Op::Put(sample.bytes(self.form.size)));
        let answer = self.call(&op, mishap);
        let start = sample.map(|sample| sample.bytes(self.form.size.min(4)));
        let place = &self.port.traffic.last_program;
        let event = format!("Put {start:02x?} with {mishap:?}: {answer:?}, last at {place:?}");
        self.record.note(event);

        let is_done = matches!(answer, Some(Ok(_)));
        if !is_done {
            let kind = match (mishap, &answer) {
                (Some(Mishap::Cut(_)), _) if !self.device().is_powered() => "cuts",
                (Some(Mishap::Drop(_)), None) => "dropped futures",
                (Some(Mishap::Error(..)), Some(Err(RecordError::Memory(_)))) => "memory errors",
                (Some(Mishap::BadCell(_)), Some(Err(RecordError::Memory(_)))) => "bad cells",
                _ => panic!("the call failed for no reason: {answer:?}"),
            };
            self.record
                .count("Changes of records that did not finish", kind);
        } else if !self.is_history && sample.is_some() && sample == self.model.newest() {
            assert_eq!(
                self.port.traffic.writes, 0,
                "the same value was stored again"
            );
        }
        self.model.write(sample, is_done);
        is_done
    }

    pub fn put(&mut self) {
        let sample = self.next_sample();
        self.change(Some(sample), None);
    }

    /// Puts samples until at most `slots` are left in the block, where most can go wrong.
    pub fn fill_block(&mut self, slots: u32) {
        self.put();
        while self.port.traffic.writes == 0
            || self.site.slots_after(self.port.traffic.last_program.start) > slots
        {
            self.put();
        }
    }

    pub fn next_read(&mut self) -> Op {
        let is_long = self.site.slots as usize > GLANCE;
        match self.rng.u8(..4) {
            _ if !self.is_history => Op::Newest,
            0 => Op::Newest,
            _ if is_long && self.rng.u32(..self.site.slots) > 20 => Op::NewestFirst(GLANCE),
            1 => Op::OldestFirst,
            _ => Op::NewestFirst(usize::MAX),
        }
    }

    /// Reads without the model. A value of another version counts as found.
    pub fn read(&mut self, op: &Op) -> Answer {
        let answer = match self.call(op, None).expect("nothing drops this call") {
            Err(other @ RecordError::OtherVersion { .. }) if matches!(op, Op::Newest) => {
                Ok(vec![Err(other)])
            }
            answer => answer,
        };
        self.record.note(format!("{op:?}: {}", summary(&answer)));
        answer
    }

    /// Puts a sample where the model has lost track. It must be the newest, after a restart too.
    pub fn store_and_find(&mut self, sample: Sample) {
        let bytes = sample.bytes(self.form.size);
        let stored = self.call(&Op::Put(bytes.clone()), None);
        let place = &self.port.traffic.last_program;
        self.record.note(format!(
            "Put {:02x?}, last at {place:?}",
            &bytes[..bytes.len().min(4)]
        ));
        assert!(stored == Some(Ok(Vec::new())), "a store gave {stored:?}");
        if self.rng.bool() {
            self.restart();
        }
        let found = self.read(&Op::Newest);
        assert!(
            found == Ok(vec![Ok(bytes)]),
            "a store was lost to {}",
            summary(&found)
        );
    }

    /// Reads, and holds the answer against the model.
    pub fn check(&mut self, op: &Op) -> Answer {
        let answer = self.read(op);
        let most = match op {
            Op::Newest => 1,
            Op::NewestFirst(most) => *most,
            _ => usize::MAX,
        };
        let is_explained = self.model.observe(&answer, most, self.form);
        assert!(
            is_explained,
            "{op:?} gave {}, but it may hold:{}",
            summary(&answer),
            self.model.describe(self.form)
        );
        answer
    }

    /// Reads the same several times, through the power cycles that make weak bits show.
    pub fn check_that_it_stays(&mut self) {
        let op = self.next_read();
        let (form, first) = (self.form, self.check(&op));
        for _ in 0..2 {
            self.reboot();
            let again = self.check(&op);
            assert!(
                self.form != form || again == first,
                "it read {} before",
                summary(&first)
            );
        }
    }

    pub fn check_neighbours(&self) {
        for (start, bytes) in &self.neighbours {
            let is_intact = self.device().peek(*start, bytes.len() as u32) == *bytes;
            assert!(is_intact, "the neighbour at {start:#x} has changed");
        }
    }
}

/// The start of the first few values.
pub fn summary(answer: &Answer) -> String {
    match answer {
        Ok(values) => {
            let first = values.iter().take(8);
            let starts =
                first.map(|value| value.as_ref().map(|bytes| &bytes[..bytes.len().min(4)]));
            format!("{} of {:02x?}", values.len(), starts.collect::<Vec<_>>())
        }
        Err(error) => format!("{error:?}"),
    }
}
