//! Everything that does I/O, written once as async code. `blocking.rs` and `asynch.rs` each compile
//! this folder and supply the `maybe_async` attribute, embedded-hal (`hal`) and memloft (`io`) of
//! their kind.

use super::{DROPPABLE, hal, io, maybe_async};

mod eeprom_pages;
mod i2c_eeprom;
mod nor;
mod port;
mod sfdp;
mod spi;
mod spi_eeprom;

pub use i2c_eeprom::I2cEeprom;
pub use nor::{S25fl512s, SpiNor, Suspended};
pub use sfdp::read_sfdp;
pub use spi::Spi;
pub use spi_eeprom::SpiEeprom;
