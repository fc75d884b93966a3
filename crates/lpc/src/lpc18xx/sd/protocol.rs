//! The commands and the status word of SD and MMC cards.

use super::SdError;
use crate::registers::sdmmc::CMD;

/// A command, as the controller's register takes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Command(pub u32);

const IN_TURN: u32 = CMD::WAIT_PRVDATA_COMPLETE.mask();
/// The answer that carries the voltages has no CRC.
const UNCHECKED: u32 = CMD::RESPONSE_EXPECT.mask() | IN_TURN;
const SHORT: u32 = UNCHECKED | CMD::CHECK_RESPONSE_CRC.mask();
const LONG: u32 = SHORT | CMD::RESPONSE_LENGTH.mask();
const READS: u32 = SHORT | CMD::DATA_EXPECTED.mask();
const WRITES: u32 = READS | CMD::READ_WRITE.mask();
const THEN_STOPS: u32 = CMD::SEND_AUTO_STOP.mask();

pub const GO_IDLE_STATE: Command = Command(CMD::SEND_INITIALIZATION.mask());
pub const MMC_SEND_OP_COND: Command = Command(1 | UNCHECKED);
pub const ALL_SEND_CID: Command = Command(2 | LONG);
pub const RELATIVE_ADDRESS: Command = Command(3 | SHORT);
pub const MMC_SWITCH: Command = Command(6 | SHORT);
pub const SELECT_CARD: Command = Command(7 | SHORT);
pub const SD_SEND_IF_COND: Command = Command(8 | SHORT);
pub const MMC_SEND_EXT_CSD: Command = Command(8 | READS);
pub const SEND_CSD: Command = Command(9 | LONG);
pub const STOP_TRANSMISSION: Command = Command(12 | SHORT & !IN_TURN | CMD::STOP_ABORT_CMD.mask());
pub const SEND_STATUS: Command = Command(13 | SHORT & !IN_TURN);
pub const SET_BLOCKLEN: Command = Command(16 | SHORT);
pub const READ_SINGLE_BLOCK: Command = Command(17 | READS);
pub const READ_MULTIPLE_BLOCK: Command = Command(18 | READS | THEN_STOPS);
pub const WRITE_BLOCK: Command = Command(24 | WRITES);
pub const WRITE_MULTIPLE_BLOCK: Command = Command(25 | WRITES | THEN_STOPS);
pub const APP_CMD: Command = Command(55 | SHORT);
// These two follow `APP_CMD`.
pub const SD_SET_BUS_WIDTH: Command = Command(6 | SHORT);
pub const SD_SEND_OP_COND: Command = Command(41 | UNCHECKED);

impl Command {
    /// Whether the controller sends [`STOP_TRANSMISSION`] after its data.
    pub const fn stops_itself(self) -> bool {
        self.0 & THEN_STOPS != 0
    }
}

/// What most commands are answered with.
#[derive(Clone, Copy, Debug)]
pub struct Status(pub u32);

impl Status {
    const OUT_OF_RANGE: u32 = 1 << 31;
    const WP_VIOLATION: u32 = 1 << 26;
    const CARD_IS_LOCKED: u32 = 1 << 25;
    /// Range, address, block length, ECC, the card's controller, "error" and MMC's switch. Bits 22
    /// and 23 are left out: they tell of an earlier command, which got no answer.
    const FAILURES: u32 = 0xE038_0080;
    const READY_FOR_DATA: u32 = 1 << 8;

    pub const fn check(self) -> Result<Self, SdError> {
        if self.0 & Self::CARD_IS_LOCKED != 0 {
            Err(SdError::Locked)
        } else if self.0 & Self::WP_VIOLATION != 0 {
            Err(SdError::WriteProtected)
        } else if self.0 & Self::FAILURES != 0 {
            Err(SdError::Card { status: self.0 })
        } else {
            Ok(self)
        }
    }

    /// A card that is stopped after its last block may already have looked for the next.
    pub const fn check_after_data(self) -> Result<Self, SdError> {
        Self(self.0 & !Self::OUT_OF_RANGE).check()
    }

    const fn state(self) -> u32 {
        self.0 >> 9 & 0xF
    }

    /// In the transfer state, with all writes done.
    pub const fn is_ready(self) -> bool {
        self.state() == 4 && self.0 & Self::READY_FOR_DATA != 0
    }

    /// Sending blocks, or waiting for them.
    pub const fn is_in_transfer(self) -> bool {
        matches!(self.state(), 5 | 6)
    }
}
