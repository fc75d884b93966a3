//! The cards' state machine, after the SD physical layer's and JEDEC's state tables.

use super::data::Stream;
use super::{
    APP_CMD, BLOCK, BLOCK_LEN_ERROR, CardFault, ILLEGAL_COMMAND, Logic, Phase, READY_FOR_DATA,
    Request, Response, SWITCH_ERROR, Session,
};
use crate::die::{Die, MS, US};
use crate::lpc::registers::{bit, field};
use crate::lpc::trap::{Cause, Outcome, Trap};

/// 2.7 to 3.6 V, in the OCR.
const VOLTAGES: u32 = 0x00FF_8000;
const HIGH_CAPACITY: u32 = 1 << 30;

/// What a command comes to.
enum Effect {
    /// R1, with the state in which the command arrived.
    Status,
    /// R6, which holds a few bits of the status.
    Published,
    Other(Response),
    Silence,
    Illegal,
}

impl Logic {
    pub(super) fn execute(
        &mut self,
        die: &mut Die,
        request: &Request,
    ) -> Outcome<Option<Response>> {
        let session = &mut self.session;
        let is_free = session.busy_until <= request.time;
        let mut status = (session.phase as u32) << 9 | if is_free { READY_FOR_DATA } else { 0 };
        let follows_55 = std::mem::take(&mut session.expects_application_command);
        let effect = if session.phase == Phase::Inactive {
            Effect::Silence
        } else if follows_55 && matches!(request.index, 6 | 13 | 22 | 23 | 41 | 42 | 51) {
            status |= APP_CMD;
            self.application_command(request)?
        } else {
            self.basic_command(die, request)?
        };
        let session = &mut self.session;
        if session.expects_application_command {
            status |= APP_CMD;
        }
        let errors = std::mem::take(&mut session.errors);
        status |= errors;
        Ok(match effect {
            Effect::Status => Some(Response::Short(status)),
            Effect::Published => {
                let bits = field(status, 23, 22) << 14 | field(status, 19, 19) << 13;
                let word = u32::from(session.address) << 16 | bits | field(status, 12, 0);
                Some(Response::Short(word))
            }
            Effect::Other(response) => {
                session.errors = errors & !ILLEGAL_COMMAND;
                Some(response)
            }
            Effect::Silence => {
                session.errors = errors & !ILLEGAL_COMMAND;
                None
            }
            Effect::Illegal => {
                session.errors = errors | ILLEGAL_COMMAND;
                None
            }
        })
    }

    fn basic_command(&mut self, die: &mut Die, request: &Request) -> Outcome<Effect> {
        use Phase::*;
        let (kind, argument) = (self.kind, request.argument);
        let session = &mut self.session;
        let is_ours = argument >> 16 == u32::from(session.address);
        match (request.index, session.phase) {
            (0, _) => {
                // A reset in the middle of programming may destroy the data.
                die.abort();
                *session = Session::default();
                return Ok(Effect::Silence);
            }
            (1, Idle) if !kind.is_sd() => return Ok(self.initialise(request)),
            (2, Ready) => {
                session.phase = Identification;
                return Ok(Effect::Other(Response::Long(kind.cid())));
            }
            (3, Identification | StandBy) if kind.is_sd() => {
                self.published = self.published.wrapping_add(1);
                (session.phase, session.address) = (StandBy, 0xB368 ^ (self.published & 0xFF));
                return Ok(Effect::Published);
            }
            (3, Identification) if argument >> 16 != 0 => {
                (session.phase, session.address) = (StandBy, (argument >> 16) as u16);
            }
            (6, Transfer) if kind.has_switch() && kind.is_sd() => self.switch_function(argument),
            (6, Transfer) if kind.has_switch() => self.switch_mode(request),
            (7, StandBy) if is_ours => {
                let is_busy = session.busy_until > request.time;
                session.phase = if is_busy { Programming } else { Transfer };
            }
            (7, StandBy | Transfer | Sending | Programming) if !is_ours => {
                session.phase = StandBy;
                return Ok(Effect::Silence);
            }
            (8, Idle) if kind.is_sd() && kind.has_switch() => {
                if field(argument, 11, 8) != 1 {
                    return Ok(Effect::Silence);
                }
                session.has_had_interface_check = true;
                return Ok(Effect::Other(Response::Short(field(argument, 11, 0))));
            }
            (8, Transfer) if !kind.is_sd() && kind.has_switch() => {
                let is_fast = session.is_high_speed;
                self.send_register(kind.extended_csd(self.blocks, is_fast));
            }
            (9 | 10 | 13 | 15 | 55, _) if !is_ours => return Ok(Effect::Silence),
            (9, StandBy) => return Ok(Effect::Other(Response::Long(kind.csd(self.blocks)))),
            (10, StandBy) => return Ok(Effect::Other(Response::Long(kind.cid()))),
            (12, Sending) => self.stop_sending(),
            (12, Receiving) => self.stop_receiving(request.time),
            (13, phase) if phase >= StandBy => {}
            (15, phase) if phase >= StandBy => {
                session.phase = Inactive;
                return Ok(Effect::Silence);
            }
            (16, Transfer) if (1..=BLOCK).contains(&argument) => session.block_len = Some(argument),
            (16, Transfer) => session.errors |= BLOCK_LEN_ERROR,
            (17 | 18 | 24 | 25, Transfer) => self.open_stream(request)?,
            (23, Transfer) if !kind.is_sd() => {
                session.announced = Some(field(argument, 15, 0)).filter(|&count| count > 0);
            }
            (26..=38 | 42 | 56, Transfer) => return Err(not_simulated(request)),
            (55, phase) if kind.is_sd() && !matches!(phase, Ready | Identification) => {
                session.expects_application_command = true;
            }
            _ => return Ok(Effect::Illegal),
        }
        Ok(Effect::Status)
    }

