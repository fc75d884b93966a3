//! What the SPI and I2C EEPROM drivers do alike.

use core::ops::Range;

use memloft::Error;

use super::io::{Memory, ReadMemory};
use super::maybe_async;
use super::port::clamp;
use crate::eeprom::LARGEST_PAGE;

/// Splits off what lies in the page of `address`, as far as one transfer of `limit` bytes goes.
pub(super) fn split_page(address: u32, data: &[u8], page: u32, limit: u32) -> (&[u8], &[u8]) {
    let len = clamp(data.len(), (page - (address & (page - 1))).min(limit));
    data.split_at_checked(len).unwrap_or((data, &[]))
}

/// The offsets from the first to the last byte of `data` that the memory does not hold.
#[maybe_async(AFIT)]
async fn find_changes<M: ReadMemory>(
    memory: &mut M,
    address: u32,
    data: &[u8],
) -> Result<Option<Range<usize>>, Error<M::DeviceError>> {
    let mut buffer = [0; 32];
    let (mut changes, mut offset) = (None::<Range<usize>>, 0);
    for wanted in data.chunks(buffer.len()) {
        let held = buffer.get_mut(..wanted.len()).unwrap_or_default();
        memory.read(address + offset as u32, held).await?;
        for (held, wanted) in held.iter().zip(wanted) {
            if held != wanted {
                changes.get_or_insert(offset..offset).end = offset + 1;
            }
            offset += 1;
        }
    }
    Ok(changes)
}

/// For a write that started no cycle that could be seen: these chips refuse without any flag.
#[maybe_async(AFIT)]
pub(super) async fn confirm<M: ReadMemory>(
    memory: &mut M,
    address: u32,
    data: &[u8],
) -> Result<(), Error<M::DeviceError>> {
    match find_changes(memory, address, data).await? {
        Some(changes) => Err(Error::Protected {
            address: address + changes.start as u32,
        }),
        None => Ok(()),
    }
}

/// Programs, in each page, only from the first to the last byte that changes.
#[maybe_async(AFIT)]
pub(super) async fn write_changes<M: Memory>(
    memory: &mut M,
    mut address: u32,
    mut data: &[u8],
) -> Result<(), Error<M::DeviceError>> {
    let len = memory.geometry().check_program(address, data)?;
    memory.check_writable(address, len).await?;
    while !data.is_empty() {
        let (page, rest) = split_page(address, data, memory.geometry().page(), u32::MAX);
        if let Some(changes) = find_changes(memory, address, page).await? {
            memory
                .program(
                    address + changes.start as u32,
                    page.get(changes).unwrap_or_default(),
                )
                .await?;
        }
        (address, data) = (address + page.len() as u32, rest);
    }
    Ok(())
}

/// Writes blank bytes, one cycle for each page.
#[maybe_async(AFIT)]
pub(super) async fn fill_blank<M: Memory>(
    memory: &mut M,
    mut address: u32,
    len: u32,
) -> Result<(), Error<M::DeviceError>> {
    memory.check_writable(address, len).await?;
    let blank = [memory.geometry().erased_value(); LARGEST_PAGE];
    let end = address + len;
    while address < end {
        let rest = blank
            .get(..clamp(blank.len(), end - address))
            .unwrap_or_default();
        let (page, _) = split_page(address, rest, memory.geometry().page(), u32::MAX);
        memory.program(address, page).await?;
        address += page.len() as u32;
    }
    Ok(())
}
