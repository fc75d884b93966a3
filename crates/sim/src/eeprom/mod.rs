//! Serial EEPROMs: the 25 series on SPI and the 24 series on I2C.

mod i2c;
mod parts;
mod spi;

use memloft::Geometry;

use crate::cells::Cells;
use crate::die::{Die, MS, US, Work};
pub(crate) use i2c::I2cEeprom;
pub(crate) use parts::SPECS;
pub(crate) use spi::SpiEeprom;

const POWER_UP_NS: u64 = 100 * US;

/// Whose datasheets a part follows, where the makers differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    /// Opcode bit 3 does not matter, and the status reads FFh while busy.
    At25,
    /// Has the low-power write poll. Status bits 6:4 are set while busy.
    At25M02,
    Microchip25,
    /// Unused status bits read 1 on the three smallest.
    M95,
    I2c,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Spec {
    pub name: &'static str,
    pub family: Family,
    pub size: u32,
    pub max_khz: u32,
    page: u32,
    /// Bytes that share an error-correcting code, and are rewritten together.
    word: u32,
    /// The longest write cycle. The datasheets give no typical one.
    write_ms: u8,
}

impl Spec {
    /// The part as it leaves the factory.
    pub fn die(&self) -> Die {
        let geometry = Geometry::eeprom(self.size, self.page).with_tear_unit(self.word);
        let mut die = Die::new(Cells::new(geometry, self.word));
        die.cells.corrects_errors = self.word > 1;
        if self.family != Family::I2c {
            spi::add_status_register(self, &mut die);
        }
        die
    }

    fn start_cycle(&self, die: &mut Die, work: Work) {
        die.start(work, u64::from(self.write_ms) * MS);
    }
}
