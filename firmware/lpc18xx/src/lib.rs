//! What the LPC18xx's programs share. They report through semihosting, and
//! `peers/lpc-bench/src/bin/lpc18xx` knows what must come of each.

#![no_std]

pub mod updating;

use cortex_m_semihosting::syscall;
// The panic handler comes with these.
pub use lpc4088_dm::{exit, noise};
use memloft_lpc::lpc18xx::{Clocks, Config, Lpc18xx};

/// The part at 180 MHz, from the boards' 12 MHz crystal.
pub fn start() -> Lpc18xx {
    start_at(180_000_000)
}

/// The same at another rate.
pub fn start_at(cpu_hz: u32) -> Lpc18xx {
    let clocks = Clocks::new(12_000_000, cpu_hz).unwrap();
    Lpc18xx::init(Config::new(clocks)).unwrap()
}

/// Fills `buffer` from the bench's input, as far as that goes, and gives that part.
pub fn read_input(buffer: &mut [u8]) -> &[u8] {
    // SAFETY: the host writes only to the buffer.
    let left = unsafe { syscall!(READ, 0, buffer.as_mut_ptr(), buffer.len()) };
    &buffer[..buffer.len() - left]
}

/// The next word of the bench's input, which picks a scenario. 0 if there is none.
pub fn input_word() -> u32 {
    let mut word = [0; 4];
    read_input(&mut word);
    u32::from_le_bytes(word)
}
