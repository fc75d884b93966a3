//! What an SPI chip's logic and the wire in front of it tell each other.

use memloft::IoMode;

use crate::die::Die;

/// How bits travel: on how many lines, and whether on both clock edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Width {
    pub lines: u8,
    pub ddr: bool,
}

impl Width {
    pub const SINGLE: Self = Self::sdr(1);
    pub const QUAD: Self = Self::sdr(4);

    pub const fn sdr(lines: u8) -> Self {
        Self { lines, ddr: false }
    }

    pub const fn of_address(io: IoMode) -> Self {
        Self {
            lines: io.address_lines(),
            ddr: io.is_ddr(),
        }
    }

    pub const fn of_data(io: IoMode) -> Self {
        Self {
            lines: io.data_lines(),
            ddr: io.is_ddr(),
        }
    }

    pub const fn clocks_per_byte(self) -> u8 {
        8 >> (self.lines / 2 + self.ddr as u8)
    }
}

impl Default for Width {
    fn default() -> Self {
        Self::SINGLE
    }
}

/// What the chip expects after an opcode.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub io: IoMode,
    pub address_bytes: u8,
    pub mode_byte: bool,
    pub dummy_clocks: u8,
    /// Whether the data goes from the chip to the host.
    pub replies: bool,
}

impl Shape {
    /// Data straight after the opcode, on one line.
    pub const fn plain(replies: bool) -> Self {
        Self {
            io: IoMode::Single,
            address_bytes: 0,
            mode_byte: false,
            dummy_clocks: 0,
            replies,
        }
    }
}

impl Default for Shape {
    fn default() -> Self {
        Self::plain(false)
    }
}

/// What the chip expects when CS# falls.
pub(crate) enum Opening {
    Opcode(Width),
    /// A read that needs no opcode.
    Implied(Shape),
}

/// What the chip has received since CS# fell.
#[derive(Clone, Default)]
pub(crate) struct Frame {
    pub address: u32,
    pub mode_byte: Option<u8>,
    /// Data bytes moved so far, either way.
    pub len: usize,
    /// The data received or, if there was a lot, at least its last [`Frame::KEPT`] bytes.
    pub data: Vec<u8>,
    /// Whether CS# rose after the header and between two bytes.
    pub is_whole: bool,
    /// The host's first byte, if it went out on one line, whatever the chip made of it.
    pub first_byte: Option<u8>,
}

impl Frame {
    /// More than any page.
    const KEPT: usize = 1024;

    pub fn push(&mut self, bytes: &[u8]) {
        self.len += bytes.len();
        self.data
            .extend_from_slice(&bytes[bytes.len().saturating_sub(Self::KEPT)..]);
        if self.data.len() > 2 * Self::KEPT {
            self.data.drain(..Self::KEPT);
        }
    }
}

/// The command logic of an SPI chip.
pub(crate) trait SpiLogic {
    /// CS# has fallen.
    fn open(&mut self, die: &mut Die) -> Opening;

    /// `None` makes the chip deaf until CS# rises.
    fn decode(&mut self, die: &mut Die, opcode: u8) -> Option<Shape>;

    /// Gives the data bytes from `frame.len` on.
    fn reply(&mut self, die: &mut Die, frame: &Frame, buffer: &mut [u8]);

    /// CS# has risen on a command that was not ignored.
    fn close(&mut self, die: &mut Die, frame: &Frame);

    /// Whether the HOLD# pin has that function at present.
    fn obeys_hold(&self) -> bool;
}
