use memloft::{Error, Operation};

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
