//! Turns a chip's id and SFDP into a [`Part`].

use super::block_protection::Scheme;
use super::family::{self, Erases, Family, QuadEnable, Quirks};
use super::opcode::{self, macronix};
use super::{EraseType, MAX_REGIONS, Part};
use crate::sfdp::{Addressing, SectorMap, Sfdp, bits, time};

const SPANSION: u8 = 0x01;
const MACRONIX: u8 = 0xC2;

/// The most that three address bytes reach.
pub const NARROW_LIMIT: u32 = 16 << 20;

/// The part, from its row in the id table and its SFDP. `None` if the two do not say enough.
pub fn describe(id: [u8; 3], row: Option<(u8, Family)>, sfdp: Option<&Sfdp>) -> Option<Part> {
    let declared = sfdp
        .and_then(|sfdp| Some((sfdp, sfdp.size()?)))
        .filter(|(_, size)| size.is_power_of_two());
    let declared = declared.map(|(sfdp, size)| (sfdp, size.trailing_zeros() as u8));
    let (size_bits, mut family) = match row {
        Some(row) => row,
        None => (declared?.1, family::PLAIN.with(Quirks::ASK_SFDP)),
    };
    // A table that gets the size wrong is not believed in anything.
    let sfdp = declared
        .filter(|&(_, declared)| declared == size_bits)
        .map(|(sfdp, _)| sfdp);
    if let Some(sfdp) = sfdp {
        tell_twins_apart(id[0], size_bits, &mut family, sfdp);
        if family.quirks.has(Quirks::ASK_SFDP) {
            let mut part = Part::new(id, size_bits, family);
            if part.take_from(sfdp, family).is_some() {
                return Some(part);
            }
        }
    }
    row.map(|_| Part::new(id, size_bits, family))
}

/// Adjusts for parts that share an id and differ in what SFDP does not state.
fn tell_twins_apart(maker: u8, size_bits: u8, family: &mut Family, sfdp: &Sfdp) {
    // The S25FL127S has SFDP and the S25FL128S usually none. The former's layout is safe on both.
    if family.quirks.has(Quirks::FL_S) && size_bits == 24 {
        let uniform = family.erases == Erases::K256;
        *family = family::S25FL127S;
        if uniform {
            family.erases = Erases::K256;
        }
    }
    if maker == MACRONIX && family.protection != Scheme::Unknown {
        let quad = bits(sfdp.required_word(1), 21, 1) != 0;
        let f_series = bits(sfdp.required_word(5), 4, 1) != 0;
        if f_series {
            *family = family.with(Quirks::SUSPEND_B0);
        }
        if f_series && size_bits > 24 {
            *family = family.with(Quirks::WIDE_OPCODES.and(Quirks::WIDE_32K_ERASE));
        }
        if f_series || (quad && size_bits < 24) {
            family.protection = Scheme::Macronix;
        }
    }
}

impl Part {
    fn take_from(&mut self, sfdp: &Sfdp, family: Family) -> Option<()> {
        self.reads = sfdp.read_descriptors();
        let first = sfdp.required_word(1);
        if bits(first, 2, 1) == 0 {
            self.page_bits = 0;
        }
        if bits(first, 3, 1) != 0 && !self.has(Quirks::STARTS_LOCKED) {
            self.quirks = self.quirks.and(Quirks::STARTS_PROTECTED);
        }
        let mut chip_erase_us = 0;
        if sfdp.word(16).is_some() {
            chip_erase_us = self.take_later_words(sfdp);
        }
        self.take_addressing(sfdp)?;
        self.take_erases(sfdp, family)?;
        self.finish(chip_erase_us).then_some(())
    }

    /// Takes what JESD216A added, and gives the chip erase time.
    fn take_later_words(&mut self, sfdp: &Sfdp) -> u32 {
        let word = |number| sfdp.required_word(number);
        let program = word(11);
        self.page_bits = bits(program, 4, 4) as u8;
        // FS-S parts declare 512 bytes, but wrap at 256 until they are configured otherwise.
        if self.id()[0] == SPANSION {
            self.page_bits = self.page_bits.min(8);
            self.quirks = self.quirks.and(Quirks::ERROR_BITS);
        }
        self.page_program_us = time(bits(program, 8, 6), [8, 64, 0, 0]) as u16;
        self.shortest_program_us = self.shortest_program_us.min(self.page_program_us);
        // Twice the declared worst case, since a wrong table must not cut a healthy erase short.
        self.program_factor = 4 * (bits(program, 0, 4) as u8 + 1);
        self.erase_factor = 4 * (bits(word(10), 0, 4) as u8 + 1);

        if word(12) >> 31 == 0 {
            match word(13).to_be_bytes() {
                [opcode::SUSPEND, opcode::RESUME, ..] => {
                    self.quirks = self.quirks.and(Quirks::SUSPEND)
                }
                [macronix::SUSPEND, macronix::RESUME, ..] => {
                    self.quirks = self.quirks.and(Quirks::SUSPEND_B0)
                }
                _ => {}
            }
        }
        if bits(word(14), 2, 2) == 0b10 {
            self.quirks = self.quirks.and(Quirks::FLAG_STATUS);
        }
        self.quad_enable = match bits(word(15), 20, 3) {
            0 => QuadEnable::NotNeeded,
            1 | 4 | 5 => QuadEnable::SecondBit1,
            2 => QuadEnable::StatusBit6,
            3 => QuadEnable::SecondBit7,
            6 => QuadEnable::SecondBit1Alone,
            _ => QuadEnable::Unavailable,
        };
        // Micron's stacked dies have no chip erase.
        if self.has(Quirks::FLAG_STATUS) && self.size_bits > 25 {
            return 0;
        }
        time(program >> 24, [16, 256, 4000, 64_000]) * 1000
    }

