//! The parallel NOR chips, and their CFI tables.

use std::ops::Range;

use crate::die::{MS, US};
use crate::lpc::statics::Timing;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum CommandSet {
    Intel = 1,
    Amd = 2,
}

#[derive(Clone, Copy)]
pub(super) struct Spec {
    pub name: &'static str,
    pub set: CommandSet,
    /// The manufacturer's and the device's words, at 0, 1, 0xE and 0xF.
    pub id: [u16; 4],
    /// Count and size of the sectors, the boot sectors first.
    pub regions: &'static [(u32, u32)],
    pub boots_from_top: bool,
    /// Bytes, or 0.
    pub buffer: u32,
    pub timing: Timing,
    pub word_ns: u64,
    pub buffer_ns: u64,
    pub erase_ns: u64,
    /// CFI 0x1B to 0x26: voltages, typical times and their greatest factors.
    system: [u8; 12],
    /// What follows "PRI".
    extension: &'static [u8],
}

const S29GL064N: Spec = Spec {
    name: "s29gl064n-bottom",
    set: CommandSet::Amd,
    id: [0x0001, 0x227E, 0x2210, 0x2200],
    regions: &[(8, 8 << 10), (127, 64 << 10)],
    boots_from_top: false,
    buffer: 32,
    timing: Timing {
        access: 90,
        output_enable: 25,
        page: Some(25),
        write_pulse: 35,
        float: 20,
    },
    word_ns: 60 * US,
    buffer_ns: 240 * US,
    erase_ns: 500 * MS,
    system: [0x27, 0x36, 0, 0, 7, 7, 10, 0, 3, 5, 4, 0],
    extension: b"13\x10\x02\x01\x00\x08\x00\x00\x02\xB5\xC5\x02\x01",
};

const S29AL016J: Spec = Spec {
    name: "s29al016j-bottom",
    id: [0x0001, 0x2249, 0, 0],
    regions: &[(1, 16 << 10), (2, 8 << 10), (1, 32 << 10), (31, 64 << 10)],
    buffer: 0,
    timing: Timing {
        access: 70,
        output_enable: 30,
        page: None,
        write_pulse: 35,
        float: 25,
    },
    word_ns: 6 * US,
    system: [0x27, 0x36, 0, 0, 3, 0, 9, 0, 5, 0, 4, 0],
    extension: b"13\x0C\x02\x01\x01\x04\x00\x00\x00\x00\x00\x02\x00",
    ..S29GL064N
};

const P30: Spec = Spec {
    name: "28f640p30-bottom",
    set: CommandSet::Intel,
    id: [0x0089, 0x881A, 0, 0],
    regions: &[(4, 32 << 10), (63, 128 << 10)],
    boots_from_top: false,
    buffer: 64,
    timing: Timing {
        access: 85,
        output_enable: 25,
        page: Some(25),
        write_pulse: 50,
        float: 24,
    },
    word_ns: 90 * US,
    buffer_ns: 440 * US,
    erase_ns: 1200 * MS,
    system: [0x17, 0x20, 0x85, 0x95, 8, 9, 10, 0, 1, 1, 2, 0],
    extension: b"14\xE6\x01\x00\x00\x01\x03\x00\x18\x90",
};

pub(super) static PARTS: [Spec; 5] = [
    S29GL064N,
    Spec {
        name: "s29gl064n-top",
        id: [0x0001, 0x227E, 0x2210, 0x2201],
        boots_from_top: true,
        ..S29GL064N
    },
    S29AL016J,
    P30,
    Spec {
        name: "28f640p30-top",
        id: [0x0089, 0x8817, 0, 0],
        boots_from_top: true,
        ..P30
    },
];

impl Spec {
    pub fn size(&self) -> u32 {
        self.regions.iter().map(|(count, size)| count * size).sum()
    }

    pub fn sector(&self, address: u32) -> Range<u32> {
        let mirror = |at| {
            if self.boots_from_top {
                self.size() - at
            } else {
                at
            }
        };
        let from_boot_end = mirror(address) - u32::from(self.boots_from_top);
        let mut end = 0;
        let region = self.regions.iter().find(|(count, size)| {
            end += count * size;
            from_boot_end < end
        });
        // Each sector is aligned to its own size.
        let size = region.map_or(1, |region| region.1);
        address / size * size..(address / size + 1) * size
    }

    pub fn sectors(&self) -> impl Iterator<Item = Range<u32>> {
        let next = |last: &Range<u32>| (last.end < self.size()).then(|| self.sector(last.end));
        std::iter::successors(Some(self.sector(0)), next)
    }

    pub fn query_table(&self) -> Vec<u8> {
        let is_amd = self.set == CommandSet::Amd;
        let extension: u16 = if is_amd { 0x40 } else { 0x10A };
        let mut table = vec![0; 0x10];
        table.extend([b'Q', b'R', b'Y', self.set as u8, 0]);
        table.extend(extension.to_le_bytes());
        table.extend([0; 4]);
        table.extend(self.system);
        // Interface 2 is x8 or x16, and 1 is x16 alone.
        table.extend([self.size().ilog2() as u8, if is_amd { 2 } else { 1 }, 0]);
        table.extend([self.buffer.max(1).ilog2() as u8, 0]);
        table.push(self.regions.len() as u8);
        // Intel lists the regions by address. AMD lists the boot sectors first, and has a flag.
        let mut regions = self.regions.to_vec();
        if self.boots_from_top && !is_amd {
            regions.reverse();
        }
        for (count, size) in regions {
            table.extend(((count - 1) | (size / 256) << 16).to_le_bytes());
        }
        table.resize(extension.into(), 0);
        table.extend(b"PRI".iter().chain(self.extension));
        if self.boots_from_top && is_amd {
            table[0x4F] = 3;
        }
        table
    }
}
