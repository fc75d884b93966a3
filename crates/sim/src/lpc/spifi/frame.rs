//! The layout of CMD and MCMD (UM10430, tables 336 and 341), and the header that it describes.

use crate::chip::Bytes;
use crate::chip::frame::Width;
use crate::device::State;
use crate::lpc::registers::{bit, field};

#[derive(Clone, Copy, Default)]
pub(super) struct Frame {
    pub command: u32,
    /// CTRL's DUAL.
    pub is_dual: bool,
}

impl Frame {
    pub fn data_len(self) -> usize {
        field(self.command, 13, 0) as usize
    }

    pub fn polls(self) -> bool {
        bit(self.command, 14)
    }

    pub fn sends_data(self) -> bool {
        bit(self.command, 15)
    }

    /// FRAMEFORM.
    pub fn form(self) -> u32 {
        field(self.command, 23, 21)
    }

    /// Whether `status` ends the polling.
    pub fn awaits(self, status: u8) -> bool {
        bit(status.into(), self.command & 7) == bit(self.command, 3)
    }

    pub fn data_width(self) -> Width {
        self.width_from(1)
    }

    /// Selects the chip and sends all that comes before the data.
    pub fn begin(self, chip: &mut State, address: u32, intermediate: u32) {
        let (has_opcode, address_len) = match self.form() as usize {
            form @ ..=5 => (true, form - 1),
            form => (false, form - 3),
        };
        let intermediate = u64::from(intermediate).to_le_bytes();
        let intermediate = &intermediate[..field(self.command, 18, 16) as usize];
        // The controller is never used after a cut.
        _ = chip.select();
        if has_opcode {
            let opcode = (self.command >> 24) as u8;
            chip.shift(self.width_from(3), Bytes::Send(&[opcode]));
        }
        let address = &address.to_be_bytes()[4 - address_len..];
        chip.shift(self.width_from(2), Bytes::Send(address));
        chip.shift(self.width_from(2), Bytes::Send(intermediate));
    }

    /// Moves the data field of a read, and ends the command.
    pub fn receive(self, chip: &mut State, buffer: &mut [u8]) {
        chip.wire.expect_data();
        chip.receive(self.data_width(), buffer);
        _ = chip.deselect();
    }

    /// Moves the data field of a write, and ends the command. That may cut the power.
    pub fn send(self, chip: &mut State, data: &[u8]) {
        // A command without an address field may carry its address among the data.
        if self.form() > 1 && !data.is_empty() {
            chip.wire.expect_data();
        }
        chip.shift(self.data_width(), Bytes::Send(data));
        _ = chip.deselect();
    }

    /// The width of a field that is wide from FIELDFORM `least` on.
    fn width_from(self, least: u32) -> Width {
        match (field(self.command, 20, 19) >= least, self.is_dual) {
            (false, _) => Width::SINGLE,
            (true, true) => Width::sdr(2),
            (true, false) => Width::QUAD,
        }
    }
}