    /// Goes by the size and not by word 1, which on some large parts says "three bytes only".
    fn take_addressing(&mut self, sfdp: &Sfdp) -> Option<()> {
        if sfdp.addressing() == Addressing::Four {
            self.quirks = self.quirks.and(Quirks::ALWAYS_WIDE);
            return Some(());
        }
        if self.size() <= NARROW_LIMIT {
            return Some(());
        }
        // A 1.0 table names no method, but all parts of that age that say "three or four" have B7h,
        // and those without an extended address register ignore the write that clears it.
        let assumed = if sfdp.addressing() == Addressing::ThreeOrFour {
            0b101
        } else {
            0
        };
        let methods = sfdp.word(16).map_or(assumed, |word| word >> 24);
        // Bits 0 and 6 are the 4-byte read and program.
        let listed = sfdp
            .wide
            .is_some_and(|[[supported, ..], _]| supported & 0x41 == 0x41);
        let unlisted = methods & 1 << 5 != 0 && sfdp.wide.is_none();
        for (present, quirks) in [
            (methods & 0b11 != 0, Quirks::WIDE_MODE),
            (methods & 1 << 2 != 0, Quirks::EXTENDED_ADDRESS),
            (listed || unlisted, Quirks::WIDE_OPCODES),
            (methods & 1 << 6 != 0, Quirks::ALWAYS_WIDE),
        ] {
            if present {
                self.quirks = self.quirks.and(quirks);
            }
        }
        self.has(
            Quirks::WIDE_MODE
                .and(Quirks::WIDE_OPCODES)
                .and(Quirks::ALWAYS_WIDE),
        )
        .then_some(())
    }

    fn take_erases(&mut self, sfdp: &Sfdp, family: Family) -> Option<()> {
        let size = self.size();
        let mut types = [EraseType::ABSENT; 4];
        for (slot, index) in types.iter_mut().zip(0..) {
            let Some(erase) = sfdp.erase(index) else {
                continue;
            };
            let size_bits = erase.size.trailing_zeros() as u8;
            if !(self.page_bits.max(8)..=self.size_bits).contains(&size_bits) {
                continue;
            }
            let mut found =
                EraseType::new(size_bits, erase.opcode, self.quirks, &family.speed.times());
            found.typical_us = erase.typical_us.unwrap_or(found.typical_us);
            if sfdp.wide.is_some() {
                found.wide_opcode = erase.opcode_4_byte.unwrap_or(0);
            }
            let unreachable = found.wide_opcode == 0
                && self.has(Quirks::WIDE_OPCODES)
                && !self.has(Quirks::WIDE_MODE);
            if !unreachable {
                *slot = found;
            }
        }

        // The tables list erase types in any order; a part has them smallest first.
        let mut ranks = [0; 4];
        for ((erase, index), rank) in types.iter().zip(0..).zip(&mut ranks) {
            let before = types
                .iter()
                .zip(0..)
                .filter(|(other, at)| (other.size_bits, *at) < (erase.size_bits, index));
            *rank = before.count();
            *self.erases.get_mut(*rank)? = *erase;
        }

        self.regions = [0; MAX_REGIONS];
        if sfdp.map == SectorMap::Absent {
            self.regions[0] = size | 0b1111;
            return Some(());
        }
        let mut end = 0u32;
        for (slot, region) in self.regions.iter_mut().zip(sfdp.regions()) {
            // The S25FL512S's map is 16 times too large, so the last region is cut to fit.
            end = end.saturating_add(region.len).min(size);
            *slot = end;
            for (rank, index) in ranks.iter().zip(0..) {
                *slot |= u32::from(region.erase_types >> index & 1) << rank;
            }
            if end & ((1 << self.page_bits) - 1) != 0 {
                return None;
            }
            if end == size {
                return Some(());
            }
        }
        None
    }
}
