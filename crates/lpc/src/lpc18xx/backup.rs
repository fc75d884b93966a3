use core::convert::Infallible;

use memloft::cpu::Arm;
use memloft::{Error, Geometry, Layout, Memory, ReadMemory};

use super::{IoError, Lpc18xx, Unit};
use crate::Hardware;
use crate::pages::{pieces, read_by_words};
use crate::registers::Registers;
use crate::registers::lpc18xx::REGFILE;
use crate::registers::regfile::REGFILE0;

const GEOMETRY: Geometry = Geometry::eeprom(256, 4)
    .with_tear_unit(4)
    .with_erased_value(0);

type Outcome = Result<(), Error<Infallible>>;

/// The 256 bytes in the real-time clock's power domain, as a [`Memory`] that does not wear.
///
/// They outlast every reset and deep power-down, and a power cut as long as VBAT holds. After that
/// they hold anything, which a [`Setting`](memloft::Setting) reports as damage.
#[derive(Debug)]
pub struct BackupRegisters<A = Hardware> {
    registers: Registers<A>,
}

impl<A: Arm> Lpc18xx<A> {
    /// The battery-backed registers.
    pub fn backup_registers(&mut self) -> Result<BackupRegisters<A>, IoError> {
        self.take(Unit::BackupRegisters)?;
        let registers = self.registers(REGFILE + REGFILE0);
        Ok(BackupRegisters { registers })
    }
}

impl<A: Arm> BackupRegisters<A> {
    fn store(&mut self, address: u32, len: u32, mut bytes: impl Iterator<Item = u8>) -> Outcome {
        for piece in pieces::<4>(address, len) {
            let word = piece.merge(&mut bytes, |word| self.read(piece.start, word))?;
            let word = u32::from_le_bytes(word);
            self.registers.write(piece.start, word);
            // Reading it back also waits for the write to reach the other power domain.
            if self.registers.read(piece.start) != word {
                let address = address.max(piece.start);
                return Err(Error::ProgramFailed { address });
            }
        }
        Ok(())
    }
}

impl<A> Layout for BackupRegisters<A> {
    fn geometry(&self) -> Geometry {
        GEOMETRY
    }
}

impl<A: Arm> ReadMemory for BackupRegisters<A> {
    type DeviceError = Infallible;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome {
        GEOMETRY.check_read(address, buffer)?;
        read_by_words(address, buffer, |at| self.registers.read(at));
        Ok(())
    }
}

impl<A: Arm> Memory for BackupRegisters<A> {
    fn program(&mut self, address: u32, data: &[u8]) -> Outcome {
        let len = GEOMETRY.check_program(address, data)?;
        self.store(address, len, data.iter().copied())
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome {
        self.check_erase(address, len)?;
        self.store(address, len, core::iter::repeat(GEOMETRY.erased_value()))
    }
}
