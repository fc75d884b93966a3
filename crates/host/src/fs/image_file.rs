//! An image or a dump, held in RAM.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use memloft::{Geometry, Layout, ReadMemory};
use memloft_image::{Format, ReadOptions};

use crate::Error;
use crate::driver::Outcome;
use crate::error::Flaw;
use crate::files::{Lock, Staged, read_large};
use crate::ranges::offsets;

/// No chip is larger, so higher addresses are those at which a processor sees it.
const LARGEST_CHIP: u32 = 256 << 20;
/// Processors map chips at multiples of this.
const MAPPING: u32 = 64 << 20;

pub(super) struct ImageFile {
    path: PathBuf,
    bytes: Vec<u8>,
    /// Held from before the read, so that no other command's change is lost.
    lock: Option<Lock>,
}

impl ImageFile {
    /// `-` is standard input.
    pub fn open(path: &Path, writable: bool) -> Result<Self, Error> {
        if writable && path == Path::new("-") {
            let problem = "an image on standard input cannot be changed; name its file";
            return Err(Error::Usage(problem.into()));
        }
        let lock = writable.then(|| {
            path.metadata().map_err(Error::file("read", path))?;
            Lock::to_replace(path)
        });
        let lock = lock.transpose()?;
        Ok(Self {
            bytes: read_large(path)?,
            path: path.into(),
            lock,
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Takes the file as Intel HEX from now on, if that is what it is.
    pub fn decode_hex(&mut self) -> Result<bool, Error> {
        let image = match memloft_image::read(self.bytes.as_slice(), &ReadOptions::new()) {
            Ok(loaded) if loaded.format == Format::IntelHex => loaded.image,
            Err(cause) if Format::for_output(&self.path).is_ok_and(Format::has_addresses) => {
                let path = self.path.clone();
                return Err(Error::Firmware { path, cause });
            }
            _ => return Ok(false),
        };
        let refuse = |problem| Err(Flaw::new(problem).in_file(&self.path));
        if self.lock.is_some() {
            return refuse("an Intel HEX file cannot be changed in place; use a binary image");
        }
        let (first, last) = image.span().map_or((0, 0), |span| span.into_inner());
        let base = match last < LARGEST_CHIP {
            true => 0,
            false => first - first % MAPPING,
        };
        if last - base >= LARGEST_CHIP {
            return refuse("its data spans more than one chip; give the volume's chip alone");
        }
        self.bytes = vec![0xFF; (last - base) as usize + 1];
        for segment in image.segments() {
            self.place(segment.start - base, segment.data);
        }
        Ok(true)
    }

    /// Replaces the file by one with `changes`, whose addresses count from `origin`.
    pub fn save(&mut self, origin: u32, changes: BTreeMap<u32, Vec<u8>>) -> Result<(), Error> {
        if self.lock.is_none() {
            return Err(Error::ReadOnly);
        }
        let before = self.bytes.clone();
        for (address, bytes) in changes {
            self.place(origin + address, &bytes);
        }
        let saved = Staged::new(&self.path).and_then(|staged| {
            staged.file().write_all(&self.bytes)?;
            staged.commit()
        });
        saved
            .inspect_err(|_| self.bytes = before)
            .map_err(Error::file("write", &self.path))
    }

    fn place(&mut self, address: u32, bytes: &[u8]) {
        self.bytes[address as usize..][..bytes.len()].copy_from_slice(bytes);
    }
}

impl Layout for ImageFile {
    fn geometry(&self) -> Geometry {
        Geometry::eeprom(self.bytes.len() as u32, 1)
    }
}

impl ReadMemory for ImageFile {
    type DeviceError = Error;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome<()> {
        let range = address..address + self.geometry().check_read(address, buffer)?;
        buffer.copy_from_slice(&self.bytes[offsets(&range, 0)]);
        Ok(())
    }
}
