//! Turns each [`Op`] into calls. Compiled twice: `finish` takes a result, or a future of one.

use std::collections::BTreeMap;
use std::mem::ManuallyDrop;

use memloft_fs::{Buffers, Metadata, OpenOptions};

use super::{DROP_SYNCS_AT_ONCE, File, FileSystem, finish};
use crate::fs::op::{Access, Answer, Census, Error, Fault, FileOp, Op, Reply, Slot, Stat};
use crate::fs::probe::Probe;
use crate::fs::rig::Rig;
use crate::fs::subject::{Body, Boot, Ending, NOW, Ram, Start, Stopped, Subject};

/// More than any of the volumes can hold.
const MOST_ENTRIES: usize = 100_000;
/// Fills read buffers, so that bytes which a read skips do not pass for a hole.
const UNREAD: u8 = 0xA5;

pub fn run(boot: Boot, rig: &Rig, body: Body<'_>) -> Result<Ending, Stopped> {
    match boot.ram {
        Ram::Smallest => run_in(&mut Buffers::smallest(), boot, rig, body),
        Ram::Odd => run_in(&mut Buffers::<1801, 2>::sized(), boot, rig, body),
        Ram::Default => run_in(&mut Buffers::new(), boot, rig, body),
        Ram::Large => run_in(&mut Buffers::<16384, 8>::sized(), boot, rig, body),
    }
}

fn run_in<const BYTES: usize, const FILES: usize>(
    buffers: &mut Buffers<BYTES, FILES>,
    boot: Boot,
    rig: &Rig,
    body: Body<'_>,
) -> Result<Ending, Stopped> {
    let mut fs = FileSystem::new(Probe::new(rig), buffers);
    if boot.has_clock {
        fs.set_clock(|| NOW.get());
    }
    let mut started = start(&mut fs, boot.start, rig);
    if rig.interruption.take().is_some() && started.as_ref().is_err_and(Fault::is_interruption) {
        started = start(&mut fs, boot.start, rig);
    }
    started.map_err(Stopped::Starting)?;
    let ending = body(&mut Mounted {
        fs: &fs,
        rig,
        files: BTreeMap::new(),
    });
    if ending != Ending::PowerOff {
        rig.record.note("Unmount".into());
        rig.begin("unmount");
        let unmounted = match ending {
            Ending::TwoSeals => finish(rig, fs.unmount_with_two_seals()),
            _ => finish(rig, fs.unmount()),
        };
        unmounted.map_err(Stopped::Unmounting)?;
        let afterwards = finish(rig, fs.exists("a"));
        assert_eq!(afterwards, Err(Fault::Error(Error::NotMounted)));
    }
    Ok(ending)
}

fn start(fs: &mut FileSystem<'_, Probe<'_>>, start: Start, rig: &Rig) -> Result<(), Fault> {
    rig.begin(match start {
        Start::Format => "format",
        _ => "recovery in mount",
    });
    match start {
        Start::Format => finish(rig, fs.format()),
        Start::Mount => finish(rig, fs.mount()),
        Start::ReadOnly => finish(rig, fs.mount_read_only()),
        Start::Salvage(back) => finish(rig, fs.salvage(back)),
    }
}

struct Mounted<'f, 'b, 'r> {
    fs: &'f FileSystem<'b, Probe<'r>>,
    rig: &'r Rig,
    /// Dropping a file syncs it, which a loss of power does not.
    files: BTreeMap<Slot, ManuallyDrop<File<'f, 'b, Probe<'r>>>>,
}

impl Subject for Mounted<'_, '_, '_> {
    fn call(&mut self, op: &Op) -> Answer {
        let Self { fs, rig, .. } = *self;
        let done = |()| Reply::Done;
        rig.begin(op.activity());
        match op {
            Op::Open(slot, path, access) => self.open(*slot, path, *access).map(done),
            Op::On(slot, op) if op.ends_handle() => self.end(*slot, op).map(done),
            Op::On(slot, op) => self.on_file(*slot, op),
            Op::ReadFile(path, room) => read(*room, |buffer| finish(rig, fs.read(path, buffer))),
            Op::WriteFile(path, data) => finish(rig, fs.write(path, data)).map(done),
            Op::CreateDir(path) => finish(rig, fs.create_dir(path)).map(done),
            Op::CreateDirAll(path) => finish(rig, fs.create_dir_all(path)).map(done),
            Op::RemoveFile(path) => finish(rig, fs.remove_file(path)).map(done),
            Op::RemoveDir(path) => finish(rig, fs.remove_dir(path)).map(done),
            Op::RemoveDirAll(path) => finish(rig, fs.remove_dir_all(path)).map(done),
            Op::Sweep(path) => self.sweep(path).map(done),
            Op::Rename(from, to) => finish(rig, fs.rename(from, to)).map(done),
            Op::Metadata(path) => finish(rig, fs.metadata(path)).map(stat).map(Reply::Stat),
            Op::Exists(path) => finish(rig, fs.exists(path)).map(Reply::Flag),
            Op::List(path) => self.list(path),
            Op::Space => finish(rig, fs.space()).map(|space| Reply::Space {
                total: space.total,
                free: space.free,
            }),
            Op::Maintain => finish(rig, fs.maintain()).map(Reply::Flag),
            Op::Check => self.check(),
            Op::Segments => self.segments(),
        }
    }
}

