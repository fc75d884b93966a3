//! An ATmega writes its EEPROM a byte at a time. `None` is a wait that did not end.

use core::ops::Range;

use memloft::cpu::Avr;

use super::Cycle;
use crate::BLANK;
use crate::atmega::{EEARH, EEARL, EECR, EEDR, EEMPE, EEPE, EERE, EERIE, when_idle};

/// EECR's value to arm a cycle: EEPM and EEMPE.
const fn arm(cycle: Cycle) -> u8 {
    let mode = match cycle {
        Cycle::EraseAndWrite => 0,
        Cycle::Erase => 1,
        Cycle::Write => 2,
    };
    mode << 4 | EEMPE
}

/// Reads a byte if `command` is EERE, or else starts a cycle. One function for both is the least code,
/// and `cpu` comes by value because the real one then takes no register.
#[inline(never)]
fn access(cpu: impl Avr, address: u16, command: u8, value: u8) -> Option<u8> {
    when_idle(&cpu, || {
        let [low, high] = address.to_le_bytes();
        cpu.write(EEARH, high);
        cpu.write(EEARL, low);
        let control = cpu.read(EECR) & EERIE | command;
        if command == EERE {
            cpu.write(EECR, control);
            cpu.read(EEDR)
        } else {
            cpu.write(EEDR, value);
            cpu.write_timed((EECR, control), (EECR, control | EEPE));
            value
        }
    })
}

#[inline(always)]
fn read_byte(cpu: &impl Avr, address: u16) -> Option<u8> {
    access(cpu.clone(), address, EERE, 0)
}

/// A read waits for the last cycle to end.
#[inline(always)]
fn finish(cpu: &impl Avr) -> Option<()> {
    read_byte(cpu, 0).map(drop)
}

#[inline(always)]
pub fn read(cpu: &impl Avr, mut address: u16, buffer: &mut [u8]) -> Option<()> {
    for byte in buffer {
        *byte = read_byte(cpu, address)?;
        address += 1;
    }
    Some(())
}

#[inline(always)]
pub fn program(cpu: &impl Avr, mut address: u16, data: &[u8]) -> Option<()> {
    for &byte in data {
        access(cpu.clone(), address, arm(Cycle::EraseAndWrite), byte)?;
        address += 1;
    }
    finish(cpu)
}

pub fn erase(cpu: &impl Avr, range: Range<u16>) -> Option<()> {
    for address in range {
        access(cpu.clone(), address, arm(Cycle::Erase), BLANK)?;
    }
    finish(cpu)
}

pub fn update(cpu: &impl Avr, start: u16, data: &[u8]) -> Option<()> {
    for (&wanted, address) in data.iter().zip(start..) {
        let held = read_byte(cpu, address)?;
        let command = if wanted == held {
            continue;
        } else if wanted == BLANK {
            arm(Cycle::Erase)
        } else if wanted & held == wanted {
            arm(Cycle::Write)
        } else {
            arm(Cycle::EraseAndWrite)
        };
        access(cpu.clone(), address, command, wanted)?;
    }
    finish(cpu)
}
