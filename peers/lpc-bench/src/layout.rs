//! Where the emulator needs memory for each family. What an access does is up to the board.

use std::ops::Range;

use memloft_sim::lpc::Board;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The board answers each load and store, and checks each fetch.
    Flash,
    /// The same, but it may be RAM under another address.
    Alias,
    /// The emulator works on a copy.
    Sram,
    /// The emulator copies the pages that the board calls plain.
    Sdram,
    Registers,
    Rom,
}

#[derive(Clone, Debug)]
pub struct Layout {
    /// Those that are used most come first.
    pub areas: Vec<(Range<u32>, Kind)>,
    pub is_lpc18xx: bool,
    /// Registers that can stop the SDRAM being plain: those of the EMC, pins, clocks and the MPU.
    pub sdram_controls: &'static [Range<u32>],
    /// An address in the ROM to which interrupt handlers return.
    pub handler_return: u32,
}

const CORE: Range<u32> = 0xE000_0000..0xE010_0000;
const MPU: Range<u32> = 0xE000_ED90..0xE000_EDBC;

const LPC4088: [(Range<u32>, Kind); 8] = [
    (0xA000_0000..0xA200_0000, Kind::Sdram),
    (0x0000_0000..0x0008_0000, Kind::Flash),
    (0x2800_0000..0x2900_0000, Kind::Flash),
    (0x2008_0000..0x200A_0000, Kind::Registers),
    (0x4000_0000..0x4010_0000, Kind::Registers),
    (0x0020_0000..0x0020_1000, Kind::Registers),
    (CORE, Kind::Registers),
    (0x1FFF_0000..0x1FFF_2000, Kind::Rom),
];

const LPC18XX: [(Range<u32>, Kind); 10] = [
    (0x2800_0000..0x2A00_0000, Kind::Sdram),
    // The first SPIFI window, the banks and static memory.
    (0x1400_0000..0x2000_0000, Kind::Flash),
    (0x4000_0000..0x4010_0000, Kind::Registers),
    (0x8000_0000..0x8800_0000, Kind::Flash),
    (0x2004_0000..0x2004_4000, Kind::Flash),
    (0x0000_0000..0x0100_0000, Kind::Alias),
    (0x2200_0000..0x2400_0000, Kind::Alias),
    (0x4200_0000..0x4400_0000, Kind::Registers),
    (CORE, Kind::Registers),
    (0x1040_0000..0x1041_0000, Kind::Rom),
];

impl Layout {
    pub fn of(board: &Board) -> Self {
        let is_lpc18xx = board.info().name.starts_with("lpc18");
        let mut areas = sram_blocks(board);
        areas.extend_from_slice(if is_lpc18xx { &LPC18XX } else { &LPC4088 });
        let (sdram_controls, handler_return): (&[_], _) = match is_lpc18xx {
            true => (
                &[
                    0x4000_5000..0x4000_6000,
                    0x4004_3000..0x4004_4000,
                    0x4005_0000..0x4005_4000,
                    0x4008_6000..0x4008_7000,
                    0x4200_0000..0x4400_0000,
                    MPU,
                ],
                0x1040_F000,
            ),
            false => (
                &[
                    0x2009_C000..0x2009_D000,
                    0x4002_C000..0x4002_D000,
                    0x400F_C000..0x400F_D000,
                    MPU,
                ],
                0x1FFF_0400,
            ),
        };
        Self {
            areas,
            is_lpc18xx,
            sdram_controls,
            handler_return,
        }
    }

    /// The area's place in the list, its kind, and the offset in it.
    #[inline]
    pub fn find(&self, address: u32) -> Option<(usize, Kind, u32)> {
        let mut index = 0;
        while let Some((range, kind)) = self.areas.get(index) {
            if range.start <= address && address < range.end {
                return Some((index, *kind, address - range.start));
            }
            index += 1;
        }
        None
    }

    #[inline]
    pub fn kind_of(&self, address: u32) -> Option<Kind> {
        self.find(address).map(|found| found.1)
    }
}

/// Asks the board where its on-chip RAM ends.
fn sram_blocks(board: &Board) -> Vec<(Range<u32>, Kind)> {
    const STEP: u32 = 8 << 10;
    let mut blocks: Vec<(Range<u32>, Kind)> = Vec::new();
    let places = (0x1000_0000..0x1009_0000).step_by(STEP as usize);
    for address in places.chain((0x2000_0000..0x2001_0000).step_by(STEP as usize)) {
        match blocks.last_mut() {
            _ if board.bus().load_ram(address, &mut []).is_err() => {}
            Some((block, _)) if block.end == address => block.end += STEP,
            _ => blocks.push((address..address + STEP, Kind::Sram)),
        }
    }
    blocks
}

/// The size of the sector that a programmer erases for `address`.
pub fn sector_size(address: u32) -> u32 {
    match (address >> 24, address & 0xFF_FFFF) {
        (0, 0x1_0000..) => 32 << 10,
        (0x1A | 0x1B, 0x1_0000..) => 64 << 10,
        (0x1A | 0x1B, _) => 8 << 10,
        _ => 4 << 10,
    }
}

/// The address of the LPC18xx's second SPIFI window as one of its first.
pub fn unaliased(address: u32) -> u32 {
    match address {
        0x8000_0000..0x8400_0000 => address - 0x6C00_0000,
        _ => address,
    }
}
