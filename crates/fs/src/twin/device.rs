//! The memory, with programs verified and frames checked.

use super::{Memory, ReadMemory, maybe_async};
use crate::Error;
use crate::bytes::{narrow, part_mut, wide};
use crate::error::{Fault, Outcome};
use crate::format::frame::{DATA, Frame, Salt};
use crate::format::header::{HEADER_SIZE, Header};

/// The stack that comparisons read through.
const CHUNK: usize = 64;

pub(super) struct Device<M: ReadMemory> {
    pub memory: M,
    /// The memory's last error in this call.
    cause: Option<memloft::Error<M::DeviceError>>,
    /// The number that goes with the last [`Fault`].
    pub detail: u32,
    pub volume_id: u32,
    pub blank: u8,
    checks_programs: bool,
}

#[maybe_async(AFIT)]
impl<M: ReadMemory> Device<M> {
    pub fn new(memory: M) -> Self {
        let geometry = memory.geometry();
        Self {
            blank: geometry.erased_value(),
            checks_programs: geometry.checks_programs(),
            memory,
            cause: None,
            detail: 0,
            volume_id: 0,
        }
    }

    #[inline(never)]
    pub fn error(&mut self, fault: Fault) -> Error<M::DeviceError> {
        fault.into_error(self.cause.take(), self.detail)
    }

    pub fn has_failed(&self) -> bool {
        self.cause.is_some()
    }

    pub fn forget_failure(&mut self) {
        self.cause = None;
    }

    pub fn damaged<T>(&mut self, address: u32) -> Outcome<T> {
        self.detail = address;
        Err(Fault::Damaged)
    }

    pub fn salt(&self, address: u32) -> Salt {
        let volume = self.volume_id;
        Salt { volume, address }
    }

    #[inline(never)]
    fn note(&mut self, error: memloft::Error<M::DeviceError>) -> Fault {
        let fault = match error {
            memloft::Error::ProgramFailed { .. } | memloft::Error::EraseFailed { .. } => {
                Fault::Worn
            }
            // Only a pointer that was stored can lead outside.
            memloft::Error::OutOfRange { address, .. } => {
                self.detail = address;
                return Fault::Damaged;
            }
            _ => Fault::Memory,
        };
        self.cause = Some(error);
        fault
    }

    #[inline(never)]
    pub async fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome {
        let result = self.memory.read(address, buffer).await;
        result.map_err(|error| self.note(error))
    }

    /// Whether `len` bytes are as `expected`, and blank after its end.
    async fn holds(&mut self, address: u32, len: usize, expected: &[u8]) -> Outcome<bool> {
        let mut buffer = [0; CHUNK];
        let mut done = 0;
        while done < len {
            let chunk = part_mut(&mut buffer, 0, CHUNK.min(len - done));
            self.read(address.wrapping_add(wide(done)), chunk).await?;
            for found in chunk {
                if found != expected.get(done).unwrap_or(&self.blank) {
                    return Ok(false);
                }
                done += 1;
            }
        }
        Ok(true)
    }

    pub async fn is_blank(&mut self, address: u32, len: u32) -> Outcome<bool> {
        self.holds(address, narrow(len), &[]).await
    }

    /// Reads one copy of a header, and says whether it is valid.
    pub async fn read_header_copy(&mut self, address: u32, header: &mut Header) -> Outcome<bool> {
        self.read(address, part_mut(&mut header.0, 0, DATA)).await?;
        if !header.has_magic() {
            return Ok(false);
        }
        let rest = part_mut(&mut header.0, DATA, HEADER_SIZE);
        self.read(address + DATA as u32, rest).await?;
        Ok(header.is_intact())
    }

    /// Reads the header of the segment at `start`, and says whether either copy is valid.
    pub async fn read_header(&mut self, start: u32, header: &mut Header) -> Outcome<bool> {
        let second = start + HEADER_SIZE as u32;
        Ok(self.read_header_copy(start, header).await?
            || self.read_header_copy(second, header).await?)
    }
}

#[maybe_async(AFIT)]
impl<M: Memory> Device<M> {
    /// Programs the first `len` bytes of `frame` and reads it back, because most flash does not report a failure.
    pub async fn program(
        &mut self,
        address: u32,
        frame: &Frame,
        len: u32,
        is_bulk: bool,
    ) -> Outcome {
        let data = frame.part(0, narrow(len));
        let result = self.memory.program(address, data).await;
        result.map_err(|error| self.note(error))?;
        // A single misread must not cost a segment.
        for _ in 0..2 {
            if (is_bulk && self.checks_programs) || self.holds(address, data.len(), data).await? {
                return Ok(());
            }
        }
        Err(self.note(memloft::Error::ProgramFailed { address }))
    }

    pub async fn erase(&mut self, address: u32, len: u32) -> Outcome {
        let result = self.memory.erase(address, len).await;
        result.map_err(|error| self.note(error))
    }
}
