//! The external memory controller, with an SDRAM on DYCS0 (UM10430, chapter 22).

mod mapping;
mod sdram;
mod timing;

use super::registers::{RegisterFile, bit, field};
use super::trap::{Cause, Outcome, Trap, require};
use mapping::Mapping;
pub(super) use mapping::Organisation;
use sdram::Sdram;
pub use sdram::SdramFault;
pub(super) use sdram::{Sampling, SdramSpec};

const CONTROL: u32 = 0x000;
const STATUS: u32 = 0x004;
const CONFIG: u32 = 0x008;
const DYNAMIC_CONTROL: u32 = 0x020;
const REFRESH: u32 = 0x024;
const READ_CONFIG: u32 = 0x028;
const DYNAMIC_CONFIG: u32 = 0x100;
const RASCAS: u32 = 0x104;

// DYNAMICCONTROL's field I.
const NORMAL: u32 = 0;
const MODE: u32 = 1;
const PRECHARGE_ALL: u32 = 2;
const NOP: u32 = 3;

/// What the controller gets from the rest of its microcontroller.
#[derive(Clone)]
pub(super) struct EmcWiring {
    /// 0 without power.
    pub hz: u32,
    pub pins: Outcome,
    pub sampling: Sampling,
}

/// How far the chip's start-up has come.
#[derive(Clone, Copy)]
enum Stage {
    Fresh,
    Clocked { since: u64 },
    Precharged { refreshes: f64 },
    Ready { mode: u32 },
}

#[derive(Clone)]
pub(super) struct Emc {
    registers: RegisterFile,
    wiring: EmcWiring,
    sdram: Sdram,
    stage: Stage,
    /// The time up to which refreshes are accounted for, and how long they have been too few.
    accounted_to: u64,
    starved_ns: u64,
    /// Whether the SDRAM can be used, worked out after each change of a setting.
    verdict: Outcome<Mapping>,
    /// Whether each byte is then simply the cell at its offset.
    is_plain: bool,
    is_protected: bool,
}

impl Emc {
    pub fn new(
        spec: &'static SdramSpec,
        wiring: EmcWiring,
        faults: &[SdramFault],
        now: u64,
    ) -> Self {
        let common = [
            (CONTROL, 3, 7),
            (CONFIG, 0, 1),
            (DYNAMIC_CONTROL, 6, 0x1A7),
            (REFRESH, 0, 0x7FF),
            (READ_CONFIG, 0, 3),
            (0x080, 0, 0x3FF), // STATICEXTENDEDWAIT
        ];
        let of_each_chip_select = [
            (DYNAMIC_CONFIG, 0, 0x18_5F80),
            (RASCAS, 0x303, 0x303),
            (0x200, 0, 0x18_01CB), // STATICCONFIG and its six delays
            (0x204, 0, 0xF),
            (0x208, 0, 0xF),
            (0x20C, 0x1F, 0x1F),
            (0x210, 0x1F, 0x1F),
            (0x214, 0x1F, 0x1F),
            (0x218, 0xF, 0xF),
        ];
        let chip_selects = (0..4).flat_map(|index| {
            of_each_chip_select.map(|(offset, reset, bits)| (offset + 0x20 * index, reset, bits))
        });
        let registers = common
            .into_iter()
            .chain(timing::registers())
            .chain(chip_selects);
        let mut emc = Self {
            registers: RegisterFile::new(registers),
            wiring,
            sdram: Sdram::new(spec, now),
            stage: Stage::Fresh,
            accounted_to: now,
            starved_ns: 0,
            verdict: Err(Trap::no_register()),
            is_plain: false,
            is_protected: false,
        };
        emc.set_faults(faults);
        emc
    }

    pub fn set_faults(&mut self, faults: &[SdramFault]) {
        self.sdram.faults = faults.to_vec();
        self.judge();
    }

    pub fn rewire(&mut self, wiring: EmcWiring, now: u64) {
        self.account(now);
        self.wiring = wiring;
        self.judge();
    }

    pub fn read(&self, offset: u32) -> Outcome<u32> {
        match offset {
            // Busy and acknowledged.
            STATUS if self.is_self_refreshing() => Ok(5),
            STATUS => Ok(0),
            _ => self.registers.read(offset),
        }
    }

