//! Finds the volume in an image or a chip, and reads little of a chip to do so.

use std::collections::BTreeMap;

use memloft::{Geometry, Layout, ReadMemory};
use memloft_fs::Error as FsError;

use super::fault::{Fault, without_advice};
use super::medium::{Medium, Place};
use super::memory::{AnyMemory, Window};
use super::mounted::Access;
use super::volume::VolumeOptions;
use crate::observer::Meter;
use crate::text::show_range;
use crate::{Error, Observer, Stage};

/// Segment headers lie at multiples of this.
pub(super) const BORDER: u32 = 512;

/// A first look at a chip tries this many places spread over it, and as many at its top.
const SPREAD: u32 = 256;
const TOP: usize = 64;

/// More volumes than this are not told apart by mounting each.
const MOST_VOLUMES: usize = 16;

/// Covers both copies of a header.
const SAMPLE: usize = 128;

/// The volume to work on, and the others of which there are traces.
pub(super) fn search(
    medium: &mut Medium,
    options: &VolumeOptions,
    observer: &mut dyn Observer,
) -> Result<(Place, Vec<Place>), Error> {
    let borders = borders(medium);
    let mut passes = vec![Vec::from_iter(options.at)];
    if let Medium::Chip(_) = medium {
        passes.push(first_look(&borders, medium.size()));
    }
    passes.push(borders.clone());
    let mut survey = Survey::default();
    for pass in passes {
        survey.probe(medium, &pass, observer)?;
        let mut picked = survey.picked(options);
        match usable(medium, &picked)?.as_slice() {
            [] => {}
            &[only] => {
                picked.retain(|place| *place != only);
                return Ok((only, picked));
            }
            several => return Err(ask_for_one(medium, several)),
        }
    }
    match survey.picked(options).as_slice() {
        [] => Err(survey.explain_absence(medium, &borders)?),
        [only] => Ok((*only, Vec::new())),
        several => Err(ask_for_one(medium, several)),
    }
}

/// Every address at which a segment can start.
fn borders(medium: &Medium) -> Vec<u32> {
    let starts_a_sector = |&address: &u32| match medium {
        Medium::Image(_) => true,
        Medium::Chip(chip) => (chip.sector(address)).is_none_or(|sector| sector.start == address),
    };
    let all = (0..medium.size()).step_by(BORDER as usize);
    all.filter(starts_a_sector).collect()
}

/// Large volumes start at round addresses, and small ones near the top.
fn first_look(borders: &[u32], size: u32) -> Vec<u32> {
    let (below, top) = borders.split_at(borders.len().saturating_sub(TOP));
    let stride = (size / SPREAD).next_power_of_two();
    let round = below
        .iter()
        .filter(|address| address.is_multiple_of(stride));
    round.chain(top).copied().collect()
}

/// Those that could be the one in use. A damaged one counts, lest a stale one be taken for it.
fn usable(medium: &mut Medium, places: &[Place]) -> Result<Vec<Place>, Error> {
    if places.len() > MOST_VOLUMES {
        return Ok(places.to_vec());
    }
    let mut usable = Vec::new();
    for place in places {
        if opens(medium, place, Access::Read)? || opens(medium, place, Access::Salvage(0))? {
            usable.push(*place);
        }
    }
    Ok(usable)
}

fn opens(medium: &mut Medium, place: &Place, access: Access) -> Result<bool, Error> {
    match medium.inspect(place, access, |_| Ok(())) {
        Ok(()) => Ok(true),
        Err(Error::Volume { fault, .. }) => Ok(fault == Fault::NewerVersion),
        Err(Error::Path { .. } | Error::DoesNotFit(_)) => Ok(false),
        Err(error) => Err(error),
    }
}

#[derive(Default)]
struct Survey {
    places: BTreeMap<(u32, u32, u32), Place>,
}

impl Survey {
    fn probe(
        &mut self,
        medium: &mut Medium,
        addresses: &[u32],
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let mut meter = Meter::new(observer, Stage::Search, addresses.len() as u64);
        let size = medium.size();
        for &address in addresses {
            meter.count(1)?;
            if address >= size {
                continue;
            }
            // The memory seems to end after this border, so that no other is tried.
            let mut stub = Window {
                source: medium.memory(),
                start: 0,
                geometry: Geometry::eeprom(address + BORDER, 1),
            };
            // One round trip to a chip, where the look at each copy would take its own.
            stub.read(address, &mut [0; SAMPLE])?;
            match memloft_fs::locate(&mut stub, address) {
                Ok(Some((place, _))) => {
                    let key = (place.start, place.len, place.segment_size);
                    self.places.insert(key, place);
                }
                Err(FsError::Memory(error)) => return Err(error.into()),
                _ => {}
            }
        }
        Ok(())
    }

    fn picked(&self, options: &VolumeOptions) -> Vec<Place> {
        let is_picked = |place: &&Place| {
            options.at.is_none_or(|at| at == place.start)
                && options.size.is_none_or(|size| size == place.len)
        };
        self.places.values().filter(is_picked).copied().collect()
    }

    fn explain_absence(self, medium: &mut Medium, borders: &[u32]) -> Result<Error, Error> {
        let name = medium.name();
        if !self.places.is_empty() {
            let places: Vec<_> = self.places.into_values().collect();
            return Ok(Fault::Elsewhere.error(format!(
                "{name} has no volume of that address and size; try {}",
                choices(&places)
            )));
        }
        Ok(match (medium.size(), is_blank(medium, borders)?) {
            (0, _) => {
                Fault::Blank.error(format!("{name} is empty; `memloft fs pack` makes an image"))
            }
            (_, true) => Fault::Blank.error(format!(
                "{name} is blank, and has no volume yet; `memloft fs pack` makes one"
            )),
            _ if has_broken_headers(medium) => {
                let problem =
                    format!("the volume in {name} is damaged: none of its headers is whole");
                without_advice(Fault::Damaged.error(problem), ", so nothing can be read")
            }
            _ => Fault::Foreign.error(format!(
                "{name} holds other data, and no memloft volume; a dump has to start at the start \
                 of the chip or of the volume"
            )),
        })
    }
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
    let chip = match medium {
        Medium::Image(image) => {
            let all = |value| image.bytes().iter().all(|&byte| byte == value);
            return Ok(all(0xFF) || all(0));
        }
        Medium::Chip(chip) => chip,
    };
    let blank = [chip.geometry().erased_value(); SAMPLE];
    for &address in borders {
        let mut sample = blank;
        chip.read(address, &mut sample)?;
        if sample != blank {
            return Ok(false);
        }
    }
    Ok(true)
}

fn ask_for_one(medium: &Medium, places: &[Place]) -> Error {
    Fault::Several.error(format!(
        "{} holds {} volumes, and some may be left over from before; pick one with {}",
        medium.name(),
        places.len(),
        choices(places)
    ))
}

fn choices(places: &[Place]) -> String {
    let choice = |place: &Place| {
        let range = show_range(&super::volume::range_of(place));
        match places
            .iter()
            .filter(|other| other.start == place.start)
            .count()
        {
            1 => format!("--at {:#x} (for {range})", place.start),
            _ => format!("--at {:#x} --size {:#x}", place.start, place.len),
        }
    };
    let shown: Vec<_> = places.iter().take(MOST_VOLUMES).map(choice).collect();
    shown.join(" or ")
}
