//! Makes the volume of a board that has none.

use memloft::{Layout, Memory};

use super::memory::Cached;
use super::mounted::{Access, with_mounted};
use super::pack::{explain_too_small, top_of};
use super::{Fault, VolumeOptions};
use crate::observer::Meter;
use crate::ranges::chunks;
use crate::text::show_range;
use crate::{Error, Observer, Stage, Target};

const CHUNK: u32 = 64 << 10;

/// What messages call the place where `target` can get a volume, and the size of that. One memory of
/// a board has no usual size, and a bare chip is never formatted.
pub(super) fn place(target: &Target, options: &VolumeOptions) -> Option<(&'static str, u32)> {
    match target.board() {
        Some(board) => Some((board.name, board.volume.1)),
        None => Some((target.main_memory()?.name, options.size?)),
    }
}

/// Formats the top of `chip`, if that is blank, and gives the volume's address.
pub(super) fn create(
    chip: &mut Cached,
    (name, usual_size): (&str, u32),
    options: &VolumeOptions,
    observer: &mut dyn Observer,
) -> Result<u32, Error> {
    let (base, title) = (chip.target().base(), chip.target().title());
    let size = wanted_size(chip.geometry().size(), base, options)?.unwrap_or(usual_size);
    let mut top = top_of(chip, name, Some(size))?;
    let start = base + top.start();
    if let Some(last) = last_data(&mut top, observer)? {
        return Err(Fault::Foreign.error(format!(
            "{title} has no volume, and one at {} would cover data that goes up to {:#x}; give a \
             smaller --size, or erase that range",
            show_range(&(start..start + size)),
            start + last
        )));
    }
    let formatted = (top.check_writable(0, size).map_err(Error::from))
        .and_then(|()| with_mounted(&mut top, start, Access::Format, |_| Ok(())));
    let formatted = formatted.map_err(|error| error.moved_up(start));
    formatted.map_err(explain_too_small(size, name))?;
    Ok(start)
}

fn wanted_size(chip_len: u32, base: u32, options: &VolumeOptions) -> Result<Option<u32>, Error> {
    let Some(at) = options.at else {
        return Ok(options.size);
    };
    let size = chip_len.saturating_sub(at.checked_sub(base).unwrap_or(at));
    match size > 0 && options.size.is_none_or(|given| given == size) {
        true => Ok(Some(size)),
        false => Err(Error::Usage(format!(
            "a new volume ends at the top of its memory, {:#x}; give --size alone",
            base + chip_len - 1
        ))),
    }
}

/// The highest address that is not blank.
fn last_data(
    memory: &mut impl Memory<DeviceError = Error>,
    observer: &mut dyn Observer,
) -> Result<Option<u32>, Error> {
    let geometry = memory.geometry();
    let mut meter = Meter::new(observer, Stage::Compare, geometry.size().into());
    let chunks: Vec<_> = chunks(0..geometry.size(), CHUNK).collect();
    for chunk in chunks.into_iter().rev() {
        let mut bytes = vec![0; chunk.len()];
        meter.step(bytes.len(), || memory.read(chunk.start, &mut bytes))?;
        if let Some(last) = (bytes.iter()).rposition(|&byte| byte != geometry.erased_value()) {
            meter.finish();
            return Ok(Some(chunk.start + last as u32));
        }
    }
    Ok(None)
}
