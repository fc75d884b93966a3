//! SD and MMC cards, at the level of their commands and blocks.

mod commands;
mod data;
mod handle;
mod identity;

use memloft::Geometry;

use super::trap::{Cause, Outcome, Trap, require};
use crate::cells::Cells;
use crate::die::{Die, MS, Stop};
pub(super) use data::Receipt;
pub use handle::{Card, CardFault};
pub use identity::CardKind;

const BLOCK: u32 = 512;
const IDENTIFICATION_HZ: u32 = 400_000;

// The card status.
const OUT_OF_RANGE: u32 = 1 << 31;
const ADDRESS_ERROR: u32 = 1 << 30;
const BLOCK_LEN_ERROR: u32 = 1 << 29;
const ILLEGAL_COMMAND: u32 = 1 << 22;
const ERROR: u32 = 1 << 19;
const READY_FOR_DATA: u32 = 1 << 8;
const SWITCH_ERROR: u32 = 1 << 7;
const APP_CMD: u32 = 1 << 5;

/// The states, by their numbers in the status.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
enum Phase {
    #[default]
    Idle,
    Ready,
    Identification,
    StandBy,
    Transfer,
    Sending,
    Receiving,
    Programming,
    Inactive,
}

pub(super) enum Response {
    Short(u32),
    /// R3, which has ones in place of a CRC.
    Unchecked(u32),
    Long(u128),
}

/// A command as it reaches the card.
pub(super) struct Request {
    pub index: u8,
    pub argument: u32,
    pub hz: u32,
    pub time: u64,
    /// Since when the clock has run without a pause, with the initialisation sequence counted in.
    pub clocked_ns: u64,
}

/// All that the card forgets without power.
#[derive(Clone, Default)]
struct Session {
    phase: Phase,
    address: u16,
    /// Status bits that wait for a response to carry them.
    errors: u32,
    /// Those that arise after the response to the present command.
    late_errors: u32,
    expects_application_command: bool,
    has_had_interface_check: bool,
    ready_at: Option<u64>,
    busy_until: u64,
    /// 0 for the 1 of power-up.
    lines: u32,
    is_high_speed: bool,
    block_len: Option<u32>,
    /// What CMD23 has announced.
    announced: Option<u32>,
    stream: data::Stream,
}

#[derive(Clone)]
pub(crate) struct Logic {
    kind: CardKind,
    blocks: u32,
    pub(super) is_inserted: bool,
    /// The tab, which only the socket reads.
    pub(super) is_write_protected: bool,
    /// `None` without power.
    powered_at: Option<u64>,
    has_had_clocks: bool,
    session: Session,
    faults: Vec<CardFault>,
    log: Vec<u8>,
    hz: u32,
    /// How many addresses an SD card has published.
    published: u16,
}

impl Logic {
    /// A block is rewritten as a whole, so a cut can spoil all of it.
    fn new(kind: CardKind, blocks: u32) -> (Die, Self) {
        let geometry = Geometry::eeprom(blocks * BLOCK, BLOCK).with_tear_unit(BLOCK);
        let logic = Self {
            kind,
            blocks,
            is_inserted: true,
            is_write_protected: false,
            powered_at: None,
            has_had_clocks: false,
            session: Session::default(),
            faults: Vec::new(),
            log: Vec::new(),
            hz: 0,
            published: 0,
        };
        let cells = Cells::new(geometry.with_erased_value(0), BLOCK);
        (Die::new(cells), logic)
    }

    pub fn settle(&mut self, die: &mut Die) {
        if matches!(die.settle(), Some(Stop::Ended(job)) if job.fails) {
            self.session.errors |= ERROR;
        }
    }

    pub fn power_up(&mut self, die: &Die) {
        self.powered_at = self.is_inserted.then_some(die.now);
        (self.session, self.has_had_clocks) = (Session::default(), false);
    }

    /// Follows the slot's power switch.
    pub(super) fn supply(&mut self, die: &mut Die, is_on: bool) {
        if (is_on && self.is_inserted) == self.powered_at.is_some() {
            return;
        }
        self.settle(die);
        die.abort();
        die.cells.power_up();
        self.power_up(die);
        self.powered_at = self.powered_at.filter(|_| is_on);
    }

    /// Until when the card holds DAT0 low.
    pub(super) fn busy_until(&self) -> u64 {
        self.session.busy_until
    }

    /// The response, if any, and whether it arrives whole.
    pub(super) fn command(
        &mut self,
        die: &mut Die,
        request: &Request,
    ) -> Outcome<Option<(Response, bool)>> {
        let Some(powered_at) = self.powered_at else {
            return Ok(None);
        };
        // A host without a detect switch cannot know that its card is a fresh one, which misses these.
        let is_for_last_card =
            self.session.phase == Phase::Idle && matches!(request.index, 12..=25);
        match self.check_bus(request, request.time.saturating_sub(powered_at)) {
            Err(_) if is_for_last_card => return Ok(None),
            verdict => verdict?,
        }
        self.settle(die);
        self.log.push(request.index);
        self.hz = request.hz;
        let command = request.index;
        if self.strikes(CardFault::NoResponse { command }) {
            return Ok(None);
        }
        if self.session.phase == Phase::Programming && self.session.busy_until <= request.time {
            self.session.phase = Phase::Transfer;
        }
        let response = self.execute(die, request)?;
        self.session.errors |= std::mem::take(&mut self.session.late_errors);
        Ok(response.map(|it| (it, !self.strikes(CardFault::ResponseCrc { command }))))
    }

    fn check_bus(&mut self, request: &Request, powered_ns: u64) -> Outcome {
        let rule = "a card needs 1 ms between its power and the first command";
        require(powered_ns >= MS, Cause::Sequence, rule)?;
        self.has_had_clocks |= request.clocked_ns >= super::ns_of(74, request.hz);
        let rule = "a card needs 74 clocks before its first command";
        require(self.has_had_clocks, Cause::Sequence, rule)?;
        let limit = match self.session.phase {
            Phase::Idle | Phase::Ready | Phase::Identification => IDENTIFICATION_HZ,
            Phase::Inactive => u32::MAX,
            _ => self.kind.fastest_hz(self.session.is_high_speed),
        };
        if request.hz > limit {
            let rule = format!("the card takes {limit} Hz at present, not {}", request.hz);
            return Err(Trap::new(Cause::Clock, rule));
        }
        Ok(())
    }

    fn lines(&self) -> u32 {
        self.session.lines.max(1)
    }

    /// Whether `fault` was waiting, which uses it up.
    fn strikes(&mut self, fault: CardFault) -> bool {
        let place = self.faults.iter().position(|it| *it == fault);
        place.map(|place| self.faults.remove(place)).is_some()
    }

    fn duration(&self, usual_ns: u64, worst_ns: u64) -> u64 {
        match self.faults.contains(&CardFault::Slow) {
            true => worst_ns,
            false => usual_ns,
        }
    }

    fn pull_out(&mut self, die: &mut Die) {
        self.is_inserted = false;
        self.supply(die, false);
    }
}
