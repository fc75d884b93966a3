//! The top of a blank chip, on which a volume is built.

use memloft::{Block, Geometry, Layout, Partition, ReadMemory};

use crate::Error;
use crate::catalogue::{Description, Entry};
use crate::driver::Outcome;
use crate::fs::Fault;
use crate::fs::search::BORDER;

/// Has the part's own erase blocks, so that the volume is the one that firmware would format.
pub(super) struct BlankChip(Entry);

impl BlankChip {
    pub fn top(part: Entry, size: Option<u32>) -> Result<Partition<Self>, Error> {
        top_of(Self(part), &part.name(), size)
    }
}

/// The top `size` bytes of `chip`, or all of it, if they are whole sectors.
pub(in crate::fs) fn top_of<M: ReadMemory<DeviceError = Error>>(
    chip: M,
    name: &str,
    size: Option<u32>,
) -> Result<Partition<M>, Error> {
    let whole = chip.geometry().size();
    let size = size.unwrap_or(whole);
    let start = whole.checked_sub(size).ok_or_else(|| {
        Error::Usage(format!(
            "a volume of {size} bytes does not fit in the {name}, which has {whole}; give a \
                 smaller --size"
        ))
    })?;
    let (unit_start, unit) = match chip.sector(start) {
        Some(sector) => (sector.start, sector.len),
        None => (start - start % BORDER, BORDER),
    };
    if unit_start != start {
        let larger = whole - unit_start;
        let smaller = match larger.saturating_sub(unit) {
            0 => String::new(),
            smaller => format!("{smaller:#x} or "),
        };
        return Err(Error::Usage(format!(
            "a volume on the {name} is a whole number of blocks of {unit} bytes, and {size} \
                 bytes are not; give --size {smaller}{larger:#x}"
        )));
    }
    Ok(Partition::new(chip, start, size)?)
}

/// For `map_err`, after formatting `len` bytes.
pub(in crate::fs) fn explain_too_small(len: u32, name: &str) -> impl FnOnce(Error) -> Error {
    move |error| match error {
        Error::Volume {
            fault: Fault::WrongGeometry,
            ..
        } => Error::Usage(format!(
            "{len} bytes of the {name} are too few for a volume, which needs at least 3 sectors \
             and 24 KiB; give a larger --size, or take a larger chip"
        )),
        other => other,
    }
}

impl Layout for BlankChip {
    fn geometry(&self) -> Geometry {
        match self.0.description {
            Description::Nor(part) => part.geometry(),
            Description::SpiEeprom(part) | Description::I2cEeprom(part) => part.geometry(),
        }
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        match self.0.description {
            Description::Nor(part) => part.erase_block(address, level),
            Description::SpiEeprom(_) | Description::I2cEeprom(_) => None,
        }
    }
}

impl ReadMemory for BlankChip {
    type DeviceError = Error;

    fn read(&mut self, _: u32, buffer: &mut [u8]) -> Outcome<()> {
        buffer.fill(self.geometry().erased_value());
        Ok(())
    }
}
