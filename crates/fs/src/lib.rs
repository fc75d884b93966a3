//! A power-safe file system for flash and EEPROM.
//!
//! After a power cut, each file is exactly as at its last sync or at the one in progress. A write
//! costs about what programming and erasing its bytes costs, whatever the sector size, and the RAM
//! is fixed: see [`Buffers`]. Everything stored has a checksum, wear is levelled, and blocks that
//! fail are retired.
//!
//! It runs on any [`memloft::Memory`]: wrap a HAL's flash in [`memloft::FromNorFlash`], and use a
//! [`memloft::Partition`] for part of a chip. The crate is `no_std` and allocates nothing. The
//! `async` feature adds the `asynch` module, with the same names; the `defmt` feature derives
//! `defmt::Format`.
//!
//! ```
//! use memloft_fs::{Buffers, Error, FileSystem, OpenOptions};
//!
//! // Any driver will do in place of this simulated flash.
//! let flash = memloft_sim::SimMemory::new(memloft::Geometry::flash(1 << 20, 256, 4096));
//!
//! let mut buffers = Buffers::new();
//! let fs = FileSystem::new(flash, &mut buffers);
//! match fs.mount() {
//!     // A cut in the first format can leave either.
//!     Err(Error::Blank | Error::Foreign) => fs.format()?,
//!     other => other?,
//! }
//!
//! fs.create_dir_all("etc")?;
//! fs.write("etc/name", b"pump 7")?; // All or nothing, and stored when it returns.
//!
//! let mut log = fs.open_with("boot.log", OpenOptions::new().append(true).create(true))?;
//! log.write_all(b"started\n")?;
//! log.sync()?;
//!
//! let mut name = [0; 32];
//! let len = fs.read("etc/name", &mut name)?;
//! assert_eq!(&name[..len], b"pump 7");
//!
//! // When there is time to spare, so that later writes need not wait for an erase.
//! while fs.maintain()? {}
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![no_std]
#![warn(
    clippy::indexing_slicing,
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic
)]

#[cfg(feature = "async")]
pub mod asynch;
mod blocking;
mod buffers;
mod bytes;
mod error;
mod format;
mod info;
mod node_cache;
mod options;
mod path;
mod recent;
mod shape;
mod slot;
mod tally;

pub use blocking::*;
pub use buffers::{Buffers, SmallestBuffers};
pub use embedded_io::SeekFrom;
pub use error::Error;
pub use info::{
    Damage, DamageKind, DirEntry, Metadata, Report, Segment, SegmentState, Space, Volume,
};
pub use options::OpenOptions;
pub use path::MAX_NAME_LEN;
pub use slot::DetachedFile;
