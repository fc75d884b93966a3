//! An SDRAM chip: its datasheet, its cells, and what can be wrong with them and with its wires.

use super::mapping::{Mapping, Organisation};
use crate::die::mix;
use crate::lpc::ram::Ram;

/// The controller puts the bank on A14 and A13.
const BANK_LINE: u32 = 13;

/// Something wrong with a board's SDRAM, for a memory test to find.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SdramFault {
    /// One of D0 to D31 is tied to a level.
    DataLineStuck {
        /// Its number.
        line: u8,
        /// Its level.
        high: bool,
    },
    /// Two data lines touch, and both are low if one is.
    DataLinesShorted(u8, u8),
    /// One of A0 to A14 is tied to a level. Rows and columns share A0 upwards; A13 and A14 carry
    /// the bank.
    AddressLineStuck {
        /// Its number.
        line: u8,
        /// Its level.
        high: bool,
    },
    /// Two address lines touch, and both are low if one is.
    AddressLinesShorted(u8, u8),
    /// One cell always reads the same.
    CellStuck {
        /// Its byte, from the start of the SDRAM when rows are mapped above banks.
        offset: u32,
        /// 0 to 7.
        bit: u8,
        /// What it reads.
        high: bool,
    },
}

/// The figures of a datasheet. Times are minima in nanoseconds.
pub(in crate::lpc) struct SdramSpec {
    pub organisation: Organisation,
    pub start_up: u64,
    pub start_up_refreshes: u32,
    /// The longest time in which all rows must be refreshed.
    pub retention: u64,
    pub rcd: u64,
    pub rp: u64,
    pub ras: u64,
    pub rc: u64,
    pub rfc: u64,
    pub xsr: u64,
    pub wr: u64,
    pub rrd: u64,
    pub mrd_clocks: u32,
    pub most_hz_at_cas_2: u32,
}

impl SdramSpec {
    pub fn size(&self) -> u32 {
        let it = self.organisation;
        1 << (it.lanes + it.columns + it.banks + it.rows)
    }
}

/// Whether the delay lines are inside their passing windows.
#[derive(Clone, Copy, Default)]
pub(in crate::lpc) struct Sampling {
    pub misses_commands: bool,
    pub misses_reads: bool,
}

#[derive(Clone)]
pub(super) struct Sdram {
    pub spec: &'static SdramSpec,
    pub faults: Vec<SdramFault>,
    pub cells: Ram,
    accesses: u64,
}

impl Sdram {
    pub fn new(spec: &'static SdramSpec, seed: u64) -> Self {
        Self {
            spec,
            faults: Vec::new(),
            cells: Ram::new(spec.size(), seed),
            accesses: 0,
        }
    }

    pub fn read(&mut self, mapping: Mapping, sampling: Sampling, offset: u32, buffer: &mut [u8]) {
        let mut word = [0; 4];
        for (at, byte) in (offset..).zip(buffer) {
            if at == offset || at.is_multiple_of(4) {
                word = self.read_word(mapping, sampling, at).to_le_bytes();
            }
            *byte = word[at as usize % 4];
        }
    }

    pub fn write(&mut self, mapping: Mapping, sampling: Sampling, mut offset: u32, data: &[u8]) {
        let (head, rest) = data.split_at(data.len().min(4 - offset as usize % 4));
        for run in [head].into_iter().chain(rest.chunks(4)) {
            let lane = offset as usize % 4;
            // The lanes that are masked carry ones.
            let mut word = [0xFF; 4];
            word[lane..][..run.len()].copy_from_slice(run);
            let mut word = self.over_data_lines(u32::from_le_bytes(word));
            if sampling.misses_commands {
                word ^= self.glitch();
            }
            let cell = self.locate(mapping, offset) + lane as u32;
            self.cells
                .write(cell, &word.to_le_bytes()[lane..][..run.len()]);
            offset += run.len() as u32;
        }
    }

    fn read_word(&mut self, mapping: Mapping, sampling: Sampling, offset: u32) -> u32 {
        let (cell, mut bytes) = (self.locate(mapping, offset), [0; 4]);
        self.cells.read(cell, &mut bytes);
        let mut word = u32::from_le_bytes(bytes);
        for &fault in &self.faults {
            if let SdramFault::CellStuck { offset, bit, high } = fault
                && offset & !3 == cell
            {
                word = tie(word, (offset % 4 * 8) as u8 + bit, high);
            }
        }
        if sampling.misses_commands || sampling.misses_reads {
            word ^= self.glitch();
        }
        self.over_data_lines(word)
    }

    /// One wrong bit in one access of four.
    fn glitch(&mut self) -> u32 {
        self.accesses += 1;
        let chance = mix(0, self.accesses);
        u32::from(chance & 3 == 0) << (chance >> 59)
    }

    /// Where the word at `offset` lies in the cells.
    fn locate(&self, mapping: Mapping, offset: u32) -> u32 {
        let (bank, row, column) = mapping.split(offset);
        let active = self.over_address_lines(bank << BANK_LINE | row);
        let column = self.over_address_lines(bank << BANK_LINE | column);
        let chip = self.spec.organisation;
        let low = |value: u32, bits: u32| value & ((1 << bits) - 1);
        let page = low(active, chip.rows) << chip.banks | low(active >> BANK_LINE, chip.banks);
        (page << chip.columns | low(column, chip.columns)) << chip.lanes
    }

    fn over_data_lines(&self, levels: u32) -> u32 {
        self.faults
            .iter()
            .fold(levels, |levels, &fault| match fault {
                SdramFault::DataLineStuck { line, high } => tie(levels, line, high),
                SdramFault::DataLinesShorted(a, b) => short(levels, a, b),
                _ => levels,
            })
    }

    fn over_address_lines(&self, levels: u32) -> u32 {
        self.faults
            .iter()
            .fold(levels, |levels, &fault| match fault {
                SdramFault::AddressLineStuck { line, high } => tie(levels, line, high),
                SdramFault::AddressLinesShorted(a, b) => short(levels, a, b),
                _ => levels,
            })
    }
}

impl SdramFault {
    /// Whether a chip of `size` bytes has the lines or the cell.
    pub(in crate::lpc) fn fits(self, size: u32) -> bool {
        match self {
            Self::DataLineStuck { line, .. } => line < 32,
            Self::DataLinesShorted(a, b) => a.max(b) < 32,
            Self::AddressLineStuck { line, .. } => line < 15,
            Self::AddressLinesShorted(a, b) => a.max(b) < 15,
            Self::CellStuck { offset, bit, .. } => offset < size && bit < 8,
        }
    }
}

fn tie(levels: u32, line: u8, high: bool) -> u32 {
    levels & !(1 << line) | u32::from(high) << line
}

fn short(levels: u32, a: u8, b: u8) -> u32 {
    let high = levels >> a & levels >> b & 1 != 0;
    tie(tie(levels, a, high), b, high)
}
