//! The LPC4088 Display Module.

use memloft::IoMode;
use memloft_chips::SpiNor;
use memloft_lpc::display_module::{ConfigEeprom, FILE_SYSTEM_LEN};
use memloft_lpc::lpc4088::{Clocks, Lpc4088, SPIFI_WINDOW};
use memloft_sim::lpc;

use super::{Board, BoardMemory};
use crate::Error;
use crate::driver::{Bus, Delay, Driver};

const CRYSTAL_HZ: u32 = 12_000_000;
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
    // The main and the peripheral SRAM, and the SDRAM.
    ram: &[
        0x1000_0000..0x1001_0000,
        0x2000_0000..0x2000_8000,
        0xA000_0000..0xA200_0000,
    ],
    volume: (&QSPI, FILE_SYSTEM_LEN),
};

/// Starts the clocks, and a driver for each of `memories`. No program is running, so all of the
/// flash can be written.
pub(crate) fn start(model: &lpc::Board, memories: &[BoardMemory]) -> Result<Vec<Driver>, Error> {
    let mcu = Clocks::new(CRYSTAL_HZ, CPU_HZ)
        .and_then(|clocks| Lpc4088::new(model.cpu().without_panics(), clocks))
        .map_err(Error::controller)?;
    let start = |memory: &BoardMemory| match *memory {
        FLASH => Ok(Driver::Flash(mcu.flash(0))),
        QSPI => {
            let bus = Bus::Lpc(mcu.spifi().map_err(Error::controller)?);
            let mut flash = SpiNor::discover(bus, Delay::Lpc(mcu.delay()))?;
            // The clock is too fast for the plain read, and a quad one would set a lasting bit.
            flash.use_fast_read(IoMode::Single)?;
            Ok(Driver::Nor(flash.into()))
        }
        EEPROM => Ok(Driver::Eeprom(mcu.eeprom())),
        _ => Ok(Driver::ConfigEeprom(ConfigEeprom::new(&mcu))),
    };
    memories.iter().map(start).collect()
}

/// The name of the chip that `model` has for `memory`, which need not be the usual one.
pub(crate) fn fitted(model: &lpc::Board, memory: &BoardMemory) -> Option<&'static str> {
    let mut memories = model.memories().into_iter();
    let modelled = memories.find(|modelled| modelled.name == memory.name)?;
    Some(modelled.chip?.part().name)
}
