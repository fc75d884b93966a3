//! The files in which a simulated chip is kept.

use std::fs;
use std::path::{Path, PathBuf};

use memloft_host::{Error, OpenOptions, Protection, Target, WriteOptions};
use tempfile::TempDir;

use crate::{assert_says, firmware};

const SIZE: usize = 256 << 10;

fn scratch() -> (TempDir, PathBuf) {
    let directory = tempfile::tempdir().unwrap();
    let file = directory.path().join("grüner chip.img");
    (directory, file)
}

fn open(file: &Path, read_only: bool) -> Result<Target, Error> {
    let spec = format!("sim:AT25M02={}", file.display()).parse()?;
    Target::open(&spec, &OpenOptions::new().read_only(read_only))
}

fn written(file: &Path, address: u32, bytes: &[u8]) -> Target {
    let mut target = open(file, false).unwrap();
    target
        .write(&firmware(address, bytes), &WriteOptions::new(), &mut ())
        .unwrap();
    target
}

fn with_registers(text: &[u8]) -> Result<Protection, Error> {
    let (_directory, file) = scratch();
    fs::write(&file, vec![0xFF; SIZE]).unwrap();
    fs::write(file.with_extension("img.registers"), text).unwrap();
    Ok(open(&file, true)?.info()?.protection)
}

#[test]
fn the_file_changes_only_on_close() {
    let (_directory, file) = scratch();
    drop(written(&file, 0, b"lost"));
    assert!(!file.exists());
    written(&file, 0, b"kept").close().unwrap();
    drop(written(&file, 0, b"lost"));
    let array = fs::read(&file).unwrap();
    assert_eq!((&array[..5], array.len()), (&b"kept\xFF"[..], SIZE));
    assert!(!file.with_extension("img.registers").exists());
}

#[test]
fn a_wrong_size_is_refused_untouched() {
    let (_directory, file) = scratch();
    fs::write(&file, b"firmware").unwrap();
    assert_says(open(&file, false).unwrap_err(), "has 8 bytes");
    assert_eq!(fs::read(&file).unwrap(), b"firmware");
}

#[test]
fn a_reader_sees_the_last_save_while_a_writer_has_the_file() {
    let (_directory, file) = scratch();
    written(&file, 0, b"old").close().unwrap();
    let writer = written(&file, 0, b"new");
    let mut reader = open(&file, true).unwrap();
    assert!(matches!(reader.protect(0, 0), Err(Error::ReadOnly)));
    writer.close().unwrap();
    assert_eq!(reader.read(0, 3, &mut ()).unwrap(), b"old");
    reader.close().unwrap();
    assert_eq!(fs::read(&file).unwrap()[..3], *b"new");
}

#[test]
fn a_reader_of_an_absent_file_does_not_blank_one_made_meanwhile() {
    let (_directory, file) = scratch();
    let reader = open(&file, true).unwrap();
    written(&file, 0, b"new").close().unwrap();
    reader.close().unwrap();
    assert_eq!(fs::read(&file).unwrap()[..3], *b"new");
}

#[test]
fn registers_last_until_the_array_is_removed() {
    let (_directory, file) = scratch();
    let protection = || {
        let mut target = open(&file, true).unwrap();
        let info = target.info().unwrap();
        target.close().unwrap();
        info.protection
    };
    let mut target = open(&file, false).unwrap();
    target.protect(0, SIZE as u32).unwrap();
    target.close().unwrap();
    assert_eq!(protection(), Protection::Range(0..SIZE as u32));
    fs::remove_file(&file).unwrap();
    assert_eq!(
        [protection(), protection()],
        [Protection::None, Protection::None]
    );
}

#[test]
fn registers_read_the_same_however_an_editor_saves_them() {
    let text = "memloft registers 1\npart at25m02\nsr1 0c\n";
    let utf16 = format!("\u{FEFF}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let texts = [
        text.into(),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace('\n', "  # note\n\n\t"),
        text.replace(' ', "\t").to_uppercase(),
        format!("\u{FEFF}{}\x1A", text.trim_end()),
    ];
    for file in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        assert_eq!(
            with_registers(&file).unwrap(),
            Protection::Range(0..SIZE as u32)
        );
    }
}

#[test]
fn unknown_register_content_is_refused_with_its_line() {
    let after_head = |rest: &str| format!("memloft registers 1\npart at25m02\n{rest}");
    for (text, phrase) in [
        (String::new(), "line 1: a register file starts with"),
        (
            "memloft registers 2\n".into(),
            "version 2, which needs a later memloft",
        ),
        ("memloft registers 1\n".into(), "line 2: `part at25m02`"),
        (
            "memloft registers 1\npart w25q128jv".into(),
            "registers of `w25q128jv`",
        ),
        (
            after_head("\x1B[2j 00"),
            "line 3: this part has no register `\\u{1b}[2j`",
        ),
        (after_head("sr1 c"), "line 3: `c` is not pairs"),
        (after_head("sr1 0c0c"), "line 3"),
        (after_head("sr1 01"), "does not store"),
        (after_head("sr1 00\nsr1 0c"), "line 4: `sr1` is given twice"),
    ] {
        assert_says(with_registers(text.as_bytes()).unwrap_err(), phrase);
    }
}

#[cfg(unix)]
#[test]
fn a_save_follows_links_keeps_permissions_and_leaves_nothing_else() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
    let (directory, file) = scratch();
    let link = directory.path().join("link");
    symlink(file.file_name().unwrap(), &link).unwrap();
    written(&link, 0, b"one").close().unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    written(&link, 0, b"two").close().unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read(&file).unwrap()[..3], *b"two");
    let saved = fs::metadata(&file).unwrap();
    assert_eq!(saved.mode() & 0o777, 0o640);
    assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 2);

    // Neither a reader nor a write of the same bytes replaces the file.
    open(&link, true).unwrap().close().unwrap();
    assert_eq!(fs::metadata(&file).unwrap().ino(), saved.ino());
    written(&link, 0, b"two").close().unwrap();
    assert_eq!(fs::metadata(&file).unwrap().ino(), saved.ino());

    fs::set_permissions(&file, fs::Permissions::from_mode(0o440)).unwrap();
    assert_says(open(&link, false).unwrap_err(), "read-only");
    open(&link, true).unwrap().close().unwrap();
}
