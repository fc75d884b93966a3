//! Mounts a volume that the host has packed into the top of an S25FL512S, and changes it.
//! `xtask/src/firmware/file_system.rs` knows what must come of that.

#![no_std]
#![no_main]

use cortex_m_rt::entry;
use fs_qemu::{Flash, flash};
use memloft_fs::{Buffers, File, FileSystem, OpenOptions, SeekFrom};
use qemu_programs::{exit, report};

type Fs<'a> = FileSystem<'a, Flash>;

const LINES: u32 = 5000;

#[entry]
fn main() -> ! {
    static mut BUFFERS: Buffers = Buffers::new();
    static mut BYTES: [u8; 4096] = [0; 4096];

    let file = size_of::<File<'_, '_, Flash>>();
    let state = size_of::<Fs<'_>>() - size_of::<Flash>();
    let default = state + size_of_val(BUFFERS) + 4 * file;
    let smallest = state + size_of_val(&const { Buffers::smallest() }) + file;
    report("ram", &[default as u32, smallest as u32]);

    let Some(flash) = flash() else { exit(false) };
    exit(run(&mut FileSystem::new(flash, BUFFERS), BYTES).is_some())
}

fn run(fs: &mut Fs<'_>, bytes: &mut [u8]) -> Option<()> {
    fs.mount().ok()?;
    log_and_replace(fs, bytes)?;
    // As after a power cut.
    fs.mount().ok()?;
    edit(fs, bytes)?;
    rearrange(fs)?;
    while fs.maintain().ok()? {}
    let checked = fs.check(|_| {}).ok()?;
    report(
        "checked",
        &[checked.files, checked.directories, checked.damaged],
    );
    fs.unmount().ok()
}

/// Writes several times the volume's size, so that it is cleaned.
fn log_and_replace(fs: &Fs<'_>, bytes: &mut [u8]) -> Option<()> {
    let options = OpenOptions::new().append(true);
    let mut log = fs.open_with("logs/boot.log", options).ok()?;
    let len = fs.read("www/index.html", bytes).ok()?;
    for line in 0..LINES {
        log.write_all(&line.to_le_bytes()).ok()?;
        log.sync().ok()?;
        fs.write("www/copy.html", bytes.get(..len)?).ok()?;
    }
    log.close().ok()
}

fn edit(fs: &Fs<'_>, bytes: &mut [u8]) -> Option<()> {
    let mut source = fs.open("data.bin").ok()?;
    let mut copy = fs.create("part.tmp").ok()?;
    source.seek(SeekFrom::End(-5000)).ok()?;
    while source.position() < source.metadata().ok()?.len() {
        let len = source.read(bytes).ok()?;
        copy.write_all(bytes.get(..len)?).ok()?;
    }
    copy.set_len(4500).ok()?;
    copy.set_modified(1_700_000_000).ok()?;
    copy.close().ok()?;
    fs.create("etc/name").ok()?.discard();
    Some(())
}

fn rearrange(fs: &Fs<'_>) -> Option<()> {
    fs.create_dir_all("new/deep").ok()?;
    fs.create_dir("gone").ok()?;
    fs.rename("part.tmp", "new/deep/part.bin").ok()?;
    fs.remove_dir("gone").ok()?;
    fs.remove_file("data.bin").ok()?;
    fs.remove_dir_all("old").ok()?;
    (!fs.exists("old").ok()?).then_some(())?;
    list(fs)
}

fn list(fs: &Fs<'_>) -> Option<()> {
    let mut entries = fs.read_dir("new/deep").ok()?;
    while let Ok(Some(entry)) = &entries.next_entry() {
        report(entry.name(), &[entry.metadata().len()]);
    }
    Some(())
}
