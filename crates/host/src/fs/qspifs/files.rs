//! Follows a table from block to block, and finds the files and what is wrong with them.
//!
//! When the vendor's library moves a growing file, it looks for a gap that is one block too short,
//! and takes the next block whatever that holds. The moved file is then whole, but ends in a block
//! that is marked as a first one. Its neighbour has lost its name and its first bytes.

use std::ops::Range;

use super::Table;
use super::layout::{HEADER, Use};
use crate::Error;
use crate::fs::Damage;
use crate::fs::medium::Medium;

const END_IS_LOST: &str = "its end is lost, and one block stands for that in its length";
const START_IS_LOST: &str = "its name and start are lost, and one block stands for them";
const ODD_HEADER: &str = "other bytes follow its name, so it may have been overwritten";

pub(super) struct File {
    /// The whole path, as it is stored. `None` if that is lost.
    pub name: Option<Vec<u8>>,
    /// That of its first block that is left, for people.
    pub shown_address: u32,
    pub len: u32,
    /// Why the length or the bytes may be wrong.
    pub doubt: Option<&'static str>,
    /// The offsets in the file that can be read, and the address of the first.
    readable: Range<u32>,
    address: u32,
}

impl File {
    /// Where `len` bytes from `offset` on are, unless some of them are lost.
    pub fn address_of(&self, offset: u32, len: usize) -> Option<u32> {
        let skipped = offset.checked_sub(self.readable.start)?;
        (skipped as usize + len <= self.readable.len()).then(|| self.address + skipped)
    }
}

#[derive(Default)]
pub(super) struct Files {
    /// By address.
    pub list: Vec<File>,
    pub damage: Vec<Damage>,
    /// Whether there were files of which not even the name is left.
    pub lacks_some: bool,
}

impl Files {
    pub fn read(table: &Table, medium: &mut Medium) -> Result<Self, Error> {
        let mut scan = Scan {
            table,
            medium,
            next: table.data_blocks().start,
            files: Self::default(),
        };
        while scan.next < table.data_blocks().end {
            match table.entry(scan.next).usage() {
                Use::Free => scan.next += 1,
                Use::Reserved => {
                    scan.note_entry("a block inside the volume is marked as reserved");
                    scan.files.lacks_some |= table.entry(scan.next).is_in_use();
                    scan.next += 1;
                }
                Use::First => scan.named_file()?,
                Use::Later => scan.nameless_file()?,
            }
        }
        Ok(scan.files)
    }
}

/// Whether `bytes` begin with a header as the library writes it: a name, a NUL, and blank bytes.
fn is_a_header(bytes: &[u8]) -> bool {
    let after_the_name = bytes.splitn(2, |&byte| byte == 0).nth(1);
    after_the_name.is_some_and(|rest| rest.iter().all(|&byte| byte == 0xFF))
}

/// Data passes for a header if its first NUL comes at the very end, so there the name must be text.
fn is_plainly_a_header(bytes: &[u8]) -> bool {
    is_a_header(bytes) && (name_in(bytes).is_some_and(is_text) || bytes.ends_with(&[0xFF; 4]))
}

fn name_in(header: &[u8]) -> Option<&[u8]> {
    Some(&header[..header.iter().position(|&byte| byte == 0)?])
}

fn is_text(name: &[u8]) -> bool {
    str::from_utf8(name).is_ok_and(|name| !name.is_empty() && !name.contains(char::is_control))
}

/// Whether `bytes` are plainly a header and some data, with no table to say so.
pub(in crate::fs) fn starts_a_file(bytes: &[u8]) -> bool {
    let Some((header, data)) = bytes.split_at_checked(HEADER as usize) else {
        return false;
    };
    let mut name = header.iter().take_while(|&&byte| byte != 0).peekable();
    name.peek().is_some()
        && name.all(|byte| (b' '..=b'~').contains(byte))
        && header.ends_with(&[0xFF])
        && is_a_header(header)
        && data.first().is_some_and(|&byte| byte != 0xFF)
}

struct Scan<'a, 't> {
    table: &'a Table,
    medium: &'a mut Medium<'t>,
    /// The first block that has not been accounted for.
    next: u32,
    files: Files,
}

