use std::fmt;
use std::path::Path;

use crate::Error;

/// A file format that can be read and written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Intel HEX, with record types 00 to 05 in any order.
    ///
    /// - Under a segment base (type 02) a record wraps within its 64 KiB segment. Under a linear
    ///   base (type 04), or none, it runs on and wraps at 4 GiB. Each base replaces the one before.
    /// - Records may overlap where they agree.
    /// - Line ends, letter case, spaces, blank lines, Ctrl-Z, byte-order marks, UTF-16 and UTF-32
    ///   make no difference.
    /// - Comments are refused: `;` is one bit away from `:`, so skipping them could drop a record.
    /// - Only blanks, NUL padding and further end records may follow the end record. A file
    ///   without one is read with a [warning](crate::Warning::MissingEnd).
    IntelHex,
    /// Bare bytes without addresses, read to address 0.
    Binary,
}

impl Format {
    /// The format that an output file's name asks for: Intel HEX for `.hex`, `.ihex`, `.ihx`,
    /// `.eep` and `.mcs` in any letter case, and otherwise binary.
    ///
    /// # Errors
    ///
    /// [`Error::Unsupported`] if the name asks for another firmware format, as `.elf` does.
    pub fn for_output(name: impl AsRef<Path>) -> Result<Self, Error> {
        Kind::from_name(name.as_ref()).map_or(Ok(Self::Binary), Kind::supported)
    }

    /// Whether files of this format say where their data belongs.
    pub fn has_addresses(self) -> bool {
        self != Self::Binary
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Kind::Supported(*self).name())
    }
}

/// Any format that is recognised, supported or not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Supported(Format),
    Elf,
    SRecord,
    TiTxt,
    Dfu,
    Uf2,
}

impl Kind {
    pub(crate) const HEX: Self = Self::Supported(Format::IntelHex);
    pub(crate) const BINARY: Self = Self::Supported(Format::Binary);

    pub(crate) fn from_name(name: &Path) -> Option<Self> {
        let extension = name.extension()?.to_str()?.trim().to_ascii_lowercase();
        Some(match extension.as_str() {
            "hex" | "ihex" | "ihx" | "eep" | "mcs" => Self::HEX,
            "bin" | "img" | "rom" | "raw" => Self::BINARY,
            "elf" | "axf" => Self::Elf,
            "srec" | "s19" | "s28" | "s37" | "mot" => Self::SRecord,
            "dfu" => Self::Dfu,
            "uf2" => Self::Uf2,
            _ => return None,
        })
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::HEX => "Intel HEX",
            Self::BINARY => "binary",
            Self::Elf => "ELF",
            Self::SRecord => "S-record",
            Self::TiTxt => "TI-TXT",
            Self::Dfu => "DFU",
            Self::Uf2 => "UF2",
        }
    }

    pub(crate) fn supported(self) -> Result<Format, Error> {
        match self {
            Self::Supported(format) => Ok(format),
            _ => Err(Error::Unsupported {
                format: self.name(),
            }),
        }
    }
}