impl Mounted<'_, '_, '_> {
    fn open(&mut self, slot: Slot, path: &str, access: Access) -> Result<(), Fault> {
        let options = OpenOptions::new()
            .read(access.any(Access::READ))
            .write(access.any(Access::WRITE))
            .append(access.any(Access::APPEND))
            .truncate(access.any(Access::TRUNCATE))
            .create(access.any(Access::CREATE))
            .create_new(access.any(Access::CREATE_NEW));
        let file = match access.0 {
            Access::READ => finish(self.rig, self.fs.open(path)),
            flags if flags == Access::WRITE | Access::CREATE | Access::TRUNCATE => {
                finish(self.rig, self.fs.create(path))
            }
            _ => finish(self.rig, self.fs.open_with(path, options)),
        };
        self.files.insert(slot, ManuallyDrop::new(file?));
        Ok(())
    }

    fn on_file(&mut self, slot: Slot, op: &FileOp) -> Answer {
        let (rig, done) = (self.rig, |()| Reply::Done);
        let file = self.files.get_mut(&slot).expect("the slot is open");
        match op {
            FileOp::Read(room) => read(*room, |buffer| finish(rig, file.read(buffer))),
            FileOp::Write(data) => {
                finish(rig, file.write(data)).map(|written| Reply::Number(written as u32))
            }
            FileOp::Seek(to) => {
                let position = finish(rig, file.seek(*to))?;
                assert_eq!(file.position(), position);
                Ok(Reply::Number(position))
            }
            FileOp::SetLen(len) => finish(rig, file.set_len(*len)).map(done),
            FileOp::SetModified(time) => finish(rig, file.set_modified(*time)).map(done),
            FileOp::Metadata => finish(rig, file.metadata()).map(stat).map(Reply::Stat),
            _ => finish(rig, file.sync()).map(done),
        }
    }

    fn end(&mut self, slot: Slot, op: &FileOp) -> Result<(), Fault> {
        let file = ManuallyDrop::into_inner(self.files.remove(&slot).expect("the slot is open"));
        match op {
            FileOp::Close => return finish(self.rig, file.close()),
            FileOp::Discard => file.discard(),
            _ if DROP_SYNCS_AT_ONCE => drop(file),
            _ => {
                drop(file);
                finish(self.rig, self.fs.exists("a"))?;
            }
        }
        Ok(())
    }

    fn list(&self, path: &str) -> Answer {
        let mut listing = finish(self.rig, self.fs.read_dir(path))?;
        let (mut entries, mut errors) = (Vec::new(), 0);
        loop {
            match finish(self.rig, listing.next_entry()) {
                Ok(Some(entry)) => entries.push((entry.name().into(), stat(entry.metadata()))),
                Ok(None) => break,
                Err(fault) if fault.is_damage() => errors += 1,
                Err(fault) => return Err(fault),
            }
            assert!(entries.len() + errors < MOST_ENTRIES, "an endless listing");
        }
        entries.sort_by(|(a, _), (b, _)| Ord::cmp(a, b));
        Ok(Reply::Listing(entries, errors))
    }

    fn sweep(&self, dir: &str) -> Result<(), Fault> {
        let mut listing = finish(self.rig, self.fs.read_dir(dir))?;
        while let Some(entry) = finish(self.rig, listing.next_entry())? {
            if entry.metadata().is_file() {
                let path = format!("{dir}/{}", entry.name());
                finish(self.rig, self.fs.remove_file(&path))?;
            }
        }
        Ok(())
    }

    fn check(&self) -> Answer {
        let mut damage = Vec::new();
        let note = |found: memloft_fs::Damage| damage.push(found.to_string());
        let report = finish(self.rig, self.fs.check(note))?;
        assert_eq!(report.damaged as usize, damage.len(), "check miscounts");
        let census = Census {
            files: report.files.into(),
            directories: report.directories.into(),
            file_bytes: report.file_bytes,
        };
        Ok(Reply::Checked(census, damage))
    }

    fn segments(&self) -> Answer {
        let mut segments = Vec::new();
        while let Some(segment) = finish(self.rig, self.fs.segment(segments.len() as u32))? {
            segments.push(segment);
        }
        Ok(Reply::Segments(segments))
    }
}

fn read(room: usize, fill: impl FnOnce(&mut [u8]) -> Result<usize, Fault>) -> Answer {
    let mut buffer = vec![UNREAD; room];
    let len = fill(&mut buffer)?;
    assert!(len <= room, "read {len} bytes into {room}");
    buffer.truncate(len);
    Ok(Reply::Data(buffer.into()))
}

fn stat(metadata: Metadata) -> Stat {
    assert_ne!(metadata.is_dir(), metadata.is_file());
    if metadata.is_dir() {
        return Stat::Dir;
    }
    Stat::File {
        len: metadata.len(),
        modified: metadata.modified(),
    }
}
