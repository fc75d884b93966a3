//! SFDP dumps, as files.

mod hex_text;

use std::fs::File;
use std::io;
use std::path::Path;

use memloft_chips::sfdp::{Addressing, Sfdp};

use crate::error::Flaw;
use crate::{Error, files, text};

const SIGNATURE: &[u8] = b"SFDP";
const BASIC_TABLE: u16 = 0xFF00;
/// The most that three address bytes reach.
const NARROW_LIMIT: u32 = 16 << 20;

/// What a chip says about itself, from a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SfdpDump {
    /// The tables, right or wrong.
    pub sfdp: Sfdp,
    /// What is plainly inconsistent in them, in words for the user.
    pub warnings: Vec<String>,
}

impl SfdpDump {
    /// Reads up to 1 MiB that starts at SFDP address 0. `-` is standard input.
    ///
    /// The file is binary, or hexadecimal text in UTF-8, UTF-16 or UTF-32: bytes, words or one long
    /// string, with any prefixes and separators, a C array, or the output of `xxd`, `hexdump` or
    /// `od -t x1`. The signature tells where the data starts and in which order words are written.
    ///
    /// # Errors
    ///
    /// [`Error::File`], or [`Error::Content`] with the line at fault.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let file = if path == Path::new("-") {
            files::read_small(io::stdin().lock(), path)?
        } else {
            files::read_small(File::open(path).map_err(Error::file("read", path))?, path)?
        };
        Self::decode(file).map_err(|flaw| flaw.in_file(path))
    }

    fn decode(file: Vec<u8>) -> Result<Self, Flaw> {
        // Text may have a title that starts with the same word, but never the revision byte 1.
        let is_binary = file.starts_with(SIGNATURE) && file.get(5).is_some_and(|&major| major < 9);
        let bytes = if is_binary {
            file
        } else {
            hex_text::parse(&text::decode(&file))?
        };
        let mut warnings = missing_tables(&bytes)?;
        let sfdp = Sfdp::parse(&bytes).ok_or_else(|| {
            Flaw::new(
                "the dump has no basic parameter table of revision 1.x; read it from the chip again",
            )
        })?;
        warnings.extend(inconsistencies(&sfdp));
        Ok(Self { sfdp, warnings })
    }
}

/// Warns of tables that the dump does not hold whole. Without the basic one there is nothing to say.
fn missing_tables(dump: &[u8]) -> Result<Vec<String>, Flaw> {
    let count = dump.get(6).map_or(1, |&last| usize::from(last) + 1);
    let cut_short = |needed: usize| {
        Flaw::new(format!(
            "the dump is cut short: it has {} bytes and needs at least {needed}; read more from \
             the chip",
            dump.len()
        ))
    };
    let headers = dump.get(8..8 + 8 * count);
    let headers = headers.ok_or_else(|| cut_short(8 + 8 * count))?;
    let mut warnings = Vec::new();
    for &[id_low, _, _, words, low, middle, high, id_high] in headers.as_chunks().0 {
        let id = u16::from_le_bytes([id_low, id_high]);
        let start = u32::from_le_bytes([low, middle, high, 0]) as usize;
        let end = start + 4 * usize::from(words);
        if end > dump.len() && id == BASIC_TABLE {
            return Err(cut_short(end));
        }
        if end > dump.len() && words > 0 {
            warnings.push(format!(
                "table {id:04X}h at {start:#x} passes the end of the dump; its missing bytes are \
                 taken as 0xFF"
            ));
        }
    }
    Ok(warnings)
}

fn inconsistencies(sfdp: &Sfdp) -> Vec<String> {
    let Some(size) = sfdp.size() else {
        return vec!["the size is 4 GiB or more, or less than a byte".into()];
    };
    let mut found = Vec::new();
    if !size.is_power_of_two() {
        found.push(format!("the size, {size} bytes, is not a power of two"));
    }
    if size > NARROW_LIMIT && sfdp.addressing() == Addressing::Three {
        found.push("it declares 3-byte addresses only, which do not reach above 16 MiB".into());
    }
    if sfdp.erases().next().is_none() {
        found.push("it lists no erase command".into());
    }
    let plausible = sfdp.page().unwrap_or(1)..=size;
    for erase in sfdp
        .erases()
        .filter(|erase| !plausible.contains(&erase.size))
    {
        found.push(format!(
            "erase {:02X}h covers {} bytes, which is less than a page or more than the chip",
            erase.opcode, erase.size
        ));
    }
    let mapped: u64 = sfdp.regions().map(|region| u64::from(region.len)).sum();
    if mapped != 0 && mapped != u64::from(size) {
        found.push(format!(
            "the sector map covers {mapped} bytes, but the size is {size}"
        ));
    }
    found
}
