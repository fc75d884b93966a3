use crate::Error;

/// What programming may do to bytes that are not blank.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Rewrite {
    /// Each write unit is programmed once between erases, even if only with the erased value.
    /// Flash with ECC is like this.
    Once,
    /// A unit can be programmed again, but bits only move away from the erased value. Plain NOR.
    Bitwise,
    /// Any value can replace any other. EEPROM.
    Freely,
}

/// A memory's size, granularities and typical times.
///
/// Where erase sizes are mixed or there are several, [`Layout`](crate::Layout) has the details.
///
/// ```
/// use memloft::{Geometry, Rewrite};
///
/// let chip = Geometry::flash(64 << 20, 512, 256 << 10)
///     .with_write_unit(16)
///     .with_rewrite(Rewrite::Once)
///     .with_program_time(340, 340)
///     .with_erase_time(520_000);
/// assert!(chip.is_valid());
/// assert_eq!(chip.program_time_us(64), 340);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Geometry {
    size: u32,
    page: u32,
    write_unit: u32,
    tear_unit: u32,
    /// 0 where there are no sectors.
    sector: u32,
    rewrite: Rewrite,
    erased_value: u8,
    checks_programs: bool,
    program_setup_us: u32,
    program_page_us: u32,
    erase_us: u32,
}

impl Geometry {
    /// Plain NOR flash: programmed by the byte, [`Rewrite::Bitwise`], erased to `0xFF`.
    pub const fn flash(size: u32, page: u32, sector: u32) -> Self {
        Self {
            size,
            page,
            write_unit: 1,
            tear_unit: 1,
            sector,
            rewrite: Rewrite::Bitwise,
            erased_value: 0xFF,
            checks_programs: false,
            program_setup_us: 0,
            program_page_us: 0,
            erase_us: 0,
        }
    }

    /// EEPROM: written by the byte, [`Rewrite::Freely`], no sectors, blank at `0xFF`.
    pub const fn eeprom(size: u32, page: u32) -> Self {
        Self::flash(size, page, 0).with_rewrite(Rewrite::Freely)
    }

    /// Sets the [write unit](Self::write_unit).
    #[must_use]
    pub const fn with_write_unit(mut self, bytes: u32) -> Self {
        self.write_unit = bytes;
        self
    }

    /// Sets the [tear unit](Self::tear_unit), where it is larger than the write unit.
    #[must_use]
    pub const fn with_tear_unit(mut self, bytes: u32) -> Self {
        self.tear_unit = bytes;
        self
    }

    /// Sets what programming may do to bytes that are not blank.
    #[must_use]
    pub const fn with_rewrite(mut self, rewrite: Rewrite) -> Self {
        self.rewrite = rewrite;
        self
    }

    /// Sets the value of a blank byte.
    #[must_use]
    pub const fn with_erased_value(mut self, value: u8) -> Self {
        self.erased_value = value;
        self
    }

    /// Sets whether the part [checks its programs](Self::checks_programs).
    #[must_use]
    pub const fn with_checked_programs(mut self, checked: bool) -> Self {
        self.checks_programs = checked;
        self
    }

    /// Sets the typical times of the shortest program and of a whole page.
    #[must_use]
    pub const fn with_program_time(mut self, shortest_us: u32, page_us: u32) -> Self {
        self.program_setup_us = shortest_us;
        self.program_page_us = page_us;
        self
    }

    /// Sets the typical time to erase a sector.
    #[must_use]
    pub const fn with_erase_time(mut self, sector_us: u32) -> Self {
        self.erase_us = sector_us;
        self
    }

    /// The geometry of `len` bytes from `start` on, whose largest sector is `sector`.
    pub(crate) fn window(mut self, start: u32, len: u32, sector: u32, erase_us: u32) -> Self {
        // Pages are counted from address 0, so a window that starts inside one has smaller ones.
        if start & self.page.wrapping_sub(1) != 0 {
            let page = 1 << start.trailing_zeros();
            self.program_page_us = self.program_time_us(page);
            self.page = page;
        }
        self.size = len;
        self.sector = sector;
        self.erase_us = erase_us;
        self
    }

