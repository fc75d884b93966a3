//! Runs real AVR programs against memloft's simulated memories, and holds them to silicon's rules.
//!
//! An ATmega's processor, timers, UART and ADC are simavr's. simavr has no XMEGA, so an interpreter
//! here stands in for that. Flash and EEPROM are [`memloft_sim::avr`]'s on both, because simavr's
//! take no time, ignore the EEPROM's modes and let SPM run anywhere.
//!
//! A run fails on any [`Breach`](memloft_sim::Breach) of the processor or of a chip on its SPI bus, on
//! a stack that reaches the program's variables, and on a jump into blank flash. RAM starts as noise.
//! The interrupts of the EEPROM, SPM and SPI are not modelled, and an XMEGA has none at all.
//!
//! ```no_run
//! let mut board = avr_bench::Board::new("atmega328p")?;
//! board.load_elf("hello.elf")?;
//! assert_eq!(board.run(1_000_000)?.text(), "hello\n");
//! # Ok::<(), avr_bench::Error>(())
//! ```

#![warn(missing_docs)]

mod board;
mod elf;
mod error;
mod opcode;
mod optiboot;
mod parts;
mod run;
mod simavr;
mod spi;
mod wires;
mod xmega;

pub use board::Board;
pub use elf::spm_addresses;
pub use error::Error;
pub use optiboot::Optiboot;
pub use run::{End, Port, PortWrite, Run};
