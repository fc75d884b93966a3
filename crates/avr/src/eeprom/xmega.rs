//! An XMEGA writes its EEPROM through a page buffer, and touches only the bytes that were loaded into
//! that. `None` is a wait that did not end.

use core::ops::Range;

use memloft::cpu::Avr;

use super::Cycle;
use crate::BLANK;
use crate::xmega::{ADDR0, CTRLB, STATUS, execute, when_idle};

pub const PAGE: u16 = 32;

/// Where the EEPROM appears in data space. Loads read it, and stores fill the buffer.
const MAPPED: u16 = 0x1000;
const EEMAPEN: u8 = 1 << 3;
const EELOAD: u8 = 1 << 1;
const EMPTY_BUFFER: u8 = 0x36;

const fn command(cycle: Cycle) -> u8 {
    match cycle {
        Cycle::Erase => 0x32,
        Cycle::Write => 0x34,
        Cycle::EraseAndWrite => 0x35,
    }
}

/// Runs `work` on the idle, mapped EEPROM with interrupts disabled, and puts the mapping back.
fn while_mapped<R>(cpu: &impl Avr, work: impl FnOnce() -> Option<R>) -> Option<R> {
    when_idle(cpu, || {
        let control = cpu.read(CTRLB);
        cpu.write(CTRLB, control | EEMAPEN);
        let outcome = work()?;
        cpu.write(CTRLB, control);
        Some(outcome)
    })?
}

fn empty_buffer(cpu: &impl Avr) -> Option<()> {
    if cpu.read(STATUS) & EELOAD != 0 {
        execute(cpu, EMPTY_BUFFER)?;
    }
    Some(())
}

/// For each page of `range`, lets `load` fill the buffer and runs the cycle that it asks for.
fn by_pages(
    cpu: &impl Avr,
    mut range: Range<u16>,
    load: impl Fn(Range<u16>) -> Option<Cycle>,
) -> Option<()> {
    while !range.is_empty() {
        let page = range.start & !(PAGE - 1);
        let end = range.end.min(page + PAGE);
        while_mapped(cpu, || {
            empty_buffer(cpu)?;
            if let Some(cycle) = load(range.start..end) {
                let [low, high] = page.to_le_bytes();
                cpu.write(ADDR0, low);
                cpu.write(ADDR0 + 1, high);
                cpu.write(ADDR0 + 2, 0);
                execute(cpu, command(cycle))?;
            }
            // An erase leaves its bytes loaded.
            empty_buffer(cpu)
        })?;
        range.start = end;
    }
    Some(())
}

/// The addresses in `part`, each with its byte of `data`, which belongs at `start`.
fn bytes_for(part: Range<u16>, start: u16, data: &[u8]) -> impl Iterator<Item = (u16, u8)> {
    let skipped = usize::from(part.start - start);
    part.zip(data.iter().skip(skipped).copied())
}

pub fn read(cpu: &impl Avr, start: u16, buffer: &mut [u8]) -> Option<()> {
    for (byte, address) in buffer.iter_mut().zip(start..) {
        *byte = while_mapped(cpu, || Some(cpu.read(MAPPED + address)))?;
    }
    Some(())
}

pub fn program(cpu: &impl Avr, start: u16, data: &[u8]) -> Option<()> {
    by_pages(cpu, start..start + data.len() as u16, |part| {
        for (address, byte) in bytes_for(part, start, data) {
            cpu.write(MAPPED + address, byte);
        }
        Some(Cycle::EraseAndWrite)
    })
}

pub fn erase(cpu: &impl Avr, range: Range<u16>) -> Option<()> {
    by_pages(cpu, range, |part| {
        part.for_each(|address| cpu.write(MAPPED + address, BLANK));
        Some(Cycle::Erase)
    })
}

pub fn update(cpu: &impl Avr, start: u16, data: &[u8]) -> Option<()> {
    by_pages(cpu, start..start + data.len() as u16, |part| {
        let (mut erases, mut writes) = (false, false);
        for (address, wanted) in bytes_for(part, start, data) {
            let held = cpu.read(MAPPED + address);
            if held != wanted {
                cpu.write(MAPPED + address, wanted);
                // The manual allows a write without an erase only on blank bytes.
                erases |= held != BLANK;
                writes |= wanted != BLANK;
            }
        }
        match (erases, writes) {
            (true, true) => Some(Cycle::EraseAndWrite),
            (true, false) => Some(Cycle::Erase),
            (false, true) => Some(Cycle::Write),
            (false, false) => None,
        }
    })
}
