//! The configuration registers (UM10430, chapter 10).

use super::Revision;
use super::parts::Part;
use crate::lpc::MHZ;
use crate::lpc::registers::{RegisterFile, bit, field, within};
use crate::lpc::trap::{Cause, Outcome, Trap, require};

const M3MEMMAP: u32 = 0x100;
const CREG5: u32 = 0x118;
const FLASHCFGA: u32 = 0x120;
const FLASHCFGB: u32 = 0x124;
const ETBCFG: u32 = 0x128;
const CREG6: u32 = 0x12C;
const CHIPID: u32 = 0x200;

const NO_JTAG: u32 = 1 << 11;
/// The fastest core, in MHz, for each value of FLASHTIM (table 93).
const FLASH_MHZ: [u32; 8] = [21, 43, 64, 86, 107, 129, 150, 172];

#[derive(Clone)]
pub(super) struct Creg {
    part: &'static Part,
    /// What shows at address 0.
    pub shadow: u32,
    flash: [u32; 2],
    /// Whether the trace buffer has the RAM at 0x2000_C000.
    pub traces: bool,
    registers: RegisterFile,
}

impl Creg {
    pub fn after_boot(part: &'static Part, shadow: u32) -> Self {
        Self {
            part,
            shadow,
            // Five clocks, not the 16 of the reset value.
            flash: [0x8000_423A; 2],
            traces: false,
            registers: RegisterFile::new([
                (0x004, 0xF3C, 0x3_FFFF),      // CREG0
                (0x008, 0x30_30DB, 0x30_36DB), // CREG1
                (CREG5, 0x4000_0260, 0x4000_0260 | NO_JTAG),
                (0x11C, 0, u32::MAX), // DMAMUX
                (CREG6, 0, 0x1_F017),
            ]),
        }
    }

    pub fn halves_emc(&self) -> bool {
        bit(self.registers.get(CREG6), 16)
    }

    pub fn allows_debugger(&self) -> bool {
        self.registers.get(CREG5) & NO_JTAG == 0
    }

    #[inline]
    pub fn powers(&self, bank: usize) -> bool {
        bit(self.flash[bank], 31)
    }

    pub fn check_wait_states(&self, hz: u32) -> Outcome {
        let mut banks = self.flash[..self.part.banks].iter();
        banks.try_for_each(|&setting| check_wait_states(setting, hz))
    }

    pub fn read(&self, offset: u32, revision: Revision) -> Outcome<u32> {
        Ok(match (offset, self.part.has_flash()) {
            (M3MEMMAP, _) => self.shadow,
            (FLASHCFGA | FLASHCFGB, true) => self.flash[usize::from(offset == FLASHCFGB)],
            (ETBCFG, _) => (!self.traces).into(),
            (CHIPID, false) => 0x6284_E02B,
            (CHIPID, true) if revision == Revision::Initial => 0x4284_E02B,
            (CHIPID, true) => 0x7284_E02B,
            _ => self.registers.read(offset)?,
        })
    }

    pub fn write(&mut self, offset: u32, value: u32, cpu_hz: u32) -> Outcome {
        match offset {
            M3MEMMAP => self.shadow = within(value, 0xFFFF_F000)?,
            FLASHCFGA | FLASHCFGB if self.part.has_flash() => {
                let bank = usize::from(offset == FLASHCFGB);
                let rule = "bits 11 to 0 of FLASHCFG must stay as they are";
                require(
                    (value ^ self.flash[bank]) & 0xFFF == 0,
                    Cause::BadValue,
                    rule,
                )?;
                check_wait_states(within(value, 0x8000_FFFF)?, cpu_hz)?;
                self.flash[bank] = value;
            }
            ETBCFG => self.traces = within(value, 1)? == 0,
            CREG5 => {
                let kept = self.registers.get(CREG5) & NO_JTAG;
                self.registers.write(CREG5, value | kept)?;
            }
            _ => self.registers.write(offset, value)?,
        }
        Ok(())
    }
}

fn check_wait_states(setting: u32, hz: u32) -> Outcome {
    let time = field(setting, 15, 12);
    match FLASH_MHZ.get(time as usize) {
        Some(mhz) if bit(setting, 31) && hz > mhz * MHZ => {
            let rule = format!("FLASHTIM {time} is too short for a core at {hz} Hz");
            Err(Trap::new(Cause::Clock, rule))
        }
        _ => Ok(()),
    }
}
