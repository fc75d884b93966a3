//! Generic code becomes machine code only where it is used. These functions use all of it on buses
//! that are supplied at run time, so building this library proves that it compiles for a target.

#![no_std]

pub mod heap;

use embedded_hal::delay::DelayNs;
use embedded_hal::{i2c, spi};
use memloft::prelude::*;
use memloft::{History, IoMode, JournalledWriter, Partition, Setting, Writer, conformance};
use memloft_chips::nor::parts::S25FL512S;
use memloft_chips::{I2cEeprom, S25fl512s, Spi, SpiEeprom, SpiNor, eeprom};
use memloft_fs::{Buffers, FileSystem};

type AnySpi<'a> = &'a mut dyn spi::SpiDevice<Error = spi::ErrorKind>;
type AnyI2c<'a> = &'a mut dyn i2c::I2c<Error = i2c::ErrorKind>;
type AnyDelay<'a> = &'a mut dyn DelayNs;

fn use_all(memory: impl Memory, buffer: &mut [u8]) -> Option<()> {
    let half = memory.geometry().size() / 2;
    let mut upper = Partition::new(memory, half, half).ok()?;
    conformance::check(&mut upper, buffer).ok()?;
    let mut history = History::<u32>::new(0..half);
    history.push(&mut upper, &half).ok()?;
    let oldest = history.oldest_first(&mut upper).ok()?.next()?.ok()?;
    Setting::<u32>::new(0..half)
        .store(&mut upper, &oldest)
        .ok()?;
    JournalledWriter::new(0..half / 4, half / 4..half / 2)
        .write(&mut upper, half / 2, buffer)
        .ok()?;
    Writer::new()
        .scratch(buffer)
        .write(&mut upper, 0, b"memloft")
        .ok()
        .map(drop)
}

/// The S25FL512S by name.
#[unsafe(no_mangle)]
pub fn named(spi: AnySpi, delay: AnyDelay, buffer: &mut [u8]) -> Option<()> {
    let mut flash = S25fl512s::new(Spi::new(spi), delay, S25FL512S).ok()?;
    flash.use_fast_read(IoMode::Single).ok()?;
    flash.start_erase(0, 256 << 10).ok()?;
    flash.suspend().ok()?.read(1 << 20, buffer).ok()?;
    flash.read_otp(0, buffer).ok()?;
    flash.clear_persistent_locks().ok()?;
    use_all(flash, buffer)
}

/// Any SPI NOR.
#[unsafe(no_mangle)]
pub fn discovered(spi: AnySpi, delay: AnyDelay, buffer: &mut [u8]) -> Option<()> {
    use_all(SpiNor::discover(Spi::new(spi), delay).ok()?, buffer)
}

/// Both kinds of EEPROM.
#[unsafe(no_mangle)]
pub fn eeproms(spi: AnySpi, i2c: AnyI2c, delay: AnyDelay, buffer: &mut [u8]) -> Option<()> {
    let mut large = SpiEeprom::new(Spi::new(spi), &mut *delay, eeprom::spi::AT25M02).ok()?;
    large.write(0x3_0000, buffer).ok()?;
    use_all(large, buffer)?;
    use_all(
        I2cEeprom::new(i2c, delay, eeprom::i2c::AT24C64, 0x50).ok()?,
        buffer,
    )
}

/// The file system, in the RAM that an 8-bit part can spare.
#[unsafe(no_mangle)]
pub fn file_system(spi: AnySpi, delay: AnyDelay, path: &str, buffer: &mut [u8]) -> Option<()> {
    let flash = SpiNor::new(Spi::new(spi), delay, S25FL512S).ok()?;
    let mut buffers = Buffers::smallest();
    let fs = FileSystem::new(flash, &mut buffers);
    fs.mount()
        .or_else(|_| fs.salvage(0))
        .or_else(|_| fs.format())
        .ok()?;
    fs.create_dir_all(path).ok()?;
    fs.write(path, buffer).ok()?;
    fs.open(path).ok()?.read(buffer).ok()?;
    fs.create(path).ok()?.set_len(1).ok()?;
    fs.rename(path, "moved").ok()?;
    fs.read_dir(path).ok()?.next();
    fs.remove_dir_all(path).ok()?;
    fs.maintain().ok()?;
    fs.check(|_| {}).ok()?;
    fs.unmount().ok()
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    loop {}
}
