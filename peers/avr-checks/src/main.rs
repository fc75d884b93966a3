//! Runs real AVR programs on the bench, and checks what they print and leave in their memories.
//!
//! The argument is a folder with `CPU/PROGRAM.elf`, which `cargo xtask firmware avr` fills.

mod carries;
mod eeprom;
mod monitor;
mod program;
mod ram;
mod self_programming;
mod spi_chips;
mod tables;

use anyhow::{Context, Result};

use crate::program::Programs;

const UNO: &str = "atmega328p";
const ATMEGAS: &[&str] = &[UNO, "atmega644", "atmega1284p", "atmega2560"];
const ALL: &[&str] = &[
    UNO,
    "atmega644",
    "atmega1284p",
    "atmega2560",
    "atxmega128a1",
    "atxmega128a4u",
];
const LARGE: &[&str] = &["atmega1284p", "atmega2560", "atxmega128a1"];

/// Gives a line that says what it found to hold.
type Check = fn(&Programs) -> Result<String>;

const CHECKS: [(&[&str], Check); 13] = [
    (ALL, carries::none_is_subtracted),
    (ALL, eeprom::driver),
    (ALL, self_programming::own_routine),
    (ATMEGAS, self_programming::optiboot),
    (&[UNO], self_programming::refusals),
    (&[UNO], tables::segments_and_matrix),
    (&[UNO], tables::flash_example),
    (LARGE, tables::far),
    (&[UNO, "atxmega128a1"], ram::usage),
    (&["atmega644"], spi_chips::both),
    (&[UNO], monitor::plots),
    (&[UNO], eeprom::setting),
    (&[UNO], eeprom::setting_under_cuts),
];

fn main() -> Result<()> {
    let folder = std::env::args_os().nth(1).context("name the folder")?;
    for (cpus, check) in CHECKS {
        for &cpu in cpus {
            let finding = check(&Programs::new(folder.as_ref(), cpu)).context(cpu)?;
            println!("ok  {cpu}: {finding}");
        }
    }
    Ok(())
}
