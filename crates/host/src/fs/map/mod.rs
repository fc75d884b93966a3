//! Use and wear, block by block.

mod svg;

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use memloft_fs::SegmentState;

use super::Volume;
use super::mounted::{Access, Mounted, Space};
use super::volume::Content;
use crate::Error;
use crate::files::{is_same_place, write_whole};
use crate::text::show_path;

/// What a [`Block`] is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BlockState {
    /// It holds nothing, and will be erased before its next use.
    Free,
    /// It holds nothing, and has been erased ahead.
    Erased,
    /// New data goes here.
    Writing,
    /// It has been filled.
    Used,
    /// It has failed, and is no longer used.
    Retired,
    /// It is kept from files, as for a QSPIFileSystem's tables.
    Reserved,
}

impl BlockState {
    /// A name for scripts and people, such as `free`.
    pub fn id(self) -> &'static str {
        match self {
            Self::Free => "free",
            Self::Erased => "erased",
            Self::Writing => "writing",
            Self::Used => "used",
            Self::Retired => "retired",
            Self::Reserved => "reserved",
        }
    }
}

/// One of a volume's segments: the unit in which it erases, cleans and counts wear.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// In the image or chip.
    pub start: u32,
    /// In bytes.
    pub len: u32,
    /// What it is doing.
    pub state: BlockState,
    /// The bytes in it that are still needed.
    pub live: u32,
    /// How often it has been erased, if it says.
    pub erases: Option<u32>,
}

/// A volume's use and wear.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Map {
    /// By address.
    pub blocks: Vec<Block>,
    /// What the volume holds.
    pub space: Space,
    name: String,
    sources: Vec<PathBuf>,
}

impl Map {
    /// The recorded erase counts, from the lowest to the highest, cut into at most `steps` ranges.
    pub fn wear_steps(&self, steps: u32) -> Vec<RangeInclusive<u32>> {
        let counts = || self.blocks.iter().filter_map(|block| block.erases);
        let Some((low, high)) = counts().min().zip(counts().max()) else {
            return Vec::new();
        };
        let reach = (high - low) / steps.max(1);
        let starts = (low..=high).step_by((reach as usize).saturating_add(1));
        starts
            .map(|start| start..=start.saturating_add(reach).min(high))
            .collect()
    }

    /// The map as a picture, in which each block has its figures as a tooltip.
    pub fn to_svg(&self) -> String {
        svg::draw(self)
    }

    /// Writes that picture, whole or not at all. `-` is standard output.
    ///
    /// # Errors
    ///
    /// [`Error::File`], or [`Error::Usage`] if the file is the one that holds the volume.
    pub fn save_svg(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        if (self.sources.iter()).any(|source| is_same_place(source, path)) {
            return Err(Error::Usage(format!(
                "{} holds the volume itself; name another file for the picture",
                show_path(path)
            )));
        }
        write_whole(path, self.to_svg().as_bytes())
    }
}

impl Volume<'_> {
    /// The state of each block.
    ///
    /// # Errors
    ///
    /// [`Error::Volume`], or a failure of the chip or the link.
    pub fn map(&mut self) -> Result<Map, Error> {
        let (blocks, space) = match &self.content {
            Content::Memloft(place) => self.medium.inspect(place, Access::Read, |mounted| {
                Ok((segments(mounted)?, mounted.space()?))
            })?,
            Content::Qspifs(volume) => match volume.table.failure() {
                Some(failure) => return Err(failure),
                None => (volume.blocks(self.medium.base()), volume.space()),
            },
        };
        Ok(Map {
            blocks,
            space,
            name: format!("Volume in {}", self.medium.name()),
            sources: self.medium.files(),
        })
    }
}

fn segments(mounted: &mut Mounted) -> Result<Vec<Block>, Error> {
    let mut blocks = Vec::new();
    while let Some(segment) =
        (mounted.files.segment(blocks.len() as u32)).map_err(mounted.failure(""))?
    {
        blocks.push(Block {
            start: mounted.origin + segment.start,
            len: segment.len,
            state: match segment.state {
                SegmentState::Free => BlockState::Free,
                SegmentState::Erased => BlockState::Erased,
                SegmentState::Writing => BlockState::Writing,
                SegmentState::Retired => BlockState::Retired,
                _ => BlockState::Used,
            },
            live: segment.live,
            erases: segment.erases,
        });
    }
    Ok(blocks)
}
