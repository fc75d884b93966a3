use crate::{Error, Geometry};

/// The most erase sizes that can cover one address.
pub(crate) const MAX_LEVELS: u8 = 6;

/// A range that one command erases.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Block {
    /// First address.
    pub start: u32,
    /// Length in bytes.
    pub len: u32,
    /// Typical time to erase it. 0 if unknown.
    pub erase_time_us: u32,
}

impl Block {
    /// `len` bytes from `start` on.
    pub const fn new(start: u32, len: u32, erase_time_us: u32) -> Self {
        Self {
            start,
            len,
            erase_time_us,
        }
    }

    /// The first address after the block.
    pub const fn end(&self) -> u32 {
        self.start.saturating_add(self.len)
    }
}

/// The shape of a memory: its [`Geometry`] and where its erase blocks lie. No call here does I/O.
pub trait Layout {
    /// Size, granularities and typical times. They never change.
    fn geometry(&self) -> Geometry;

    /// The erase block around `address`. Level 0 is the sector, the least that can be erased there;
    /// each further level, up to 5, is a larger block that contains the one before. `None` beyond
    /// the last level, outside the memory, and on EEPROM.
    ///
    /// The default gives uniform sectors and nothing larger. For other memories, see [`Region`].
    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        let geometry = self.geometry();
        let units = [EraseUnit::new(
            geometry.sector_size()?,
            geometry.erase_time_us(),
        )];
        Region::erase_block(&[Region::new(geometry.size(), &units)], address, level)
    }

    /// The sector around `address`: level 0 of [`erase_block`](Self::erase_block). Do not override it.
    fn sector(&self, address: u32) -> Option<Block> {
        self.erase_block(address, 0)
    }

    /// For drivers: refuses the arguments of an `erase` that is out of range or misaligned.
    fn check_erase<E>(&self, address: u32, len: u32) -> Result<(), Error<E>>
    where
        Self: Sized,
    {
        let geometry = self.geometry();
        geometry.check_range(address, len)?;
        for address in [address, address + len] {
            let aligned = match self.sector(address) {
                Some(sector) => sector.start == address,
                None => address & geometry.write_unit().wrapping_sub(1) == 0,
            };
            if !aligned {
                return Err(Error::Misaligned { address });
            }
        }
        Ok(())
    }
}

/// Refuses a range that cannot be erased, or torn by a power cut, without harm to its neighbours.
pub(crate) fn check_self_contained<E>(
    layout: &impl Layout,
    start: u32,
    len: u32,
) -> Result<(), Error<E>> {
    layout.check_erase(start, len)?;
    check_multiples(layout.geometry().tear_unit(), [start, start + len])
}

/// The first of the largest sectors in a range that lies inside the memory.
pub(crate) fn largest_sector(layout: &impl Layout, start: u32, len: u32) -> Option<Block> {
    let limit = layout.geometry().sector_size()?;
    let (mut largest, mut address) = (None::<Block>, start);
    while address < start + len
        && largest.is_none_or(|largest| largest.len < limit)
        && let Some(sector) = layout
            .sector(address)
            .filter(|sector| sector.end() > address)
    {
        if largest.is_none_or(|largest| sector.len > largest.len) {
            largest = Some(sector);
        }
        address = sector.end();
    }
    largest
}

pub(crate) fn check_multiples<E>(size: u32, addresses: [u32; 2]) -> Result<(), Error<E>> {
    match addresses
        .into_iter()
        .find(|address| !address.is_multiple_of(size))
    {
        Some(address) => Err(Error::Misaligned { address }),
        None => Ok(()),
    }
}

impl Layout for Geometry {
    fn geometry(&self) -> Geometry {
        *self
    }
}

impl<L: Layout + ?Sized> Layout for &mut L {
    fn geometry(&self) -> Geometry {
        L::geometry(self)
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        L::erase_block(self, address, level)
    }
}

/// One size that a [`Region`] can be erased in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct EraseUnit {
    /// Bytes erased.
    pub size: u32,
    /// Typical time. 0 if unknown.
    pub time_us: u32,
}

impl EraseUnit {
    /// An erase of `size` bytes that typically takes `time_us`.
    pub const fn new(size: u32, time_us: u32) -> Self {
        Self { size, time_us }
    }
}

/// A stretch of memory with one set of erase sizes. A table of them implements
/// [`Layout::erase_block`] for mixed sectors.
///
/// ```
/// use memloft::{EraseUnit, Region};
///
/// const PAGE: EraseUnit = EraseUnit::new(512, 100_000);
/// const BANK: [Region; 2] = [
///     Region::new(64 << 10, &[PAGE, EraseUnit::new(8 << 10, 100_000)]),
///     Region::new(448 << 10, &[PAGE, EraseUnit::new(64 << 10, 100_000)]),
/// ];
/// let block = Region::erase_block(&BANK, 0x1_2345, 1).unwrap();
/// assert_eq!((block.start, block.len), (0x1_0000, 64 << 10));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Region<'a> {
    /// Length in bytes.
    pub len: u32,
    /// Smallest first, each a multiple of the one before, counted from the region's start.
    pub units: &'a [EraseUnit],
}

impl<'a> Region<'a> {
    /// `len` bytes that can be erased in `units`.
    pub const fn new(len: u32, units: &'a [EraseUnit]) -> Self {
        Self { len, units }
    }

    /// [`Layout::erase_block`] for a memory made of `regions`, from address 0 up.
    pub fn erase_block(regions: &[Self], address: u32, level: u8) -> Option<Block> {
        let mut offset = address;
        for region in regions {
            if offset < region.len {
                let unit = region.units.get(usize::from(level))?;
                let into_block = offset.checked_rem(unit.size)?;
                let len = unit.size.min(region.len - (offset - into_block));
                return Some(Block::new(address - into_block, len, unit.time_us));
            }
            offset -= region.len;
        }
        None
    }
}
