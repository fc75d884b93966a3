use std::ops::Range;

use memloft::{Geometry, Layout};

use super::{Bank, Link, Target};
use crate::board::BoardMemory;
use crate::catalogue::Entry;
use crate::{EraseRegion, Error, PartKind, shape};

/// What a chip or a board is, and how it is set.
///
/// A whole board has the sizes of the memory that it starts from, and the protection of its
/// [main memory](Target).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Info {
    /// The name that was given, or else the most common part with the chip's id. `None` for a chip
    /// that only describes itself, and for a microcontroller's own memories.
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
    /// Where each erase size works, from the lowest address up.
    pub regions: Vec<EraseRegion>,
    /// What the block-protection bits cover.
    pub protection: Protection,
    /// Whether they are forgotten when the power goes, as a simulated chip's does on closing.
    pub protection_is_volatile: bool,
    /// What the programmer calls itself.
    pub programmer: Option<String>,
    /// Each memory of a whole board; else none.
    pub memories: Vec<(&'static BoardMemory, Info)>,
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
        let infos: Result<Vec<_>, _> = self.banks.iter_mut().map(Bank::info).collect();
        let infos = infos?;
        self.check_rules()?;
        let mut info = infos[self.main].clone();
        if let Link::Serprog { client, .. } = &self.link {
            info.programmer = client.name().map(Into::into);
        }
        let Some(board) = self.board else {
            return Ok(info);
        };
        let boot = board
            .memories
            .iter()
            .position(|memory| memory == board.boot);
        Ok(Info {
            part: Some(board.name.into()),
            kind: PartKind::Board,
            protection: info.protection,
            protection_is_volatile: info.protection_is_volatile,
            memories: board.memories.iter().zip(infos.clone()).collect(),
            ..infos[boot.unwrap_or(0)].clone()
        })
    }
}

impl Bank {
    fn info(&mut self) -> Result<Info, Error> {
        let (id, mut protection) = (self.driver.id()?, self.driver.protection()?);
        let mut names = match (self.named, id) {
            (Some(part), _) => vec![part.name()],
            (None, Some(id)) => Entry::names_with_id(&id),
            (None, None) => Vec::new(),
        }
        .into_iter();
        let mut regions = shape::regions(&self.driver);
        let base = self.base.unwrap_or(0);
        let move_up = |range: &mut Range<u32>| *range = base + range.start..base + range.end;
        (regions.iter_mut()).for_each(|region| move_up(&mut region.range));
        if let Protection::Range(range) = &mut protection {
            move_up(range);
        }
        Ok(Info {
            part: names.next(),
            same_id: names.collect(),
            kind: self.driver.kind(),
            id: id.map(|[maker, kind, capacity, ..]| [maker, kind, capacity]),
            geometry: self.driver.geometry(),
            erase_sizes: shape::erase_sizes(&regions),
            regions,
            protection,
            protection_is_volatile: self.driver.has_volatile_protection(),
            programmer: None,
            memories: Vec::new(),
        })
    }
}
