//! The Intel command set: a status register, and a lock for each sector. Each command goes to the
//! address that it concerns, since some chips keep a mode for each partition.

use memloft::cpu::Arm;
use memloft::{Block, Error, Operation};

use super::chips::Chips;
use super::{NorError, Outcome, failure};

const READ_ARRAY: u32 = 0xFF;
const READ_IDENTIFIER: u32 = 0x90;
pub const READ_STATUS: u32 = 0x70;
const CLEAR_STATUS: u32 = 0x50;
const PROGRAM: u32 = 0x40;
const LOAD_BUFFER: u32 = 0xE8;
const ERASE: u32 = 0x20;
const CHANGE_LOCK: u32 = 0x60;
const LOCK: u32 = 0x01;
/// After [`CHANGE_LOCK`], it unlocks.
const CONFIRM: u32 = 0xD0;

const LOCK_WORD: u32 = 2;

pub const READY: u32 = 1 << 7;
const ERASE_ERROR: u32 = 1 << 5;
const PROGRAM_ERROR: u32 = 1 << 4;
const LOW_VOLTAGE: u32 = 1 << 3;
const LOCKED: u32 = 1 << 1;

fn identifier<A: Arm>(chips: &Chips<A>, sector: u32, index: u32) -> u32 {
    chips.command(sector, READ_IDENTIFIER);
    let transfer = chips.bus.read(sector + chips.offset(index));
    chips.command(sector, READ_ARRAY);
    transfer
}

pub fn id<A: Arm>(chips: &Chips<A>) -> [u16; 2] {
    [0, 1].map(|index| chips.first(identifier(chips, 0, index)) as u16)
}

pub fn locks<A: Arm>(chips: &Chips<A>, sector: u32) -> u32 {
    identifier(chips, sector, LOCK_WORD) & chips.lanes
}

/// The status of chips that show it, once all are ready.
fn wait<A: Arm>(chips: &Chips<A>, address: u32, limit_us: u32) -> Option<u32> {
    let mut status = 0;
    chips.bus.until(limit_us, || {
        status = chips.bus.read(address);
        status & chips.each(READY) == chips.each(READY)
    })?;
    Some(status)
}

pub fn back_to_data<A: Arm>(chips: &Chips<A>, address: u32) {
    chips.command(address, CLEAR_STATUS);
    chips.command(address, READ_ARRAY);
}

/// Waits for work whose outcome no longer matters.
pub fn settle<A: Arm>(chips: &Chips<A>, address: u32, limit_us: u32) -> Outcome {
    chips.command(address, READ_STATUS);
    wait(chips, address, limit_us).ok_or(Error::Timeout(Operation::StartUp))?;
    back_to_data(chips, address);
    Ok(())
}

fn conclude<A: Arm>(
    chips: &Chips<A>,
    operation: Operation,
    (address, len): (u32, u32),
    limit_us: u32,
) -> Outcome {
    let status = wait(chips, address, limit_us).ok_or(Error::Timeout(operation))?;
    back_to_data(chips, address);
    let has = |bits| status & chips.each(bits) != 0;
    if has(LOW_VOLTAGE) {
        Err(Error::Device(NorError::Voltage))
    } else if has(LOCKED) {
        Err(Error::Protected { address })
    } else if has(ERASE_ERROR | PROGRAM_ERROR) {
        Err(failure(operation, address, len))
    } else {
        Ok(())
    }
}

pub fn program<A: Arm>(chips: &Chips<A>, address: u32, data: &[u8], limit_us: u32) -> Outcome {
    match chips.announcement(data) {
        0 => {
            chips.command(address, PROGRAM);
            chips.load(address, data);
        }
        count => {
            // An idle chip has a free buffer, so the command needs no repeat.
            chips.command(address, LOAD_BUFFER);
            wait(chips, address, limit_us).ok_or(Error::Timeout(Operation::Program))?;
            chips.command(address, count);
            chips.load(address, data);
            chips.command(address, CONFIRM);
        }
    }
    conclude(chips, Operation::Program, (address, 0), limit_us)
}

pub fn erase<A: Arm>(chips: &Chips<A>, sector: Block, limit_us: u32) -> Outcome {
    chips.command(sector.start, ERASE);
    chips.command(sector.start, CONFIRM);
    conclude(
        chips,
        Operation::Erase,
        (sector.start, sector.len),
        limit_us,
    )
}

pub fn set_lock<A: Arm>(chips: &Chips<A>, sector: u32, is_locked: bool, limit_us: u32) -> Outcome {
    chips.command(sector, CHANGE_LOCK);
    chips.command(sector, if is_locked { LOCK } else { CONFIRM });
    chips.command(sector, READ_STATUS);
    conclude(chips, Operation::RegisterWrite, (sector, 0), limit_us)
}
