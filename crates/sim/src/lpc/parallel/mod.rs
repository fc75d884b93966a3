//! Parallel NOR flash with CFI, at the level of its bus cycles.

mod amd;
mod intel;
mod parts;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Deref, Range};

use memloft::Geometry;

use super::statics::Timing;
use crate::cells::Cells;
use crate::device::{Model, State};
use crate::die::{Die, Program, Stop, Work};
use crate::{Circuit, Device, Fault, UnknownPart};
use parts::{CommandSet, PARTS, Spec};

/// A parallel NOR chip on a [`Board`](super::Board). Clones are handles to the same chip.
///
/// It dereferences to [`Device`], whose addresses are the chip's own bytes.
#[derive(Clone, Debug)]
pub struct ParallelNor(Device);

impl ParallelNor {
    pub(super) fn within(circuit: &Circuit, name: &str, is_x8: bool) -> Result<Self, UnknownPart> {
        let fits = |spec: &&Spec| !is_x8 || spec.set == CommandSet::Amd;
        let mut specs = PARTS.iter().filter(fits);
        let spec = specs.find(|spec| spec.name.eq_ignore_ascii_case(name));
        let spec = spec.ok_or_else(|| UnknownPart { name: name.into() })?;
        let sizes = || spec.regions.iter().map(|region| region.1);
        let geometry = Geometry::flash(spec.size(), spec.buffer.max(2), sizes().fold(0, u32::max));
        let die = Die::new(Cells::new(geometry, sizes().fold(u32::MAX, u32::min)));
        let chip = Flash {
            spec,
            width: if is_x8 { 1 } else { 2 },
            query: spec.query_table().into(),
            protected: BTreeSet::new(),
            session: Session::default(),
        };
        Ok(Self(circuit.add(die, Model::Parallel(chip))))
    }

    /// Protects the sector that holds `address`, for good, as a pin or the factory would.
    ///
    /// # Panics
    ///
    /// If the address is outside the chip.
    #[track_caller]
    pub fn protect(&self, address: u32) {
        assert!(address < self.size(), "the chip has no byte {address:#x}");
        let state = &mut *self.0.lock();
        let (chip, _) = Flash::of(state);
        chip.protected.insert(chip.spec.sector(address).start);
    }

    /// Makes the next program or erase last for ever, until [`Device::clear_faults`].
    pub fn stick_at_next_write(&self) {
        self.0.lock().die.fault = Some(Fault::StuckBusyOnNextWrite);
    }
}

impl Deref for ParallelNor {
    type Target = Device;

    fn deref(&self) -> &Device {
        &self.0
    }
}

/// What a read returns.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
enum Output {
    #[default]
    Array,
    Identifier,
    Query,
    Status,
}

/// What the next write is taken for.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
enum Step {
    #[default]
    Command,
    /// AMD's first and second cycle, before a command or after the one that arms an erase.
    Unlocking(u8),
    Word,
    Count,
    Loading(u32),
    Confirm,
    Erase,
    Lock,
}

/// All that the chip forgets without power.
#[derive(Clone, Default)]
struct Session {
    output: Output,
    step: Step,
    is_erase_armed: bool,
    /// The sector that the write buffer is for, and its bytes.
    target: Range<u32>,
    buffer: BTreeMap<u32, u8>,
    /// The status bits that stay until they are cleared.
    errors: u16,
    /// AMD's DQ7 and DQ6, and the DQ3 of an erase.
    progress: u16,
    /// AMD's program asks for a 1 where the cell holds 0.
    is_hopeless: bool,
    unlocked: BTreeSet<u32>,
    locked_down: BTreeSet<u32>,
}

#[derive(Clone)]
pub(crate) struct Flash {
    spec: &'static Spec,
    /// Bytes in a bus cycle.
    width: u32,
    query: std::sync::Arc<[u8]>,
    protected: BTreeSet<u32>,
    session: Session,
}

impl Flash {
    pub(super) fn of(state: &mut State) -> (&mut Self, &mut Die) {
        let Model::Parallel(chip) = &mut state.model else {
            unreachable!("the socket holds a parallel NOR chip");
        };
        (chip, &mut state.die)
    }

    pub(super) fn timing(&self) -> Timing {
        self.spec.timing
    }

    pub fn power_up(&mut self) {
        self.session = Session::default();
    }

    pub fn settle(&mut self, die: &mut Die) {
        if let Some(Stop::Ended(job)) = die.settle() {
            match self.spec.set {
                CommandSet::Amd => self.end_amd(job.fails),
                CommandSet::Intel => self.end_intel(&job),
            }
        }
    }

    pub(super) fn shows_array(&mut self, die: &mut Die) -> bool {
        self.settle(die);
        self.session.output == Output::Array && !die.is_busy()
    }

    /// One read cycle. `address` counts bytes, and is aligned to the chip's width.
    pub(super) fn read(&mut self, die: &mut Die, address: u32) -> u16 {
        let mut bytes = [0; 2];
        if self.shows_array(die) {
            die.read_array(address, 0, &mut bytes[..self.width as usize]);
            return u16::from_le_bytes(bytes);
        }
        let word = match (self.session.output, self.spec.set) {
            (Output::Identifier, _) if !die.is_busy() => self.identifier(address),
            (Output::Query, _) if !die.is_busy() => {
                let byte = self.query.get(address as usize / 2 % 0x200);
                byte.map_or(0, |&byte| byte.into())
            }
            (_, CommandSet::Amd) => return self.amd_status(die),
            (_, CommandSet::Intel) => return self.intel_status(die),
        };
        word >> (8 * (address & 1))
    }

    /// One write cycle, likewise.
    pub(super) fn write(&mut self, die: &mut Die, address: u32, value: u16) {
        self.settle(die);
        match self.spec.set {
            CommandSet::Amd => self.write_amd(die, address, value),
            CommandSet::Intel => self.write_intel(die, address, value),
        }
    }

    fn identifier(&self, address: u32) -> u16 {
        let sector = self.spec.sector(address).start;
        match address / 2 % 0x100 {
            index @ (0 | 1) => self.spec.id[index as usize],
            index @ (0xE | 0xF) => self.spec.id[index as usize - 0xC],
            2 if self.spec.set == CommandSet::Intel && self.is_locked_down(sector) => 3,
            2 => self.is_locked(sector).into(),
            _ => 0,
        }
    }

    fn is_locked_down(&self, sector: u32) -> bool {
        self.protected.contains(&sector) || self.session.locked_down.contains(&sector)
    }

    fn is_locked(&self, sector: u32) -> bool {
        let locks_itself = self.spec.set == CommandSet::Intel;
        self.is_locked_down(sector) || locks_itself && !self.session.unlocked.contains(&sector)
    }

    fn open_buffer(&mut self, address: u32, step: Step) {
        self.session.buffer.clear();
        (self.session.target, self.session.step) = (self.spec.sector(address), step);
    }

    fn load(&mut self, address: u32, value: u16) {
        let bytes = (address..address + self.width).zip(value.to_le_bytes());
        self.session.buffer.extend(bytes);
    }

    /// What has been loaded, with ones in its gaps.
    fn take_buffer(&mut self) -> Work {
        let buffer = std::mem::take(&mut self.session.buffer);
        let start = buffer.keys().next().map_or(0, |&first| first);
        let page = start..buffer.keys().next_back().map_or(0, |last| last + 1);
        let byte = |address| buffer.get(&address).map_or(0xFF, |&byte| byte);
        Work::Program(Program {
            data: page.clone().map(byte).collect(),
            address: start,
            page,
            marks_quad: false,
        })
    }
}
