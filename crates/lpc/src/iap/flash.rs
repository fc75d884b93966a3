use core::ops::Range;

use memloft::cpu::Arm;
use memloft::{Block, Error, Geometry, Irreversible, Layout, Memory, ReadMemory, Region};

use super::rom::{Rom, Sectors};
use super::{IapError, READ_PROTECTION_OFFSET, is_read_protection};
use crate::Hardware;

/// The largest write unit of any family, in words.
const STAGE_WORDS: usize = 128;

type Outcome<T = ()> = Result<T, Error<IapError>>;

/// One array of a family's flash.
#[derive(Debug)]
pub struct Bank {
    pub number: u32,
    pub start: u32,
    pub geometry: Geometry,
    /// The last erase unit of each is the ROM's sector.
    pub regions: &'static [Region<'static>],
}

impl Bank {
    /// The ROM's number for the sector around `offset`.
    fn sector_number(&self, mut offset: u32) -> u32 {
        let mut number = 0;
        for region in self.regions {
            let within = offset.min(region.len);
            let sector = region.units.last().map_or(0, |unit| unit.size);
            number += within.checked_div(sector).unwrap_or(0);
            offset -= within;
        }
        number
    }

    /// The sectors under a range that is not empty.
    fn sectors(&self, offset: u32, len: u32) -> Sectors {
        Sectors {
            first: self.sector_number(offset),
            last: self.sector_number(offset + len - 1),
            bank: self.number,
        }
    }
}

/// The on-chip flash as a [`Memory`], with mixed sectors and units that are written once.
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
    bank: &'static Bank,
    /// The end of the running program's last sector.
    program_end: u32,
    allows_read_protection: bool,
}

impl<A: Arm> Flash<A> {
    pub(crate) fn new(rom: Rom<A>, bank: &'static Bank, program_len: u32) -> Self {
        let last_sector = |last| Region::erase_block(bank.regions, last, 0);
        let program_end = program_len.checked_sub(1).map_or(0, |last| {
            last_sector(last).map_or(bank.geometry.size(), |sector| sector.end())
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

    /// The part's identification number: 0x481D_3F47 on an LPC4088.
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

    /// Whether the ROM finds these whole sectors blank.
    pub fn is_blank(&mut self, address: u32, len: u32) -> Result<bool, Error<IapError>> {
        self.check_erase(address, len)?;
        if len == 0 {
            return Ok(true);
        }
        let sectors = self.bank.sectors(address, len);
        self.rom.is_blank(sectors).map_err(Error::Device)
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

impl<A> Layout for Flash<A> {
    fn geometry(&self) -> Geometry {
        self.bank.geometry
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        Region::erase_block(self.bank.regions, address, level)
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
        // The ROM copies only from aligned words in on-chip RAM.
        let mut stage = [0; STAGE_WORDS];
        let words = stage
            .get_mut(..unit as usize / 4)
            .ok_or(Error::Unsupported)?;
        for bytes in data.chunks(unit.max(1) as usize) {
            for (word, &bytes) in words.iter_mut().zip(bytes.as_chunks().0) {
                *word = u32::from_le_bytes(bytes);
            }
            let sectors = self.bank.sectors(address, unit);
            self.rom
                .program(sectors, self.bank.start + address, words)
                .map_err(Error::Device)?;
            address += unit;
        }
        Ok(())
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome {
        self.check_erase(address, len)?;
        self.check_writable(address, len)?;
        if len == 0 {
            return Ok(());
        }
        // One command takes as long for many sectors as for one.
        let sectors = self.bank.sectors(address, len);
        self.rom.erase(sectors).map_err(Error::Device)
    }

    fn check_writable(&mut self, address: u32, len: u32) -> Outcome {
        self.geometry().check_range(address, len)?;
        if len != 0 && address < self.program_end {
            return Err(Error::Protected { address });
        }
        Ok(())
    }
}
