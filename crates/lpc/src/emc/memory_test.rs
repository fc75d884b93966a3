//! Tests that overwrite the memory. Each writes enough other lines between a write and its read that
//! the answer comes from the chip, not from the controller's buffers or the charge on the bus.

use core::fmt;
use core::ops::Range;

use memloft::cpu::Arm;

use super::Ram;

/// The controller has four buffers of this many bytes.
const LINE: u32 = 64;
const BUFFERS: u32 = 4;

/// What a memory test found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum RamFault {
    /// Data lines are stuck, open or shorted.
    DataLines {
        /// Bit n stands for Dn.
        lines: u32,
    },
    /// Writing one byte changes others, or not that one.
    ByteLane {
        /// The number of its DQM or BLS line.
        lane: u8,
    },
    /// Two addresses reach the same cells. An SDRAM's rows and columns share the address pins.
    AddressLine {
        /// The lowest bit of the offset that does not count as it should.
        bit: u8,
    },
    /// A word does not keep its value.
    Cell {
        /// Its offset.
        offset: u32,
        /// The bits that were wrong.
        bits: u32,
    },
}

impl fmt::Display for RamFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::DataLines { lines } => {
                write!(f, "the RAM's data lines {lines:#010x} are faulty")
            }
            Self::ByteLane { lane } => write!(f, "the RAM's byte lane {lane} is faulty"),
            Self::AddressLine { bit } => {
                write!(f, "the RAM's address line for bit {bit} is faulty")
            }
            Self::Cell { offset, bits } => {
                write!(f, "the RAM loses bits {bits:#010x} at offset {offset:#x}")
            }
        }
    }
}

impl core::error::Error for RamFault {}

/// Differs for any two offsets, in about half its bits (Knuth's multiplicative hash).
fn noise(offset: u32) -> u32 {
    let mixed = offset.wrapping_add(1).wrapping_mul(0x9E37_79B1);
    mixed ^ mixed >> 15
}

impl<A: Arm> Ram<A> {
    fn get(&self, offset: u32) -> u32 {
        self.cpu.read32(self.start + offset)
    }

    fn put(&self, offset: u32, value: u32) {
        self.cpu.write32(self.start + offset, value);
    }

    /// Pushes all else out of the buffers. The first reads may find their line there, hence twice.
    fn flush(&self) {
        for line in 0..2 * BUFFERS {
            self.get(self.size - (line + 1) * LINE);
        }
    }

    /// Checks each data line, byte lane and address line, with about two thousand accesses.
    pub fn test_wiring(&mut self) -> Result<(), RamFault> {
        self.test_data_lines()?;
        self.test_byte_lanes()?;
        self.test_address_lines()
    }

    /// A one and a zero walk across the bus. A line is faulty if it fails at two places, since one
    /// may be a bad cell. Only one word is in use at a time, so that no address fault interferes.
    fn test_data_lines(&self) -> Result<(), RamFault> {
        let wrong_at = |offset| {
            let patterns = (0..32).flat_map(|bit| [1 << bit, !(1 << bit)]);
            patterns.fold(0, |wrong, pattern| {
                self.put(offset, pattern);
                self.flush();
                wrong | (self.get(offset) ^ pattern)
            })
        };
        let bits = wrong_at(0);
        if bits == 0 {
            return Ok(());
        }
        let wrong = bits & wrong_at((self.size / 3) & !3);
        if wrong == 0 {
            return Err(RamFault::Cell { offset: 0, bits });
        }
        if let Some(bit) = self.lost_low_address_bit() {
            return Err(RamFault::AddressLine { bit });
        }
        let transfers = (0..32).step_by(self.bus_width.into());
        let lines = transfers.fold(0, |lines, shift| lines | wrong >> shift);
        Err(RamFault::DataLines {
            lines: lines & u32::MAX >> (32 - self.bus_width),
        })
    }