    /// Capacity in bytes.
    pub const fn size(&self) -> u32 {
        self.size
    }

    /// The most bytes that one hardware program covers. Pages start at multiples of this.
    pub const fn page(&self) -> u32 {
        self.page
    }

    /// Programs start and end at multiples of this.
    pub const fn write_unit(&self) -> u32 {
        self.write_unit
    }

    /// A power cut during a program can damage each aligned run of this many bytes that the program
    /// touches. It exceeds the write unit where bytes share an ECC word.
    pub const fn tear_unit(&self) -> u32 {
        if self.tear_unit > self.write_unit {
            self.tear_unit
        } else {
            self.write_unit
        }
    }

    /// The size of a sector, which is the least that can be erased; where sectors differ, of the
    /// largest. `None` on EEPROM.
    pub const fn sector_size(&self) -> Option<u32> {
        match self.sector {
            0 => None,
            size => Some(size),
        }
    }

    /// What programming may do to bytes that are not blank.
    pub const fn rewrite(&self) -> Rewrite {
        self.rewrite
    }

    /// The value of a blank byte.
    pub const fn erased_value(&self) -> u8 {
        self.erased_value
    }

    /// Whether the part verifies each program itself, so that cells which have not taken their data
    /// give [`Error::ProgramFailed`]. Most parts say nothing, and only reading back tells.
    pub const fn checks_programs(&self) -> bool {
        self.checks_programs
    }

    /// Typical time to program `len` bytes from the start of a page, bus time aside. 0 if unknown.
    pub const fn program_time_us(&self, len: u32) -> u32 {
        let page_bits = self.page.trailing_zeros() % u32::BITS;
        let whole_pages = (len >> page_bits).saturating_mul(self.program_page_us);
        let rest = len & self.page.wrapping_sub(1);
        if rest == 0 {
            return whole_pages;
        }
        let per_page = self.program_page_us.saturating_sub(self.program_setup_us);
        whole_pages
            .saturating_add(self.program_setup_us)
            .saturating_add(per_page.saturating_mul(rest) >> page_bits)
    }

    /// Typical time to erase a sector of [`sector_size`](Self::sector_size). 0 if unknown.
    pub const fn erase_time_us(&self) -> u32 {
        self.erase_us
    }

    /// Whether the figures fit together: write unit, tear unit and page are powers of two in rising
    /// order, size and sectors are whole tear units, and EEPROM has no sectors.
    pub const fn is_valid(&self) -> bool {
        let tear_unit = self.tear_unit();
        self.write_unit.is_power_of_two()
            && tear_unit.is_power_of_two()
            && self.page.is_power_of_two()
            && tear_unit <= self.page
            && (self.size | self.sector) & (tear_unit - 1) == 0
            && !(matches!(self.rewrite, Rewrite::Freely) && self.sector != 0)
    }

    /// Refuses a range that does not lie inside the memory.
    pub const fn check_range<E>(&self, address: u32, len: u32) -> Result<(), Error<E>> {
        if address > self.size || len > self.size - address {
            return Err(Error::OutOfRange { address, len });
        }
        Ok(())
    }

    /// For drivers: refuses the arguments of a `read` that is out of range, or gives its length.
    pub fn check_read<E>(&self, address: u32, buffer: &[u8]) -> Result<u32, Error<E>> {
        let len = u32::try_from(buffer.len()).map_err(|_| Error::OutOfRange {
            address,
            len: u32::MAX,
        })?;
        self.check_range(address, len)?;
        Ok(len)
    }

    /// For drivers: refuses the arguments of a `program` that is out of range or misaligned, or
    /// gives its length.
    pub fn check_program<E>(&self, address: u32, data: &[u8]) -> Result<u32, Error<E>> {
        let len = self.check_read(address, data)?;
        for address in [address, address + len] {
            if address & self.write_unit.wrapping_sub(1) != 0 {
                return Err(Error::Misaligned { address });
            }
        }
        Ok(len)
    }
}