/// The bytes in a run of blocks, and whether it has its proper end.
struct Chain {
    bytes: u32,
    is_whole: bool,
}

impl Scan<'_, '_> {
    fn named_file(&mut self) -> Result<(), Error> {
        let (start, header) = (self.table.block_address(self.next), self.header()?);
        if header.iter().all(|&byte| byte == 0xFF) {
            self.note(start, "the first block of a file is blank");
            self.files.lacks_some = true;
            self.next += 1;
            return Ok(());
        }
        let has_room = self.table.entry(self.next).count() >= HEADER;
        let is_a_name = |name: &&[u8]| has_room && (is_a_header(&header) || is_text(name));
        let Some(name) = name_in(&header).filter(is_a_name) else {
            // What is left of a file that had itself grown over another.
            return self.nameless_file();
        };
        let mut doubt = None;
        if !is_a_header(&header) {
            self.note(start, "other bytes follow the name of a file");
            doubt = Some(ODD_HEADER);
        }
        let chain = self.chain()?;
        let known = chain.bytes.saturating_sub(HEADER);
        self.files.list.push(File {
            name: Some(name.into()),
            shown_address: self.medium.base() + start,
            len: known + self.lost_end(&chain),
            doubt: (!chain.is_whole).then_some(END_IS_LOST).or(doubt),
            readable: 0..known,
            address: start + HEADER,
        });
        Ok(())
    }

    fn nameless_file(&mut self) -> Result<(), Error> {
        let start = self.table.block_address(self.next);
        self.note(start, "blocks are in use, but no file starts before them");
        self.files.lacks_some = true;
        let (lost_start, chain) = (self.table.block_len() - HEADER, self.chain()?);
        if chain.bytes > 0 {
            self.files.list.push(File {
                name: None,
                shown_address: self.medium.base() + start,
                len: lost_start + chain.bytes + self.lost_end(&chain),
                doubt: Some(START_IS_LOST),
                readable: lost_start..lost_start + chain.bytes,
                address: start,
            });
        }
        Ok(())
    }

    fn lost_end(&self, chain: &Chain) -> u32 {
        u32::from(!chain.is_whole) * self.table.block_len()
    }

    /// Takes the blocks from `next` through the first that is not full.
    fn chain(&mut self) -> Result<Chain, Error> {
        let (block_len, mut bytes) = (self.table.block_len(), 0);
        let is_whole = loop {
            let count = self.table.entry(self.next).count();
            if count > block_len {
                self.note_entry("a block is said to hold more than it can");
                self.next += 1;
                break false;
            }
            bytes += count;
            self.next += 1;
            if count < block_len {
                break true;
            }
            if !self.goes_on()? {
                self.note_entry("a file breaks off after a full block");
                break false;
            }
        };
        Ok(Chain { bytes, is_whole })
    }

    /// Whether block `next` belongs to the file that fills the one before.
    fn goes_on(&mut self) -> Result<bool, Error> {
        let (table, entry) = (self.table, self.table.entry(self.next));
        if self.next == table.data_blocks().end {
            let is_spilt = entry.is_in_use() && entry.count() < table.block_len();
            return Ok(is_spilt && table.keeps_spilt_data());
        }
        Ok(match entry.usage() {
            Use::Later => true,
            Use::First if entry.count() < HEADER || !is_plainly_a_header(&self.header()?) => {
                let start = table.block_address(self.next);
                self.note(start, "a file has grown over the start of another");
                self.files.lacks_some = true;
                true
            }
            Use::First | Use::Free | Use::Reserved => false,
        })
    }

    fn header(&mut self) -> Result<[u8; HEADER as usize], Error> {
        let (address, mut header) = (self.table.block_address(self.next), [0; HEADER as usize]);
        self.medium.memory().read(address, &mut header)?;
        Ok(header)
    }

    fn note_entry(&mut self, problem: &str) {
        self.note(self.table.entry_address(self.next), problem);
    }

    fn note(&mut self, address: u32, problem: &str) {
        (self.files.damage).push(Damage::at(self.medium.base() + address, problem));
    }
}
