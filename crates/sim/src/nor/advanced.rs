//! What only the S25FL-S family has: AutoBoot, the OTP region, ECC status, advanced sector
//! protection and the data learning pattern.

use std::collections::BTreeSet;
use std::ops::{Range, RangeInclusive};

use super::Nor;
use super::reply::{copy_padded, copy_repeating};
use super::spec::{ECC_UNIT, KIB, Spec};
use crate::cells::Ecc;
use crate::chip::frame::Frame;
use crate::die::{Die, MS, RegisterWrite, US, Work, mix};

const AUTO_BOOT: &str = "autoboot";
const ASP: &str = "asp";
const PASSWORD: &str = "password";
const PPB: &str = "ppb";
const OTP: &str = "otp";
const LEARNING_PATTERN: &str = "nvdlr";

/// What a DYB or PPB reads as.
const OPEN: u8 = 0xFF;
const PROTECTED: u8 = 0x00;

const ASP_FACTORY: u16 = 0xFE7F;
/// Bits of the ASP register that fix a mode for good when programmed to 0.
const PERSISTENT_MODE: u8 = 0x02;
const PASSWORD_MODE: u8 = 0x04;
const MODE_BITS: u8 = PERSISTENT_MODE | PASSWORD_MODE;

const OTP_LEN: usize = 1024;
const OTP_REGION: usize = 32;
/// The factory's number lies before these, and reserved bytes fill the first region after them.
const OTP_LOCKS: Range<usize> = 0x10..0x14;

const ECC_DISABLED: u8 = 0x01;
const ECC_CORRECTED_DATA: u8 = 0x02;

const PARAMETER_SECTOR: u32 = 4 * KIB;
const PPB_ERASE_NS: u64 = 520 * MS;
const UNLOCK_NS: u64 = 2 * US;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Advanced {
    ReadAutoBoot,
    WriteAutoBoot,
    ReadOtp,
    ProgramOtp,
    ReadEcc,
    ReadDyb,
    WriteDyb,
    ReadPpb,
    ProgramPpb,
    ErasePpbs,
    ReadPpbLock,
    LockPpbs,
    ReadAsp,
    ProgramAsp,
    ReadPassword,
    ProgramPassword,
    Unlock,
    ReadPattern,
    ProgramPattern,
    WritePattern,
}

impl Advanced {
    pub fn replies(self) -> bool {
        matches!(
            self,
            Self::ReadAutoBoot
                | Self::ReadOtp
                | Self::ReadEcc
                | Self::ReadDyb
                | Self::ReadPpb
                | Self::ReadPpbLock
                | Self::ReadAsp
                | Self::ReadPassword
                | Self::ReadPattern
        )
    }

    pub fn data_len(self) -> RangeInclusive<usize> {
        match self {
            Self::ProgramOtp => 1..=OTP_LEN,
            Self::WriteDyb | Self::ProgramPattern | Self::WritePattern => 1..=1,
            Self::ProgramAsp => 2..=2,
            Self::WriteAutoBoot => 4..=4,
            Self::ProgramPassword | Self::Unlock => 8..=8,
            _ => 0..=0,
        }
    }
}

/// The volatile part.
#[derive(Clone, Default)]
pub(super) struct AdvancedState {
    /// The PPB lock bit, which is 1 while the PPBs can be changed.
    pub ppbs_unlocked: bool,
    /// The sectors that their DYB protects.
    dybs: BTreeSet<usize>,
    pattern: u8,
}

impl AdvancedState {
    pub fn at_power_up(die: &Die) -> Self {
        Self {
            ppbs_unlocked: !is_in_password_mode(die),
            dybs: BTreeSet::new(),
            pattern: die.registers.get(LEARNING_PATTERN)[0],
        }
    }
}

