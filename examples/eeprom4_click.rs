//! MikroElektronika's EEPROM 4 Click (AT25M02): lift all protection, write a message and read it back.
//!
//! `application` is what goes on a board; `main` gives it a simulated chip in place of a HAL.

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;
use embedded_hal::spi::SpiDevice;
use memloft::Error;
use memloft::prelude::*;
use memloft_chips::eeprom::spi::AT25M02;
use memloft_chips::{HoldPin, ProtectedRange, Spi, SpiEeprom, WriteProtectPin};

const MESSAGE: &[u8; 6] = b"MiKrOe";

fn application<S: SpiDevice>(
    spi: S,
    delay: impl DelayNs,
    wp: impl OutputPin,
    hold: impl OutputPin,
) -> Result<[u8; 6], Error<S::Error>> {
    let _hold = HoldPin::new(hold).map_err(|_| Error::Pin)?;
    let mut wp = WriteProtectPin::new(wp);
    wp.unlock().map_err(|_| Error::Pin)?;

    let mut eeprom = SpiEeprom::new(Spi::new(spi), delay, AT25M02)?;
    eeprom.set_status_lock(false)?;
    eeprom.set_protection(ProtectedRange::NONE)?;

    // This returns when the low-power write poll says that the cycle is over.
    eeprom.write(0, MESSAGE)?;
    println!("status: {:#04x}", eeprom.status()?);

    let mut text = [0; 6];
    eeprom.read(0, &mut text)?;
    Ok(text)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let chip = memloft_sim::Chip::new("at25m02")?;
    // As other firmware might have left it: all protected, and WPEN set.
    chip.set_register("sr1", &[0x8C])?;
    let text = application(chip.spi(), chip.delay(), chip.wp_pin(), chip.hold_pin())?;
    println!("read back: {}", text.escape_ascii());
    assert_eq!(&text, MESSAGE);
    chip.assert_no_breach();
    Ok(())
}

#[test]
fn the_message_reads_back() {
    main().unwrap();
}
