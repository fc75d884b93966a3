use std::ops::Range;

use memloft::Geometry;

use super::{Link, Target};
use crate::catalogue::Entry;
use crate::{EraseRegion, Error, PartKind, shape};

/// What a chip is, and how it is set.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Info {
    /// The name that was given, or else the most common part with the chip's id. `None` for a chip
    /// that only describes itself.
    pub part: Option<String>,
    /// The other parts that an identified chip could be, as they have the same id.
    pub same_id: Vec<String>,
    /// Its family.
    pub kind: PartKind,
    /// The JEDEC id that it gives. EEPROMs have none.
    pub id: Option<[u8; 3]>,
    /// Size, page and more.
    pub geometry: Geometry,
    /// Smallest first, without the chip erase.
    pub erase_sizes: Vec<u32>,
    /// Where each erase size works, from address 0 up.
    pub regions: Vec<EraseRegion>,
    /// What the block-protection bits cover.
    pub protection: Protection,
    /// Whether they are forgotten when the power goes, as a simulated chip's does on closing.
    pub protection_is_volatile: bool,
    /// What the programmer calls itself.
    pub programmer: Option<String>,
}

/// The state of a chip's block-protection bits. Sector locks and pins do not show here.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Protection {
    /// They cover nothing, or the chip has none.
    None,
    /// They cover these addresses.
    Range(Range<u32>),
    /// The driver does not know what they mean on this chip.
    Unknown,
}

impl Target {
    /// Asks the chip for its id and protection.
    ///
    /// # Errors
    ///
    /// A failure of the chip or the link.
    pub fn info(&mut self) -> Result<Info, Error> {
        let (id, protection) = (self.driver.id()?, self.driver.protection()?);
        self.check_rules()?;
        let mut names = match (self.named, id) {
            (Some(part), _) => vec![part.name()],
            (None, Some(id)) => Entry::names_with_id(&id),
            (None, None) => Vec::new(),
        }
        .into_iter();
        let regions = shape::regions(&self.driver);
        Ok(Info {
            part: names.next(),
            same_id: names.collect(),
            kind: self.driver.kind(),
            id: id.map(|[maker, kind, capacity, ..]| [maker, kind, capacity]),
            geometry: self.geometry(),
            erase_sizes: shape::erase_sizes(&regions),
            regions,
            protection,
            protection_is_volatile: self.driver.has_volatile_protection(),
            programmer: match &self.link {
                Link::Serprog { client, .. } => client.name().map(Into::into),
                Link::Simulator { .. } => None,
            },
        })
    }
}
