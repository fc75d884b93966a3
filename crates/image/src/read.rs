use std::io::Read;
use std::path::Path;

use crate::detect::{HEAD_BYTES, detect, has_dfu_suffix};
use crate::encoding::Encoding;
use crate::format::Kind;
use crate::limits::MAX_FILE_BYTES;
use crate::{Error, Format, Image, Warning, hex};

/// What the caller of [`read`] knows about the file. All of it is optional.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    named: Option<Kind>,
    format: Option<Format>,
    size: Option<u64>,
}

impl ReadOptions {
    /// Nothing known: the content alone decides.
    pub fn new() -> Self {
        Self::default()
    }

    /// The file's name, whose extension is a hint at its format.
    pub fn name(mut self, name: impl AsRef<Path>) -> Self {
        self.named = Kind::from_name(name.as_ref());
        self
    }

    /// Reads the file as `format`, whatever its name and content suggest.
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
        self
    }

    /// The file's size, so that one above the limit is refused before any of it is read.
    pub fn size(mut self, bytes: u64) -> Self {
        self.size = Some(bytes);
        self
    }
}

/// What [`read`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loaded {
    /// The data; never empty. A raw binary starts at address 0.
    pub image: Image,
    /// The format that the file was read as.
    pub format: Format,
    /// What to tell the user.
    pub warnings: Vec<Warning>,
}

/// Reads a firmware file to its end. `input` needs no buffer.
///
/// Unless a format is [forced](ReadOptions::format), the first of these rules that fits decides:
///
/// 1. ELF, S-record, TI-TXT, DFU and UF2 content is [refused](Error::Unsupported).
/// 2. A file with Intel HEX records in its first 64 KiB is read as such, even if it is damaged.
///    A few records among the strings of a real binary do not count.
/// 3. A file named `.bin`, `.img`, `.rom` or `.raw` is a binary.
/// 4. A file named like another format is refused.
/// 5. Text that starts with `:` is damaged Intel HEX.
/// 6. Anything else is a binary, with a [warning](Warning::TextAsBinary) if it is text.
///
/// # Errors
///
/// The first fault in the file, a limit that it passes, or [`Error::Empty`] if it has no data.
pub fn read(input: impl Read, options: &ReadOptions) -> Result<Loaded, Error> {
    read_within(input, options, MAX_FILE_BYTES)
}

fn read_within(input: impl Read, options: &ReadOptions, limit: u64) -> Result<Loaded, Error> {
    if options.size.is_some_and(|size| size > limit) {
        return Err(Error::TooLarge);
    }
    let mut input = input.take(limit + 1);
    let loaded = load(&mut input, options);
    // This outranks a fault in the last line, which the limit may have cut.
    if input.limit() == 0 {
        return Err(Error::TooLarge);
    }
    loaded
}

fn load(mut input: impl Read, options: &ReadOptions) -> Result<Loaded, Error> {
    let mut head = Vec::new();
    input.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
    let (format, warning) = match options.format {
        Some(format) => (format, None),
        None => detect(&head, options.named)?,
    };
    let mut warnings = Vec::from_iter(warning);
    let image = match format {
        Format::IntelHex => hex::read(
            head.as_slice().chain(input),
            Encoding::of(&head),
            &mut warnings,
        )?,
        Format::Binary => {
            let mut file = head;
            input.read_to_end(&mut file)?;
            if options.format.is_none() && has_dfu_suffix(&file) {
                return Err(Error::Unsupported {
                    format: Kind::Dfu.name(),
                });
            }
            Image::from_bytes(0, file)?
        }
    };
    if image.is_empty() {
        return Err(Error::Empty);
    }
    Ok(Loaded {
        image,
        format,
        warnings,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn endless_input_stops_at_the_limit() {
        let options = ReadOptions::new();
        let exact = read_within(std::io::repeat(0).take(100_000), &options, 100_000);
        assert_eq!(exact.unwrap().image.len(), 100_000);

        let binary = read_within(std::io::repeat(0), &options, 100_000);
        assert!(matches!(binary, Err(Error::TooLarge)));
        let text = b":0100000001FE".chain(std::io::repeat(b'\n'));
        assert!(matches!(
            read_within(text, &options, 100_000),
            Err(Error::TooLarge)
        ));
    }
}
