//! The XMEGA's NVM controller: its registers, change protection and flash commands.

use super::arrays::{Array, Arrays, PageBuffer, read_byte};
use super::controller::Controller;
use super::parts::{Family, Spec, XMEGA_PAGE_NS};
use super::xmega_eeprom::{self as eeprom, EepromBuffer};
use crate::Rule;
use crate::die::{US, Work};

const CCP: u16 = 0x0034;
const DEVID0: u16 = 0x0090;
const DEVID2: u16 = 0x0092;
const ADDR0: u16 = 0x01C0;
const ADDR2: u16 = 0x01C2;
const DATA0: u16 = 0x01C4;
const DATA2: u16 = 0x01C6;
const CMD: u16 = 0x01CA;
const CTRLA: u16 = 0x01CB;
const CTRLB: u16 = 0x01CC;
const STATUS: u16 = 0x01CF;
const LOCKBITS: u16 = 0x01D0;
const MAPPED_EEPROM: u16 = 0x1000;

/// What CCP takes to unlock SPM, and protected registers.
const SPM_KEY: u8 = 0x9D;
const REGISTER_KEY: u8 = 0xD8;
const CCP_WINDOW: u64 = 4;

const CMDEX: u8 = 1 << 0;
const SPMLOCK: u8 = 1 << 0;
const EEMAPEN: u8 = 1 << 3;

const NO_OPERATION: u8 = 0x00;
const ERASE_APPLICATION: u8 = 0x20;
const LOAD_FLASH_BUFFER: u8 = 0x23;
const EMPTY_FLASH_BUFFER: u8 = 0x26;

/// No figure is published for emptying a buffer. This one outlasts the next few instructions.
const EMPTYING_NS: u64 = 2 * US;

#[derive(Clone)]
pub(super) struct Xmega {
    address: [u8; 3],
    data: [u8; 3],
    command: u8,
    control: u8,
    /// The key in CCP, and the cycle in which it was written.
    unlocked: Option<(u8, u64)>,
    /// Whether the flash, if it is busy, is so with the application section.
    works_on_application: bool,
    flash_buffer: PageBuffer,
    eeprom_buffer: EepromBuffer,
}

impl Xmega {
    pub fn new(spec: &Spec) -> Self {
        Self {
            address: [0; 3],
            data: [0; 3],
            command: NO_OPERATION,
            control: 0,
            unlocked: None,
            works_on_application: false,
            flash_buffer: PageBuffer::new(spec),
            eeprom_buffer: EepromBuffer::default(),
        }
    }

    /// Closes the window of change protection, as any write and SPM do. Returns the key if it was open.
    fn take_key(&mut self, arrays: &Arrays) -> Option<u8> {
        let (key, at) = self.unlocked.take()?;
        arrays.is_within(at, CCP_WINDOW).then_some(key)
    }

    fn address(&self) -> u32 {
        let [low, middle, high] = self.address;
        u32::from_le_bytes([low, middle, high, 0])
    }

    fn is_mapped(&self) -> bool {
        self.control & EEMAPEN != 0
    }

    /// The EEPROM address behind a data address, if the mapping allows the access now.
    fn mapped(&self, arrays: &mut Arrays, register: u16) -> Option<u32> {
        let address = u32::from(register - MAPPED_EEPROM);
        let rule = match (self.is_mapped(), arrays.is_busy()) {
            (false, _) => Rule::BadAddress,
            (true, true) => Rule::Busy,
            (true, false) => return Some(address),
        };
        arrays.eeprom().breach_at(rule, address);
        None
    }

    fn write_idle(&mut self, arrays: &mut Arrays, register: u16, value: u8, is_unlocked: bool) {
        match register {
            ADDR0..=ADDR2 => self.address[usize::from(register - ADDR0)] = value,
            DATA0 if self.command == eeprom::LOAD_BUFFER && self.is_mapped() => {
                arrays.eeprom().breach(Rule::UnsupportedOpcode);
            }
            DATA0 if self.command == eeprom::LOAD_BUFFER => {
                self.eeprom_buffer.load(arrays, self.address(), value);
            }
            DATA0..=DATA2 => self.data[usize::from(register - DATA0)] = value,
            CMD => {
                self.command = value & 0x7F;
                self.check_interrupts(arrays);
            }
            CTRLA if value & CMDEX == 0 => {}
            CTRLA if is_unlocked => self.execute(arrays),
            CTRLB if is_unlocked || value & !self.control & SPMLOCK == 0 => {
                self.control = value & 0x0F | self.control & SPMLOCK;
            }
            _ => arrays.flash().breach(Rule::TimedSequence),
        }
    }

    /// Carries out a command whose trigger is CMDEX.
    fn execute(&mut self, arrays: &mut Arrays) {
        let address = self.address();
        match self.command {
            EMPTY_FLASH_BUFFER => {
                self.flash_buffer.clear();
                self.works_on_application = false;
                arrays.start(Array::Flash, Work::Wait, EMPTYING_NS);
            }
            eeprom::EMPTY_BUFFER => {
                self.eeprom_buffer = EepromBuffer::default();
                arrays.start(Array::Eeprom, Work::Wait, EMPTYING_NS);
            }
            eeprom::READ if !self.is_mapped() => self.data[0] = read_byte(arrays.eeprom(), address),
            eeprom::ERASE_PAGE | eeprom::WRITE_PAGE | eeprom::ERASE_WRITE_PAGE => {
                self.eeprom_buffer.program(arrays, self.command, address);
            }
            _ => arrays.flash().breach(Rule::UnsupportedOpcode),
        }
    }

