use memloft::{Layout, Memory, ReadMemory};

use crate::driver::Outcome;
use crate::plan::Pace;
use crate::ranges::{Ranges, chunks, offsets};
use crate::{Error, Target};

/// Reads are rounded out to this, since a few more bytes cost less than another round trip.
const LINE: u32 = 32;

/// A target of which no byte is read twice, unless it has been changed in between.
pub(in crate::fs) struct Cached<'t> {
    memory: &'t mut Target,
    pace: Pace,
    /// As long as the chip. The system backs only the pages that get used.
    bytes: Vec<u8>,
    known: Ranges,
}

impl<'t> Cached<'t> {
    pub fn new(target: &'t mut Target) -> Self {
        Self {
            bytes: vec![0; target.geometry().size() as usize],
            pace: target.pace(),
            memory: target,
            known: Ranges::default(),
        }
    }

    pub fn target(&self) -> &Target {
        self.memory
    }

    /// What is read back after a change has to come from the chip.
    fn forget(&mut self, address: u32, len: u32) {
        self.known.remove(address..address.saturating_add(len));
    }
}

impl Layout for Cached<'_> {
    super::same_layout!();
}

impl ReadMemory for Cached<'_> {
    type DeviceError = Error;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome<()> {
        let geometry = self.geometry();
        let wanted = address..address + geometry.check_read(address, buffer)?;
        let lines =
            address - address % LINE..wanted.end.next_multiple_of(LINE).min(geometry.size());
        for gap in self.known.gaps(lines).collect::<Vec<_>>() {
            for chunk in chunks(gap, self.pace.read_size()) {
                ReadMemory::read(
                    self.memory,
                    chunk.start,
                    &mut self.bytes[offsets(&chunk, 0)],
                )?;
                self.known.insert(chunk);
            }
        }
        buffer.copy_from_slice(&self.bytes[offsets(&wanted, 0)]);
        Ok(())
    }
}

impl Memory for Cached<'_> {
    fn program(&mut self, address: u32, data: &[u8]) -> Outcome<()> {
        self.forget(address, data.len() as u32);
        self.memory.program(address, data)
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome<()> {
        self.forget(address, len);
        Memory::erase(self.memory, address, len)
    }

    fn check_writable(&mut self, address: u32, len: u32) -> Outcome<()> {
        self.memory.check_writable(address, len)
    }
}