pub(super) fn add_registers(spec: &Spec, die: &mut Die) {
    let sectors =
        (spec.size - spec.parameter_area) / spec.sector() + spec.parameter_area / PARAMETER_SECTOR;
    let mut otp = vec![0xFF; OTP_LEN];
    for (index, byte) in (0..).zip(&mut otp[..OTP_LOCKS.start]) {
        *byte = mix(spec.size.into(), index) as u8;
    }
    let registers = [
        (AUTO_BOOT, vec![0; 4]),
        (ASP, ASP_FACTORY.to_le_bytes().to_vec()),
        (PASSWORD, vec![0xFF; 8]),
        (PPB, vec![OPEN; sectors as usize]),
        (OTP, otp),
        (LEARNING_PATTERN, vec![0]),
    ];
    for (name, value) in registers {
        die.registers.add(name, value, 0xFF);
    }
}

pub(super) struct AutoBoot {
    pub start: u32,
    pub delay_clocks: u8,
}

/// `None` if it is not enabled.
pub(super) fn auto_boot(die: &Die) -> Option<AutoBoot> {
    let register = u32::from_le_bytes(die.registers.get(AUTO_BOOT).try_into().ok()?);
    (register & 1 != 0).then_some(AutoBoot {
        start: register & !0x1FF,
        delay_clocks: (register >> 1) as u8,
    })
}

fn is_in_password_mode(die: &Die) -> bool {
    die.registers.get(ASP)[0] & PASSWORD_MODE == 0
}

/// The register `name` with `data` programmed into it at `offset`: bits only fall.
fn programmed(die: &Die, name: &str, offset: usize, data: &[u8]) -> Vec<u8> {
    let mut value = die.registers.get(name).to_vec();
    for (old, new) in value[offset..].iter_mut().zip(data) {
        *old &= new;
    }
    value
}

fn is_otp_writable(otp: &[u8], address: usize) -> bool {
    let region = address / OTP_REGION;
    (OTP_LOCKS.contains(&address) || (OTP_REGION..OTP_LEN).contains(&address))
        && otp[OTP_LOCKS][region / 8] >> (region % 8) & 1 != 0
}

impl Nor {
    /// The number of the sector around `address`. Each parameter sector counts as one.
    fn sector_index(&self, address: u32) -> usize {
        let address = address & (self.spec.size - 1);
        let small = self.parameter_sectors();
        let in_small = address.clamp(small.start, small.end) - small.start;
        ((address - in_small) / self.spec.sector() + in_small / PARAMETER_SECTOR) as usize
    }

    /// Whether a DYB or a PPB protects any of `range`.
    pub(super) fn is_sector_locked(&self, die: &Die, range: &Range<u32>) -> bool {
        let ppbs = die.registers.get(PPB);
        (self.sector_index(range.start)..=self.sector_index(range.end - 1))
            .any(|sector| ppbs[sector] != OPEN || self.advanced.dybs.contains(&sector))
    }

    pub(super) fn unlocked_sectors(&self, die: &Die) -> Vec<Range<u32>> {
        let (mut sectors, mut start) = (Vec::new(), 0);
        while start < self.spec.size {
            let is_small = self.parameter_sectors().contains(&start);
            let end = start
                + if is_small {
                    PARAMETER_SECTOR
                } else {
                    self.spec.sector()
                };
            if !self.is_sector_locked(die, &(start..end)) {
                sectors.push(start..end);
            }
            start = end;
        }
        sectors
    }

    pub(super) fn answer_advanced(
        &self,
        die: &Die,
        command: Advanced,
        frame: &Frame,
        buffer: &mut [u8],
    ) {
        let sector = self.sector_index(frame.address);
        let state = |is_open: bool| if is_open { OPEN } else { PROTECTED };
        let mut repeat = |name| copy_repeating(die.registers.get(name), frame.len, buffer);
        match command {
            Advanced::ReadAutoBoot => repeat(AUTO_BOOT),
            Advanced::ReadAsp => repeat(ASP),
            Advanced::ReadPassword if !is_in_password_mode(die) => repeat(PASSWORD),
            Advanced::ReadPattern => buffer.fill(self.advanced.pattern),
            Advanced::ReadPpbLock => buffer.fill(self.advanced.ppbs_unlocked.into()),
            Advanced::ReadDyb => buffer.fill(state(!self.advanced.dybs.contains(&sector))),
            Advanced::ReadPpb => buffer.fill(state(die.registers.get(PPB)[sector] == OPEN)),
            Advanced::ReadOtp => {
                copy_padded(
                    die.registers.get(OTP),
                    frame.address as usize + frame.len,
                    0xFF,
                    buffer,
                );
            }
            // Each unit's status comes once for each of its bytes.
            Advanced::ReadEcc => {
                for (offset, byte) in (frame.len..).zip(buffer) {
                    let address = (frame.address & !(ECC_UNIT - 1)).wrapping_add(offset as u32);
                    *byte = match die.cells.ecc(address & (self.spec.size - 1)) {
                        Ecc::Idle => 0,
                        Ecc::Correcting => ECC_CORRECTED_DATA,
                        Ecc::Off => ECC_DISABLED,
                    };
                }
            }
            _ => buffer.fill(0xFF),
        }
    }

