//! Firmware files as sparse images: reads and writes Intel HEX and raw binary.
//!
//! ```
//! use memloft_image::{Format, ReadOptions};
//!
//! let file = ":020000040800F2\n:0400100001020304E2\n:00000001FF\n";
//! let loaded = memloft_image::read(file.as_bytes(), &ReadOptions::new().name("blink.hex"))?;
//! assert_eq!(loaded.format, Format::IntelHex);
//! assert!(loaded.warnings.is_empty());
//!
//! // The chip is mapped at 0x0800_0000: turn addresses into offsets.
//! let mut image = loaded.image;
//! image.rebase(0x0800_0000, 0)?;
//! image.insert(0x16, &[5])?;
//! assert_eq!(image.span(), Some(0x10..=0x16));
//!
//! let mut binary = Vec::new();
//! image.write(&mut binary, Format::Binary)?;
//! assert_eq!(binary, [1, 2, 3, 4, 0xFF, 0xFF, 5]);
//! # Ok::<(), memloft_image::Error>(())
//! ```
//!
//! [`read`] says how a file's format is told, and [`Format::IntelHex`] which files are accepted.
//!
//! # Limits
//!
//! | What | At most |
//! |---|---|
//! | A file to read | 1 GiB; a 64 MiB chip as HEX in UTF-16 takes 360 MiB |
//! | A line of text | 4,096 bytes; the longest record takes 521 |
//! | Separate address ranges at any point in a file | 4,194,304 |
//! | Filling in a binary output, all gaps together | 64 MiB |
//!
//! Text is read in pieces, so memory use follows the data, not the file or the address range.

mod binary;
mod detect;
mod digits;
mod encoding;
mod error;
mod format;
mod hex;
mod image;
mod limits;
mod lines;
mod read;
mod run;
mod warning;

pub use error::{Error, LineFault};
pub use format::Format;
pub use image::{Image, Segment};
pub use read::{Loaded, ReadOptions, read};
pub use warning::Warning;
