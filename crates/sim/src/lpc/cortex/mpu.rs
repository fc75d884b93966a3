//! The memory protection unit and the default memory map (ARMv7-M, B3.1 and B3.5), as privileged
//! code sees them.

use crate::lpc::registers::{bit, field, within};
use crate::lpc::trap::{Cause, Outcome, Trap, require};

const TYPE: u32 = 0xED90;
const CTRL: u32 = 0xED94;
const RNR: u32 = 0xED98;
const REGIONS: u32 = 8;
const SYSTEM_SPACE: u32 = 0xE000_0000;

/// What an access is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lpc) enum Use {
    Read,
    Write,
    Fetch,
}

#[derive(Clone, Copy, Default)]
struct Region {
    base: u32,
    /// RASR.
    attributes: u32,
}

impl Region {
    fn size_bits(self) -> u32 {
        field(self.attributes, 5, 1) + 1
    }

    #[inline]
    fn covers(self, address: u32) -> bool {
        if !bit(self.attributes, 0) || u64::from(address ^ self.base) >> self.size_bits() != 0 {
            return false;
        }
        let subregion = address >> (self.size_bits() - 3) & 7;
        !bit(self.attributes, 8 + subregion)
    }
}

#[derive(Clone, Default)]
pub(in crate::lpc) struct Mpu {
    control: u32,
    selected: usize,
    regions: [Region; REGIONS as usize],
}

impl Mpu {
    /// Checks one access, and says whether the memory there is Normal rather than Device.
    #[inline]
    pub fn admit(&self, address: u32, purpose: Use) -> Outcome<bool> {
        let applies = bit(self.control, 0) && address < SYSTEM_SPACE;
        let regions = if applies { &self.regions[..] } else { &[] };
        let Some(region) = regions.iter().rfind(|region| region.covers(address)) else {
            let rule = "no MPU region covers the address, and PRIVDEFENA is clear";
            require(!applies || bit(self.control, 2), Cause::Forbidden, rule)?;
            let is_normal = matches!(address >> 29, 0 | 1 | 3 | 4);
            let rule = "code cannot run here without an MPU region";
            require(is_normal || purpose != Use::Fetch, Cause::Forbidden, rule)?;
            return Ok(is_normal);
        };
        let attributes = region.attributes;
        let is_allowed = match (field(attributes, 26, 24), purpose) {
            (0 | 4, _) | (5.., Use::Write) => false,
            (_, Use::Fetch) => !bit(attributes, 28),
            _ => true,
        };
        require(is_allowed, Cause::Forbidden, "the MPU forbids the access")?;
        // TEX and C (table B3-13).
        let tex = field(attributes, 21, 19);
        Ok(tex != 2 && (tex != 0 || bit(attributes, 17)))
    }

    /// The same for all of `len` bytes.
    pub fn admit_all(&self, address: u32, len: usize, purpose: Use) -> Outcome<bool> {
        let mut is_normal = self.admit(address, purpose)?;
        let last = u64::from(address) + len.saturating_sub(1) as u64;
        for region in self.regions.iter().filter(|it| bit(it.attributes, 0)) {
            for eighth in 0..=8 {
                let border = u64::from(region.base) + (eighth << (region.size_bits() - 3));
                if border > address.into() && border <= last {
                    is_normal &= self.admit(border as u32, purpose)?;
                }
            }
        }
        Ok(is_normal)
    }

    pub(super) fn read(&self, offset: u32) -> Outcome<u32> {
        let region = self.regions[self.selected];
        Ok(match offset {
            TYPE => REGIONS << 8,
            CTRL => self.control,
            RNR => self.selected as u32,
            // RBAR and RASR alternate, with their three aliases.
            _ if bit(offset, 2) => region.base | self.selected as u32,
            _ => region.attributes,
        })
    }

    pub(super) fn write(&mut self, offset: u32, value: u32) -> Outcome {
        match offset {
            TYPE => return Err(Trap::no_register()),
            CTRL => self.control = within(value, 7)?,
            RNR => self.selected = within(value, REGIONS - 1)? as usize,
            _ if bit(offset, 2) => {
                if bit(value, 4) {
                    self.selected = within(value & 0xF, REGIONS - 1)? as usize;
                }
                self.regions[self.selected].base = value & !0x1F;
            }
            _ => {
                let attributes = within(value, 0x173F_FF3F)?;
                let base = self.regions[self.selected].base;
                let region = Region { base, attributes };
                let fits = (5..=base.trailing_zeros()).contains(&region.size_bits());
                let rule = "an MPU region must have 32 bytes or more, and be aligned to its size";
                require(fits || !bit(value, 0), Cause::BadValue, rule)?;
                self.regions[self.selected] = region;
            }
        }
        Ok(())
    }
}
