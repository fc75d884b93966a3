//! The one-time memory, its random numbers and its ROM driver (UM10430, chapter 3).

use super::matrix::Port;
use super::trap::{Cause, Outcome, Trap, require};
use crate::circuit::Dies;
use crate::die::{Die, Program, US, Work};

pub(super) const KEY_1: u32 = 0x10;
pub(super) const KEY_2: u32 = 0x20;
const CONTROL: u32 = 0x30;
const USB_ID: u32 = 0x34;
const RANDOM: u32 = 0x50;

const USB_ID_ENABLE: u32 = 1 << 23;
const BOOT_SRC: u32 = 0xF << 25;
const JTAG_DISABLE: u32 = 1 << 31;

const SOME_BITS_ALREADY_PROGRAMMED: u32 = 0x7_0002;
const ALL_DATA_OR_MASK_ZERO: u32 = 0x7_0003;
const READ_DATA_MISMATCH: u32 = 0x7_0005;
const USB_ID_ENABLED: u32 = 0x7_0006;

const WORD_NS: u64 = 100 * US;

/// What the drivers need to know of their part and board.
#[derive(Clone, Copy)]
pub(super) struct Fuses {
    /// The memory's place among the dies.
    pub die: usize,
    pub is_secure: bool,
    pub has_flash: bool,
    pub is_first_revision: bool,
    pub has_vpp: bool,
}

#[derive(Clone, Default)]
pub(super) struct Otp {
    is_ready: bool,
    pub random: Option<[u8; 16]>,
}

impl Otp {
    pub fn read(&self, dies: &mut Dies, fuses: Fuses, offset: u32) -> Outcome<u32> {
        match offset {
            KEY_1..CONTROL if fuses.is_secure => {
                Err(Trap::new(Cause::Forbidden, "the AES keys cannot be read"))
            }
            ..0x40 => Ok(word(&mut dies.get(fuses.die).die, offset)),
            RANDOM..0x60 => {
                let random = self.random.ok_or_else(no_random_number)?;
                Ok((u128::from_le_bytes(random) >> (8 * (offset - RANDOM))) as u32)
            }
            _ => Err(Trap::no_register()),
        }
    }

    /// Runs the function at `offset` in the driver's table.
    pub fn call(
        &mut self,
        port: &mut Port,
        fuses: Fuses,
        offset: u32,
        [first, second, ..]: [u32; 4],
    ) -> Outcome<u32> {
        let has_banks = fuses.has_flash && !fuses.is_first_revision;
        let exists = match offset {
            0x14 | 0x18 => has_banks && !fuses.is_secure,
            0x1C => has_banks,
            0x08 => fuses.is_secure && !fuses.has_flash,
            _ => !matches!(offset, 0x10 | 0x2C | 0x30),
        };
        let rule = "this OTP function is not for this part and revision";
        require(exists, Cause::Forbidden, rule)?;
        let rule = "otp_Init must come before any programming";
        require(
            self.is_ready || matches!(offset, 0 | 0x34),
            Cause::Sequence,
            rule,
        )?;
        let mut writes = Vec::new();
        if let 0x14..=0x1C = offset {
            let (data, mask) = (block(port, first)?, block(port, second)?);
            let words = data.as_chunks().0.iter().zip(mask.as_chunks().0);
            let addresses = (KEY_1 + 4 * (offset - 0x14)..).step_by(4);
            writes.extend(addresses.zip(words).map(|(address, (&data, &mask))| {
                (address, u32::from_le_bytes(data), u32::from_le_bytes(mask))
            }));
            writes.retain(|&(address, _, mask)| address != CONTROL && mask != 0);
        }
        let die = &mut port.dies.get(fuses.die).die;
        match offset {
            0x00 => {
                self.is_ready = true;
                return Ok(0);
            }
            0x34 => {
                self.random = Some(die.rng.u128(..).to_le_bytes());
                return Ok(0);
            }
            0x04 => {
                require(first <= 9, Cause::BadValue, "there is no such boot source")?;
                writes.push((CONTROL, first << 25, BOOT_SRC));
            }
            0x08 => writes.push((CONTROL, JTAG_DISABLE, JTAG_DISABLE)),
            0x0C => {
                let rule = "a USB id has 16 bits";
                require((first | second) <= 0xFFFF, Cause::BadValue, rule)?;
                writes.push((USB_ID, first << 16 | second, !0));
                writes.push((CONTROL, USB_ID_ENABLE, USB_ID_ENABLE));
            }
            0x20..=0x28 => writes.push((USB_ID + offset - 0x20, first, second)),
            _ => {}
        }
        let has_usb_id = word(die, CONTROL) & USB_ID_ENABLE != 0;
        Ok(
            match has_usb_id && writes.iter().any(|write| write.0 == USB_ID) {
                true => USB_ID_ENABLED,
                false => program(die, fuses, &writes),
            },
        )
    }
}

pub(super) fn no_random_number() -> Trap {
    Trap::new(Cause::Sequence, "otp_GenRand has not made a random number")
}

/// 16 bytes that a ROM function is pointed to.
pub(super) fn block(port: &mut Port, address: u32) -> Outcome<[u8; 16]> {
    let mut bytes = [0; 16];
    port.matrix.load(port.dies, aligned(address)?, &mut bytes)?;
    Ok(bytes)
}

/// The ROM takes each pointer for one to words (6.5.5).
pub(super) fn aligned(address: u32) -> Outcome<u32> {
    let rule = "the ROM was given a pointer that is not aligned to a word";
    require(address.is_multiple_of(4), Cause::Unaligned, rule).map(|()| address)
}

pub(super) fn word(die: &mut Die, address: u32) -> u32 {
    let mut bytes = [0; 4];
    die.read_array(address, 0, &mut bytes);
    u32::from_le_bytes(bytes)
}

/// Programs words, each given by address, data and mask and each a cut point. Gives the status.
pub(super) fn program(die: &mut Die, fuses: Fuses, writes: &[(u32, u32, u32)]) -> u32 {
    if writes.iter().all(|(_, data, mask)| data & mask == 0) {
        return ALL_DATA_OR_MASK_ZERO;
    } else if writes
        .iter()
        .any(|&(address, _, mask)| word(die, address) & mask != 0)
    {
        return SOME_BITS_ALREADY_PROGRAMMED;
    }
    for &(address, data, mask) in writes {
        if fuses.has_vpp && data & mask != 0 {
            let program = Program {
                page: address..address + 4,
                address,
                data: (data & mask).to_le_bytes().into(),
                marks_quad: false,
            };
            die.start(Work::Program(program), WORD_NS);
            die.now += WORD_NS;
            die.settle();
        }
        if die.supply.is_cut || (word(die, address) ^ data) & mask != 0 {
            return READ_DATA_MISMATCH;
        }
    }
    0
}
