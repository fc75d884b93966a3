//! The command path, and the card's clock.

use super::{
    ACD, CDONE, CLKDIV, CLKENA, CLKSRC, CMD, CMDARG, DTO, NEVER, RCRC, RE, RTO, Sdmmc, TMOUT,
};
use crate::circuit::Dies;
use crate::lpc::card::{Request, Response};
use crate::lpc::registers::{bit, field};
use crate::lpc::trap::{Cause, Outcome, require};
use crate::lpc::{MHZ, ns_of};

// Bits of CMD.
const EXPECTS_RESPONSE: u32 = 6;
const EXPECTS_LONG: u32 = 7;
const CHECKS_CRC: u32 = 8;
const HAS_DATA: u32 = 9;
const WAITS_FOR_DATA: u32 = 13;
const STOPS: u32 = 14;
const INITIALISES: u32 = 15;
const UPDATES_CLOCK: u32 = 21;

const AUTO_STOP: u32 = 12 | 1 << EXPECTS_RESPONSE | 1 << CHECKS_CRC;
/// The most clocks that a card may let pass before its response. Ours take them all.
const RESPONSE_DELAY: u32 = 64;

/// The clock registers, as the last update command loaded them.
#[derive(Clone, Copy, Default)]
pub(super) struct CardClock {
    divisor: u32,
    is_on: bool,
    /// Since when it has run without a pause.
    free_since: Option<u64>,
}

/// A command on the bus.
#[derive(Clone)]
pub(super) struct Flight {
    word: u32,
    argument: u32,
    is_auto_stop: bool,
    /// The transfer that follows its response.
    transfer: Option<super::Transfer>,
    /// Once the card has it: the flags that it ends with, and the response.
    result: Option<(u32, Option<u128>)>,
    due: u64,
}

impl Sdmmc {
    pub(super) fn card_hz(&self) -> u32 {
        (self.slot.hz / self.clock.divisor.max(1)).max(1)
    }

    pub(super) fn after(&self, clocks: u32) -> u64 {
        self.time + ns_of(clocks.into(), self.card_hz())
    }

    /// Software has set the start bit.
    pub(super) fn queue(&mut self, dies: &mut Dies) -> Outcome {
        let word = self.registers.get(CMD);
        let in_order = |holds, rule| require(holds, Cause::Sequence, rule);
        let rule = "a command was started before the controller's reset had ended";
        in_order(self.pending_resets(self.time) == 0, rule)?;
        let rule = "CLK_SDIO must run, at no more than 52 MHz";
        require((1..=52 * MHZ).contains(&self.slot.hz), Cause::Clock, rule)?;
        let rule = "streams, boot operations, voltage switches and CE-ATA are not simulated";
        require(word & 0x1FC0_0800 == 0, Cause::BadValue, rule)?;
        let is_patient = bit(word, WAITS_FOR_DATA);
        if bit(word, UPDATES_CLOCK) {
            let is_quiet = self.flight.is_none() && (is_patient || self.transfer.is_none());
            in_order(is_quiet, "the card's clock was changed during a command")?;
        } else {
            self.check_bus()?;
            let stops_itself = self.transfer.as_ref().is_some_and(|it| it.stops_itself);
            let rule = "a command came before the automatic stop";
            in_order(is_patient || bit(word, STOPS) || !stops_itself, rule)?;
            if bit(word, HAS_DATA) {
                let rule = "a data command came during another, or while the card was busy";
                let is_free = self.card_busy_until(dies) <= self.time;
                in_order(is_free && self.transfer.is_none() && !self.owes_stop, rule)?;
                self.check_transfer(word)?;
            }
        }
        self.queued_at = Some(self.time);
        Ok(())
    }

    fn check_bus(&self) -> Outcome {
        let rule = "the card's clock is off; CLKENA needs an update command";
        require(self.clock.is_on, Cause::Clock, rule)?;
        let rule = "SD_CLK and SD_CMD need pins, with their input buffers on";
        require(self.slot.has_clock_and_command, Cause::Pins, rule)?;
        let rule = "SDDELAY's DRV_DELAY must not be 0 or 1";
        require(self.slot.drive_delay > 1, Cause::BadValue, rule)
    }

    pub(super) fn command_due(&self, dies: &mut Dies) -> u64 {
        // The controller stops the card's clock while it waits for its FIFO.
        if self.is_starved() {
            return NEVER;
        } else if let Some(flight) = &self.flight {
            return flight.due;
        } else if self.owes_stop {
            return self.time;
        }
        let Some(queued_at) = self.queued_at else {
            return NEVER;
        };
        let (word, taken_at) = (self.registers.get(CMD), queued_at + ns_of(3, self.slot.hz));
        match bit(word, WAITS_FOR_DATA) {
            true if self.transfer.is_some() => NEVER,
            true if bit(word, UPDATES_CLOCK) => taken_at.max(self.card_busy_until(dies)),
            _ => taken_at,
        }
    }