    pub fn write(&mut self, offset: u32, value: u32, now: u64) -> Outcome {
        self.account(now);
        self.registers.write(offset, value)?;
        let outcome = match offset {
            DYNAMIC_CONTROL => self.issue(value, now),
            _ => Ok(()),
        };
        self.judge();
        outcome
    }

    /// Whether the range is working memory, without aliases, that can be read and written.
    #[inline]
    pub fn is_plain(&self, offset: u32, len: usize) -> bool {
        self.is_plain && offset as usize + len <= self.sdram.spec.size() as usize
    }

    /// Refuses a range that software cannot have to itself.
    pub fn check_claim(&self, offset: u32, len: usize) -> Outcome {
        self.verdict.clone()?;
        let fits = offset as usize + len <= self.sdram.spec.size() as usize;
        require(
            fits,
            Cause::Unmapped,
            "the range runs past the end of the SDRAM",
        )
    }

    #[inline]
    pub fn read_sdram(&mut self, offset: u32, buffer: &mut [u8], now: u64) -> Outcome {
        if self.is_plain(offset, buffer.len()) {
            self.sdram.cells.read(offset, buffer);
        } else if self.command() == MODE {
            self.account(now);
            self.load_mode(offset)?;
            self.judge();
        } else {
            let mapping = self.verdict.clone()?;
            self.sdram
                .read(mapping, self.wiring.sampling, offset, buffer);
        }
        Ok(())
    }

    #[inline]
    pub fn write_sdram(&mut self, offset: u32, data: &[u8]) -> Outcome {
        if self.is_plain(offset, data.len()) {
            self.sdram.cells.write(offset, data);
            return Ok(());
        }
        let mapping = self.verdict.clone()?;
        require(
            !self.is_protected,
            Cause::Forbidden,
            "the SDRAM is write-protected",
        )?;
        self.sdram
            .write(mapping, self.wiring.sampling, offset, data);
        Ok(())
    }

    fn command(&self) -> u32 {
        field(self.registers.get(DYNAMIC_CONTROL), 8, 7)
    }

    fn is_self_refreshing(&self) -> bool {
        bit(self.registers.get(DYNAMIC_CONTROL), 2)
    }

    fn are_buffers_on(&self) -> bool {
        bit(self.registers.get(DYNAMIC_CONFIG), 19)
    }

    /// Whether commands reach the chip.
    fn check_link(&self) -> Outcome {
        let ready = |holds, rule| require(holds, Cause::SdramNotReady, rule);
        ready(self.wiring.hz > 0, "the SDRAM's controller has no power")?;
        ready(
            bit(self.registers.get(CONTROL), 0),
            "the SDRAM's controller is disabled",
        )?;
        ready(!self.is_self_refreshing(), "the SDRAM is in self-refresh")?;
        ready(
            !bit(self.registers.get(DYNAMIC_CONTROL), 5),
            "the SDRAM's clock is off",
        )?;
        self.wiring.pins.clone()
    }

    /// Whether addresses reach it too, and how.
    fn check_mapping(&self) -> Outcome<Mapping> {
        self.check_link()?;
        let rule = "the SDRAM is hidden by the address mirror or the low-power mode";
        require(self.registers.get(CONTROL) == 1, Cause::SdramNotReady, rule)?;
        let mapping = Mapping::decode(self.registers.get(DYNAMIC_CONFIG))?;
        let fits = mapping.organisation.lanes == self.sdram.spec.organisation.lanes;
        require(
            fits,
            Cause::BadValue,
            "the address mapping is for another bus width",
        )?;
        Ok(mapping)
    }

