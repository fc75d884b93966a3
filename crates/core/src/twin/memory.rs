use super::maybe_async;
use crate::{Error, Layout};

/// A memory that can be read.
#[maybe_async(AFIT)]
pub trait ReadMemory: Layout {
    /// What the bus or controller underneath can report, carried by [`Error::Device`].
    type DeviceError: core::fmt::Debug;

    /// Fills `buffer` from `address` on. Any address and length inside the memory will do.
    async fn read(
        &mut self,
        address: u32,
        buffer: &mut [u8],
    ) -> Result<(), Error<Self::DeviceError>>;
}

/// Flash or EEPROM. The writer, the adapters and the command are written against this trait alone.
///
/// These are the raw operations, with the part's own alignment rules. To store bytes at any address
/// whatever was there before, use the [`Writer`](super::Writer).
///
/// # What every implementation promises
///
/// - When a call returns `Ok`, the work is finished and survives a power cut.
/// - A call that is out of range, misaligned or protected changes nothing.
/// - `program` and `erase` do their work even if the bytes already read right, because after a power
///   cut they may only look right.
/// - No call panics or waits without bound, and the memory is usable after an error.
///
/// [`conformance::check`](super::conformance::check) tests a driver against these rules.
///
/// # What a power cut may leave
///
/// | Cut during | Affected | State |
/// |---|---|---|
/// | `program` on flash | every [tear unit](crate::Geometry::tear_unit) that the call touches | Any subset of the bits changed, in any order. Some may read differently each time, or read right now and wrong later. |
/// | `program` or `erase` on EEPROM | the same | Any value, in bytes of those units that were not addressed too. |
/// | `erase` on flash | the whole range | Any value. It may read blank and still not hold data. |
///
/// A torn program changes at least one bit for good, or counts as not having happened. Affected bytes
/// can still be read, without an error.
///
/// All other bytes keep their value. Only a completed erase (on EEPROM, a completed program) makes
/// the affected bytes dependable again. Dropping a future, or a failed call, counts as a cut.
#[maybe_async(AFIT)]
pub trait Memory: ReadMemory {
    /// Programs `data` at `address`; both are multiples of the
    /// [write unit](crate::Geometry::write_unit). The driver splits at pages.
    ///
    /// What the bytes may hold beforehand depends on [`Rewrite`](crate::Rewrite).
    async fn program(&mut self, address: u32, data: &[u8]) -> Result<(), Error<Self::DeviceError>>;

    /// Sets `len` bytes from `address` on to the [erased value](crate::Geometry::erased_value),
    /// using the largest [erase blocks](Layout::erase_block) that fit.
    ///
    /// The range consists of whole sectors; on EEPROM, which has none, of whole write units.
    async fn erase(&mut self, address: u32, len: u32) -> Result<(), Error<Self::DeviceError>>;

    /// Fails with [`Error::Protected`], naming the first such address, if the range is known to be
    /// write-protected anywhere. Changes nothing.
    async fn check_writable(
        &mut self,
        address: u32,
        len: u32,
    ) -> Result<(), Error<Self::DeviceError>> {
        self.geometry().check_range(address, len)
    }
}

#[maybe_async(AFIT)]
impl<M: ReadMemory + ?Sized> ReadMemory for &mut M {
    type DeviceError = M::DeviceError;

    async fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), Error<M::DeviceError>> {
        M::read(self, address, buffer).await
    }
}

#[maybe_async(AFIT)]
impl<M: Memory + ?Sized> Memory for &mut M {
    async fn program(&mut self, address: u32, data: &[u8]) -> Result<(), Error<M::DeviceError>> {
        M::program(self, address, data).await
    }

    async fn erase(&mut self, address: u32, len: u32) -> Result<(), Error<M::DeviceError>> {
        M::erase(self, address, len).await
    }

    async fn check_writable(
        &mut self,
        address: u32,
        len: u32,
    ) -> Result<(), Error<M::DeviceError>> {
        M::check_writable(self, address, len).await
    }
}
