//! The SPM sequences of both families. `None` is a wait that did not end.

use memloft::cpu::Avr;

use super::{address_of, page_of};
use crate::part::Part;
use crate::{BLANK, atmega, xmega};

/// What to do to some pages.
#[derive(Clone, Copy)]
pub enum Job<'a> {
    Erase,
    Write(&'a [u8]),
    EraseAndWrite(&'a [u8]),
}

impl Job<'_> {
    /// Splits off the job of the first page.
    #[inline(always)]
    pub fn take(&mut self, page_len: usize) -> Self {
        let mut first = *self;
        if let (Self::Write(rest), Self::Write(page)) = (self, &mut first) {
            (*page, *rest) = page.split_at_checked(page_len).unwrap_or_default();
        }
        first
    }
}

/// Where the boot section starts, and what the lock bits allow.
#[derive(Clone, Copy, Debug)]
pub struct Sections {
    pub boot_page: u16,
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
    #[inline(never)]
    pub fn read<P: Part>(cpu: &impl Avr) -> Option<Self> {
        let (pages, least) = (page_of::<P>(P::FLASH_SIZE), page_of::<P>(P::MIN_BOOT_SIZE));
        if P::IS_XMEGA {
            return xmega::when_idle(cpu, || Self {
                boot_page: pages - least,
                lock_bits: cpu.read(xmega::LOCKBITS),
                is_spm_locked: cpu.read(xmega::CTRLB) & SPMLOCK != 0,
            });
        }
        atmega::when_idle(cpu, || {
            let bootsz = cpu.load_special(READ_FUSE, HIGH_FUSE) >> 1 & 3;
            Self {
                boot_page: pages - (least << (3 - bootsz)),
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

    /// Whether SPM may change a page. Where it may not, it does nothing and gives no sign.
    #[inline(always)]
    pub fn allows<P: Part>(self, page: u16) -> bool {
        // An XMEGA's application table is as large as the boot section, and lies just below it.
        let table_page = self.boot_page - page_of::<P>(P::MIN_BOOT_SIZE);
        let bit = match (P::IS_XMEGA, page >= self.boot_page) {
            (false, false) => 1 << 2,
            (false, true) => 1 << 4,
            (true, false) if page >= table_page => 1 << 2,
            (true, false) => 1 << 4,
            (true, true) => 1 << 6,
        };
        self.lock_bits & bit != 0 && !(P::IS_XMEGA && self.is_spm_locked)
    }
}

fn fill(cpu: &impl Avr, command: u8, mut address: u32, mut data: &[u8]) {
    while let Some((word, rest)) = data.split_first_chunk() {
        cpu.store_program(command, address, u16::from_le_bytes(*word));
        (address, data) = (address + 2, rest);
    }
}

/// Does a page's job, and tells whether the page then reads right.
///
/// Interrupts stay disabled throughout the job: their vectors cannot be read during an erase or write,
/// and a handler that wrote to the EEPROM would empty the page buffer.
#[inline(never)]
pub fn run<P: Part>(cpu: &impl Avr, page: u16, job: Job) -> Option<bool> {
    let start = address_of::<P>(page);
    if P::IS_XMEGA {
        let is_boot = start >= P::FLASH_SIZE - P::MIN_BOOT_SIZE;
        xmega::when_idle(cpu, || run_on_xmega(cpu, start, is_boot, job))??;
    } else {
        atmega::when_idle(cpu, || run_on_atmega(cpu, start, job))?;
        atmega::finish_spm(cpu).then_some(())?;
    }
    let data = match job {
        Job::Erase => &[],
        Job::Write(data) | Job::EraseAndWrite(data) => data,
    };
    for offset in 0..P::PAGE_SIZE as usize {
        let wanted = data.get(offset).copied().unwrap_or(BLANK);
        if cpu.load_program(start | offset as u32) != wanted {
            return Some(false);
        }
    }
    Some(true)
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
