//! Finds the volume in an image or a chip, and reads little of a chip to do so.

use std::collections::{BTreeMap, BTreeSet};

use memloft::{Geometry, Layout, ReadMemory};
use memloft_fs::Error as FsError;

use super::absence;
use super::fault::Fault;
use super::medium::{Medium, Place};
use super::memory::Window;
use super::mounted::Access;
use super::qspifs::Table;
use super::site::{Site, Trace};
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
pub(super) const SAMPLE: usize = 128;

/// The volume to work on, and the others of which there are traces.
pub(super) fn search(
    medium: &mut Medium,
    options: &VolumeOptions,
    observer: &mut dyn Observer,
) -> Result<(Site, Vec<Trace>), Error> {
    let borders = borders(medium);
    let mut survey = Survey {
        table: Table::find(medium)?,
        base: medium.base(),
        ..Survey::default()
    };
    let at = options.at.map(|at| survey.offset(at));
    let mut passes = vec![Vec::from_iter(at)];
    if let Medium::Chip(_) = medium {
        passes.push(first_look(&borders, medium.size()));
    }
    passes.push(borders.clone());
    // Whether a vendor's table is stale shows only from the headers around it.
    if survey.table.is_some() {
        passes.splice(..2, [passes[..2].concat()]);
    }
    for pass in passes {
        survey.probe(medium, &pass, observer)?;
        match usable(medium, survey.candidates(options))?.as_slice() {
            [] => {}
            [only] => return Ok(survey.conclude(only, options)),
            several => return Err(survey.ask_for_one(medium, several)),
        }
    }
    if survey.table.is_none() {
        survey.table = Table::salvage(medium)?;
    }
    match (survey.candidates(options).as_slice(), survey.all()) {
        ([], all) if all.is_empty() => Err(absence::explain(medium, &borders)?),
        ([], all) => Err(Fault::Elsewhere.error(format!(
            "{} has no volume of that address, size and format; try {}",
            medium.name(),
            survey.choices(&all)
        ))),
        ([only], _) => Ok(survey.conclude(only, options)),
        (several, _) => Err(survey.ask_for_one(medium, several)),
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
fn usable(medium: &mut Medium, sites: Vec<Site>) -> Result<Vec<Site>, Error> {
    if sites.len() > MOST_VOLUMES {
        return Ok(sites);
    }
    let mut usable = Vec::new();
    for site in sites {
        let is_usable = match &site {
            Site::Memloft(place) => {
                opens(medium, place, Access::Read)? || opens(medium, place, Access::Salvage(0))?
            }
            Site::Qspifs(_) => true,
        };
        usable.extend(is_usable.then_some(site));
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
    table: Option<Table>,
    /// The addresses of the segment headers.
    headers: BTreeSet<u32>,
    base: u32,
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
                    self.headers.insert(address);
                }
                Err(FsError::Memory(error)) => return Err(error.into()),
                _ => {}
            }
        }
        Ok(())
    }

    /// On a board, an address can be given as the processor sees it.
    fn offset(&self, address: u32) -> u32 {
        address.checked_sub(self.base).unwrap_or(address)
    }

    fn all(&self) -> Vec<Site> {
        let places = self.places.values().copied().map(Site::Memloft);
        places.chain(self.table.clone().map(Site::Qspifs)).collect()
    }

    fn picked(&self, options: &VolumeOptions) -> Vec<Site> {
        let mut sites = self.all();
        sites.retain(|site| {
            let Trace { range, format } = site.trace(0);
            options.at.is_none_or(|at| self.offset(at) == range.start)
                && options.format.is_none_or(|wanted| wanted == format)
        });
        if let Some(size) = options.size {
            let is_exact = |site: &Site| site.unused_of(size) == Some(0);
            let has_exact = sites.iter().any(is_exact);
            sites.retain(|site| is_exact(site) || (!has_exact && site.unused_of(size).is_some()));
        }
        sites
    }

    /// Those picked, less a vendor's table that one of the others has replaced. The vendor's
    /// formatting erases all of its volume, so a segment header in there is newer.
    fn candidates(&self, options: &VolumeOptions) -> Vec<Site> {
        let mut sites = self.picked(options);
        if let [_, .., Site::Qspifs(table)] = sites.as_slice()
            && self.headers.range(table.range()).next().is_some()
        {
            sites.pop();
        }
        sites
    }

    fn conclude(&self, chosen: &Site, options: &VolumeOptions) -> (Site, Vec<Trace>) {
        let picked = self.picked(options);
        let others = picked.iter().map(|site| site.trace(self.base));
        let others = others.filter(|other| *other != chosen.trace(self.base));
        (chosen.clone(), others.collect())
    }

    fn ask_for_one(&self, medium: &Medium, sites: &[Site]) -> Error {
        Fault::Several.error(format!(
            "{} holds {} volumes, and some may be left over from before; pick one with {}",
            medium.name(),
            sites.len(),
            self.choices(sites)
        ))
    }

    fn choices(&self, sites: &[Site]) -> String {
        let traces: Vec<_> = sites.iter().map(|site| site.trace(self.base)).collect();
        let choice = |Trace { range, format }: &Trace| {
            let alike = || traces.iter().filter(|other| other.format == *format);
            let neighbours = alike().filter(|other| other.range.start == range.start);
            let (start, shown) = (range.start, show_range(range));
            match (alike().count(), neighbours.count()) {
                (1, _) if traces.len() > 1 => format!("--format {} (for {shown})", format.id()),
                (_, 1) => format!("--at {start:#x} (for {shown})"),
                _ => format!("--at {start:#x} --size {:#x}", range.len()),
            }
        };
        let shown: Vec<_> = traces.iter().take(MOST_VOLUMES).map(choice).collect();
        shown.join(" or ")
    }
}
