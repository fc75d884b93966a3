//! The LPC4088 Display Module.

use memloft_lpc::display_module::{ConfigEeprom, FILE_SYSTEM_LEN};
use memloft_lpc::lpc4088::{Clocks, Lpc4088, SPIFI_WINDOW};
use memloft_sim::lpc;

use super::{Board, BoardMemory, CRYSTAL_HZ, Family};
use crate::Error;
use crate::driver::Driver;

const CPU_HZ: u32 = 120_000_000;

const FLASH: BoardMemory = BoardMemory {
    name: "flash",
    address: Some(0),
    writable: true,
    title: "the on-chip flash",
    part: None,
};

const QSPI: BoardMemory = BoardMemory {
    name: "qspi",
    address: Some(SPIFI_WINDOW.start),
    writable: true,
    title: "the QSPI flash",
    part: Some("mx25l12835f"),
};

const EEPROM: BoardMemory = BoardMemory {
    name: "eeprom",
    address: None,
    writable: true,
    title: "the on-chip EEPROM",
    part: None,
};

const CONFIG: BoardMemory = BoardMemory {
    name: "config",
    address: None,
    writable: false,
    title: "the configuration EEPROM",
    part: Some("24c64"),
};

pub(super) const DISPLAY_MODULE: Board = Board {
    name: "lpc4088-dm",
    description: "Embedded Artists LPC4088 Display Module",
    memories: &[FLASH, QSPI, EEPROM, CONFIG],
    kept: &[],
    // The main and the peripheral SRAM, and the SDRAM.
    ram: &[
        0x1000_0000..0x1001_0000,
        0x2000_0000..0x2000_8000,
        0xA000_0000..0xA200_0000,
    ],
    mirrors: &[],
    boot: &FLASH,
    volume: (&QSPI, FILE_SYSTEM_LEN),
    family: Family::Lpc4088,
};

/// Starts the clocks, and a driver for each of `memories`. No program is running, so all of the
/// flash can be written.
pub(super) fn start(model: &lpc::Board, memories: &[BoardMemory]) -> Result<Vec<Driver>, Error> {
    let mcu = Clocks::new(CRYSTAL_HZ, CPU_HZ)
        .and_then(|clocks| Lpc4088::new(model.cpu().without_panics(), clocks))
        .map_err(Error::controller)?;
    let start = |memory: &BoardMemory| match *memory {
        FLASH => Ok(Driver::Flash(mcu.flash(0))),
        QSPI => Driver::on_spifi(mcu.spifi()?, mcu.delay()),
        EEPROM => Ok(Driver::Lpc4088Eeprom(mcu.eeprom())),
        _ => Ok(Driver::ConfigEeprom(ConfigEeprom::new(&mcu))),
    };
    memories.iter().map(start).collect()
}
