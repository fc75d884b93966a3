//! What a controller needs that maps the chip into memory.

use memloft::{Command, IoMode};

use super::SpiNor;
use super::hal::delay::DelayNs;
use super::io::CommandBus;
use crate::nor::family::Quirks;
use crate::nor::{NARROW_LIMIT, NorPart};

/// Spansion, Macronix, GigaDevice and Winbond. Micron wants a configuration bit set first.
const CONTINUOUS_MAKERS: [u8; 4] = [0x01, 0xC2, 0xC8, 0xEF];
/// It fits all their rules: a high nibble of Ah, opposite nibbles, and 10 in bits 5 and 4.
const CONTINUOUS_MODE_BYTE: u8 = 0xA5;

impl<B: CommandBus, D: DelayNs, P: NorPart> SpiNor<B, D, P> {
    /// The bus, for its own settings. The driver does not learn of commands sent through this.
    pub fn bus_mut(&mut self) -> &mut B {
        &mut self.port.bus
    }

    /// [`read_command`](Self::read_command) with the mode byte after which the chip expects the next
    /// read without its opcode. `None` unless the read is 1-4-4 and the part is known to do that.
    ///
    /// Before any other call, end that mode with a read that has `read_command`'s mode byte.
    pub fn continuous_read_command(&self, address: u32) -> Option<Command> {
        let read = self.read_command(address);
        let [maker, ..] = self.part().id();
        (read.io == IoMode::QuadIo
            && read.mode_byte.is_some()
            && CONTINUOUS_MAKERS.contains(&maker))
        .then(|| read.with_mode_byte(CONTINUOUS_MODE_BYTE))
    }

    /// Whether the idle chip answers [`read_command`](Self::read_command) between any two commands
    /// of a call below `end`. It does not in 4-byte mode, or during SST's word programming.
    pub fn stays_readable(&self, end: u32) -> bool {
        let part = self.part();
        let sector = part.erases.iter().filter(|erase| erase.size_bits != 0);
        let sector = sector.min_by_key(|erase| erase.size_bits);
        let erases_in_wide_mode = part.has(Quirks::WIDE_MODE)
            && end > NARROW_LIMIT
            && sector.is_some_and(|erase| !erase.wide);
        !(part.has(Quirks::WORD_PROGRAM) || self.needs_wide_mode(end) || erases_in_wide_mode)
    }
}
