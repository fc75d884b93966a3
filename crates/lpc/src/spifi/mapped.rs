use memloft::{Error, Memory, ReadMemory, Report, WriteError, Writer};

/// A memory that the processor also sees in its address space.
///
/// The calls here take an address either as an offset, as [`Memory`] does, or as the processor's
/// address in the window. A refused range is named as it was given; other errors name offsets.
///
/// ```
/// # use memloft_lpc::display_module::{Board, Config};
/// use memloft::{EraseMode, Writer};
/// use memloft_lpc::spifi::Mapped;
/// # let model = memloft_sim::lpc::Board::new("lpc4088-dm")?;
/// # let mut qspi = Board::init_on(model.cpu(), Config::new())?.qspi;
///
/// let mut scratch = [0; 4096];
/// let mut writer = Writer::new().erase_mode(EraseMode::Force).scratch(&mut scratch);
/// qspi.store(&mut writer, 0x2800_1000, b"Hello World!")?;
/// qspi.wipe(&mut writer, 0x1005, 6)?;
/// assert_eq!(qspi.window(0x1000, 12)?, b"Hello\xFF\xFF\xFF\xFF\xFF\xFF!");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Mapped: ReadMemory {
    /// The processor's address of offset 0.
    fn window_start(&self) -> u32;

    /// `len` bytes in place, without a copy. The slice cannot be held across a write:
    ///
    /// ```compile_fail,E0499
    /// # use memloft::Memory;
    /// # use memloft_lpc::spifi::{Mapped, SpifiFlash};
    /// fn stale(qspi: &mut SpifiFlash) -> u8 {
    ///     let text = qspi.window(0, 12).unwrap();
    ///     qspi.erase(0, 4096).unwrap();
    ///     text[0]
    /// }
    /// ```
    ///
    /// Bytes that a power cut has torn may read differently each time, which a slice must not.
    /// Fetch data that may be torn with [`read`](ReadMemory::read).
    fn window(&mut self, address: u32, len: u32) -> Result<&[u8], Error<Self::DeviceError>>;

    /// The offset that `address` stands for, if `len` bytes from there lie in the memory.
    fn offset_of(&self, address: u32, len: u32) -> Result<u32, Error<Self::DeviceError>> {
        let offset = address.checked_sub(self.window_start()).unwrap_or(address);
        match self.geometry().check_range::<()>(offset, len) {
            Ok(()) => Ok(offset),
            Err(_) => Err(Error::OutOfRange { address, len }),
        }
    }

    /// [`Writer::write`], with the writer's choice of erasing, verifying and scratch.
    fn store<const BUFFER: usize>(
        &mut self,
        writer: &mut Writer<'_, BUFFER>,
        address: u32,
        data: &[u8],
    ) -> Result<Report, WriteError<Self::DeviceError>>
    where
        Self: Memory + Sized,
    {
        let len = u32::try_from(data.len()).unwrap_or(u32::MAX);
        let offset = self.offset_of(address, len)?;
        writer.write(self, offset, data)
    }

    /// [`Writer::erase`], which takes any range and with scratch keeps the bytes around it.
    fn wipe<const BUFFER: usize>(
        &mut self,
        writer: &mut Writer<'_, BUFFER>,
        address: u32,
        len: u32,
    ) -> Result<Report, WriteError<Self::DeviceError>>
    where
        Self: Memory + Sized,
    {
        let offset = self.offset_of(address, len)?;
        writer.erase(self, offset, len)
    }
}
