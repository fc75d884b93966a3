//! The one-time-programmable memory and the random number generator (UM10430, chapter 3).
//!
//! A blank bit is 0, and a programmed one stays 1. Each call that programs is named `permanently_…`.
//! It does nothing if the value is there already, and refuses one that the bits which are set rule
//! out. Keep the power on meanwhile: a general word that was cut short can be finished, but a boot
//! source may have become another, and a USB id may be left disabled.
//!
//! ```
//! use memloft::Irreversible;
//! use memloft_lpc::lpc18xx::otp::{OtpError, Word};
//! # use memloft_lpc::lpc18xx::{Clocks, Config, Lpc18xx};
//! # let cpu = memloft_sim::lpc::Board::new("lpc1850")?.cpu();
//! # let mut mcu = Lpc18xx::init_on(cpu, Config::new(Clocks::new(12_000_000, 96_000_000)?))?;
//!
//! let mut otp = mcu.otp()?;
//! otp.permanently_program(Word::Gp2_1, 1234, Irreversible::Confirmed)?;
//! assert_eq!(otp.read(Word::Gp2_1)?, 1234);
//!
//! let second = otp.permanently_program(Word::Gp2_1, 4321, Irreversible::Confirmed);
//! assert_eq!(second, Err(OtpError::AlreadyProgrammed));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod content;
mod error;

use memloft::Irreversible;
use memloft::cpu::Arm;

pub use self::content::{BootSource, UsbId, Word};
pub use self::error::OtpError;
use super::rom_driver::RomDriver;
use super::{Lpc18xx, Part, Unit};
use crate::Hardware;
use crate::registers::creg::CHIPID;
use crate::registers::lpc18xx::{CREG, OTP};
use crate::registers::otp::{CONTROL, RANDOM, UNIQUE_ID};

// Offsets in the ROM's table (table 14).
const INIT: u32 = 0x00;
const PROGRAM_BOOT_SOURCE: u32 = 0x04;
const DISABLE_JTAG: u32 = 0x08;
const PROGRAM_USB_ID: u32 = 0x0C;
const PROGRAM_GP0: u32 = 0x14;
const PROGRAM_GP1: u32 = 0x18;
const PROGRAM_GP2_0: u32 = 0x20;
const GENERATE_RANDOM: u32 = 0x34;

const BANK_LEN: u32 = 16;
/// The chip id of parts with flash in revision A (table 97). Its top digit counts revisions.
const REVISION_A: u32 = 0x7284_E02B;

/// The one-time-programmable memory.
#[derive(Debug)]
pub struct Otp<A = Hardware> {
    rom: RomDriver<A>,
    part: &'static Part,
    /// Whether the ROM has the functions for banks 1 and 2 (table 7).
    programs_banks: bool,
}

impl<A: Arm> Lpc18xx<A> {
    /// The one-time-programmable memory. This call programs nothing.
    pub fn otp(&mut self) -> Result<Otp<A>, OtpError> {
        self.check_unused(Unit::Otp).map_err(OtpError::Io)?;
        let rom = start(&self.cpu)?;
        self.take(Unit::Otp).map_err(OtpError::Io)?;
        Ok(Otp {
            rom,
            part: self.part,
            programs_banks: self.part.has_flash() && self.cpu.read32(CREG + CHIPID) >= REVISION_A,
        })
    }
}

/// Starts the controller, which the AES driver needs too.
pub(super) fn start<A: Arm>(cpu: &A) -> Result<RomDriver<A>, OtpError> {
    let rom = RomDriver::otp(cpu);
    OtpError::check(rom.call_alone(INIT, [0; 4])).map(|()| rom)
}

/// Has the generator make a number, for a caller that may have no [`Otp`].
pub(super) fn generate_random<A: Arm>(cpu: &A) -> Result<(), OtpError> {
    OtpError::check(start(cpu)?.call_alone(GENERATE_RANDOM, [0; 4]))
}

/// The bits that turn `now` into `wanted`.
fn missing(now: u32, wanted: u32) -> Result<u32, OtpError> {
    match now & !wanted {
        0 => Ok(wanted & !now),
        _ => Err(OtpError::AlreadyProgrammed),
    }
}

fn require(holds: bool, error: OtpError) -> Result<(), OtpError> {
    holds.then_some(()).ok_or(error)
}

impl<A: Arm> Otp<A> {
    fn word(&self, offset: u32) -> u32 {
        self.rom.cpu.read32(OTP + offset)
    }

    fn words(&self, offset: u32) -> [u32; 4] {
        [0, 4, 8, 12].map(|into| self.word(offset + into))
    }

    fn call(&self, function: u32, first: u32, second: u32) -> Result<(), OtpError> {
        OtpError::check(self.rom.call_alone(function, [first, second, 0, 0]))
    }

    /// A general-purpose word.
    pub fn read(&self, word: Word) -> Result<u32, OtpError> {
        let is_key = self.part.has_aes() && (word as u32) < CONTROL;
        require(!is_key, OtpError::HoldsKey).map(|()| self.word(word as u32))
    }

    /// Bank 0 of a flashless part, whose first word is the part's id. A part with flash has its
    /// serial number through IAP.
    pub fn unique_id(&self) -> Result<[u32; 4], OtpError> {
        require(!self.part.has_flash(), OtpError::Unsupported).map(|()| self.words(UNIQUE_ID))
    }

