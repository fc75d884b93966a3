//! What a NOR chip sends.

use super::Nor;
use super::instruction::{Action, Instruction};
use super::protection::lock_register_len;
use crate::chip::FLOATING;
use crate::chip::frame::Frame;
use crate::die::Die;

/// Bit 7 of a bank register.
pub(super) const EXTADD: u8 = 0x80;

/// Fills `buffer` from `bytes[offset..]`, and with `beyond` where they end.
pub(super) fn copy_padded(bytes: &[u8], offset: usize, beyond: u8, buffer: &mut [u8]) {
    let bytes = bytes.get(offset..).unwrap_or_default();
    let (known, rest) = buffer.split_at_mut(bytes.len().min(buffer.len()));
    known.copy_from_slice(&bytes[..known.len()]);
    rest.fill(beyond);
}

/// Fills `buffer` with `bytes` over and over, starting at `offset`.
pub(super) fn copy_repeating(bytes: &[u8], offset: usize, buffer: &mut [u8]) {
    for (index, byte) in buffer.iter_mut().enumerate() {
        *byte = bytes[(offset + index) % bytes.len()];
    }
}

impl Nor {
    #[inline]
    pub(super) fn answer(
        &mut self,
        die: &mut Die,
        instruction: &Instruction,
        frame: &Frame,
        buffer: &mut [u8],
    ) {
        let offset = frame.len;
        match instruction.action {
            Action::ReadStatus(index) => {
                self.settle(die);
                let value = (self.status_word(die) >> (8 * index)) as u8;
                match buffer {
                    // A status poll is not worth a call of `memset`.
                    [byte] => *byte = value,
                    _ => buffer.fill(value),
                }
            }
            Action::Read => die.read_array(self.array_address(instruction, frame), offset, buffer),
            Action::ReadId => copy_padded(&self.id, offset, 0x00, buffer),
            Action::ReadMakerAndDevice => {
                let first = frame.address as usize & 1;
                copy_repeating(&self.spec.maker_and_device, first + offset, buffer);
            }
            Action::Wake => buffer.fill(self.spec.maker_and_device[1]),
            Action::ReadSfdp => {
                let offset = offset.saturating_add(frame.address as usize);
                copy_padded(&self.sfdp, offset, 0xFF, buffer);
            }
            Action::ReadBank => {
                let shows_mode = self.spec.bank_sets_mode && self.modes.four_byte;
                buffer.fill(self.modes.bank | if shows_mode { EXTADD } else { 0 });
            }
            Action::ReadBlockLocks => {
                let bytes = self.block_locks.to_be_bytes();
                let register = &bytes[bytes.len() - lock_register_len(self.spec.size)..];
                copy_padded(register, offset, 0x00, buffer);
            }
            Action::Advanced(command) => self.answer_advanced(die, command, frame, buffer),
            _ => buffer.fill(FLOATING),
        }
    }
}