    pub(super) fn step_command(&mut self, dies: &mut Dies) -> Outcome {
        match self.flight.take() {
            Some(flight) => match flight.result {
                None => return self.deliver(dies, flight),
                Some(result) => self.finish(flight, result),
            },
            None if std::mem::take(&mut self.owes_stop) => self.launch(AUTO_STOP, 0, true),
            None => {
                self.queued_at = None;
                let word = self.registers.get(CMD);
                if bit(word, UPDATES_CLOCK) {
                    return self.update_clock();
                }
                self.launch(word, self.registers.get(CMDARG), false);
            }
        }
        Ok(())
    }

    fn update_clock(&mut self) -> Outcome {
        let divider = self.registers.get(CLKDIV).to_le_bytes()[self.registers.get(CLKSRC) as usize];
        let (divisor, enable) = (2 * u32::from(divider), self.registers.get(CLKENA));
        let is_steady = divisor == self.clock.divisor || !self.clock.is_on;
        let rule = "the card's clock must be off while its divider changes";
        require(is_steady, Cause::Sequence, rule)?;
        self.clock = CardClock {
            divisor,
            is_on: bit(enable, 0),
            free_since: (enable == 1).then(|| self.clock.free_since.unwrap_or(self.time)),
        };
        Ok(())
    }

    fn launch(&mut self, word: u32, argument: u32, is_auto_stop: bool) {
        self.flight = Some(Flight {
            word,
            argument,
            is_auto_stop,
            transfer: bit(word, HAS_DATA).then(|| self.plan_transfer(word)),
            result: None,
            due: self.after(if bit(word, INITIALISES) { 80 + 48 } else { 48 }),
        });
    }

    /// The command's last bit has reached the card.
    fn deliver(&mut self, dies: &mut Dies, mut flight: Flight) -> Outcome {
        let word = flight.word;
        let before_ns = match (bit(word, INITIALISES), self.clock.free_since) {
            (true, _) => NEVER,
            (false, Some(since)) => self.time - since,
            (false, None) => 0,
        };
        let request = Request {
            index: field(word, 5, 0) as u8,
            argument: flight.argument,
            hz: self.card_hz(),
            time: self.time,
            clocked_ns: before_ns.saturating_sub(self.after(48) - self.time),
        };
        let reply = match self.card(dies) {
            Some((card, die)) => card.command(die, &request)?,
            None => None,
        };
        if bit(word, STOPS) && self.transfer.take().is_some() {
            self.dma.abort();
            self.raise(DTO);
        }
        let patience = field(self.registers.get(TMOUT), 7, 0);
        let (flags, response, clocks) = match reply {
            _ if !bit(word, EXPECTS_RESPONSE) => {
                let rule = "the card answers a command for which no response is expected";
                require(reply.is_none(), Cause::BadValue, rule)?;
                (0, None, 8)
            }
            Some((response, is_intact)) if patience >= RESPONSE_DELAY => {
                let (flags, value) = judge(word, &response, is_intact);
                let len = if bit(word, EXPECTS_LONG) { 136 } else { 48 };
                (flags, Some(value), RESPONSE_DELAY + len)
            }
            _ => (RTO, None, patience),
        };
        (flight.result, flight.due) = (Some((flags, response)), self.after(clocks));
        self.flight = Some(flight);
        Ok(())
    }

    fn finish(&mut self, flight: Flight, (flags, response): (u32, Option<u128>)) {
        if let Some(value) = response {
            self.response_index = field(flight.word, 5, 0);
            if bit(flight.word, EXPECTS_LONG) {
                self.responses = [0, 32, 64, 96].map(|shift| (value >> shift) as u32);
            } else {
                self.responses[usize::from(flight.is_auto_stop)] = value as u32;
            }
        }
        self.raise(flags | if flight.is_auto_stop { ACD } else { CDONE });
        if let Some(transfer) = flight.transfer.filter(|_| flags & RTO == 0) {
            self.begin_transfer(transfer);
        }
    }
}

/// The flags that a response raises, and what the registers get of it.
fn judge(word: u32, response: &Response, is_intact: bool) -> (u32, u128) {
    let (value, is_long, has_crc) = match *response {
        Response::Short(value) => (value.into(), false, true),
        Response::Unchecked(value) => (value.into(), false, false),
        Response::Long(value) => (value, true, true),
    };
    let fits = is_long == bit(word, EXPECTS_LONG);
    let crc_fails = bit(word, CHECKS_CRC) && !(fits && has_crc && is_intact);
    let flags = if fits { 0 } else { RE } | if crc_fails { RCRC } else { 0 };
    (flags, value ^ u128::from(!is_intact) << 17)
}