    fn issue(&mut self, control: u32, now: u64) -> Outcome {
        if self.command() == NORMAL {
            return Ok(());
        }
        self.check_link()?;
        let rule = "the SDRAM's start-up needs CE and CS set";
        require(control & 3 == 3, Cause::Sequence, rule)?;
        self.stage = match (self.command(), self.stage) {
            (NOP, Stage::Fresh) => Stage::Clocked { since: now },
            (PRECHARGE_ALL, Stage::Clocked { since })
                if now - since >= self.sdram.spec.start_up =>
            {
                Stage::Precharged { refreshes: 0.0 }
            }
            (PRECHARGE_ALL, Stage::Fresh | Stage::Clocked { .. }) => {
                let us = self.sdram.spec.start_up / 1000;
                let rule = format!("the SDRAM needs {us} µs of NOP before its first precharge");
                return Err(Trap::new(Cause::Sequence, rule));
            }
            (_, stage) => stage,
        };
        Ok(())
    }

    /// The row of the address goes into the chip's mode register (22.7.5.2).
    fn load_mode(&mut self, offset: u32) -> Outcome {
        let (bank, mode, _) = self.check_mapping()?.split(offset);
        let spec = self.sdram.spec;
        let is_due = match self.stage {
            Stage::Fresh | Stage::Clocked { .. } => false,
            Stage::Precharged { refreshes } => refreshes >= spec.start_up_refreshes.into(),
            Stage::Ready { .. } => true,
        };
        let rule = "the SDRAM's mode was set before its precharge and first refreshes";
        require(is_due, Cause::Sequence, rule)?;
        let rule = "the buffers must be off during the SDRAM's start-up";
        require(!self.are_buffers_on(), Cause::Sequence, rule)?;
        // Sequential bursts of 128 bits, and a latency of 2 or 3.
        if bank != 0 || mode & !0x10 != 0x20 | (4 - spec.organisation.lanes) {
            let rule = format!("the controller cannot work with the SDRAM's mode {mode:#x}");
            return Err(Trap::new(Cause::BadValue, rule));
        }
        self.stage = Stage::Ready { mode };
        Ok(())
    }

    /// Counts the refreshes since the last change of a setting.
    fn account(&mut self, now: u64) {
        let passed = now - std::mem::replace(&mut self.accounted_to, now);
        let (spec, hz) = (self.sdram.spec, self.wiring.hz);
        let interval = timing::refresh_clocks(&self.registers);
        let is_refreshing = interval > 0 && self.check_link().is_ok();
        let keeps_data = self.is_self_refreshing()
            || is_refreshing && timing::refreshes_in_time(&self.registers, spec, hz);
        match &mut self.stage {
            Stage::Precharged { refreshes } if is_refreshing => {
                *refreshes += passed as f64 * f64::from(hz) / 1e9 / interval as f64;
            }
            Stage::Ready { .. } if !keeps_data => {
                self.starved_ns += passed;
                if self.starved_ns > spec.retention {
                    self.sdram.cells.lose_content();
                }
            }
            _ => self.starved_ns = 0,
        }
    }

    fn judge(&mut self) {
        self.verdict = self.check_usable();
        self.is_protected = bit(self.registers.get(DYNAMIC_CONFIG), 20);
        let sampling = self.wiring.sampling;
        self.is_plain = self.verdict.as_ref().is_ok_and(|mapping| {
            mapping.organisation == self.sdram.spec.organisation && !mapping.has_bank_on_top
        }) && self.sdram.faults.is_empty()
            && !(self.is_protected || sampling.misses_commands || sampling.misses_reads);
    }

    fn check_usable(&self) -> Outcome<Mapping> {
        let Stage::Ready { mode } = self.stage else {
            let rule = "the SDRAM was used before it was set up";
            return Err(Trap::new(Cause::SdramNotReady, rule));
        };
        let mapping = self.check_mapping()?;
        let ready = |holds, rule| require(holds, Cause::SdramNotReady, rule);
        ready(
            self.command() == NORMAL,
            "the SDRAM is still getting start-up commands",
        )?;
        ready(
            self.are_buffers_on(),
            "the SDRAM needs the buffers on in normal operation",
        )?;
        let rule = "the SDRAM needs little-endian mode and the command-delayed read strategy";
        let settings = (self.registers.get(CONFIG), self.registers.get(READ_CONFIG));
        require(settings == (0, 1), Cause::BadValue, rule)?;
        timing::check(&self.registers, self.sdram.spec, self.wiring.hz, mode)?;
        Ok(mapping)
    }
}
