use core::ops::Range;

use memloft::cpu::Arm;
use memloft::{Block, Error, Geometry, Irreversible, Layout, Memory, ReadMemory};

use super::{Array, IapError, READ_PROTECTION_OFFSET, Rom, is_read_protection};
use crate::Hardware;

/// The largest write unit of any family, in words.
const STAGE_WORDS: usize = 128;

type Outcome<T = ()> = Result<T, Error<IapError>>;

/// The on-chip flash, or one bank of it, as a [`Memory`], with mixed sectors and units that are
/// written once.
///
/// The sectors that hold the running program are [`Error::Protected`].
///
/// ```
/// # use memloft_lpc::display_module::{Board, Config};
/// use memloft::{Partition, Writer};
/// # let model = memloft_sim::lpc::Board::new("lpc4088-dm")?;
/// # let flash = Board::init_on(model.cpu(), Config::new().program_in_flash(70_000))?.flash;
///
/// let free = flash.free();
/// assert_eq!(free, 0x1_8000..0x8_0000);
/// let mut spare = Partition::new(flash, free.start, free.end - free.start)?;
/// Writer::new().write(&mut spare, 0, b"calibration")?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Flash<A = Hardware> {
    rom: Rom<A>,
    bank: Array,
    /// The end of the running program's last sector.
    program_end: u32,
    allows_read_protection: bool,
}

impl<A: Arm> Flash<A> {
    pub(crate) fn new(rom: Rom<A>, bank: Array, program_len: u32) -> Self {
        let program_end = program_len.checked_sub(1).map_or(0, |last| {
            bank.sector(last)
                .map_or(bank.geometry.size(), |sector| sector.end())
        });
        Self {
            rom,
            bank,
            program_end,
            allows_read_protection: false,
        }
    }

    /// The whole sectors above the running program.
    pub const fn free(&self) -> Range<u32> {
        self.program_end..self.bank.geometry.size()
    }

    /// The part's identification number: 0x481D_3F47 on an LPC4088. On an LPC18xx it is the first of
    /// the two words that give the [`Part`](crate::lpc18xx::Part).
    pub fn part_id(&mut self) -> Result<u32, IapError> {
        self.rom.part_id().map(|[id, _]| id)
    }

    /// The boot ROM's major and minor version.
    pub fn boot_version(&mut self) -> Result<[u8; 2], IapError> {
        self.rom.boot_version()
    }

    /// The number that no other part has.
    pub fn serial_number(&mut self) -> Result<[u32; 4], IapError> {
        self.rom.serial_number()
    }

    /// Whether the ROM finds these whole sectors blank. It does not check single pages.
    pub fn is_blank(&mut self, address: u32, len: u32) -> Result<bool, Error<IapError>> {
        self.geometry().check_range(address, len)?;
        for address in [address, address + len] {
            let sector = self.bank.sector(address);
            if sector.is_some_and(|sector| sector.start != address) {
                return Err(Error::Misaligned { address });
            }
        }
        if len == 0 {
            return Ok(true);
        }
        let sectors = self.bank.sectors(address, len);
        self.rom.is_blank(sectors).map_err(Error::Device)
    }

    /// The address of the first word from `address` on in which the ROM finds the flash to differ
    /// from `data`. Both are whole words.
    pub fn compare(&mut self, address: u32, data: &[u8]) -> Result<Option<u32>, Error<IapError>> {
        let by_words = self.geometry().with_write_unit(4);
        by_words.check_program(address, data)?;
        let mut stage = [0; STAGE_WORDS];
        let starts = (address..).step_by(size_of_val(&stage));
        for (bytes, start) in data.chunks(size_of_val(&stage)).zip(starts) {
            let words = staged(&mut stage, bytes);
            let found = self.rom.compare(self.bank.start + start, words);
            if let Some(offset) = found.map_err(Error::Device)? {
                return Ok(Some(start.saturating_add(offset)));
            }
        }
        Ok(None)
    }

