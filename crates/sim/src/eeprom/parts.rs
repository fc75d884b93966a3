//! The EEPROM parts.

use super::Family::{self, At25, At25M02, I2c, M95, Microchip25};
use super::Spec;

const KIB: u32 = 1024;

const fn part(name: &'static str, family: Family, size: u32, page: u32) -> Spec {
    let max_khz = match family {
        At25 => 20_000,
        At25M02 => 5_000,
        Microchip25 | M95 => 10_000,
        I2c => 400,
    };
    Spec {
        name,
        family,
        size,
        max_khz,
        page,
        word: 1,
        write_ms: 5,
    }
}

impl Spec {
    /// ST's parts from 32 KiB up and the 2 Mbit Atmel parts keep a code for each four bytes.
    const fn in_words(self) -> Self {
        Self { word: 4, ..self }
    }

    const fn writing_in_ms(self, write_ms: u8) -> Self {
        Self { write_ms, ..self }
    }

    const fn up_to_khz(self, max_khz: u32) -> Self {
        Self { max_khz, ..self }
    }
}

pub(crate) static SPECS: &[Spec] = &[
    part("at25010b", At25, 128, 8),
    part("at25020b", At25, 256, 8),
    part("at25040b", At25, 512, 8),
    part("at25080b", At25, KIB, 32),
    part("at25160b", At25, 2 * KIB, 32),
    part("at25320b", At25, 4 * KIB, 32),
    part("at25640b", At25, 8 * KIB, 32),
    part("at25128b", At25, 16 * KIB, 64),
    part("at25256b", At25, 32 * KIB, 64),
    part("at25512", At25, 64 * KIB, 128),
    part("at25m01", At25, 128 * KIB, 256),
    part("at25m02", At25M02, 256 * KIB, 256)
        .in_words()
        .writing_in_ms(10),
    part("25lc010a", Microchip25, 128, 16),
    part("25lc020a", Microchip25, 256, 16),
    part("25lc040a", Microchip25, 512, 16),
    part("25lc080a", Microchip25, KIB, 16),
    part("25lc080b", Microchip25, KIB, 32),
    part("25lc160a", Microchip25, 2 * KIB, 16),
    part("25lc160b", Microchip25, 2 * KIB, 32),
    part("25lc320a", Microchip25, 4 * KIB, 32),
    part("25lc640a", Microchip25, 8 * KIB, 32),
    part("25lc128", Microchip25, 16 * KIB, 64),
    part("25lc256", Microchip25, 32 * KIB, 64),
    part("25lc512", Microchip25, 64 * KIB, 128).up_to_khz(20_000),
    part("25lc1024", Microchip25, 128 * KIB, 256)
        .up_to_khz(20_000)
        .writing_in_ms(6),
    part("m95010", M95, 128, 16),
    part("m95020", M95, 256, 16),
    part("m95040", M95, 512, 16),
    part("m95080", M95, KIB, 32),
    part("m95160", M95, 2 * KIB, 32),
    part("m95320", M95, 4 * KIB, 32),
    part("m95640", M95, 8 * KIB, 32),
    part("m95128", M95, 16 * KIB, 64),
    part("m95256", M95, 32 * KIB, 64).in_words(),
    part("m95512", M95, 64 * KIB, 128).in_words(),
    part("m95m01", M95, 128 * KIB, 256).in_words(),
    part("m95m02", M95, 256 * KIB, 256)
        .in_words()
        .up_to_khz(5_000)
        .writing_in_ms(10),
    part("24c01", I2c, 128, 8),
    part("24c02", I2c, 256, 8),
    part("24c04", I2c, 512, 16),
    part("24c08", I2c, KIB, 16),
    part("24c16", I2c, 2 * KIB, 16),
    part("24c32", I2c, 4 * KIB, 32),
    part("24c64", I2c, 8 * KIB, 32),
    part("24c128", I2c, 16 * KIB, 64),
    part("24c256", I2c, 32 * KIB, 64).in_words(),
    part("24c512", I2c, 64 * KIB, 128).in_words(),
    part("24cm01", I2c, 128 * KIB, 256).in_words(),
    part("24cm02", I2c, 256 * KIB, 256)
        .in_words()
        .writing_in_ms(10),
];
