//! What a range may hold, by the manual alone. A setting is a history that keeps one sample.

use std::collections::VecDeque;

use fastrand::Rng;
use memloft::RecordError;

use super::subject::{Answer, Fault, Form};

/// A value, by the number that its bytes are made from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sample {
    pub number: u32,
    pub version: u8,
}

impl Sample {
    /// Numbers below this give the values that look like blank cells, programmed cells or a mark.
    pub const AWKWARD: u32 = 3;

    pub fn bytes(self, size: u32) -> Vec<u8> {
        let mut bytes = vec![0; size as usize];
        match self.number {
            number @ ..Self::AWKWARD => bytes.fill([0xFF, 0x00, 0x4B][number as usize]),
            number => Rng::with_seed(number.into()).fill(&mut bytes),
        }
        bytes
    }

    /// What a handle of this form reads.
    pub fn seen_as(self, form: Form) -> Result<Vec<u8>, Fault> {
        match self.version {
            version if version == form.version => Ok(self.bytes(form.size)),
            version => Err(RecordError::OtherVersion { version }),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum State {
    /// Other data, which reads as `Damaged`.
    Junk,
    /// Slots, the newest first. `None` is one that an unfinished call may have used up.
    Slots(VecDeque<Option<Sample>>),
}

const EMPTY: State = State::Slots(VecDeque::new());

#[derive(Clone, Debug)]
pub struct Model {
    /// Each state that the calls so far leave possible.
    states: Vec<State>,
    capacity: usize,
    /// The most slots that there can be in the range.
    slots: usize,
    /// On flash, an unfinished call costs a slot.
    wastes_slots: bool,
}

impl Model {
    pub fn blank(capacity: usize, slots: usize, wastes_slots: bool) -> Self {
        Self {
            states: vec![EMPTY],
            capacity,
            slots,
            wastes_slots,
        }
    }

    pub fn fill_with_junk(&mut self, may_look_blank: bool) {
        self.states = vec![State::Junk];
        self.states.extend(may_look_blank.then_some(EMPTY));
    }

    pub fn possibilities(&self) -> usize {
        self.states.len()
    }

    /// The newest sample, if it is beyond doubt.
    pub fn newest(&self) -> Option<Sample> {
        match &self.states[..] {
            [State::Slots(slots)] => slots.iter().flatten().next().copied(),
            _ => None,
        }
    }

    /// How many samples must be left if damage has made one more slot useless.
    pub fn fewest_after_damage(&self) -> usize {
        let kept = self.capacity - usize::from(self.wastes_slots);
        let count = |state: &State| match state {
            State::Junk => 0,
            State::Slots(slots) => slots.iter().take(kept).flatten().count(),
        };
        self.states.iter().map(count).min().unwrap_or(0)
    }

    /// A put, or with `None` a clear, has succeeded or may have happened.
    pub fn write(&mut self, sample: Option<Sample>, is_certain: bool) {
        let mut unchanged = if is_certain {
            Vec::new()
        } else {
            self.states.clone()
        };
        for state in &mut unchanged {
            if let (State::Slots(slots), true) = (state, self.wastes_slots) {
                slots.push_front(None);
            }
        }
        if unchanged.contains(&State::Junk) {
            unchanged.push(EMPTY);
        }
        for state in &mut self.states {
            match (state, sample) {
                (State::Slots(slots), Some(_)) => {
                    slots.push_front(sample);
                    if slots.len() > self.slots + self.slots / 2 {
                        let mut samples = (0..slots.len()).filter(|&at| slots[at].is_some());
                        slots.truncate(samples.nth(self.slots).unwrap_or(usize::MAX));
                    }
                }
                (state, _) => *state = State::Slots(sample.map(Some).into_iter().collect()),
            }
        }
        self.states.append(&mut unchanged);
        self.drop_repeats();
    }

    /// Keeps the states that explain a read of at most `most` samples. `false` if there is none.
    pub fn observe(&mut self, answer: &Answer, most: usize, form: Form) -> bool {
        let capacity = self.capacity;
        let explain = |state: &State| match (state, answer) {
            (State::Junk, Err(RecordError::Damaged)) => Some(State::Junk),
            (State::Slots(slots), Ok(seen)) => {
                let mut samples = slots
                    .iter()
                    .enumerate()
                    .filter_map(|(at, slot)| Some((at, (*slot)?)));
                for seen in seen {
                    samples
                        .next()
                        .filter(|(_, sample)| sample.seen_as(form) == *seen)?;
                }
                let mut slots = slots.clone();
                if let Some((first_lost, _)) = samples.next().filter(|_| seen.len() < most) {
                    if seen.is_empty() || first_lost < capacity {
                        return None;
                    }
                    // What has gone must not come back.
                    slots.truncate(first_lost);
                }
                Some(State::Slots(slots))
            }
            _ => None,
        };
        let left: Vec<State> = self.states.iter().filter_map(explain).collect();
        if left.is_empty() {
            return false;
        }
        self.states = left;
        self.drop_repeats();
        true
    }

    /// The newest few slots of each state, for a failure's message.
    pub fn describe(&self, form: Form) -> String {
        let describe = |state: &State| match state {
            State::Junk => "\n  damaged".into(),
            State::Slots(slots) => {
                let start = |sample: Sample| sample.bytes(form.size.min(4));
                let newest: Vec<_> = slots.iter().take(8).map(|slot| slot.map(start)).collect();
                format!("\n  {} slots: {newest:02x?}", slots.len())
            }
        };
        self.states.iter().map(describe).collect()
    }

    fn drop_repeats(&mut self) {
        for state in std::mem::take(&mut self.states) {
            if !self.states.contains(&state) {
                self.states.push(state);
            }
        }
    }
}