    fn program_page(&mut self, arrays: &mut Arrays, address: u32) {
        let page = arrays.page_at(address);
        let in_boot = page.start >= arrays.boot_start();
        let fits_section = match (self.command, arrays.spec.family) {
            (0x22 | 0x24 | 0x25, _) => !in_boot,
            (0x2A | 0x2C | 0x2D, _) => in_boot,
            (
                0x2B | 0x2E | 0x2F,
                Family::Xmega {
                    has_any_page_commands,
                },
            ) => has_any_page_commands,
            _ => false,
        };
        if !fits_section {
            return arrays.flash().breach_at(Rule::UnsupportedOpcode, address);
        }
        let erases = !matches!(self.command, 0x24 | 0x2C | 0x2E);
        let writes = !matches!(self.command, 0x22 | 0x2A | 0x2B);
        if arrays.allows_spm(page.start) {
            self.works_on_application = !in_boot;
            if erases {
                arrays.start(Array::Flash, Work::erase(page), XMEGA_PAGE_NS);
            }
            if writes {
                arrays.write_page(address, &self.flash_buffer, XMEGA_PAGE_NS);
            }
        }
        if writes {
            self.flash_buffer.clear();
        }
        if in_boot {
            arrays.finish();
        }
    }
}

impl Controller for Xmega {
    fn read(&mut self, arrays: &mut Arrays, register: u16) -> Option<u8> {
        Some(match register {
            DEVID0..=DEVID2 => arrays.spec.signature[usize::from(register - DEVID0)],
            ADDR0..=ADDR2 => self.address[usize::from(register - ADDR0)],
            DATA0..=DATA2 => self.data[usize::from(register - DATA0)],
            CMD => self.command,
            CCP | CTRLA => 0,
            CTRLB => self.control,
            STATUS => {
                u8::from(arrays.is_busy()) << 7
                    | u8::from(arrays.flash_is_busy()) << 6
                    | u8::from(!self.eeprom_buffer.is_empty()) << 1
                    | u8::from(!self.flash_buffer.is_empty())
            }
            LOCKBITS => arrays.lock_bits(),
            _ if is_in_map(arrays, register) => match self.mapped(arrays, register) {
                Some(address) => read_byte(arrays.eeprom(), address),
                None => arrays.eeprom().rng.u8(..),
            },
            _ => return None,
        })
    }

    fn write(&mut self, arrays: &mut Arrays, register: u16, value: u8) -> Option<()> {
        let is_unlocked = self.take_key(arrays) == Some(REGISTER_KEY);
        match register {
            CCP => self.unlocked = Some((value, arrays.core.cycle)),
            ADDR0..=ADDR2 | DATA0..=DATA2 | CMD..=CTRLB => match arrays.is_busy() {
                true => arrays.flash().breach(Rule::Busy),
                false => self.write_idle(arrays, register, value, is_unlocked),
            },
            _ if is_in_map(arrays, register) => {
                if let Some(address) = self.mapped(arrays, register) {
                    self.address = [address as u8, (address >> 8) as u8, 0];
                    self.eeprom_buffer.load(arrays, address, value);
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn lpm(&mut self, arrays: &mut Arrays, pc: u32, address: u32) -> u8 {
        if self.command != NO_OPERATION {
            return arrays.unreadable(Rule::CommandLoaded, address);
        }
        arrays.read_flash(pc, address, self.rww_is_busy(arrays))
    }

    fn spm(&mut self, arrays: &mut Arrays, address: u32, word: u16) {
        let is_unlocked = self.take_key(arrays) == Some(SPM_KEY);
        match self.command {
            _ if arrays.is_busy() => arrays.flash().breach_at(Rule::Busy, address),
            _ if self.control & SPMLOCK != 0 => {}
            LOAD_FLASH_BUFFER => {
                let loaded = self.flash_buffer.word_at(address).get_or_insert(word);
                *loaded &= word;
                if *loaded != word {
                    arrays.flash().breach_at(Rule::PageBuffer, address);
                }
            }
            _ if !is_unlocked => arrays.flash().breach_at(Rule::TimedSequence, address),
            ERASE_APPLICATION => {
                let end = arrays.boot_start();
                if arrays.allows_spm(0) && arrays.allows_spm(end - 1) {
                    arrays.start(Array::Flash, Work::erase(0..end), XMEGA_PAGE_NS);
                    arrays.finish();
                }
            }
            _ => self.program_page(arrays, address),
        }
    }

    fn rww_is_busy(&self, arrays: &Arrays) -> bool {
        self.works_on_application && arrays.flash_is_busy()
    }

    /// A handler may run LPM. The EEPROM commands pass, since avr-libc leaves them loaded for good.
    fn check_interrupts(&self, arrays: &mut Arrays) {
        let is_harmless = matches!(self.command, NO_OPERATION | eeprom::READ | 0x30..=0x36);
        if !is_harmless && !arrays.core.interrupts_disabled {
            arrays.flash().breach(Rule::InterruptWindow);
        }
    }

    fn boot_routine(&mut self, arrays: &mut Arrays, command: u8, address: u32, word: u16) {
        self.write(arrays, CMD, command);
        self.write(arrays, CCP, SPM_KEY);
        arrays.pass(1);
        self.spm(arrays, address, word);
        arrays.finish();
        self.command = NO_OPERATION;
    }
}

fn is_in_map(arrays: &Arrays, register: u16) -> bool {
    u32::from(register.wrapping_sub(MAPPED_EEPROM)) < arrays.spec.eeprom
}
