//! Each LPC18xx, on the simulator's board for the family.

use std::ops::Range;

use memloft_chips::{I2cEeprom, eeprom};
use memloft_lpc::lpc18xx::{Bank, Clocks, Config, Lpc18xx, Part, SPIFI_WINDOW, SpifiConfig};
use memloft_sim::lpc::{self, Cpu};

use super::{Board, BoardMemory, CRYSTAL_HZ, Family};
use crate::Error;
use crate::driver::Driver;

const CPU_HZ: u32 = 180_000_000;
const I2C_HZ: u32 = 400_000;
const CONFIG_ADDRESS: u8 = 0x56;
const SDRAM: Range<u32> = 0x2800_0000..0x2A00_0000;
const MIRRORS: &[(Range<u32>, &str)] = &[
    (
        0..0x1000_0000,
        "in the shadow area (--memory NAME counts from 0)",
    ),
    (
        0x8000_0000..0x8800_0000,
        "in the second SPIFI window (a file that is linked there takes --memory qspi --base \
         0x80000000)",
    ),
];
/// The top half of the chip, which leaves the bottom for a program.
const FILE_SYSTEM_LEN: u32 = 8 << 20;

const fn on_chip(name: &'static str, address: Option<u32>, title: &'static str) -> BoardMemory {
    BoardMemory {
        name,
        address,
        writable: true,
        title,
        part: None,
    }
}

const QSPI: BoardMemory = BoardMemory {
    part: Some("w25q128fv"),
    ..on_chip("qspi", Some(SPIFI_WINDOW.start), "the QSPI flash")
};
const FLASH_A: BoardMemory = on_chip("flash-a", Some(Bank::A.start()), "flash bank A");
const FLASH_B: BoardMemory = on_chip("flash-b", Some(Bank::B.start()), "flash bank B");
const EEPROM: BoardMemory = on_chip("eeprom", Some(0x2004_0000), "the on-chip EEPROM");
const BACKUP: BoardMemory = on_chip("backup", None, "the battery-backed memory");
const CONFIG: BoardMemory = BoardMemory {
    part: Some("24c64"),
    ..on_chip("config", None, "the I2C EEPROM")
};
const OTP: BoardMemory = BoardMemory {
    writable: false,
    ..on_chip("otp", None, "the OTP memory")
};

/// What these borrow is never freed, so they are made only once.
pub(super) fn boards() -> impl Iterator<Item = Board> {
    Part::ALL.iter().map(|part| {
        let memories: &[_] = match (part.has_flash(), part.bank(Bank::B)) {
            (false, _) => &[QSPI, BACKUP, CONFIG],
            (true, None) => &[QSPI, FLASH_A, EEPROM, BACKUP, CONFIG],
            (true, Some(_)) => &[QSPI, FLASH_A, FLASH_B, EEPROM, BACKUP, CONFIG],
        };
        let banks = [Bank::A, Bank::B].map(|bank| part.bank(bank));
        let lens = banks.iter().flatten().map(|bank| bank.len());
        let flash = match lens.sum::<usize>() >> 10 {
            0 => "without on-chip flash".into(),
            kib => format!("with {kib} KiB of flash"),
        };
        Board {
            name: part.name().to_ascii_lowercase().leak(),
            description: format!("NXP {} {flash}", part.name()).leak(),
            memories,
            kept: &[OTP],
            ram: Vec::from_iter(part.sram().into_iter().chain([SDRAM])).leak(),
            mirrors: MIRRORS,
            boot: if part.has_flash() { &FLASH_A } else { &QSPI },
            volume: (&QSPI, FILE_SYSTEM_LEN),
            family: Family::Lpc18xx,
        }
    })
}

/// Starts the clocks, and a driver for each of `memories`. No program is running, so all of the
/// flash can be written.
pub(super) fn start(model: &lpc::Board, memories: &[BoardMemory]) -> Result<Vec<Driver>, Error> {
    let config = Config::new(Clocks::new(CRYSTAL_HZ, CPU_HZ).map_err(Error::controller)?);
    let cpu = model.cpu().without_panics();
    let mut mcu = Lpc18xx::init_on(cpu, config).map_err(Error::controller)?;
    let drivers = memories.iter().map(|memory| driver(&mut mcu, memory));
    drivers.collect()
}

fn driver(mcu: &mut Lpc18xx<Cpu>, memory: &BoardMemory) -> Result<Driver, Error> {
    Ok(match *memory {
        QSPI => Driver::on_spifi(mcu.spifi(SpifiConfig::new())?, mcu.delay())?,
        FLASH_A => Driver::Flash(mcu.flash(Bank::A)?),
        FLASH_B => Driver::Flash(mcu.flash(Bank::B)?),
        EEPROM => Driver::Lpc18xxEeprom(mcu.eeprom()?),
        BACKUP => Driver::Backup(mcu.backup_registers()?),
        _ => {
            let (bus, part) = (mcu.i2c(0, I2C_HZ)?, eeprom::i2c::AT24C64);
            Driver::LpcI2cEeprom(I2cEeprom::new(bus, mcu.delay(), part, CONFIG_ADDRESS)?)
        }
    })
}
