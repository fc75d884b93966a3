//! File-system volumes from a desk: pack a folder, and list, read, change, check and unpack a volume
//! in an image, in a dump of a whole chip, or on a [`Target`](crate::Target). Embedded Artists'
//! QSPIFileSystem is [read](VolumeFormat) too.
//!
//! ```
//! use memloft_host::fs::{self, NewFile, PackOptions, Volume, VolumeOptions};
//! use memloft_host::{OpenOptions, Target, WriteOptions};
//!
//! let folder = tempfile::tempdir()?;
//! std::fs::write(folder.path().join("hello.txt"), "Hello, flash")?;
//! let packed = fs::pack(folder.path(), &PackOptions::new("w25q80bv").size(256 << 10), &mut ())?;
//!
//! // The volume lies at the top of the chip, and is found there.
//! let mut target = Target::open(&"sim:w25q80bv".parse()?, &OpenOptions::new())?;
//! target.write(packed.firmware(), &WriteOptions::new(), &mut ())?;
//! let mut volume = Volume::on_target(&mut target, &VolumeOptions::new(), &mut ())?;
//! assert_eq!(volume.range(), 0xC_0000..0x10_0000);
//!
//! volume.put(&NewFile::from(&b"booted"[..]), "logs/boot.txt", &mut ())?;
//! let paths: Vec<_> = volume.list("/", true)?.entries.into_iter().map(|e| e.path).collect();
//! assert_eq!(paths, ["hello.txt", "logs", "logs/boot.txt"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod absence;
mod change;
mod check;
mod create;
mod fault;
mod image_file;
mod map;
mod medium;
mod memory;
mod mounted;
mod new_file;
mod pack;
mod qspifs;
mod read;
mod search;
mod site;
mod tree;
mod unpack;
mod volume;
mod walk;

pub use change::Stored;
pub use check::{CheckReport, Damage};
pub use fault::Fault;
pub use map::{Block, BlockState, Map};
pub use mounted::Space;
pub use new_file::NewFile;
pub use pack::{PackOptions, Packed, pack};
pub use site::{Trace, VolumeFormat};
pub use tree::{Entry, Remark};
pub use unpack::{Condition, Exception, UnpackOptions, UnpackReport};
pub use volume::{Volume, VolumeOptions};
pub use walk::Listing;
