//! The external memory controller's lines, as pins with their functions (UM10430, table 172).

use super::Pin;
use crate::emc::{ChipSelect, SdramChip, StaticChip};

/// Group, number and function.
type Line = (u8, u8, u8);

#[rustfmt::skip]
static ADDRESS: [Line; 24] = [
    (2, 9, 3), (2, 10, 3), (2, 11, 3), (2, 12, 3), (2, 13, 3), (1, 0, 2), (1, 1, 2), (1, 2, 2),
    (2, 8, 3), (2, 7, 3), (2, 6, 2), (2, 2, 2), (2, 1, 2), (2, 0, 2), (6, 8, 1), (6, 7, 1),
    (0xD, 16, 2), (0xD, 15, 2), (0xE, 0, 3), (0xE, 1, 3), (0xE, 2, 3), (0xE, 3, 3), (0xE, 4, 3), (0xA, 4, 3),
];
#[rustfmt::skip]
static DATA: [Line; 32] = [
    (1, 7, 3), (1, 8, 3), (1, 9, 3), (1, 10, 3), (1, 11, 3), (1, 12, 3), (1, 13, 3), (1, 14, 3),
    (5, 4, 2), (5, 5, 2), (5, 6, 2), (5, 7, 2), (5, 0, 2), (5, 1, 2), (5, 2, 2), (5, 3, 2),
    (0xD, 2, 2), (0xD, 3, 2), (0xD, 4, 2), (0xD, 5, 2), (0xD, 6, 2), (0xD, 7, 2), (0xD, 8, 2), (0xD, 9, 2),
    (0xE, 5, 3), (0xE, 6, 3), (0xE, 7, 3), (0xE, 8, 3), (0xE, 9, 3), (0xE, 10, 3), (0xE, 11, 3), (0xE, 12, 3),
];
const WE: Line = (1, 6, 3);

const OE: Line = (1, 3, 3);
const CS: [Line; 4] = [(1, 5, 3), (6, 3, 3), (0xD, 12, 2), (0xD, 11, 2)];
static BLS: [Line; 4] = [(1, 4, 3), (6, 6, 1), (0xD, 13, 2), (0xD, 10, 2)];

const CAS: Line = (6, 4, 3);
const RAS: Line = (6, 5, 3);
const DYCS: [Line; 4] = [(6, 9, 3), (6, 1, 1), (0xD, 14, 2), (0xE, 14, 3)];
const CKE: [Line; 4] = [(6, 11, 3), (6, 2, 1), (0xD, 1, 2), (0xE, 15, 3)];
static DQM: [Line; 4] = [(6, 12, 3), (6, 10, 3), (0xD, 0, 2), (0xE, 13, 3)];
/// The address line that selects the lower bit of an SDRAM's bank.
const BA0: usize = 13;

fn pin((group, number, function): Line) -> (Pin, u8) {
    (Pin::new(group, number), function)
}

fn first(lines: &'static [Line], count: usize) -> impl Iterator<Item = Line> + Clone {
    lines.iter().copied().take(count)
}

pub fn of_sdram(
    select: ChipSelect,
    chip: &SdramChip,
) -> impl Iterator<Item = (Pin, u8)> + Clone + use<> {
    let width = usize::from(chip.bus_width);
    [WE, CAS, RAS, select.pick(DYCS), select.pick(CKE)]
        .into_iter()
        .chain(first(&ADDRESS, chip.row_bits.into()))
        // Which of the two a chip with two banks gets depends on its address mapping.
        .chain(first(&ADDRESS, BA0 + 2).skip(BA0))
        .chain(first(&DATA, width))
        .chain(first(&DQM, width / 8))
        .map(pin)
}

/// Addresses count bytes, so a wider bus leaves the lowest lines free (22.7.6). Flash is only
/// written a whole transfer at a time, and so needs no byte lanes unless they are its write enables.
pub fn of_static(
    select: ChipSelect,
    chip: &StaticChip,
    is_ram: bool,
) -> impl Iterator<Item = (Pin, u8)> + Clone + use<> {
    let bytes = usize::from(chip.bus_width / 8);
    let has_lanes = chip.is_written_by_lanes || is_ram && bytes > 1;
    let address = first(&ADDRESS, chip.size.trailing_zeros() as usize);
    [OE, select.pick(CS)]
        .into_iter()
        .chain((!chip.is_written_by_lanes).then_some(WE))
        .chain(address.skip(bytes.trailing_zeros() as usize))
        .chain(first(&DATA, 8 * bytes))
        .chain(first(&BLS, if has_lanes { bytes } else { 0 }))
        .map(pin)
}
