//! The SPM sequences of both families. `None` is a wait that did not end.

use core::ops::Range;

use memloft::cpu::Avr;

use crate::part::Part;
use crate::{atmega, xmega};

/// What to do to a page.
#[derive(Clone, Copy)]
pub enum Job<'a> {
    Erase,
    Write(&'a [u8]),
    EraseAndWrite(&'a [u8]),
}

/// Where the boot section starts, and what the lock bits allow.
#[derive(Clone, Copy, Debug)]
pub struct Sections {
    pub boot_start: u32,
    /// A bit that is 0 forbids.
    lock_bits: u8,
    /// XMEGA: SPMLOCK forbids all self-programming until the next reset.
    is_spm_locked: bool,
}

/// Values of SPMCSR.
const FILL: u8 = 0x01;
const ERASE: u8 = 0x03;
const WRITE: u8 = 0x05;
const READ_FUSE: u8 = 0x09;
const ENABLE_RWW: u8 = 0x11;

/// Values of Z for `READ_FUSE`.
const LOCK_BYTE: u16 = 1;
const HIGH_FUSE: u16 = 3;

/// NVM commands. The A1 has none that serves both sections.
const NVM_FILL: u8 = 0x23;
const NVM_EMPTY_BUFFER: u8 = 0x26;
const NVM_ERASE: u8 = 0x22;
const NVM_WRITE: u8 = 0x24;
const NVM_ERASE_AND_WRITE: u8 = 0x25;
/// Turns each of the last three into its twin for the boot section.
const NVM_IN_BOOT_SECTION: u8 = 0x08;

const FLOAD: u8 = 1 << 0;
const SPMLOCK: u8 = 1 << 0;

impl Sections {
    pub fn read<P: Part>(cpu: &impl Avr) -> Option<Self> {
        if P::IS_XMEGA {
            return xmega::when_idle(cpu, || Self {
                boot_start: P::FLASH_SIZE - P::MIN_BOOT_SIZE,
                lock_bits: cpu.read(xmega::LOCKBITS),
                is_spm_locked: cpu.read(xmega::CTRLB) & SPMLOCK != 0,
            });
        }
        atmega::when_idle(cpu, || {
            let bootsz = cpu.load_special(READ_FUSE, HIGH_FUSE) >> 1 & 3;
            Self {
                boot_start: P::FLASH_SIZE - u32::from((P::MIN_BOOT_SIZE as u16) << (3 - bootsz)),
                lock_bits: cpu.load_special(READ_FUSE, LOCK_BYTE),
                is_spm_locked: false,
            }
        })
    }

    /// Whether the application may read an ATmega's boot section (BLB12).
    #[cfg(all(target_arch = "avr", not(xmega)))]
    pub fn is_loader_readable(self) -> bool {
        self.lock_bits & 1 << 5 != 0
    }

    /// The first address in `range` that SPM would silently leave as it is.
    pub fn first_locked<P: Part>(self, range: Range<u32>) -> Option<u32> {
        let within = |start: u32, end: u32, bit: u8| {
            let first = range.start.max(start);
            let is_locked = self.is_spm_locked || self.lock_bits & 1 << bit == 0;
            (is_locked && first < range.end.min(end)).then_some(first)
        };
        let boot = self.boot_start;
        if P::IS_XMEGA {
            // The application table is as large as the boot section, and lies just below it.
            let table = boot - P::MIN_BOOT_SIZE;
            within(0, table, 4)
                .or_else(|| within(table, boot, 2))
                .or_else(|| within(boot, P::FLASH_SIZE, 6))
        } else {
            within(0, boot, 2).or_else(|| within(boot, P::FLASH_SIZE, 4))
        }
    }
}

fn fill(cpu: &impl Avr, command: u8, mut address: u32, data: &[u8]) {
    for word in data.as_chunks().0 {
        cpu.store_program(command, address, u16::from_le_bytes(*word));
        address += 2;
    }
}

/// Interrupts stay disabled throughout: their vectors cannot be read during an erase or write, and a
/// handler that wrote to the EEPROM would empty the page buffer.
pub fn run<P: Part>(cpu: &impl Avr, page: u32, job: Job) -> Option<()> {
    if P::IS_XMEGA {
        let is_boot = page >= P::FLASH_SIZE - P::MIN_BOOT_SIZE;
        xmega::when_idle(cpu, || run_on_xmega(cpu, page, is_boot, job))?
    } else {
        atmega::when_idle(cpu, || run_on_atmega(cpu, page, job))?;
        atmega::when_idle(cpu, || ())
    }
}

fn run_on_atmega(cpu: &impl Avr, page: u32, job: Job) {
    // Re-enabling the RWW section empties the buffer. An erase ends with that, so it comes first.
    let first = match job {
        Job::Write(_) => ENABLE_RWW,
        Job::Erase | Job::EraseAndWrite(_) => ERASE,
    };
    cpu.store_program(first, page, 0);
    if let Job::Write(data) | Job::EraseAndWrite(data) = job {
        fill(cpu, FILL, page, data);
        cpu.store_program(WRITE, page, 0);
    }
}

fn run_on_xmega(cpu: &impl Avr, page: u32, is_boot: bool, job: Job) -> Option<()> {
    if let Job::Write(data) | Job::EraseAndWrite(data) = job {
        // What is loaded on top of leftovers is ANDed with them.
        if cpu.read(xmega::STATUS) & FLOAD != 0 {
            xmega::execute(cpu, NVM_EMPTY_BUFFER)?;
        }
        fill(cpu, NVM_FILL, page, data);
    }
    let command = match job {
        Job::Erase => NVM_ERASE,
        Job::Write(_) => NVM_WRITE,
        Job::EraseAndWrite(_) => NVM_ERASE_AND_WRITE,
    };
    let section = if is_boot { NVM_IN_BOOT_SECTION } else { 0 };
    cpu.store_program(command | section, page, 0);
    xmega::finish(cpu)
}
