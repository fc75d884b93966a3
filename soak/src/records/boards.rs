//! The memories that records are tried on: real drivers on simulated parts, and odd geometries.

use memloft::{EraseUnit, Geometry, Region, Rewrite};
use memloft_avr::{Atmega328p, Atxmega128a1, Atxmega128a4u, Eeprom, Flash, Part};
use memloft_chips::eeprom::spi::AT25M02;
use memloft_chips::{Spi, SpiEeprom, SpiNor, asynch};
use memloft_sim::avr::Mcu;
use memloft_sim::{Chip, Device, SimMemory};

use super::port::{Async, Blocking, Driver, block_on};

/// A memory, and the way to start its driver.
pub struct Fitted {
    pub device: Device,
    /// Takes whether the driver should be the async one, if there are two.
    pub start: Box<dyn Fn(bool) -> Box<dyn Driver>>,
}

pub struct Board {
    pub name: &'static str,
    pub fit: fn() -> Fitted,
}

/// Their number is prime, so that seeds pair each with each of the other choices.
pub const BOARDS: [Board; 19] = [
    UNO,
    board("ATxmega128A4U EEPROM", || {
        avr_eeprom("atxmega128a4u", Atxmega128a4u)
    }),
    board("ATmega328P flash", || avr_flash("atmega328p", Atmega328p)),
    board("ATxmega128A1 flash", || {
        avr_flash("atxmega128a1", Atxmega128a1)
    }),
    board("AT25M02", at25m02),
    board("W25Q128JV", || nor("w25q128jv")),
    board("S25FL512S", || nor("s25fl512s")),
    board("EEPROM, 4 B words", || {
        uniform(Geometry::eeprom(4096, 4).with_tear_unit(4))
    }),
    board("EEPROM, 64 B tears, blank 00", || {
        uniform(
            Geometry::eeprom(8192, 64)
                .with_tear_unit(64)
                .with_erased_value(0),
        )
    }),
    board("EEPROM, blank 00", || {
        uniform(Geometry::eeprom(4096, 16).with_erased_value(0))
    }),
    board("NOR, a cut at each byte", || {
        uniform(Geometry::flash(8192, 1, 64))
    }),
    board("NOR, 16 B sectors", || {
        uniform(Geometry::flash(8192, 16, 16))
    }),
    board("NOR, blank 00", || {
        uniform(Geometry::flash(8192, 32, 128).with_erased_value(0))
    }),
    board("NOR, mixed sectors", mixed),
    board("16 B write-once", || uniform(write_once(16, 256))),
    board("256 B write-once", || uniform(write_once(256, 4096))),
    board("512 B write-once, a sector each", || {
        uniform(write_once(512, 512))
    }),
    board("2 B write-once, blank 00", || {
        uniform(write_once(2, 64).with_erased_value(0))
    }),
    board("NOR, 8 B tears", || {
        uniform(Geometry::flash(8192, 32, 128).with_tear_unit(8))
    }),
];

pub const UNO: Board = board("ATmega328P EEPROM", || avr_eeprom("atmega328p", Atmega328p));

const fn board(name: &'static str, fit: fn() -> Fitted) -> Board {
    Board { name, fit }
}

fn fitted(device: &Device, start: impl Fn(bool) -> Box<dyn Driver> + 'static) -> Fitted {
    Fitted {
        device: device.clone(),
        start: Box::new(start),
    }
}

fn avr_eeprom(name: &str, part: impl Part + 'static) -> Fitted {
    let mcu = Mcu::new(name).unwrap();
    fitted(&mcu.eeprom().clone(), move |_| {
        Box::new(Blocking(Eeprom::with_cpu(part, mcu.clone())))
    })
}

fn avr_flash(name: &str, part: impl Part + 'static) -> Fitted {
    let mcu = Mcu::new(name).unwrap();
    fitted(&mcu.flash().clone(), move |_| {
        Box::new(Blocking(Flash::with_cpu(part, mcu.clone(), 0).unwrap()))
    })
}

fn at25m02() -> Fitted {
    let chip = Chip::new("at25m02").unwrap();
    fitted(&chip.clone(), move |is_async| {
        let (spi, delay) = (chip.spi(), chip.delay());
        if is_async {
            let driver = asynch::SpiEeprom::new(asynch::Spi::new(spi), delay, AT25M02);
            Box::new(Async(block_on(driver).unwrap()))
        } else {
            Box::new(Blocking(
                SpiEeprom::new(Spi::new(spi), delay, AT25M02).unwrap(),
            ))
        }
    })
}

fn nor(name: &str) -> Fitted {
    let chip = Chip::new(name).unwrap();
    fitted(&chip.clone(), move |is_async| {
        let (spi, delay) = (chip.spi(), chip.delay());
        if is_async {
            let driver = asynch::SpiNor::discover(asynch::Spi::new(spi), delay);
            Box::new(Async(block_on(driver).unwrap()))
        } else {
            Box::new(Blocking(SpiNor::discover(Spi::new(spi), delay).unwrap()))
        }
    })
}

fn write_once(unit: u32, sector: u32) -> Geometry {
    Geometry::flash(16 * sector.max(512), unit.max(32), sector)
        .with_write_unit(unit)
        .with_rewrite(Rewrite::Once)
}

fn uniform(geometry: Geometry) -> Fitted {
    simulated(SimMemory::new(geometry))
}

fn mixed() -> Fitted {
    let [small, large, medium] = [32, 128, 64].map(|len| [EraseUnit::new(len, 1000)]);
    let regions = [
        Region::new(256, &small),
        Region::new(256, &large),
        Region::new(7680, &medium),
    ];
    simulated(SimMemory::with_regions(
        Geometry::flash(8192, 32, 128),
        &regions,
    ))
}

fn simulated(memory: SimMemory) -> Fitted {
    fitted(&memory.clone(), move |_| Box::new(Async(memory.clone())))
}
