//! Completes a [`Part`] from a chip's SFDP.

use super::block_protection::Scheme;
use super::family::{self, Erases, Family, QuadEnable, Quirks};
use super::opcode::{self, macronix};
use super::reads::Descriptor;
use super::{NARROW_LIMIT, Part};
use crate::sfdp::{Addressing, Sfdp, bits, time};

const SPANSION: u8 = 0x01;
const MACRONIX: u8 = 0xC2;

impl Part {
    /// Becomes the part that its SFDP and the id table describe. False if they say too little.
    ///
    /// `listed_bits` is the table's log2 of the size, or 0 if it does not list the chip.
    #[inline(never)]
    pub(crate) fn describe(&mut self, listed_bits: u8, family: &mut Family) -> bool {
        let declared = self.sfdp.size_bits();
        let size_bits = if listed_bits == 0 {
            declared
        } else {
            listed_bits
        };
        // A table that gets the size wrong is not believed in anything.
        let believed = declared == size_bits && declared != 0;
        if believed {
            tell_twins_apart(self.id[0], size_bits, family, &self.sfdp);
        } else {
            family.quirks = family.quirks.without(Quirks::ASK_SFDP);
        }
        self.take_family(size_bits, family);
        if self.has(Quirks::ASK_SFDP) {
            self.take_sfdp()
        } else {
            listed_bits != 0
        }
    }

    /// The SFDP, where it overrules the id table and has words 10 to 16.
    fn later_words(&self) -> Option<&Sfdp> {
        Some(&self.sfdp).filter(|sfdp| self.has(Quirks::ASK_SFDP) && sfdp.has_later_words())
    }

    pub(crate) fn read_descriptors(&self) -> [Descriptor; 4] {
        if self.has(Quirks::ASK_SFDP) {
            self.sfdp.read_descriptors()
        } else {
            self.reads.descriptors()
        }
    }

    pub(crate) fn quad_enable(&self) -> QuadEnable {
        match self.later_words().and_then(Sfdp::quad_enable_code) {
            None => self.quad_enable,
            Some(0) => QuadEnable::NotNeeded,
            Some(1 | 4 | 5) => QuadEnable::SecondBit1,
            Some(2) => QuadEnable::StatusBit6,
            Some(3) => QuadEnable::SecondBit7,
            Some(6) => QuadEnable::SecondBit1Alone,
            Some(_) => QuadEnable::Unavailable,
        }
    }

    /// The opcodes that suspend and resume an erase. Of SFDP's, only those that start-up resumes with.
    pub(crate) fn erase_suspend(&self) -> Option<(u8, u8)> {
        const USUAL: (u8, u8) = (opcode::SUSPEND, opcode::RESUME);
        const OTHER: (u8, u8) = (macronix::SUSPEND, macronix::RESUME);
        match self
            .later_words()
            .map(|sfdp| (sfdp.word::<12>() >> 31, sfdp.word::<13>().to_be_bytes()))
        {
            Some((0, [suspend, resume, ..])) if matches!((suspend, resume), USUAL | OTHER) => {
                Some((suspend, resume))
            }
            _ if self.has(Quirks::SUSPEND) => Some(USUAL),
            _ if self.has(Quirks::SUSPEND_B0) => Some(OTHER),
            _ => None,
        }
    }

    fn add(&mut self, quirks: Quirks, present: bool) {
        if present {
            self.quirks = self.quirks.and(quirks);
        }
    }

    fn take_sfdp(&mut self) -> bool {
        let first = self.sfdp.word::<1>();
        if bits(first, 2, 1) == 0 {
            self.page_bits = 0;
        }
        self.add(
            Quirks::STARTS_PROTECTED,
            bits(first, 3, 1) != 0 && !self.has(Quirks::STARTS_LOCKED),
        );
        if self.sfdp.has_later_words() {
            self.take_later_words();
        }
        self.take_addressing() && self.take_erases()
    }

