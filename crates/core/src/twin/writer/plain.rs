use super::super::Memory;
use super::access::{Access, check_geometry};
use super::job::{Job, Options};
use super::maybe_async;
use crate::span::Span;
use crate::writing::DEFAULT_BUFFER;
use crate::writing::content::Piece;
use crate::{EraseMode, Report, WriteError};

/// Writes or erases any range of any [`Memory`], erasing and programming no more than it must.
///
/// It skips what is already right, programs each write-once unit once, and picks the mix of erase
/// sizes that takes the least time. Range, protection, erase mode and scratch are all checked before
/// the first byte changes. Bytes outside the range keep their value, unless
/// [`discard_neighbours`](Self::discard_neighbours) allows otherwise.
///
/// **It is not power-safe.** A cut can leave every sector that the range touches in any state, the
/// bytes around the range included. After a cut, write again with [`EraseMode::Force`]: bytes that
/// look right may be half-programmed. [`JournalledWriter`](super::JournalledWriter) is the safe form.
///
/// On write-once memories it takes a unit that reads blank to be unprogrammed, and never programs one
/// with blank bytes itself. Where other code may have done so, use [`EraseMode::Force`].
///
/// `BUFFER` is the stack that it reads through: 512 bytes, or 64 on 16-bit targets.
#[derive(Debug)]
#[must_use]
pub struct Writer<'s, const BUFFER: usize = DEFAULT_BUFFER> {
    options: Options,
    scratch: &'s mut [u8],
}

impl Writer<'static> {
    /// A writer that erases as required, verifies, and has no scratch.
    pub const fn new() -> Self {
        let options = Options {
            mode: EraseMode::AsRequired,
            verify: true,
            discard: false,
            wide: false,
        };
        Self {
            options,
            scratch: &mut [],
        }
    }
}

impl Default for Writer<'static> {
    fn default() -> Self {
        Self::new()
    }
}

#[maybe_async(AFIT)]
impl<'s, const BUFFER: usize> Writer<'s, BUFFER> {
    /// Sets when to erase.
    pub const fn erase_mode(mut self, mode: EraseMode) -> Self {
        self.options.mode = mode;
        self
    }

    /// Sets whether to read back what was written, restored neighbours included.
    pub const fn verify(mut self, verify: bool) -> Self {
        self.options.verify = verify;
        self
    }

    /// Gives RAM in which the bytes around the range wait out an erase.
    ///
    /// One [sector](crate::Geometry::sector_size) always suffices. Less does where the neighbours are
    /// few or partly blank, and [`WriteError::NeedsScratch`] says how much.
    pub const fn scratch(self, scratch: &mut [u8]) -> Writer<'_, BUFFER> {
        Writer {
            options: self.options,
            scratch,
        }
    }

    /// Lets an erase wipe the rest of the first and last sector, where the scratch cannot keep it.
    pub const fn discard_neighbours(mut self) -> Self {
        self.options.discard = true;
        self
    }

    /// Lets a large erase take in sectors that the range does not touch, where that is faster and
    /// the scratch can keep them. Those sectors are then at risk in a power cut too.
    pub const fn widen_erases(mut self) -> Self {
        self.options.wide = true;
        self
    }

    /// Reads through `N` bytes of stack: a power of two, no less than the memory's write unit.
    pub const fn buffer<const N: usize>(self) -> Writer<'s, N> {
        const {
            assert!(
                N.is_power_of_two(),
                "the buffer size must be a power of two"
            )
        };
        Writer {
            options: self.options,
            scratch: self.scratch,
        }
    }

    /// Makes the memory hold `data` at `address`.
    pub async fn write<M: Memory>(
        &mut self,
        memory: &mut M,
        address: u32,
        data: &[u8],
    ) -> Result<Report, WriteError<M::DeviceError>> {
        memory.geometry().check_read(address, data)?;
        self.run(memory, Piece::of(address, data)).await
    }

    /// Makes `len` bytes from `address` on blank. Unless the mode is [`EraseMode::Force`], sectors in
    /// which they already read blank are skipped.
    pub async fn erase<M: Memory>(
        &mut self,
        memory: &mut M,
        address: u32,
        len: u32,
    ) -> Result<Report, WriteError<M::DeviceError>> {
        let geometry = memory.geometry();
        geometry.check_range(address, len)?;
        self.run(
            memory,
            Piece::filled(Span::sized(address, len), geometry.erased_value()),
        )
        .await
    }

    async fn run<M: Memory>(
        &mut self,
        memory: &mut M,
        data: Piece<'_>,
    ) -> Result<Report, WriteError<M::DeviceError>> {
        check_geometry(&memory.geometry(), BUFFER)?;
        if data.span.is_empty() {
            return Ok(Report::default());
        }
        let mut buffer = [0; BUFFER];
        let mut job = Job::new(
            Access::new(memory, &mut buffer),
            data,
            self.options,
            self.scratch,
        )?;
        job.run().await
    }
}
