//! Says why an image or a chip has no volume.

use memloft::{Geometry, Layout, ReadMemory};
use memloft_fs::Error as FsError;

use super::fault::{Fault, without_advice};
use super::medium::Medium;
use super::memory::AnyMemory;
use super::qspifs;
use super::search::{BORDER, SAMPLE};
use crate::Error;

/// `borders` are those that the search has tried.
pub(super) fn explain(medium: &mut Medium, borders: &[u32]) -> Result<Error, Error> {
    let name = medium.name();
    if medium.size() == 0 {
        let problem = format!("{name} is empty; `memloft fs pack` makes an image");
        return Ok(Fault::Blank.error(problem));
    }
    let maker = match medium {
        Medium::Chip(chip) if chip.target().board().is_some() => "`memloft fs put` makes one",
        Medium::Chip(chip) if chip.target().main_memory().is_some_and(|it| it.writable) => {
            "`memloft fs put --size SIZE` makes one"
        }
        _ => "`memloft fs pack` makes one",
    };
    if is_blank(medium, borders)? {
        let problem = format!("{name} is blank, and has no volume yet; {maker}");
        return Ok(Fault::Blank.error(problem));
    }
    if has_broken_headers(medium) {
        let problem = format!("the volume in {name} is damaged: none of its headers is whole");
        let error = Fault::Damaged.error(problem);
        return Ok(without_advice(error, ", so nothing can be read"));
    }
    let Some(address) = vendors_file(medium, borders)? else {
        let advice = match medium {
            Medium::Image(_) => "a dump has to start at the start of the chip or of the volume",
            Medium::Chip(_) => maker,
        };
        return Ok(Fault::Foreign.error(format!(
            "{name} holds other data, and no memloft volume or QSPIFileSystem; {advice}"
        )));
    };
    let (fault, advice) = match medium {
        Medium::Chip(_) => (Fault::Damaged, "; a power cut can wipe it"),
        _ if medium.size().is_power_of_two() => (
            Fault::Damaged,
            "; dump the whole chip, or if this is all of it, a power cut has wiped the table",
        ),
        _ => (Fault::CutShort, "; dump the whole chip"),
    };
    let problem = format!(
        "{name} seems to have a QSPIFileSystem's file at {:#x}, but not its table, which lies at \
         the end of the chip",
        medium.base() + address
    );
    Ok(without_advice(fault.error(problem), advice))
}

/// A mount knows a damaged header when it meets one, which it does if the volume starts at a round
/// address.
fn has_broken_headers(medium: &mut Medium) -> bool {
    let geometry = Geometry::eeprom(medium.size(), BORDER);
    let mut whole = medium.scratch_copy(0, geometry);
    let mut buffers = memloft_fs::Buffers::new();
    let mounted =
        memloft_fs::FileSystem::new(&mut whole as AnyMemory, &mut buffers).mount_read_only();
    matches!(mounted, Err(FsError::Damaged { .. }))
}

/// Of a chip, only what the search has read already is judged.
fn is_blank(medium: &mut Medium, borders: &[u32]) -> Result<bool, Error> {
    let blank = match medium {
        Medium::Image(image) => {
            let all = |value| image.bytes().iter().all(|&byte| byte == value);
            return Ok(all(0xFF) || all(0));
        }
        Medium::Chip(chip) => chip.geometry().erased_value(),
    };
    for &address in borders {
        if sample(medium, address, SAMPLE)?
            .iter()
            .any(|&byte| byte != blank)
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The library's volumes start at a whole MiB, and its first file lies there.
fn vendors_file(medium: &mut Medium, borders: &[u32]) -> Result<Option<u32>, Error> {
    const MIB: u32 = 1 << 20;
    for &address in borders.iter().filter(|address| address.is_multiple_of(MIB)) {
        if qspifs::starts_a_file(&sample(medium, address, BORDER as usize)?) {
            return Ok(Some(address));
        }
    }
    Ok(None)
}

fn sample(medium: &mut Medium, address: u32, len: usize) -> Result<Vec<u8>, Error> {
    let mut bytes = vec![0; len.min((medium.size() - address) as usize)];
    ReadMemory::read(medium.memory(), address, &mut bytes)?;
    Ok(bytes)
}