    /// The boot source, or `None` for a code that the manual does not list.
    pub fn boot_source(&self) -> Option<BootSource> {
        let code = CONTROL::BOOT_SRC.get(self.word(CONTROL));
        BootSource::ALL.get(code as usize).copied()
    }

    /// The USB id, or `None` while the ROM uses NXP's.
    pub fn usb_id(&self) -> Option<UsbId> {
        let word = self.word(Word::Gp2_0 as u32);
        (self.word(CONTROL) & CONTROL::USB_ID_ENABLE.mask() != 0).then_some(UsbId {
            vendor: word as u16,
            product: (word >> 16) as u16,
        })
    }

    /// Whether the bit that disables JTAG is set. A first AES key disables it too, unseen from here.
    pub fn is_jtag_disabled(&self) -> bool {
        self.word(CONTROL) & CONTROL::JTAG_DISABLE.mask() != 0
    }

    /// 128 new bits from the hardware's generator, lowest byte first.
    pub fn random(&mut self) -> Result<[u8; 16], OtpError> {
        let words = self.rom.cpu.without_interrupts(|| {
            self.call(GENERATE_RANDOM, 0, 0)
                .map(|()| self.words(RANDOM))
        })?;
        let number = words
            .iter()
            .rfold(0, |high, &low| high << 32 | u128::from(low));
        Ok(number.to_le_bytes())
    }

    /// Whether this part's ROM can program `word`. Every part's can program memory 2, but only that of
    /// a plain part with flash, from revision A on, memories 0 and 1.
    pub fn can_program(&self, word: Word) -> bool {
        word as u32 > CONTROL || self.programs_banks && !self.part.has_aes()
    }

    /// Makes `word` hold `value`. More bits can be set later.
    pub fn permanently_program(
        &mut self,
        word: Word,
        value: u32,
        _: Irreversible,
    ) -> Result<(), OtpError> {
        let (now, offset) = (self.read(word)?, word as u32);
        require(self.can_program(word), OtpError::Unsupported)?;
        let is_usb_id = word == Word::Gp2_0 && self.usb_id().is_some();
        require(!is_usb_id, OtpError::HoldsUsbId)?;
        let bits = missing(now, value)?;
        if bits == 0 {
            return Ok(());
        }
        // The same bits serve as the data and as its mask.
        match offset.checked_sub(Word::Gp2_0 as u32) {
            Some(into) => self.call(PROGRAM_GP2_0 + into, bits, bits)?,
            None => {
                let is_first = offset < Word::Gp1_0 as u32;
                let function = if is_first { PROGRAM_GP0 } else { PROGRAM_GP1 };
                let mut bank =
                    [0, 4, 8, 12].map(|at| if at == offset % BANK_LEN { bits } else { 0 });
                let cpu = &self.rom.cpu;
                cpu.lend(&mut bank, |bank| self.call(function, bank, bank))?;
            }
        }
        require(self.word(offset) == value, OtpError::NotProgrammed)
    }

    /// Makes the ROM ignore the boot pins. A source that the part cannot boot from is refused.
    pub fn permanently_set_boot_source(
        &mut self,
        source: BootSource,
        _: Irreversible,
    ) -> Result<(), OtpError> {
        let is_possible = match source {
            BootSource::Usb0 => self.usb_ports() >= 1,
            BootSource::Usb1 => self.usb_ports() >= 2,
            // With flash it means the serial bootloader, which a secure part has too (table 15).
            BootSource::Usart3 => self.part.has_flash() || !self.part.has_aes(),
            _ => true,
        };
        require(is_possible, OtpError::Unsupported)?;
        let now = CONTROL::BOOT_SRC.get(self.word(CONTROL));
        if missing(now, source as u32)? != 0 {
            self.call(PROGRAM_BOOT_SOURCE, source as u32, 0)?;
        }
        require(self.boot_source() == Some(source), OtpError::NotProgrammed)
    }

    /// The last digit but one of a part's name tells (table 2).
    fn usb_ports(&self) -> u8 {
        match self.part.name().as_bytes() {
            [.., b'1', _] => 0,
            [.., b'2', _] => 1,
            _ => 2,
        }
    }

    /// Gives the ROM's USB bootloader an id. That uses up [`Word::Gp2_0`].
    pub fn permanently_set_usb_id(&mut self, id: UsbId, _: Irreversible) -> Result<(), OtpError> {
        if let Some(now) = self.usb_id() {
            return require(now == id, OtpError::AlreadyProgrammed);
        }
        let (vendor, product) = (u32::from(id.vendor), u32::from(id.product));
        missing(self.word(Word::Gp2_0 as u32), product << 16 | vendor)?;
        self.call(PROGRAM_USB_ID, product, vendor)?;
        require(self.usb_id() == Some(id), OtpError::NotProgrammed)
    }

    /// Shuts out every debugger. Only a secure part without flash may do it (3.1).
    pub fn permanently_disable_jtag(&mut self, _: Irreversible) -> Result<(), OtpError> {
        let is_allowed = self.part.has_aes() && !self.part.has_flash();
        require(is_allowed, OtpError::Unsupported)?;
        if !self.is_jtag_disabled() {
            self.call(DISABLE_JTAG, 0, 0)?;
        }
        require(self.is_jtag_disabled(), OtpError::NotProgrammed)
    }
}
