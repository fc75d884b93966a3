//! What a JEDEC id says about parts that have no SFDP, a wrong one, or one that leaves things out.

use super::family::{self, Erases, Family, Quirks};
use super::part::jedec;
use super::reads::Reads;

/// Parts whose capacity bytes follow each other, each twice the size of the one before.
struct Row {
    /// Of the smallest.
    id: [u8; 3],
    /// log2 of the smallest's size in the top five bits, and below them how many parts there are.
    sizes: u8,
    family: Family,
}

const fn row(id: u32, size_bits: u8, count: u8, family: Family) -> Row {
    Row {
        id: jedec(id),
        sizes: size_bits << 3 | count,
        family,
    }
}

const ASK: Quirks = Quirks::ASK_SFDP;

static ROWS: [Row; 30] = [
    row(0x010215, 22, 2, family::S25FL_P),
    row(0x010219, 25, 1, family::S25FL_S_HYBRID),
    row(0x010220, 26, 1, family::S25FL_S),
    row(0x012018, 24, 1, family::S25FL_S_HYBRID),
    // Without SFDP, the first of these is the S25FL216K, which has no quad reads.
    row(
        0x014015,
        21,
        3,
        family::S25FL1K.reading(Reads::DualData).with(ASK),
    ),
    row(0x202011, 17, 1, family::M25P10),
    row(0x202014, 20, 4, family::M25P),
    row(0x207114, 20, 4, family::M25PX),
    row(0x20BA16, 22, 3, family::N25Q.with(ASK)),
    row(0x20BA19, 25, 1, family::N25Q256.with(ASK)),
    row(0x7F9D20, 16, 2, family::PM25LD_SMALL),
    row(0x7F9D22, 18, 1, family::PM25LD),
    row(0x7F9D2F, 15, 1, family::PM25LD_SMALL),
    row(0x7F9D46, 22, 1, family::PM25LQ),
    row(0x7F9D7E, 19, 1, family::PM25LD040),
    row(0xBF2541, 21, 1, family::SST25_WORDS),
    row(0xBF254B, 23, 1, family::SST25VF064),
    row(0xBF2641, 21, 3, family::SST26.erasing(Erases::K4).with(ASK)),
    row(0xC22014, 20, 2, family::MX25L.with(ASK)),
    // On the oldest parts with these two ids, which have no SFDP, even 20h erases 64 KiB.
    row(
        0xC22016,
        22,
        1,
        family::MX25L.erasing(Erases::K64).with(ASK),
    ),
    row(
        0xC22017,
        23,
        1,
        family::MX25L_LARGE.erasing(Erases::K64).with(ASK),
    ),
    row(0xC22018, 24, 1, family::MX25L_LARGE.with(ASK)),
    row(
        0xC22019,
        25,
        1,
        family::MX25L_LARGE.with(Quirks::WIDE_MODE).with(ASK),
    ),
    row(0xC22415, 21, 1, family::MX25L),
    row(0xC22515, 21, 1, family::MX25L),
    row(0xC84014, 20, 1, family::LIKE_W25Q),
    row(0xEF4013, 19, 1, family::S25FL00K),
    // A clone with this id declares an eighth of its size in SFDP.
    row(0xEF4014, 20, 5, family::W25Q),
    row(0xEF4019, 25, 1, family::W25Q256),
    row(0xEF4020, 26, 1, family::W25Q256.with(Quirks::WIDE_OPCODES)),
];

const WINBOND: u8 = 0xEF;
const SPANSION_CFI_FOLLOWS: u8 = 0x4D;
const SPANSION_FL_S: u8 = 0x80;
const SPANSION_FS_S: u8 = 0x81;

/// What is assumed of a chip that is not listed.
pub const UNLISTED: Family = family::PLAIN.with(ASK);

/// Looks up the first six bytes of a chip's id. If it is listed, sets `family` and gives log2 of its
/// size; otherwise gives 0.
#[inline(never)]
pub fn look_up(&[maker, kind, capacity, more, sectors, line]: &[u8; 6], family: &mut Family) -> u8 {
    // Micron's 1.8 V parts and Winbond's "IM" option differ in nothing that matters here.
    let kind = match kind {
        0xBB => 0xBA,
        0x70 if maker == WINBOND => 0x40,
        _ => kind,
    };
    for row in &ROWS {
        let step = capacity.wrapping_sub(row.id[2]);
        if (maker, kind) != (row.id[0], row.id[1]) || step >= row.sizes & 7 {
            continue;
        }
        let size_bits = (row.sizes >> 3) + step;
        let is_fl_s = row.family.quirks.has(Quirks::FL_S);
        if is_fl_s && line == SPANSION_FS_S {
            break;
        }
        *family = row.family;
        // Three generations of Spansion parts share these ids. The oldest has D8h as its only erase.
        if row.family.quirks.has(Quirks::ERROR_BITS) && size_bits <= 24 && line != SPANSION_FL_S {
            *family = if more == SPANSION_CFI_FOLLOWS {
                family::S25FL_P
            } else {
                family::M25P
            };
        }
        if is_fl_s && sectors == 0 {
            family.erases = Erases::K256;
        }
        return size_bits;
    }
    0
}