    /// Takes what JESD216A added. Its chip erase goes unused: stacked dies declare one and lack it.
    fn take_later_words(&mut self) {
        let program = self.sfdp.word::<11>();
        // A smaller page is always safe. Spansion's FS-S parts declare 512 bytes and wrap at 256.
        self.page_bits = (bits(program, 4, 4) as u8).min(8);
        // On Spansion's types 40h and 60h, the same bits are TB and SEC.
        self.add(
            Quirks::ERROR_BITS,
            self.id[0] == SPANSION && self.id[1] < 0x40,
        );
        self.times.page_program_us = time(bits(program, 8, 6), &[8, 64, 0, 0]) as u16;
        self.times.shortest_program_us = self.times.page_program_us / 16;
        // Twice the declared worst case, since a wrong table must not cut a healthy erase short.
        self.times.program_factor = 4 * (bits(program, 0, 4) as u16 + 1);
        self.times.erase_factor = 4 * (bits(self.sfdp.word::<10>(), 0, 4) as u16 + 1);

        self.add(
            Quirks::FLAG_STATUS,
            bits(self.sfdp.word::<14>(), 2, 2) == 0b10,
        );
    }

    /// Goes by the size and not by word 1, which on some large parts says "three bytes only".
    fn take_addressing(&mut self) -> bool {
        let always_wide = self.sfdp.addressing() == Addressing::Four;
        self.add(Quirks::ALWAYS_WIDE, always_wide);
        if always_wide || self.size() <= NARROW_LIMIT {
            return true;
        }
        // A 1.0 table names no method, but all parts of that age that say "three or four" have B7h,
        // and those without an extended address register ignore the write that clears it.
        let assumed = if self.sfdp.addressing() == Addressing::ThreeOrFour {
            0x0500_4000
        } else {
            0
        };
        let word = if self.sfdp.has_later_words() {
            self.sfdp.word::<16>()
        } else {
            assumed
        };
        let methods = word >> 24;
        // ISSI enters with B7h too, but leaves with another opcode.
        self.add(Quirks::WIDE_MODE, bits(word, 14, 2) != 0);
        self.add(Quirks::WIDE_32K_ERASE, bits(word, 14, 2) == 0);
        self.add(Quirks::EXTENDED_ADDRESS, methods & 1 << 2 != 0);
        // Bits 0 and 6 of the 4-byte table are the read and the program.
        let [listed, _] = self.sfdp.wide;
        self.add(
            Quirks::WIDE_OPCODES,
            if listed == 0 {
                methods & 1 << 5 != 0
            } else {
                listed & 0x41 == 0x41
            },
        );
        self.has(Quirks::WIDE_MODE.and(Quirks::WIDE_OPCODES))
    }

    #[inline(never)]
    fn take_erases(&mut self) -> bool {
        let mut present = 0;
        for index in 0..4 {
            let (size_bits, opcode) = self.sfdp.erase_type(index);
            let mut erase = self.erase_type(size_bits, opcode);
            if self.sfdp.has_later_words() {
                erase.typical_us = self.sfdp.erase_time_us(index);
            }
            if self.sfdp.wide[0] != 0 && self.has(Quirks::WIDE_OPCODES) {
                let listed = self.sfdp.wide_erase_opcode(index);
                (erase.wide, erase.opcode) =
                    (listed != 0, if listed == 0 { opcode } else { listed });
            }
            let unreachable =
                !erase.wide && self.has(Quirks::WIDE_OPCODES) && !self.has(Quirks::WIDE_MODE);
            if unreachable || !(8..=self.size_bits).contains(&size_bits) {
                erase.size_bits = 0;
            } else {
                present |= 1 << index;
            }
            if let Some(slot) = self.erases.get_mut(index as usize) {
                *slot = erase;
            }
        }

        let (size, mut end) = (self.size(), 0);
        for (slot, &word) in self.regions.iter_mut().zip(&self.sfdp.regions) {
            *slot = 0;
            if end < size {
                if word & present == 0 {
                    return false;
                }
                // The S25FL512S's map is 16 times too large, so the last region is cut to fit.
                end += (word | 0xFF).min(size - end - 1) + 1;
                *slot = end | word & present;
            }
        }
        end == size
    }
}

/// Adjusts for parts that share an id and differ in what SFDP does not state.
#[inline(never)]
fn tell_twins_apart(maker: u8, size_bits: u8, family: &mut Family, sfdp: &Sfdp) {
    // The S25FL127S has SFDP and the S25FL128S usually none. The former's layout is safe on both.
    if family.quirks.has(Quirks::FL_S) && size_bits == 24 {
        family.speed = family::S25FL127S.speed;
        if family.erases != Erases::K256 {
            family.erases = family::S25FL127S.erases;
        }
    }
    if maker == MACRONIX && family.protection != Scheme::Unknown {
        let quad = bits(sfdp.word::<1>(), 21, 1) != 0;
        let f_series = bits(sfdp.word::<5>(), 4, 1) != 0;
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