    fn application_command(&mut self, request: &Request) -> Outcome<Effect> {
        match (request.index, self.session.phase) {
            (41, Phase::Idle) => return Ok(self.initialise(request)),
            (6, Phase::Transfer) if request.argument & 1 == 0 => {
                self.session.lines = if bit(request.argument, 1) { 4 } else { 1 };
            }
            (13, Phase::Transfer) => {
                let mut status = vec![0; 64];
                status[0] = if self.lines() == 4 { 0x80 } else { 0 };
                self.send_register(status);
            }
            (22, Phase::Transfer) => return Err(not_simulated(request)),
            // A hint for erasing ahead, and the pull-up on DAT3.
            (23 | 42, Phase::Transfer) => {}
            (51, Phase::Transfer) => self.send_register(self.kind.scr()),
            _ => return Ok(Effect::Illegal),
        }
        Ok(Effect::Status)
    }

    /// ACMD41 or CMD1. Without a voltage it only asks.
    fn initialise(&mut self, request: &Request) -> Effect {
        let (kind, argument) = (self.kind, request.argument);
        let delay = self.duration(3 * MS, 950 * MS);
        let mut ocr = VOLTAGES;
        let session = &mut self.session;
        if field(argument, 23, 0) != 0 {
            let is_understood = !kind.is_sector_addressed()
                || argument & HIGH_CAPACITY != 0
                    && (session.has_had_interface_check || !kind.is_sd());
            if argument & VOLTAGES == 0 || !is_understood && !kind.is_sd() {
                session.phase = Phase::Inactive;
                return Effect::Silence;
            }
            let is_due = *session.ready_at.get_or_insert(request.time + delay) <= request.time;
            if is_due && is_understood && !self.faults.contains(&CardFault::NeverReady) {
                session.phase = Phase::Ready;
                ocr |= 1 << 31 | u32::from(kind.is_sector_addressed()) << 30;
            }
        }
        Effect::Other(Response::Unchecked(ocr))
    }

    /// SD's CMD6, of which the card knows the first group: default or high speed.
    fn switch_function(&mut self, argument: u32) {
        let chosen = match argument & 0xF {
            0xF => self.session.is_high_speed.into(),
            function @ (0 | 1) => function as u8,
            _ => 0xF,
        };
        if bit(argument, 31) && chosen != 0xF {
            self.session.is_high_speed = chosen == 1;
        }
        let mut status = vec![0; 64];
        status[..14].copy_from_slice(&[0, 100, 128, 1, 128, 1, 128, 1, 128, 1, 128, 1, 128, 3]);
        status[16] = chosen;
        self.send_register(status);
    }

    /// MMC's CMD6, which writes BUS_WIDTH or HS_TIMING. An error shows only in the next status.
    fn switch_mode(&mut self, request: &Request) {
        let session = &mut self.session;
        match request.argument.to_be_bytes() {
            [3, 183, width @ 0..=2, _] => session.lines = [1, 4, 8][usize::from(width)],
            [3, 185, timing @ 0..=1, _] => session.is_high_speed = timing == 1,
            _ => session.late_errors |= SWITCH_ERROR,
        }
        self.session.phase = Phase::Programming;
        self.session.busy_until = request.time + self.duration(500 * US, 250 * MS);
    }

    fn send_register(&mut self, bytes: Vec<u8>) {
        (self.session.phase, self.session.stream) = (Phase::Sending, Stream::Register(bytes));
    }
}

fn not_simulated(request: &Request) -> Trap {
    let rule = format!("the card's command {} is not simulated", request.index);
    Trap::new(Cause::Unmapped, rule)
}
