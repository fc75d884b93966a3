use memloft::{Error, Operation};

use super::part::LONGEST_US;
use super::{EraseType, Part};

/// Something that keeps the chip busy.
#[derive(Clone, Copy, Debug)]
pub struct Work {
    pub operation: Operation,
    pub address: u32,
    pub len: u32,
    pub typical_us: u32,
    pub limit_us: u32,
}

impl Work {
    /// Flash-based status registers are the slowest: 2 s at most on the S25FL512S, whose PPB erase
    /// takes as long as a sector, 2.6 s.
    pub const REGISTER_WRITE: Self = Self {
        operation: Operation::RegisterWrite,
        address: 0,
        len: 0,
        typical_us: 400,
        limit_us: 3_000_000,
    };

    /// The error for a chip that says it failed, or that did not do the work.
    #[inline(always)]
    pub fn failure<E>(&self) -> Error<E> {
        match self.operation {
            Operation::Program => Error::ProgramFailed {
                address: self.address,
            },
            Operation::Erase => Error::EraseFailed {
                address: self.address,
                len: self.len,
            },
            _ => Error::RegisterLocked,
        }
    }
}

// These are inlined so that, for a named part, they fold into constants.
impl Part {
    #[inline(always)]
    pub(crate) fn program_work(&self, address: u32, len: u32) -> Work {
        let (shortest, page) = (
            u32::from(self.times.shortest_program_us),
            u32::from(self.times.page_program_us),
        );
        let typical_us = shortest + (((page - shortest) * len) >> self.page_bits);
        let limit_us = page * u32::from(self.times.program_factor);
        Work {
            operation: Operation::Program,
            address,
            len,
            typical_us,
            limit_us,
        }
    }

    #[inline(always)]
    pub(crate) fn erase_work(&self, address: u32, len: u32, erase: &EraseType) -> Work {
        let limit_us = erase.typical_us * u32::from(self.times.erase_factor);
        Work {
            operation: Operation::Erase,
            address,
            len,
            typical_us: erase.typical_us,
            limit_us,
        }
    }

    /// Whatever an earlier run of the firmware may have begun: at worst, a chip erase.
    #[inline(always)]
    pub(crate) fn start_up_work(&self) -> Work {
        let limit_us = if self.longest_us == 0 {
            LONGEST_US
        } else {
            self.longest_us
        };
        Work {
            operation: Operation::StartUp,
            limit_us,
            ..Work::REGISTER_WRITE
        }
    }
}