    /// Lets later programs put a [read-protection value](is_read_protection) in its place. From the
    /// next power-up on, CRP3 shuts out both the debugger and the serial bootloader for good.
    pub fn permanently_allow_read_protection(&mut self, _: Irreversible) {
        self.allows_read_protection = true;
    }

    /// Refuses `data` for `address` if it is, or on top of what is there becomes, such a value.
    fn check_read_protection(&self, address: u32, data: &[u8]) -> Outcome {
        let word = READ_PROTECTION_OFFSET
            .checked_sub(address)
            .and_then(|at| data.get(at as usize..)?.first_chunk());
        let Some(&word) = word.filter(|_| !self.allows_read_protection) else {
            return Ok(());
        };
        let new = u32::from_le_bytes(word);
        let old = self
            .rom
            .cpu
            .read32(self.bank.start + READ_PROTECTION_OFFSET);
        if is_read_protection(new) || is_read_protection(new & old) {
            return Err(Error::Device(IapError::ReadProtection));
        }
        Ok(())
    }
}

/// `bytes` as aligned words in on-chip RAM, which is all that the ROM takes.
fn staged<'a>(stage: &'a mut [u32; STAGE_WORDS], bytes: &[u8]) -> &'a mut [u32] {
    for (word, &bytes) in stage.iter_mut().zip(bytes.as_chunks().0) {
        *word = u32::from_le_bytes(bytes);
    }
    stage.get_mut(..bytes.len() / 4).unwrap_or_default()
}

impl<A> Layout for Flash<A> {
    fn geometry(&self) -> Geometry {
        self.bank.geometry
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.bank.erase_block(address, level)
    }
}

impl<A: Arm> ReadMemory for Flash<A> {
    type DeviceError = IapError;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome {
        let len = self.geometry().check_read(address, buffer)?;
        // The first byte apart, since a slice cannot start at address 0.
        if let Some((first, rest)) = buffer.split_first_mut() {
            let address = self.bank.start + address;
            *first = self.rom.cpu.read8(address);
            if !rest.is_empty() {
                rest.copy_from_slice(self.rom.cpu.view(address + 1, len - 1));
            }
        }
        Ok(())
    }
}

impl<A: Arm> Memory for Flash<A> {
    fn program(&mut self, mut address: u32, data: &[u8]) -> Outcome {
        let len = self.geometry().check_program(address, data)?;
        self.check_writable(address, len)?;
        self.check_read_protection(address, data)?;
        let unit = self.geometry().write_unit();
        let mut stage = [0; STAGE_WORDS];
        for bytes in data.chunks(unit.max(1) as usize) {
            let words = staged(&mut stage, bytes);
            let sectors = self.bank.sectors(address, unit);
            self.rom
                .program(sectors, self.bank.start + address, words)
                .map_err(Error::Device)?;
            address += unit;
        }
        Ok(())
    }

    fn erase(&mut self, mut address: u32, len: u32) -> Outcome {
        self.check_erase(address, len)?;
        self.check_writable(address, len)?;
        let (bank, end) = (&self.bank, address + len);
        let last_border = bank.sector(end).map_or(end, |sector| sector.start);
        while let Some(sector) = bank.sector(address).filter(|_| address < end) {
            // One command takes as long for many sectors, or pages of a sector, as for one.
            let (stop, erased) = if sector.start == address && address < last_border {
                let sectors = bank.sectors(address, last_border - address);
                (last_border, self.rom.erase(sectors))
            } else {
                let stop = end.min(sector.end());
                let (first, last) = (address, stop - bank.geometry.page());
                let sector = bank.sectors(address, 1);
                let erased = self
                    .rom
                    .erase_pages(sector, bank.start + first, bank.start + last);
                (stop, erased)
            };
            erased.map_err(Error::Device)?;
            address = stop;
        }
        Ok(())
    }

    fn check_writable(&mut self, address: u32, len: u32) -> Outcome {
        self.geometry().check_range(address, len)?;
        if len != 0 && address < self.program_end {
            return Err(Error::Protected { address });
        }
        Ok(())
    }
}