    pub(super) fn execute_advanced(&mut self, die: &mut Die, command: Advanced, frame: &Frame) {
        let program_ns = self.spec.program_ns(0);
        let shown = &self.spec.indicators;
        let (time_ns, error) = match command {
            Advanced::ErasePpbs => (PPB_ERASE_NS, shown.erase_error),
            Advanced::Unlock => (UNLOCK_NS, shown.program_error),
            Advanced::WritePattern => (0, shown.program_error),
            _ => (program_ns, shown.program_error),
        };
        match self.advanced_work(die, command, frame) {
            Some(work) => die.start(work, time_ns),
            None => self.flag_error(error),
        }
    }

    /// Makes the volatile changes of `command` and gives the rest. `None` if the chip refuses it.
    fn advanced_work(&mut self, die: &Die, command: Advanced, frame: &Frame) -> Option<Work> {
        let data = frame.data.as_slice();
        let sector = self.sector_index(frame.address);
        let mode_is_open = die.registers.get(ASP)[0] & MODE_BITS == MODE_BITS;
        let is_frozen = self.is_frozen();
        let store = |name, value, at_risk| {
            Work::Store(vec![RegisterWrite {
                name,
                value,
                at_risk,
            }])
        };
        let program = |name, offset, data| store(name, programmed(die, name, offset, data), 0);
        let state = &mut self.advanced;
        Some(match command {
            Advanced::WriteAutoBoot => store(AUTO_BOOT, data.to_vec(), 0xFF),
            Advanced::ProgramOtp => {
                let start = frame.address as usize;
                let is_writable = |address| is_otp_writable(die.registers.get(OTP), address);
                let allowed = !is_frozen && (start..start + data.len()).all(is_writable);
                allowed.then(|| program(OTP, start, data))?
            }
            Advanced::ProgramPpb => state
                .ppbs_unlocked
                .then(|| program(PPB, sector, &[PROTECTED]))?,
            Advanced::ErasePpbs => {
                // The erase begins by programming all of them, so a torn one can protect any sector.
                let all_open = vec![OPEN; die.registers.get(PPB).len()];
                state.ppbs_unlocked.then(|| store(PPB, all_open, 0x01))?
            }
            Advanced::ProgramAsp if mode_is_open && data[0] & MODE_BITS != 0 => {
                store(ASP, programmed(die, ASP, 0, &[data[0] | !MODE_BITS]), 0)
            }
            Advanced::ProgramPassword if mode_is_open => program(PASSWORD, 0, data),
            Advanced::ProgramPattern if die.registers.get(LEARNING_PATTERN) == [0] => {
                state.pattern = data[0];
                store(LEARNING_PATTERN, data.to_vec(), 0)
            }
            _ => {
                match (command, data) {
                    (Advanced::WriteDyb, [OPEN]) => _ = state.dybs.remove(&sector),
                    (Advanced::WriteDyb, [PROTECTED]) => _ = state.dybs.insert(sector),
                    (Advanced::WritePattern, &[pattern]) => state.pattern = pattern,
                    (Advanced::LockPpbs, _) => state.ppbs_unlocked = false,
                    (Advanced::Unlock, _) if !is_in_password_mode(die) => {}
                    (Advanced::Unlock, _) if data == die.registers.get(PASSWORD) => {
                        state.ppbs_unlocked = true;
                    }
                    _ => return None,
                }
                Work::Wait
            }
        })
    }
}
