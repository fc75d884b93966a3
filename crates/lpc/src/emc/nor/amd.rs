//! The AMD command set: two unlock cycles before each command, and status on the data lines.

use embedded_hal::delay::DelayNs;
use memloft::cpu::Arm;
use memloft::{Block, Error, Operation};

use super::chips::{AMD_RESET, Chips};
use super::{Outcome, failure};

const AUTOSELECT: u32 = 0x90;
const PROGRAM: u32 = 0xA0;
const LOAD_BUFFER: u32 = 0x25;
const PROGRAM_BUFFER: u32 = 0x29;
const ERASE: u32 = 0x80;
const SECTOR: u32 = 0x30;

const COMMAND_ADDRESS: u32 = 0x555;
const SECOND_ADDRESS: u32 = 0x2AA;
const PROTECTION_WORD: u32 = 2;
/// Autoselect is entered for one bank of a chip that has several, which the high address bits name.
const COMMAND_SPAN: u32 = 0x800;

/// The complement of the data while the chip is busy.
const DQ7: u32 = 1 << 7;
/// Toggles with each read while it is busy.
const DQ6: u32 = 1 << 6;
/// It has given up.
const DQ5: u32 = 1 << 5;
/// It has refused the buffer's content.
const DQ1: u32 = 1 << 1;

/// An erase that the WP# pin forbids ends within about 100 us, and a real one takes far longer.
const IGNORED_ERASE_US: u32 = 1000;
const TOGGLE_READS: u32 = 16;

fn unlock<A: Arm>(chips: &Chips<A>) {
    // In byte mode the alternating bits go on for one more line: 0x555, not 0x554.
    let lowest = u32::from(chips.is_byte_mode) * chips.bus.width;
    chips.command(chips.offset(COMMAND_ADDRESS), 0xAA);
    chips.command(chips.offset(SECOND_ADDRESS) + lowest, 0x55);
}

fn send<A: Arm>(chips: &Chips<A>, command: u32) {
    unlock(chips);
    chips.command(chips.offset(COMMAND_ADDRESS), command);
}

/// The long form, which also ends a refused buffer's state.
pub fn reset<A: Arm>(chips: &Chips<A>) {
    send(chips, AMD_RESET);
}

fn identifier<A: Arm>(chips: &Chips<A>, sector: u32, index: u32) -> u32 {
    let bank = sector & !(chips.offset(COMMAND_SPAN) - 1);
    unlock(chips);
    chips.command(bank + chips.offset(COMMAND_ADDRESS), AUTOSELECT);
    let transfer = chips.bus.read(sector + chips.offset(index));
    chips.command(bank, AMD_RESET);
    transfer
}

pub fn id<A: Arm>(chips: &Chips<A>) -> [u16; 2] {
    [0, 1].map(|index| chips.first(identifier(chips, 0, index)) as u16)
}

pub fn locks<A: Arm>(chips: &Chips<A>, sector: u32) -> u32 {
    identifier(chips, sector, PROTECTION_WORD) & chips.lanes
}

/// The lanes of the chips that are seen to be busy. The controller may read more often than it is
/// asked to (UM10430, table 369), so seeing none proves nothing.
pub fn toggling<A: Arm>(chips: &Chips<A>, address: u32) -> u32 {
    let first = chips.bus.read(address);
    let changed = (0..TOGGLE_READS).fold(0, |changed, _| changed | first ^ chips.bus.read(address));
    (changed / DQ6) & chips.lanes
}

/// Waits until each chip shows `expected`'s DQ7 or has raised one of the bits `errors`, and gives
/// whether all show it. `None` if one is still busy.
fn wait<A: Arm>(
    chips: &Chips<A>,
    (address, expected): (u32, u32),
    errors: u32,
    limit_us: u32,
) -> Option<bool> {
    let pending_in = |status: u32| ((status ^ expected) / DQ7) & chips.lanes;
    let has_ended = chips.bus.until(limit_us, || {
        let status = chips.bus.read(address);
        let raised = status & chips.each(errors);
        pending_in(status) & !((raised / DQ5) | (raised / DQ1)) == 0
    });
    // What looked like an error bit may have been the first data.
    if pending_in(chips.bus.read(address)) == 0 {
        return Some(true);
    }
    if has_ended.is_none() && toggling(chips, address) != 0 {
        return None;
    }
    reset(chips);
    Some(false)
}

/// Waits for work whose outcome no longer matters. Only an idle chip answers the query.
pub fn settle<A: Arm>(chips: &Chips<A>, limit_us: u32) -> Outcome {
    let has_ended = chips.bus.until(limit_us, || {
        reset(chips);
        chips.in_query_mode(|chips| chips.show_signature(chips.lanes))
    });
    has_ended.ok_or(Error::Timeout(Operation::StartUp))
}

pub fn program<A: Arm>(chips: &Chips<A>, address: u32, data: &[u8], limit_us: u32) -> Outcome {
    let (last, errors) = match chips.announcement(data) {
        0 => {
            send(chips, PROGRAM);
            (chips.load(address, data), DQ5)
        }
        count => {
            unlock(chips);
            chips.command(address, LOAD_BUFFER);
            chips.command(address, count);
            let last = chips.load(address, data);
            chips.command(address, PROGRAM_BUFFER);
            (last, DQ5 | DQ1)
        }
    };
    match wait(chips, last, errors, limit_us) {
        Some(true) => Ok(()),
        Some(false) => Err(failure(Operation::Program, address, 0)),
        None => Err(Error::Timeout(Operation::Program)),
    }
}

pub fn erase<A: Arm>(chips: &Chips<A>, sector: Block, limit_us: u32) -> Outcome {
    let Block { start, len, .. } = sector;
    send(chips, ERASE);
    unlock(chips);
    chips.command(start, SECTOR);
    chips.bus.delay.clone().delay_us(IGNORED_ERASE_US);
    let have_all_begun = toggling(chips, start) == chips.lanes;

    let is_done = wait(chips, (start, u32::MAX), DQ5, limit_us);
    let checked_len = if have_all_begun { 4 } else { len };
    let mut words = (start..start + checked_len).step_by(4);
    match is_done {
        Some(true) if words.all(|word| chips.bus.read_word(word) == u32::MAX) => Ok(()),
        Some(_) => Err(failure(Operation::Erase, start, len)),
        None => Err(Error::Timeout(Operation::Erase)),
    }
}
