//! The host fills the chip with noise. Each program copies some of it about and reports what it did,
//! and the host does the same to an array and compares that with the chip's file.

use memloft::prelude::*;
use memloft::{Error, JournalledWriter, Report, WriteError, Writer};

use crate::report;

/// The least that uses a driver: copies 64 bytes into a freshly erased block.
pub fn read_program_erase<M: Memory>(
    flash: &mut M,
    bytes: &mut [u8],
) -> Result<(), Error<M::DeviceError>> {
    // Hidden from the optimiser, or it would drop the code for other addresses and lengths.
    let (from, to, len) = core::hint::black_box((3, 1 << 20, 256 << 10));
    let bytes = core::hint::black_box(bytes);
    flash.read(from, bytes)?;
    flash.erase(to, len)?;
    flash.program(to, bytes)?;
    report("erased", &[to, len]);
    report("copied", &[from, to, bytes.len() as u32]);
    Ok(())
}

/// Writes across sector, page and 16 MiB borders, erases a range, and makes a journalled update.
pub fn rewrite_and_report<M: Memory>(
    flash: &mut M,
    scratch: &mut [u8],
    data: &mut [u8],
) -> Result<(), WriteError<M::DeviceError>> {
    let (size, len) = (flash.geometry().size(), data.len() as u32);
    let mut writer = Writer::new().scratch(scratch);
    let (from, borders) = (1, [size / 4, size / 2, size - len / 2]);
    flash.read(from, data)?;
    for to in borders.map(|border| border - len / 2 - 1) {
        writer.write(flash, to, data)?;
        report("copied", &[from, to, len]);
        assert!(writer.write(flash, to, data)? == Report::default());
    }

    let (address, len) = (size / 8 * 3 + 5, 140_000);
    writer.erase(flash, address, len)?;
    report("erased", &[address, len]);

    let (spare, sector) = (size / 8 * 5, flash.geometry().sector_size().unwrap_or(0));
    let journalled =
        JournalledWriter::new(spare..spare + sector, spare + sector..spare + 2 * sector);
    let to = size / 8 * 7 + 77;
    journalled.recover(flash)?;
    journalled.write(flash, to, &data[..100])?;
    report("copied", &[from, to, 100]);
    Writer::new().erase(flash, spare, 2 * sector)?;
    report("erased", &[spare, 2 * sector]);
    Ok(())
}
