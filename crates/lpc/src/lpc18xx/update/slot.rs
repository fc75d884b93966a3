//! The start of a bank, which holds an image and, in its last four pages, what the updater knows.
//!
//! ```text
//! 0                     len       end - 2048   end - 1536   end - 1024   end - 512
//! | first page | body   | blank   | copy       | header     | opened     | closed     |
//! ```
//!
//! *Copy* is the first page as it was given. *Header* is six little-endian words: "mLu1", the
//! image's length, and the signature of copy and body. The two flags are used only in bank B, and
//! are set if they are not blank.

use memloft::cpu::Arm;
use memloft::{Error, Memory, ReadMemory};

use super::{UpdateError, Vectors};
use crate::iap::{Flash, READ_PROTECTION_OFFSET};
use crate::lpc18xx::part::PAGE;
use crate::lpc18xx::{Bank, Signature};

pub type Page = [u8; PAGE as usize];
type Outcome<T = ()> = Result<T, UpdateError>;

pub const BLANK: Page = [0xFF; PAGE as usize];
pub const TRAILER_LEN: u32 = 4 * PAGE;
const MAGIC: u32 = u32::from_le_bytes(*b"mLu1");

/// A page of the trailer.
#[derive(Clone, Copy, Debug)]
pub enum Trailer {
    Copy,
    Header,
    /// Bank B is dependable, and bank A's first page is about to change.
    Opened,
    /// Bank A's first page has since been programmed to the end.
    Closed,
}

/// An image whose body is in the slot.
#[derive(Debug)]
pub struct Image {
    pub first_page: Page,
    pub len: u32,
}

#[derive(Debug)]
pub struct Slot<A> {
    pub flash: Flash<A>,
    pub bank: Bank,
    /// Where the trailer starts.
    pub capacity: u32,
}

impl<A: Arm> Slot<A> {
    fn address(&self, page: Trailer) -> u32 {
        self.capacity + page as u32 * PAGE
    }

    pub fn read(&mut self, address: u32) -> Outcome<Page> {
        let mut page = BLANK;
        self.flash.read(address, &mut page)?;
        Ok(page)
    }

    pub fn program(&mut self, address: u32, page: &Page) -> Outcome {
        self.flash.program(address, page)?;
        match self.flash.compare(address, page)? {
            None => Ok(()),
            Some(_) => Err(Error::ProgramFailed { address }.into()),
        }
    }

    fn erase_pages(&mut self, address: u32, len: u32) -> Outcome {
        self.flash.erase(address, len)?;
        for page in (address..address + len).step_by(PAGE as usize) {
            if self.flash.compare(page, &BLANK)?.is_some() {
                return Err(Error::EraseFailed { address, len }.into());
            }
        }
        Ok(())
    }

    /// Whether the ROM finds valid code here.
    pub fn boots(&mut self) -> Outcome<bool> {
        Ok(Vectors::of(&self.read(0)?).have_checksum())
    }

    pub fn erase_first_page(&mut self) -> Outcome {
        self.erase_pages(0, PAGE)
    }

    /// Programs the first page, which is erased, with its checksum.
    pub fn make_bootable(&mut self, image: &Image) -> Outcome {
        // A page that has not taken its data may have a good checksum all the same.
        self.program(0, &Vectors::with_checksum(image.first_page))
            .inspect_err(|_| _ = self.erase_first_page())
    }

    /// Erases all but the first page. The record goes first, so that it never vouches for a body
    /// that is half erased and still reads right.
    pub fn erase_rest(&mut self) -> Outcome {
        self.erase_record()?;
        let end = self.capacity + TRAILER_LEN;
        Ok(self.flash.erase(PAGE, end - PAGE)?)
    }

    pub fn read_protection_word(&mut self) -> Outcome<u32> {
        let mut word = [0; 4];
        self.flash.read(READ_PROTECTION_OFFSET, &mut word)?;
        Ok(u32::from_le_bytes(word))
    }

    /// By software, so that an update does not rest on the generator, whose result NXP says also
    /// depends on the flash's check bits.
    pub fn signature(&mut self, image: &Image) -> Outcome<Signature> {
        let mut signature = Signature::of(&image.first_page);
        for address in (PAGE..image.len).step_by(PAGE as usize) {
            let page = self.read(address)?;
            let rest = page.get(..(image.len - address) as usize);
            signature = signature.then(rest.unwrap_or(&page));
        }
        Ok(signature)
    }

    pub fn erase_record(&mut self) -> Outcome {
        self.erase_pages(self.address(Trailer::Copy), 2 * PAGE)
    }

    /// Programs copy and header, which are erased.
    pub fn record(&mut self, image: &Image, Signature([a, b, c, d]): Signature) -> Outcome {
        self.program(self.address(Trailer::Copy), &image.first_page)?;
        let mut header = BLANK;
        let words = [MAGIC, image.len, a, b, c, d];
        for (bytes, word) in header.as_chunks_mut().0.iter_mut().zip(words) {
            *bytes = word.to_le_bytes();
        }
        self.program(self.address(Trailer::Header), &header)
    }

    /// The image that was recorded, if all of it still reads as it did.
    pub fn recorded(&mut self) -> Outcome<Option<Image>> {
        let header = self.read(self.address(Trailer::Header))?;
        let Vectors([magic, len, signature @ .., _, _]) = Vectors::of(&header);
        if magic != MAGIC || len > self.capacity {
            return Ok(None);
        }
        let first_page = self.read(self.address(Trailer::Copy))?;
        let image = Image { first_page, len };
        Ok((self.signature(&image)? == Signature(signature)).then_some(image))
    }

    /// A torn program changes a bit for good or none at all, so a flag reads the same each time.
    pub fn is_set(&mut self, flag: Trailer) -> Outcome<bool> {
        Ok(self.read(self.address(flag))? != BLANK)
    }

    pub fn set(&mut self, flag: Trailer) -> Outcome {
        self.program(self.address(flag), &[0; PAGE as usize])
    }

    pub fn erase_flags(&mut self) -> Outcome {
        self.erase_pages(self.address(Trailer::Opened), 2 * PAGE)
    }
}
