//! The async forms, polled to their end or dropped on the way.

use std::pin::pin;
use std::task::{Context, Waker};

use embedded_hal_async::delay::DelayNs;
use embedded_hal_async::i2c::I2c;
use embedded_hal_async::spi::{Operation, SpiDevice};
use memloft::asynch::{CommandBus, Memory, ReadMemory};
use memloft::{Command, Geometry};
use memloft_sim::{Chip, Rule, SimMemory};

use crate::bench::*;

/// Polls at most `polls` times and drops the future. Says whether it finished.
fn finishes_in(polls: usize, future: impl Future) -> bool {
    let (mut future, mut context) = (pin!(future), Context::from_waker(Waker::noop()));
    (0..polls).any(|_| future.as_mut().poll(&mut context).is_ready())
}

fn drop_program(polls: usize) -> Chip {
    let chip = ready("w25q128jv");
    chip.send(&[0x06]);
    let operations = &mut [
        Operation::Write(&[0x02, 0, 0, 0]),
        Operation::Write(b"abcd"),
    ];
    assert!(!finishes_in(polls, chip.spi().transaction(operations)));
    chip
}

#[test]
fn an_empty_transaction_ends_a_dropped_one() {
    let blank = &[0xFF; 4];
    for (polls, expected) in (1..).zip([blank, blank, blank, b"ab\xFF\xFF", b"abcd"]) {
        let chip = drop_program(polls);
        assert_eq!(chip.stats().programs, 0);
        assert!(finishes_in(2, chip.spi().transaction(&mut [])));
        chip.wait_until_ready();
        assert_eq!(chip.peek(0, 4), expected);
        chip.assert_no_breach();
    }
}

#[test]
fn without_it_the_next_command_becomes_data() {
    let chip = drop_program(4);
    chip.send(&[0x06]);
    chip.wait_until_ready();
    assert_eq!(
        (chip.peek(0, 3), broken(&chip)),
        (b"ab\x06".to_vec(), vec![Rule::StillSelected])
    );
}

#[test]
fn a_memory_is_pending_before_each_page() {
    for (polls, pages) in [(1, 0), (2, 1), (3, 2), (4, 3)] {
        let mut memory = SimMemory::new(Geometry::flash(4096, 256, 4096));
        assert!(!finishes_in(polls, memory.program(0, &[0; 768])));
        assert_eq!(memory.stats().programs, pages);
        assert!(!finishes_in(1, memory.read(0, &mut [0])));
        assert!(finishes_in(3, memory.erase(0, 4096)));
    }
}

#[test]
fn the_other_async_forms_are_pending_and_then_work() {
    let (chip, mut id) = (Chip::new("w25q128jv").unwrap(), [0; 3]);
    assert!(!finishes_in(1, chip.delay().delay_ms(1)));
    assert!(finishes_in(2, chip.delay().delay_ms(1)));
    assert_eq!(chip.now().as_micros(), 1000);
    assert!(!finishes_in(
        1,
        chip.quad().read(&Command::new(0x9F), &mut id)
    ));
    assert!(finishes_in(
        3,
        chip.quad().read(&Command::new(0x9F), &mut id)
    ));
    assert_eq!(id, [0xEF, 0x40, 0x18]);

    let eeprom = ready("24c02");
    assert!(!finishes_in(1, eeprom.i2c().write(0x50, &[0, 1])));
    assert!(finishes_in(3, eeprom.i2c().write(0x50, &[0, 1])));
    assert_eq!(eeprom.stats().programs, 1);
}
