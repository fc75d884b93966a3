//! A command as the controller's registers take it (UM10430, 21.6).

use memloft::{Command, IoMode};

use crate::registers::spifi::{CMD, CTRL};

/// Chip select stays high for six clocks, which is over 50 ns at the highest rate. Data is sampled
/// a whole clock late and by the clock's echo from the pin, as NXP's ROM driver does at full speed.
const CONTROL: u32 =
    CTRL::TIMEOUT.mask() | CTRL::CSHIGH.of(6 - 1) | CTRL::RFCLK.mask() | CTRL::FBCLK.mask();

/// FRAMEFORM is this plus the number of address bytes.
const OPCODE_ONLY: u32 = 1;
/// Its forms for three and four address bytes without an opcode lie this much higher.
const NO_OPCODE: u32 = 2;

/// The register values for one command, without its data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame {
    pub control: u32,
    pub command: u32,
    pub address: u32,
    pub intermediate: u32,
}

impl Frame {
    /// An opcode alone, on one line.
    pub const fn opcode(opcode: u8) -> Self {
        Self {
            control: CONTROL,
            command: CMD::OPCODE.of(opcode as u32) | CMD::FRAMEFORM.of(OPCODE_ONLY),
            address: 0,
            intermediate: u32::MAX,
        }
    }

    /// `None` for double rate, and for a gap that is not up to seven whole bytes.
    pub const fn of(command: &Command) -> Option<Self> {
        let fields = match command.io {
            IoMode::Single => 0,
            IoMode::DualData | IoMode::QuadData => 1,
            IoMode::DualIo | IoMode::QuadIo => 2,
            IoMode::Qpi => 3,
            _ => return None,
        };
        let dummy_bits = command.dummy_clocks as u32 * command.io.address_lines() as u32;
        let gap = dummy_bits / 8 + command.mode_byte.is_some() as u32;
        if !dummy_bits.is_multiple_of(8) || gap > CMD::INTLEN.max() || command.address_bytes > 4 {
            return None;
        }
        let mut frame = Self::opcode(command.opcode).with_address(command.address_bytes);
        frame.control |= CTRL::DUAL.of((command.io.data_lines() == 2) as u32);
        frame.command |= CMD::FIELDFORM.of(fields) | CMD::INTLEN.of(gap);
        frame.address = command.address;
        if let Some(mode) = command.mode_byte {
            frame.intermediate = u32::from_le_bytes([mode, 0xFF, 0xFF, 0xFF]);
        }
        Some(frame)
    }

    /// An opcode followed by `bytes` address bytes.
    pub const fn with_address(mut self, bytes: u8) -> Self {
        self.command += CMD::FRAMEFORM.of(bytes as u32);
        self
    }

    /// The same read for a chip in continuous-read mode.
    pub const fn without_opcode(mut self) -> Self {
        self.command += CMD::FRAMEFORM.of(NO_OPCODE);
        self
    }

    /// The same with `bits` added to the command.
    pub const fn with(mut self, bits: u32) -> Self {
        self.command |= bits;
        self
    }
}
