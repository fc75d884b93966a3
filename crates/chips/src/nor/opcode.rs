//! Instructions and status bits that serial flash and EEPROM have in common, and vendors' additions.

pub const WRITE_STATUS: u8 = 0x01;
pub const PROGRAM: u8 = 0x02;
pub const READ: u8 = 0x03;
pub const WRITE_DISABLE: u8 = 0x04;
pub const READ_STATUS: u8 = 0x05;
pub const WRITE_ENABLE: u8 = 0x06;
pub const QUAD_PROGRAM: u8 = 0x32;
pub const READ_SFDP: u8 = 0x5A;
pub const READ_ID: u8 = 0x9F;
pub const WAKE: u8 = 0xAB;
pub const ERASE_CHIP: u8 = 0xC7;
pub const LEAVE_CONTINUOUS_READ: u8 = 0xFF;

// The forms that always take four address bytes. That of a fast read is its opcode plus one.
pub const PROGRAM_WIDE: u8 = 0x12;
pub const READ_WIDE: u8 = 0x13;
pub const QUAD_PROGRAM_WIDE: u8 = 0x34;
pub const ENTER_WIDE_MODE: u8 = 0xB7;
pub const LEAVE_WIDE_MODE: u8 = 0xE9;
pub const WRITE_EXTENDED_ADDRESS: u8 = 0xC5;

pub const SUSPEND: u8 = 0x75;
pub const RESUME: u8 = 0x7A;

pub const BUSY: u8 = 1 << 0;
pub const WRITE_ENABLED: u8 = 1 << 1;
pub const STATUS_LOCK: u8 = 1 << 7;
/// What a pulled-up data line reads as when no chip drives it.
pub const FLOATING: u8 = 0xFF;

/// Winbond's second status register and Spansion's configuration register. On Macronix parts this
/// opcode enters 4-4-4 mode.
pub const READ_STATUS_2: u8 = 0x35;
pub const WRITE_STATUS_2: u8 = 0x31;

pub mod macronix {
    pub const READ_CONFIGURATION: u8 = 0x15;
    pub const SUSPEND: u8 = 0xB0;
    pub const RESUME: u8 = 0x30;
    pub const LEAVE_QPI: u8 = 0xF5;
}

pub mod micron {
    pub const READ_FLAGS: u8 = 0x70;
    pub const CLEAR_FLAGS: u8 = 0x50;
    pub const READY: u8 = 1 << 7;
    pub const ERRORS: u8 = 0b0011_0010;
}

pub mod spansion {
    pub const CLEAR_ERRORS: u8 = 0x30;
    pub const SUSPEND_PROGRAM: u8 = 0x85;
    pub const RESUME_PROGRAM: u8 = 0x8A;
    pub const READ_DYB: u8 = 0xE0;
    pub const READ_PPB: u8 = 0xE2;
    pub const READ_ASP: u8 = 0x2B;
    /// P_ERR and E_ERR in SR1.
    pub const ERRORS: u8 = 0b0110_0000;
    /// TBPARM in CR1.
    pub const PARAMETERS_ON_TOP: u8 = 1 << 2;
    /// Reserved in CR1; the vendor's model takes it as a one-time lock.
    pub const RESERVED: u8 = 1 << 4;
    /// The latency code is CR1's top two bits.
    pub const LATENCY_SHIFT: u8 = 6;
}

pub mod sst {
    pub const ENABLE_STATUS_WRITE: u8 = 0x50;
    pub const PROGRAM_WORD: u8 = 0xAD;
    pub const UNLOCK_ALL: u8 = 0x98;
}
