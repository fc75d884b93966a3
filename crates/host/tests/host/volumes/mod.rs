//! File-system volumes, in images and on simulated chips.

mod damage;
mod finding;
mod on_chip;
mod qspifs;
mod round_trip;
mod unpacking;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use memloft::Geometry;
use memloft_fs::{Buffers, FileSystem};
use memloft_host::Error;
use memloft_host::fs::{Fault, NewFile, PackOptions, Packed, UnpackOptions, UnpackReport};
use memloft_host::fs::{Volume, VolumeOptions, pack};
use memloft_sim::SimMemory;
use tempfile::TempDir;

use crate::noise;

/// Contents by path. A folder's path ends in `/`.
type Files = BTreeMap<String, Vec<u8>>;

const CHIP: &str = "w25q80bv";
const SIZE: u32 = 256 << 10;

fn files<const N: usize>(list: [(&str, &[u8]); N]) -> Files {
    list.map(|(path, content)| (path.into(), content.into()))
        .into()
}

fn sample() -> Files {
    let rng = &mut Rng::with_seed(1);
    files([
        ("Übersicht 日本/", b""),
        ("Übersicht 日本/empty file", b""),
        ("Übersicht 日本/empty folder/", b""),
        ("big.bin", &noise(rng, 40_000)),
        ("www/", b""),
        ("www/index.html", &noise(rng, 900)),
        ("www/small", b"tiny but not empty"),
    ])
}

fn make_folder(root: &Path, files: &Files) {
    fs::create_dir_all(root).unwrap();
    for (path, content) in files {
        match path.ends_with('/') {
            true => fs::create_dir_all(root.join(path)).unwrap(),
            false => fs::write(root.join(path), content).unwrap(),
        }
    }
}

fn read_folder(root: &Path) -> Files {
    let mut found = Files::new();
    for entry in fs::read_dir(root).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.file_type().unwrap().is_dir() {
            let below = read_folder(&entry.path()).into_iter();
            found.extend(below.map(|(path, content)| (format!("{name}/{path}"), content)));
            found.insert(name + "/", Vec::new());
        } else {
            found.insert(name, fs::read(entry.path()).unwrap_or_default());
        }
    }
    found
}

fn packed(files: &Files, chip: &str, size: u32) -> Packed {
    let folder = tempfile::tempdir().unwrap();
    make_folder(folder.path(), files);
    pack(folder.path(), &PackOptions::new(chip).size(size), &mut ()).unwrap()
}

fn bytes_of(packed: &Packed) -> Vec<u8> {
    packed
        .firmware()
        .image()
        .segments()
        .next()
        .unwrap()
        .data
        .into()
}

/// The bytes that firmware leaves after `work` on a new volume.
fn made_by_firmware(work: impl FnOnce(&mut FileSystem<SimMemory>)) -> Vec<u8> {
    let (memory, mut buffers) = (
        SimMemory::new(Geometry::flash(SIZE, 256, 4096)),
        Buffers::new(),
    );
    let mut volume = FileSystem::new(memory.clone(), &mut buffers);
    volume.format().unwrap();
    work(&mut volume);
    memory.peek(0, SIZE)
}

fn content(volume: &mut Volume) -> Files {
    let listing = volume.list("", true).unwrap();
    assert_eq!(listing.incomplete, []);
    let mut found = Files::new();
    for entry in listing.entries {
        let mut bytes = Vec::new();
        if !entry.is_directory {
            volume.read(&entry.path, &mut bytes, &mut ()).unwrap();
        }
        found.insert(
            entry.path + if entry.is_directory { "/" } else { "" },
            bytes,
        );
    }
    found
}

fn put(volume: &mut Volume, path: &str, content: &[u8]) -> Result<(), Error> {
    volume.put(&NewFile::from(content), path, &mut ()).map(drop)
}

#[track_caller]
fn fault<T: std::fmt::Debug>(outcome: Result<T, Error>) -> Fault {
    match outcome {
        Err(Error::Volume { fault, .. }) => fault,
        other => panic!("no fault of the volume: {other:?}"),
    }
}

/// An image in a folder of its own.
struct Disk(TempDir);

impl Disk {
    fn with(image: &[u8]) -> Self {
        let disk = Self(tempfile::tempdir().unwrap());
        fs::write(disk.path("image"), image).unwrap();
        disk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn image(&self) -> Vec<u8> {
        fs::read(self.path("image")).unwrap()
    }

    fn open_with(&self, options: VolumeOptions) -> Result<Volume<'static>, Error> {
        Volume::in_image(self.path("image"), &options)
    }

    fn open(&self) -> Result<Volume<'static>, Error> {
        self.open_with(VolumeOptions::new())
    }

    fn writable(&self) -> Volume<'static> {
        self.open_with(VolumeOptions::new().writable(true)).unwrap()
    }

    fn unpack(&self, options: UnpackOptions) -> Result<(UnpackReport, Files), Error> {
        let report = self.open()?.unpack(self.path("out"), &options, &mut ())?;
        Ok((report, read_folder(&self.path("out"))))
    }
}
