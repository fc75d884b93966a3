//! Strings in flash.

use core::fmt::{self, Write};
use core::iter;

use super::{Entries, Place, Table};

/// A string in flash, made by [`text!`](crate::text) or [`progmem!`](crate::progmem).
///
/// It prints with `core::fmt`, which ignores width and precision for it, and with the features `ufmt`
/// and `defmt`.
#[derive(Clone, Copy)]
pub struct Text(Table<u8>);

/// Takes one character's bytes from valid UTF-8.
#[inline]
fn take_char<'a>(bytes: &mut Entries<u8>, buffer: &'a mut [u8; 4]) -> Option<&'a str> {
    let first = bytes.next()?;
    let len = match first {
        ..0x80 => 1,
        0x80..0xE0 => 2,
        0xE0..0xF0 => 3,
        0xF0.. => 4,
    };
    let encoded = buffer.get_mut(..len)?;
    let (head, tail) = encoded.split_first_mut()?;
    *head = first;
    for byte in tail {
        *byte = bytes.next()?;
    }
    // SAFETY: only `Text` calls this, always at the start of a character, whose first byte gives its
    // length. Checking would put a table of 256 bytes into RAM.
    Some(unsafe { str::from_utf8_unchecked(encoded) })
}

impl Text {
    /// # Safety
    ///
    /// `place` is a `static` of `len` bytes of UTF-8.
    #[doc(hidden)]
    #[inline(always)]
    pub const unsafe fn __new(place: Place, len: usize) -> Self {
        // SAFETY: the caller's promise.
        Self(unsafe { Table::__new(place, len) })
    }

    /// The length in bytes.
    #[inline(always)]
    pub const fn len(self) -> usize {
        self.0.len()
    }

    /// Whether the length is 0.
    #[inline(always)]
    pub const fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    /// Its UTF-8.
    #[inline(always)]
    pub const fn bytes(self) -> Table<u8> {
        self.0
    }

    /// Its characters.
    pub fn chars(self) -> impl Iterator<Item = char> + Clone {
        let mut bytes = self.0.iter();
        iter::from_fn(move || take_char(&mut bytes, &mut [0; 4])?.chars().next())
    }

    #[inline(never)]
    fn print<E>(self, mut write: impl FnMut(&str) -> Result<(), E>) -> Result<(), E> {
        let (mut bytes, mut buffer) = (self.0.iter(), [0; 4]);
        while let Some(character) = take_char(&mut bytes, &mut buffer) {
            write(character)?;
        }
        Ok(())
    }
}

impl PartialEq<str> for Text {
    fn eq(&self, other: &str) -> bool {
        self.0.iter().eq(other.bytes())
    }
}

impl PartialEq<&str> for Text {
    fn eq(&self, other: &&str) -> bool {
        *self == **other
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.print(|character| f.write_str(character))
    }
}

impl fmt::Debug for Text {
    /// Quoted, and with only ASCII escaped: the tables for the rest would land in RAM.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for character in self.chars() {
            match u8::try_from(character) {
                Ok(byte @ (..0x20 | b'"' | b'\\' | 0x7F)) => write!(f, "{}", byte.escape_ascii())?,
                _ => f.write_char(character)?,
            }
        }
        f.write_char('"')
    }
}

#[cfg(feature = "ufmt")]
impl ufmt::uDisplay for Text {
    // Inlined, so that `self` need not exist in RAM.
    #[inline(always)]
    fn fmt<W: ufmt::uWrite + ?Sized>(&self, f: &mut ufmt::Formatter<W>) -> Result<(), W::Error> {
        self.print(|character| f.write_str(character))
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Text {
    fn format(&self, f: defmt::Formatter) {
        for character in self.chars() {
            defmt::write!(f, "{=char}", character);
        }
    }
}
