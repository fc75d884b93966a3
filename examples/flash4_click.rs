//! MikroElektronika's Flash 4 Click (S25FL512S): reset, check the id, erase a sector, write a message
//! and read it back.
//!
//! `application` is what goes on a board; `main` gives it a simulated chip in place of a HAL.

use std::error::Error;

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;
use embedded_hal::spi::SpiDevice;
use memloft::prelude::*;
use memloft::{EraseMode, WriteError, Writer};
use memloft_chips::nor::parts::S25FL512S;
use memloft_chips::{S25fl512s, Spi};

const ADDRESS: u32 = 0x1234;
const MESSAGE: &[u8; 6] = b"MikroE";

fn application<S: SpiDevice>(
    spi: S,
    delay: impl DelayNs,
    mut reset: impl OutputPin,
) -> Result<[u8; 6], WriteError<S::Error>> {
    // This fails unless an S25FL512S answers.
    let mut flash = S25fl512s::new(Spi::new(spi), delay, S25FL512S)?;
    flash.hardware_reset(&mut reset)?;
    println!("maker and device: {:02X?}", flash.read_legacy_id()?);

    // The whole 256 KiB sector goes. With `.scratch(..)` instead, its other bytes would be kept.
    let mut writer = Writer::new()
        .erase_mode(EraseMode::Force)
        .discard_neighbours();
    let report = writer.write(&mut flash, ADDRESS, MESSAGE)?;
    println!(
        "erased {} bytes, programmed {}",
        report.erased_bytes, report.programmed_bytes
    );

    let mut text = [0; 6];
    flash.read(ADDRESS, &mut text)?;
    Ok(text)
}

fn main() -> Result<(), Box<dyn Error>> {
    let chip = memloft_sim::Chip::new("s25fl512s")?;
    chip.fill_stale(1);
    let text = application(chip.spi(), chip.delay(), chip.reset_pin())?;
    println!("read back: {}", text.escape_ascii());
    assert_eq!(&text, MESSAGE);
    chip.assert_no_breach();
    Ok(())
}

#[test]
fn the_message_reads_back() {
    main().unwrap();
}
