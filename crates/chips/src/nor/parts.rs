//! The SPI NOR parts that can be named, for [`SpiNor::new`](crate::SpiNor::new).
//!
//! Where Spansion sells one part with two sector layouts, a final 0 means uniform 256 KiB sectors and
//! a final 1 means 64 KiB sectors with 4 KiB parameter sectors at one end.

use super::block_protection::Scheme;
use super::family::{self, *};
use super::part::{EraseTable, jedec};
use super::{EraseType, NorPart, Part};

macro_rules! parts {
    ($($name:ident: $id:literal, $size_bits:literal, $family:expr $(, $adjust:ident($($argument:expr)?))?;)*) => {
        $(
            #[doc = concat!("The ", stringify!($name), ".")]
            #[derive(Clone, Copy, Debug)]
            pub struct $name;

            impl $name {
                const PART: Part = Part::new(jedec($id), $size_bits, $family)$(.$adjust($($argument)?))?;
            }

            impl EraseTable for $name {
                fn erase_table(&self) -> &[EraseType; 5] {
                    &const { Self::PART.erases }
                }
            }

            impl NorPart for $name {
                #[inline(always)]
                fn part(&self) -> &Part {
                    &Self::PART
                }
            }
        )*

        /// Every part here with its name, for programs that choose one at run time. Of those that
        /// share an id, the most common comes first.
        pub static ALL: &[(&str, Part)] = &[$((stringify!($name), $name::PART)),*];
    };
}

/// The "IM" option answers 70h in place of 40h.
const WINBOND_DTR: u8 = 0x30;
/// 1.8 V parts answer BBh in place of BAh.
const MICRON_1V8: u8 = 0x01;

const ALL_WIDE: Quirks = Quirks::WIDE_MODE
    .and(Quirks::WIDE_OPCODES)
    .and(Quirks::WIDE_32K_ERASE);
const MX25L_35E_LARGE: Family = MX25L_35E.protecting(Scheme::Top128K);
const MT25Q: Family = N25Q256.erasing(Erases::K4K32K64).with(Quirks::WIDE_OPCODES);
/// Its bottom-protection bit is in a register that the driver does not read, hence no scheme.
const IS25WP: Family = PM25LQ
    .with(
        Quirks::WIDE_OPCODES
            .and(Quirks::WIDE_32K_ERASE)
            .and(Quirks::SUSPEND),
    )
    .erasing(Erases::K4K32K64)
    .protecting(Scheme::Unknown);

parts! {
    GD25Q80: 0xC84014, 20, LIKE_W25Q;
    IS25WP256: 0x9D7019, 25, IS25WP;
    M25P10: 0x202011, 17, family::M25P10;
    M25P80: 0x202014, 20, M25P;
    M25P16: 0x202015, 21, M25P;
    M25P32: 0x202016, 22, M25P;
    M25P64: 0x202017, 23, M25P;
    M25PX80: 0x207114, 20, M25PX;
    M25PX16: 0x207115, 21, M25PX;
    M25PX32: 0x207116, 22, M25PX;
    M25PX64: 0x207117, 23, M25PX;
    MX25L8006E: 0xC22014, 20, MX25L_DUAL;
    MX25L8035E: 0xC22014, 20, MX25L;
    MX25L1606E: 0xC22015, 21, MX25L_DUAL;
    MX25L1633E: 0xC22415, 21, MX25L;
    MX25L1635E: 0xC22515, 21, MX25L;
    MX25L3235E: 0xC22016, 22, MX25L_35E;
    MX25L6435E: 0xC22017, 23, MX25L_35E;
    MX25L12835F: 0xC22018, 24, MX25L_35F;
    MX25L12835E: 0xC22018, 24, MX25L_35E_LARGE;
    MX25L25635F: 0xC22019, 25, MX25L_35F.with(ALL_WIDE);
    MX25L25635E: 0xC22019, 25, MX25L_35E_LARGE.with(Quirks::WIDE_MODE);
    N25Q032A: 0x20BA16, 22, N25Q, with_id_options(MICRON_1V8);
    N25Q064A: 0x20BA17, 23, N25Q, with_id_options(MICRON_1V8);
    N25Q128A: 0x20BA18, 24, N25Q, with_id_options(MICRON_1V8);
    N25Q256A: 0x20BA19, 25, N25Q256, with_id_options(MICRON_1V8);
    MT25QU256A: 0x20BB19, 25, MT25Q;
    PM25LD256C: 0x7F9D2F, 15, PM25LD_SMALL;
    PM25LD512C: 0x7F9D20, 16, PM25LD_SMALL;
    PM25LD010C: 0x7F9D21, 17, PM25LD_SMALL;
    PM25LD020C: 0x7F9D22, 18, PM25LD;
    PM25LD040: 0x7F9D7E, 19, family::PM25LD040;
    PM25LQ032C: 0x7F9D46, 22, PM25LQ;
    SST25VF016B: 0xBF2541, 21, SST25_WORDS;
    SST25VF064C: 0xBF254B, 23, SST25VF064;
    SST26VF032B: 0xBF2642, 22, SST26, with_sst26_blocks();
    W25Q80BV: 0xEF4014, 20, W25Q;
    W25Q16DV: 0xEF4015, 21, W25Q;
    W25Q32JV: 0xEF4016, 22, W25Q, with_id_options(WINBOND_DTR);
    W25Q32FV: 0xEF4016, 22, W25Q;
    W25Q64JV: 0xEF4017, 23, W25Q, with_id_options(WINBOND_DTR);
    W25Q64FV: 0xEF4017, 23, W25Q;
    W25Q128JV: 0xEF4018, 24, W25Q, with_id_options(WINBOND_DTR);
    W25Q128FV: 0xEF4018, 24, W25Q;
    W25Q256FV: 0xEF4019, 25, W25Q256;
    W25Q512JV: 0xEF4020, 26, W25Q256.with(Quirks::WIDE_OPCODES), with_id_options(WINBOND_DTR);
    ZD25Q128C: 0xEF4018, 24, LIKE_W25Q;
    S25FL004K: 0xEF4013, 19, S25FL00K;
    S25FL008K: 0xEF4014, 20, S25FL00K;
    S25FL016K: 0xEF4015, 21, LIKE_W25Q;
    S25FL032K: 0xEF4016, 22, LIKE_W25Q;
    S25FL064K: 0xEF4017, 23, LIKE_W25Q;
    S25FL116K: 0x014015, 21, S25FL1K;
    S25FL132K: 0x014016, 22, S25FL1K;
    S25FL164K: 0x014017, 23, S25FL1K;
    S25FL032P: 0x010215, 22, S25FL_P;
    S25FL064P: 0x010216, 23, S25FL_P;
    S25FL128S0: 0x012018, 24, S25FL_S;
    S25FL128S1: 0x012018, 24, S25FL_S_HYBRID;
    S25FL127S: 0x012018, 24, family::S25FL127S;
    S25FL129P0: 0x012018, 24, S25FL_P.erasing(Erases::K256);
    S25FL129P1: 0x012018, 24, S25FL_P;
    S25FL256S0: 0x010219, 25, S25FL_S;
    S25FL256S1: 0x010219, 25, S25FL_S_HYBRID;
    S25FL512S: 0x010220, 26, S25FL_S;
}
