//! The numbers of the Serial Flasher Protocol Specification.
//!
//! A request is a command byte and its parameters. The reply is NAK, or ACK and the results.
//! Numbers are little-endian. The one request of variable length is:
//!
//! ```text
//! | SPI | bytes to send: 24 bits | bytes to read: 24 bits | the bytes to send |
//! ```

pub(super) const VERSION: u16 = 1;
pub(super) const ACK: u8 = 0x06;
pub(super) const NAK: u8 = 0x15;
/// The flag for SPI in a set of bus types.
pub(super) const BUS_SPI: u8 = 1 << 3;

pub(super) const NOP: u8 = 0x00;
pub(super) const QUERY_VERSION: u8 = 0x01;
pub(super) const QUERY_COMMANDS: u8 = 0x02;
pub(super) const QUERY_NAME: u8 = 0x03;
pub(super) const QUERY_SERIAL_BUFFER: u8 = 0x04;
pub(super) const QUERY_BUSES: u8 = 0x05;
pub(super) const QUERY_OPERATION_BUFFER: u8 = 0x07;
pub(super) const QUERY_MAX_WRITE: u8 = 0x08;
pub(super) const CLEAR_OPERATIONS: u8 = 0x0B;
pub(super) const ADD_DELAY: u8 = 0x0E;
pub(super) const RUN_OPERATIONS: u8 = 0x0F;
/// Answered with NAK and then ACK.
pub(super) const SYNC: u8 = 0x10;
pub(super) const QUERY_MAX_READ: u8 = 0x11;
pub(super) const SET_BUS: u8 = 0x12;
pub(super) const SPI: u8 = 0x13;
pub(super) const SET_CLOCK: u8 = 0x14;
pub(super) const SET_PINS: u8 = 0x15;

/// A set of commands, one bit each.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct CommandMap(pub(super) [u8; 32]);

impl CommandMap {
    pub(super) fn of(commands: &[u8]) -> Self {
        let mut map = Self::default();
        for command in commands {
            map.0[usize::from(command / 8)] |= 1 << (command % 8);
        }
        map
    }

    pub(super) fn has(&self, command: u8) -> bool {
        self.0[usize::from(command / 8)] & 1 << (command % 8) != 0
    }
}

pub(super) fn to_u24(len: usize) -> [u8; 3] {
    [len as u8, (len >> 8) as u8, (len >> 16) as u8]
}

pub(super) fn from_u24([low, middle, high]: [u8; 3]) -> usize {
    u32::from_le_bytes([low, middle, high, 0]) as usize
}
