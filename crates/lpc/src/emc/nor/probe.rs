//! Finding chips whose wiring, command set and state are unknown.

use embedded_hal::delay::DelayNs;
use memloft::cpu::Arm;
use memloft::{Error, Operation};

use super::chips::Chips;
use super::{Outcome, amd, intel};
use crate::emc::StaticBus;

/// One, two and four chips on a bus of 32 bits. A narrower bus has the low part.
const LANES: [u32; 3] = [0x0000_0001, 0x0001_0001, 0x0101_0101];
const EVERY_BYTE: u32 = 0x0101_0101;
/// The part of the table that every chip has.
const TABLE_WORDS: usize = 0x31;

/// A reset may have come during a sector erase, for which CFI tables allow up to 16 s.
const BUSY_LIMIT_US: u32 = 17_000_000;
const LONGEST_PAUSE_US: u32 = 100_000;
/// Lets the pull-ups lift data lines that nothing drives.
const FLOAT_US: u32 = 10;
/// More than the largest write buffer takes, with its count and its confirmation.
const FLUSH_WRITES: u32 = 520;
/// Each try can bring a chip one state nearer to its data.
const IDLE_TRIES: u32 = 3;

pub fn find<A: Arm>(bus: StaticBus<A>) -> Outcome<Chips<A>> {
    let mut chips = Chips {
        lanes: 1,
        is_byte_mode: false,
        bus,
    };
    let (mut waited_us, mut idle_tries) = (0, 0);
    while !answer(&mut chips) {
        if look_busy(&mut chips) {
            if waited_us > BUSY_LIMIT_US {
                return Err(Error::Timeout(Operation::StartUp));
            }
            let pause_us = (waited_us / 4 + FLOAT_US).min(LONGEST_PAUSE_US);
            chips.bus.delay.delay_us(pause_us);
            waited_us += pause_us;
        } else if idle_tries == IDLE_TRIES {
            return Err(Error::NoChip);
        } else {
            idle_tries += 1;
        }
        // A chip that is filling its write buffer takes every command for data.
        if waited_us <= FLOAT_US {
            (0..FLUSH_WRITES).for_each(|_| chips.bus.write(0, chips.bus.ones()));
        }
        for is_byte_mode in [true, false] {
            chips.is_byte_mode = is_byte_mode;
            amd::reset(&chips);
        }
    }
    Ok(chips)
}

/// Tries each wiring, and leaves the one in `chips` with which they answer the query.
fn answer<A: Arm>(chips: &mut Chips<A>) -> bool {
    let ones = chips.bus.ones();
    // A wider chip ignores the upper bytes of a command.
    chips.lanes = EVERY_BYTE & ones;
    chips.reset();
    let words = |chips: &Chips<A>| -> [u32; TABLE_WORDS] {
        core::array::from_fn(|index| chips.bus.read(chips.offset(index as u32)))
    };
    // Byte mode is likely only on a bus of eight bits.
    let is_narrow = chips.bus.width == 1;
    for is_byte_mode in [is_narrow, !is_narrow] {
        chips.is_byte_mode = is_byte_mode;
        let answer = chips.in_query_mode(|chips| {
            let mut wirings = LANES.into_iter().map(|lanes| lanes & ones);
            let lanes = wirings.find(|&lanes| chips.show_signature(lanes))?;
            Some((lanes, words(chips)))
        });
        // Stored data may spell the signature too.
        if let Some((lanes, table)) = answer
            && table != words(chips)
        {
            chips.lanes = lanes;
            return true;
        }
    }
    false
}

/// A busy AMD chip toggles a line, and a busy Intel chip holds one low. Lines that nothing drives
/// go high, or keep the command.
fn look_busy<A: Arm>(chips: &mut Chips<A>) -> bool {
    chips.command(0, intel::READ_STATUS);
    chips.bus.delay.delay_us(FLOAT_US);
    let (status, ready) = (chips.bus.read(0), chips.each(intel::READY));
    let is_echo = status.to_le_bytes().contains(&(intel::READ_STATUS as u8));
    !is_echo && (status & ready != ready || amd::toggling(chips, 0) != 0)
}