    /// On a narrow bus a word is several transfers. If only words whose transfers are alike come
    /// back right, the data lines are sound and the transfers reach the same cells.
    fn lost_low_address_bit(&self) -> Option<u8> {
        let keeps_repeats_of = |width: u8| {
            let ones = u32::MAX / (u32::MAX >> (32 - width));
            let mut patterns = (0..width).flat_map(|bit| [ones << bit, !(ones << bit)]);
            width >= self.bus_width
                && patterns.all(|pattern| {
                    self.put(0, pattern);
                    self.flush();
                    self.get(0) == pattern
                })
        };
        let mut widths = [(16, 1), (8, 0)].into_iter();
        widths.find_map(|(width, bit)| keeps_repeats_of(width).then_some(bit))
    }

    fn test_byte_lanes(&self) -> Result<(), RamFault> {
        for byte in 0..4 {
            self.put(0, 0x5555_5555);
            self.flush();
            self.cpu.write8(self.start + byte, 0xAA);
            self.flush();
            let wrong = self.get(0) ^ 0x5555_5555 ^ (0xFF << (8 * byte));
            if wrong != 0 {
                let lane = wrong.trailing_zeros() as u8 % self.bus_width / 8;
                return Err(RamFault::ByteLane { lane });
            }
        }
        Ok(())
    }

    /// Offset 0 and each power of two must hold different values at once. Of two that meet, the
    /// lower power is overwritten.
    fn test_address_lines(&self) -> Result<(), RamFault> {
        let mut bits = 2..self.size.trailing_zeros();
        bits.clone().for_each(|bit| self.put(1 << bit, noise(bit)));
        self.put(0, 0);
        self.flush();
        let Some(bit) = bits.find(|&bit| self.get(1 << bit) != noise(bit)) else {
            return Ok(());
        };
        // A bad cell fails by itself too.
        self.march(1 << bit..(1 << bit) + 4)?;
        Err(RamFault::AddressLine { bit: bit as u8 })
    }

    /// Checks that each word that `offsets` touches, as far as the memory goes, keeps both values of
    /// every bit and disturbs no other word. It makes six accesses to each.
    pub fn test_cells(&mut self, offsets: Range<u32>) -> Result<(), RamFault> {
        if offsets.is_empty() {
            return Ok(());
        }
        self.march(offsets.start & !3..offsets.end.min(self.size))
    }

    /// MATS++ with a last read, on a background that differs from word to word.
    fn march(&self, offsets: Range<u32>) -> Result<(), RamFault> {
        let words = || offsets.clone().step_by(4);
        let expect = |offset, value| match self.get(offset) ^ value {
            0 => Ok(()),
            bits => Err(RamFault::Cell { offset, bits }),
        };
        let invert = |offset, value: u32| expect(offset, value).map(|()| self.put(offset, !value));
        words().for_each(|offset| self.put(offset, noise(offset)));
        self.flush();
        words().try_for_each(|offset| invert(offset, noise(offset)))?;
        self.flush();
        words()
            .rev()
            .try_for_each(|offset| invert(offset, !noise(offset)))?;
        self.flush();
        words().try_for_each(|offset| expect(offset, noise(offset)))
    }

    /// Whether bursts that swing every line come back right from several rows and banks. Each `round`
    /// has other data, so that what an earlier one left cannot pass.
    pub(crate) fn keeps_bursts(&self, round: u32) -> bool {
        const BURSTS: u32 = 8;
        const BURST_LEN: u32 = 32;
        // Steps through the banks of chips with rows of 512 bytes to 4 KiB.
        const STRIDE: u32 = 0x2A00;
        let words = || {
            let starts = (0..BURSTS).map(|burst| burst * STRIDE);
            starts.flat_map(|start| (start..start + BURST_LEN).step_by(4))
        };
        let value = |offset: u32| match offset & 4 {
            0 => noise(offset << 12 | round),
            _ => !noise((offset - 4) << 12 | round),
        };
        words().for_each(|offset| self.put(offset, value(offset)));
        self.flush();
        words().all(|offset| self.get(offset) == value(offset))
    }
}
