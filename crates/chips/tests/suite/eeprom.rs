use memloft::prelude::*;
use memloft::{Error, Operation, conformance};
use memloft_chips::eeprom::{Part, i2c, spi};
use memloft_chips::{HoldPin, I2cEeprom, ProtectedRange, Spi, SpiEeprom, WriteProtectPin};
use memloft_sim::{Chip, Delay, Fault};

use crate::rig::{self, Sluggish, for_each_part, noise, read};

fn part(chip: &Chip) -> Part {
    spi::ALL
        .iter()
        .chain(i2c::ALL)
        .find(|part| part.0.eq_ignore_ascii_case(chip.part().name))
        .unwrap()
        .1
}

fn on_spi(chip: &Chip) -> SpiEeprom<Spi<memloft_sim::Spi>, Delay> {
    SpiEeprom::new(Spi::new(chip.spi()), chip.delay(), part(chip)).unwrap()
}

fn on_i2c(chip: &Chip) -> I2cEeprom<memloft_sim::I2c, Delay> {
    I2cEeprom::new(chip.i2c(), chip.delay(), part(chip), 0x50).unwrap()
}

fn conforms(chip: &Chip, memory: &mut impl Memory) {
    chip.fill_stale(1);
    assert_eq!(memory.geometry().size(), chip.size());
    conformance::check(memory, &mut [0; 512]).unwrap();
    assert!(read(memory, 0, chip.size() as usize) == chip.contents());
}

#[test]
fn every_part_conforms() {
    for_each_part(spi::ALL.iter().map(|part| part.0), |chip| {
        conforms(chip, &mut on_spi(chip))
    });
    for_each_part(i2c::ALL.iter().map(|part| part.0), |chip| {
        conforms(chip, &mut on_i2c(chip))
    });
    for_each_part(["at25040b", "at25m02"], |chip| {
        conforms(
            chip,
            &mut SpiEeprom::new(Sluggish(chip.clone()), chip.delay(), part(chip)).unwrap(),
        );
    });
}

#[test]
fn unchanged_pages_and_words_are_not_rewritten() {
    let chip = rig::chip("at25m02");
    let (mut eeprom, mut data) = (on_spi(&chip), noise(1, 1000));
    eeprom.write(0x2_FFF0, &data).unwrap();
    assert_eq!(chip.stats().programs, 5);
    eeprom.write(0x2_FFF0, &data).unwrap();
    data[300] ^= 1;
    eeprom.write(0x2_FFF0, &data).unwrap();
    assert_eq!(
        (
            chip.stats().programs,
            chip.wear(0x2_FFF0 + 300),
            chip.wear(0x2_FFF0 + 304)
        ),
        (6, 2, 1)
    );
    assert_eq!(chip.peek(0x2_FFF0, 1000), data);
    assert_eq!((eeprom.status(), eeprom.is_busy()), (Ok(0), Ok(false)));
}

#[test]
fn block_protection_refuses_the_whole_write() {
    for_each_part(["at25m02", "at25020b", "m95256"], |chip| {
        let (mut eeprom, size) = (on_spi(chip), chip.size());
        for (start, status) in [(size / 4 * 3, 0x04), (size / 2, 0x08), (0, 0x0C)] {
            let range = ProtectedRange::new(start, size - start);
            eeprom.set_protection(range).unwrap();
            assert_eq!(
                (eeprom.protection(), eeprom.status()),
                (Ok(range), Ok(status))
            );
            assert_eq!(
                eeprom.write(start.saturating_sub(1), &[1, 2]),
                Err(Error::Protected { address: start })
            );
        }
        assert_eq!(
            eeprom.set_protection(ProtectedRange::new(0, size / 2)),
            Err(Error::Unsupported)
        );
        assert_eq!(chip.stats().programs, 0);
    });
}

#[test]
fn wpen_and_the_pin_lock_the_status_but_not_the_array() {
    let chip = rig::chip("at25m02");
    let (mut eeprom, mut wp) = (on_spi(&chip), WriteProtectPin::new(chip.wp_pin()));
    let top = ProtectedRange::new(0x3_0000, 0x1_0000);
    eeprom.set_protection(top).unwrap();
    eeprom.set_status_lock(true).unwrap();
    wp.lock().unwrap();
    assert_eq!(
        eeprom.set_protection(ProtectedRange::NONE),
        Err(Error::RegisterLocked)
    );
    assert_eq!(eeprom.set_status_lock(false), Err(Error::RegisterLocked));
    assert_eq!(eeprom.status(), Ok(0x84));
    eeprom.write(0, b"open").unwrap();
    wp.unlock().unwrap();
    eeprom.set_status_lock(false).unwrap();
    assert_eq!(eeprom.protection(), Ok(top));

    let mut hold = HoldPin::new(chip.hold_pin()).unwrap();
    assert_eq!(hold.pause(|| eeprom.status()).unwrap(), Ok(0xFF));
    assert_eq!(read(&mut eeprom, 0, 4), b"open");
    chip.assert_no_breach();
}

#[test]
fn a_write_that_the_pin_refuses_in_silence_is_an_error() {
    let chip = rig::chip("at25040b");
    WriteProtectPin::new(chip.wp_pin()).lock().unwrap();
    assert_eq!(
        on_spi(&chip).write(300, b"no"),
        Err(Error::Protected { address: 300 })
    );

    for refuses_data in [false, true] {
        let chip = rig::chip("24c64");
        chip.set_nack_when_protected(refuses_data);
        embedded_hal::digital::OutputPin::set_high(&mut chip.wp_pin()).unwrap();
        assert_eq!(
            on_i2c(&chip).write(300, b"no"),
            Err(Error::Protected { address: 300 })
        );
        assert_eq!(chip.peek(300, 2), [0xFF; 2]);
    }
}

#[test]
fn missing_and_stuck_chips_are_told_apart() {
    for fault in [Fault::MissingHigh, Fault::MissingLow] {
        let (on_spi, on_i2c) = (rig::chip("at25m02"), rig::chip("24c64"));
        on_spi.set_fault(fault);
        on_i2c.set_fault(fault);
        assert_eq!(
            SpiEeprom::new(Spi::new(on_spi.spi()), on_spi.delay(), spi::AT25M02).err(),
            Some(Error::NoChip)
        );
        assert_eq!(
            I2cEeprom::new(on_i2c.i2c(), on_i2c.delay(), i2c::AT24C64, 0x50).err(),
            Some(Error::NoChip)
        );
    }
    let (spi_chip, i2c_chip) = (rig::chip("at25m02"), rig::chip("24c64"));
    spi_chip.set_fault(Fault::StuckBusyOnNextWrite);
    i2c_chip.set_fault(Fault::StuckBusyOnNextWrite);
    assert_eq!(
        on_spi(&spi_chip).write(0, &[1]),
        Err(Error::Timeout(Operation::Program))
    );
    assert_eq!(
        on_i2c(&i2c_chip).write(0, &[1]),
        Err(Error::Timeout(Operation::Program))
    );
}

#[test]
fn the_i2c_address_must_be_the_chips_and_leave_room_for_block_bits() {
    let chip = rig::chip("24c04");
    let start = |address| I2cEeprom::new(chip.i2c(), chip.delay(), i2c::AT24C04, address).err();
    assert_eq!(
        [0x50, 0x51, 0x52, 0xA0].map(start),
        [
            None,
            Some(Error::Unsupported),
            Some(Error::NoChip),
            Some(Error::Unsupported)
        ]
    );
}
