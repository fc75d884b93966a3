//! The jobs of the `memloft` command as a library: program, read, verify, erase and protect a chip,
//! simulated or on a serprog programmer, or the memories of a simulated board.
//!
//! ```
//! use memloft_host::{Firmware, Image, OpenOptions, Target, WriteOptions};
//!
//! // With `sim:s25fl512s=chip.img` the chip is kept; `serprog:/dev/ttyACM0` is a real one.
//! let mut target = Target::open(&"sim:s25fl512s".parse()?, &OpenOptions::new())?;
//! assert_eq!(target.info()?.erase_sizes, [256 << 10]);
//!
//! // `Firmware::load` reads a file.
//! let firmware = Firmware::from(Image::from_bytes(0x1000, b"Hello, flash".to_vec())?);
//! let report = target.write(&firmware, &WriteOptions::new(), &mut ())?;
//! assert_eq!((report.erases, report.programmed_bytes), (0, 16));
//! assert_eq!(target.read(0x1007, 5, &mut ())?, b"flash");
//!
//! // What is already there costs no erase and no program.
//! let report = target.write(&firmware, &WriteOptions::new(), &mut ())?;
//! assert_eq!((report.erases, report.programmed_bytes), (0, 0));
//! target.close()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | work on a chip or a board | [`Target`], opened from a [`TargetSpec`] |
//! | read and save firmware files | [`Firmware`], [`Output`] |
//! | pack, read, change and unpack file-system volumes | [`fs`] |
//! | show progress, or stop a job | [`Observer`] |
//! | offer a simulated chip to flashrom | [`serve::Server`] |
//! | decode an SFDP dump | [`SfdpDump`] |
//! | list the known chips and boards | [`parts`], [`boards`] |

mod board;
mod catalogue;
mod driver;
mod error;
mod files;
mod firmware;
pub mod fs;
mod misfit;
mod number;
mod observer;
mod plan;
mod ranges;
mod rescue;
pub mod serve;
mod sfdp;
mod shape;
mod simulator;
mod spec;
mod target;
mod text;

pub use board::{Board, BoardMemory, boards};
pub use catalogue::{Part, PartKind, parts};
pub use error::Error;
pub use files::Output;
pub use firmware::{Firmware, LoadOptions};
pub use memloft::EraseMode;
pub use memloft_chips::sfdp::Addressing;
pub use memloft_image::{Format, Image};
pub use number::{parse_frequency, parse_number};
pub use observer::{Observer, Stage};
pub use sfdp::SfdpDump;
pub use shape::EraseRegion;
pub use spec::TargetSpec;
pub use target::{Info, Mismatch, OpenOptions, Protection, Target, WriteOptions, WriteReport};
pub use text::printable;
