use super::super::{Memory, ReadMemory};
use super::storage::nor_flash::{ErrorType, MultiwriteNorFlash, NorFlash, ReadNorFlash};
use super::{capacity, maybe_async};
use crate::layout::check_multiples;
use crate::{Error, Rewrite};

/// A memory as an embedded-storage `NorFlash`, for littlefs, sequential-storage, embassy-boot and
/// their like.
///
/// That trait wants its sizes as constants, so name them, and [`new`](Self::new) checks them against
/// the memory. With `MULTIWRITE`, it is a `MultiwriteNorFlash` too.
#[derive(Debug)]
pub struct AsNorFlash<
    M,
    const WRITE_SIZE: usize,
    const ERASE_SIZE: usize,
    const MULTIWRITE: bool = false,
>(M);

impl<M: ReadMemory, const WRITE_SIZE: usize, const ERASE_SIZE: usize, const MULTIWRITE: bool>
    AsNorFlash<M, WRITE_SIZE, ERASE_SIZE, MULTIWRITE>
{
    /// Fails with [`Error::Misaligned`] unless every multiple of `ERASE_SIZE` is the border of a
    /// sector, and with [`Error::Unsupported`] unless `WRITE_SIZE` is whole
    /// [tear units](crate::Geometry::tear_unit), blank bytes are `0xFF` and, for `MULTIWRITE`, the
    /// memory is [`Rewrite::Bitwise`].
    pub fn new(memory: M) -> Result<Self, Error<M::DeviceError>> {
        const { assert!(WRITE_SIZE > 0 && ERASE_SIZE > 0 && ERASE_SIZE.is_multiple_of(WRITE_SIZE)) };
        let geometry = memory.geometry();
        if !(WRITE_SIZE as u32).is_multiple_of(geometry.tear_unit())
            || geometry.erased_value() != 0xFF
            || (MULTIWRITE && geometry.rewrite() != Rewrite::Bitwise)
        {
            return Err(Error::Unsupported);
        }
        if !geometry.size().is_multiple_of(ERASE_SIZE as u32) {
            return Err(Error::Misaligned {
                address: geometry.size(),
            });
        }
        for address in (0..geometry.size()).step_by(ERASE_SIZE) {
            memory.check_erase(address, 0)?;
        }
        Ok(Self(memory))
    }

    /// Gives the memory back.
    pub fn into_inner(self) -> M {
        self.0
    }
}

impl<M: ReadMemory, const W: usize, const E: usize, const MULTI: bool> ErrorType
    for AsNorFlash<M, W, E, MULTI>
{
    type Error = Error<M::DeviceError>;
}

#[maybe_async(AFIT)]
impl<M: ReadMemory, const W: usize, const E: usize, const MULTI: bool> ReadNorFlash
    for AsNorFlash<M, W, E, MULTI>
{
    const READ_SIZE: usize = 1;

    async fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        self.0.read(offset, bytes).await
    }

    fn capacity(&self) -> usize {
        capacity(self.0.geometry().size()) / E * E
    }
}

#[maybe_async(AFIT)]
impl<M: Memory, const W: usize, const E: usize, const MULTI: bool> NorFlash
    for AsNorFlash<M, W, E, MULTI>
{
    const WRITE_SIZE: usize = W;
    const ERASE_SIZE: usize = E;

    async fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        // A reversed range wraps to a length that is out of range, as the trait asks.
        let len = to.wrapping_sub(from);
        self.0.geometry().check_range(from, len)?;
        check_multiples(E as u32, [from, to])?;
        self.0.erase(from, len).await
    }

    async fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        let len = self.0.geometry().check_read(offset, bytes)?;
        check_multiples(W as u32, [offset, offset + len])?;
        self.0.program(offset, bytes).await
    }
}

impl<M: Memory, const W: usize, const E: usize> MultiwriteNorFlash for AsNorFlash<M, W, E, true> {}
