//! The LPC18Sxx's AES-128 engine, through the ROM (UM10430, chapter 6).
//!
//! **The ROM takes each key, vector and block with its 16 bytes in the reverse of the standard's
//! order.** So a [`Key`] and a [`Cipher`] cannot be made without naming a [`ByteOrder`]. With
//! [`Standard`](ByteOrder::Standard), the results are those of any other AES library.
//!
//! Neither ECB nor CBC notices data that was tampered with.
//!
//! ```
//! use memloft_lpc::lpc18xx::aes::{ByteOrder, Key, KeySource, Mode};
//! # use memloft_lpc::lpc18xx::{Clocks, Config, Lpc18xx};
//! # let cpu = memloft_sim::lpc::Board::new("lpc18s50")?.cpu();
//! # let mut mcu = Lpc18xx::init_on(cpu, Config::new(Clocks::new(12_000_000, 96_000_000)?))?;
//!
//! // FIPS-197, appendix C.1.
//! let key = Key::new(&0x000102030405060708090a0b0c0d0e0f_u128.to_be_bytes(), ByteOrder::Standard);
//! let mut data = 0x00112233445566778899aabbccddeeff_u128.to_be_bytes();
//!
//! let mut aes = mcu.aes()?;
//! let mut cipher = aes.cipher(KeySource::Software(&key), ByteOrder::Standard)?;
//! cipher.encrypt(Mode::Ecb, &mut data)?;
//! assert_eq!(data, 0x69c4e0d86a7b0430d8cdb78070b4c55a_u128.to_be_bytes());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cipher;
mod dma;
mod error;
mod key;

use memloft::Irreversible;
use memloft::cpu::Arm;

pub use self::cipher::{Cipher, Mode};
pub use self::error::AesError;
pub use self::key::{ByteOrder, Key, KeySource};
use super::otp::{self, generate_random};
use super::rom_driver::RomDriver;
use super::{Lpc18xx, Unit};
use crate::{Delay, Hardware};

const BLOCK: usize = 16;

// Offsets in the ROM's table (table 67).
const INIT: u32 = 0x00;
const LOAD_KEY_1: u32 = 0x08;
const LOAD_KEY_2: u32 = 0x0C;
const LOAD_RANDOM_KEY: u32 = 0x10;
const LOAD_SOFTWARE_KEY: u32 = 0x14;
const PROGRAM_KEY_1: u32 = 0x24;
const PROGRAM_KEY_2: u32 = 0x28;

/// The AES engine.
#[derive(Debug)]
pub struct Aes<A = Hardware> {
    rom: RomDriver<A>,
    delay: Delay<A>,
}

impl<A: Arm> Lpc18xx<A> {
    /// The AES engine of a secure part.
    pub fn aes(&mut self) -> Result<Aes<A>, AesError> {
        if !self.part.has_aes() {
            return Err(AesError::Unsupported);
        }
        self.check_unused(Unit::Aes).map_err(AesError::Io)?;
        let aes = Aes {
            rom: RomDriver::aes(&self.cpu),
            delay: self.delay(),
        };
        aes.start()?;
        self.take(Unit::Aes).map_err(AesError::Io)?;
        Ok(aes)
    }
}

impl<A: Arm> Aes<A> {
    fn call(&self, function: u32, arguments: [u32; 4]) -> Result<(), AesError> {
        AesError::check(self.rom.call(function, arguments))
    }

    /// For a function that gives no code.
    fn call_void(&self, function: u32) -> Result<(), AesError> {
        let called = self.rom.call_alone(function, [0; 4]);
        called.map(drop).ok_or(AesError::Unsupported)
    }

    fn call_with_key(&self, function: u32, key: &Key) -> Result<(), AesError> {
        let call = |key| self.rom.call_alone(function, [key, 0, 0, 0]);
        AesError::check(self.rom.cpu.lend(&mut key.clone().0, call))
    }

    fn start(&self) -> Result<(), AesError> {
        self.call_void(INIT)
    }

    /// Loads a key, for data and initialisation vectors whose bytes are in `order`.
    pub fn cipher(
        &mut self,
        key: KeySource<'_>,
        order: ByteOrder,
    ) -> Result<Cipher<'_, A>, AesError> {
        self.start()?;
        let load = |function| AesError::check(self.rom.call_alone(function, [0; 4]));
        match key {
            KeySource::Otp1 => load(LOAD_KEY_1),
            KeySource::Otp2 => load(LOAD_KEY_2),
            KeySource::Software(key) => self.call_with_key(LOAD_SOFTWARE_KEY, key),
            KeySource::Random => self.rom.cpu.without_interrupts(|| {
                generate_random(&self.rom.cpu).map_err(AesError::Otp)?;
                self.call_void(LOAD_RANDOM_KEY)?;
                // The number can be read until the next replaces it.
                generate_random(&self.rom.cpu).map_err(AesError::Otp)
            }),
        }?;
        Ok(Cipher::new(self, order))
    }

    /// Stores [`KeySource::Otp1`]. **From then on the ROM boots only those external images that are
    /// encrypted with this key, and a flashless part shuts out every debugger.**
    ///
    /// It needs 2.7 to 3.6 V at the VPP pin. The key cannot be read back: test it by encrypting.
    /// A power cut meanwhile leaves part of a key for good, and a flashless part then never boots.
    pub fn permanently_program_key_1(
        &mut self,
        key: &Key,
        _: Irreversible,
    ) -> Result<(), AesError> {
        self.program_key(PROGRAM_KEY_1, key)
    }

    /// Stores [`KeySource::Otp2`], in the same way and with the same risk of a partial key, but with
    /// no effect on booting.
    pub fn permanently_program_key_2(
        &mut self,
        key: &Key,
        _: Irreversible,
    ) -> Result<(), AesError> {
        self.program_key(PROGRAM_KEY_2, key)
    }

    fn program_key(&self, function: u32, key: &Key) -> Result<(), AesError> {
        if key.0.iter().fold(0, |all, word| all | word) == 0 {
            return Err(AesError::BlankKey);
        }
        otp::start(&self.rom.cpu).map_err(AesError::Otp)?;
        self.call_with_key(function, key)
    }
}
