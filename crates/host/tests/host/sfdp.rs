//! SFDP dumps in the forms that people save them in.

use std::fs;

use fastrand::Rng;
use memloft_host::{Error, SfdpDump};

use crate::assert_says;

/// A header, blank bytes, and at 0x50 a basic table for 16 MiB with 4 KiB and 64 KiB erases.
fn dump() -> Vec<u8> {
    let mut bytes = b"SFDP\x00\x01\x00\xFF\x00\x00\x01\x09\x50\x00\x00\xFF".to_vec();
    bytes.resize(0x50, 0xFF);
    let words = [
        0xFFF1_20E5,
        0x07FF_FFFF,
        0x6B08_EB44,
        0xBB42_3B08,
        0x6463_6261,
        0x232A_2F7C,
        0,
        0xD810_200C,
        0,
    ];
    bytes.extend(words.into_iter().flat_map(u32::to_le_bytes));
    bytes
}

fn load(file: impl AsRef<[u8]>) -> Result<SfdpDump, Error> {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("dump");
    fs::write(&path, file).unwrap();
    SfdpDump::load(path)
}

/// The dump in groups of `width` bytes, sixteen bytes to a line.
fn text(
    width: usize,
    group: impl Fn(&[u8]) -> String,
    line: impl Fn(usize, String, String) -> String,
) -> String {
    let shown = |&byte: &u8| {
        if byte.is_ascii_graphic() {
            byte.into()
        } else {
            '.'
        }
    };
    let dump = dump();
    let lines = dump.chunks(16).enumerate().map(|(index, row)| {
        let groups = row.chunks(width).map(&group).collect();
        line(index * 16, groups, row.iter().map(shown).collect()) + "\n"
    });
    lines.collect()
}

fn digits(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn spaced(bytes: &[u8]) -> String {
    digits(bytes) + " "
}

fn reversed(bytes: &[u8]) -> String {
    spaced(&bytes.iter().rev().copied().collect::<Vec<_>>())
}

fn plain(width: usize, group: impl Fn(&[u8]) -> String) -> String {
    text(width, group, |_, groups, _| groups)
}

fn xxd() -> String {
    text(2, spaced, |offset, groups, shown| {
        format!("{offset:08x}: {groups:40} {shown}")
    })
}

/// With `*` for the repeated blank lines, and the length at the end.
fn squeezed(offset: impl Fn(usize) -> String, width: usize, group: fn(&[u8]) -> String) -> String {
    let lines = text(width, group, |at, groups, _| match at {
        0x20 => "*".into(),
        0x30 | 0x40 => String::new(),
        _ => format!("{} {groups}", offset(at)),
    });
    lines + &offset(dump().len())
}

fn forms() -> Vec<String> {
    let c_bytes = plain(1, |byte| format!("{:#x}, ", byte[0]));
    vec![
        plain(1, spaced),
        plain(1, spaced).to_uppercase().replace('\n', "\r\n"),
        plain(1, |byte| digits(byte) + "\r"),
        plain(1, |byte| digits(byte) + ":"),
        plain(1, |byte| digits(byte) + "h;"),
        plain(1, |byte| format!("\\x{}", digits(byte))),
        plain(16, digits),
        plain(4, |word| format!("0x{}", reversed(word))),
        digits(&dump()),
        format!("0x{}", digits(&dump())),
        format!("\u{FEFF}SFDP of our board\n\n{}# end\n", plain(1, spaced)),
        format!("[{c_bytes}]"),
        format!("uint8_t sfdp[116] = {{ /* 53\n46 */ // header\n{c_bytes}}};\nunsigned len = 116;"),
        format!("$ xxd sfdp\n{}", xxd()),
        text(1, spaced, |offset, groups, shown| {
            format!("{offset:08x}  {groups:49} |{shown}|")
        }),
        text(1, spaced, |offset, groups, _| {
            format!("{offset:#04x}: {groups}")
        }),
        squeezed(|offset| format!("{offset:07x}"), 2, reversed),
        squeezed(|offset| format!("{offset:07o}"), 1, spaced),
        squeezed(|offset| format!("{offset:07}"), 1, spaced),
    ]
}

#[test]
fn every_form_gives_the_same_tables() {
    let expected = load(dump()).unwrap();
    assert_eq!(expected.sfdp.size(), Some(16 << 20));
    assert!(expected.warnings.is_empty());
    for form in forms() {
        let utf16: Vec<_> = form.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for file in [form.as_bytes(), &utf16] {
            assert_eq!(
                load(file).unwrap_or_else(|error| panic!("{error}\n{form}")),
                expected
            );
        }
    }
}

#[test]
fn broken_text_is_refused_with_its_line() {
    let bytes = plain(1, spaced);
    for (text, phrase) in [
        (bytes.replace("e5", "g5"), "line 6: `g5` is not hexadecimal"),
        (bytes.replace("09", "9"), "line 1: `9` has an odd number"),
        (
            bytes.replace("e5", "0050 e5"),
            "line 6: `0050` has more digits",
        ),
        (
            bytes.replace("46", "47"),
            "line 1: the data does not start with the SFDP signature",
        ),
        (bytes.clone() + "*", "line 9: `*` stands for"),
        (bytes[..199].into(), "cut short"),
        (
            xxd().replace("00000030", "00000040"),
            "line 4: the offset does not match",
        ),
        (xxd() + &xxd(), "line 9: the offset does not match"),
        (xxd() + "*", "line 9: no offset says"),
        (xxd() + "*\nffffffff", "line 10"),
        (format!("{{{bytes}}}\n{{{bytes}}}"), "line 10: more data"),
        (
            "00 53 46 44 50\n*\n40".into(),
            "line 3: this offset could be",
        ),
        ("ff ".repeat(256), "signature"),
        (String::new(), "signature"),
        (" ".repeat(2 << 20), "limit of 1 MiB"),
    ] {
        assert_says(load(text).unwrap_err(), phrase);
    }
}

#[test]
fn plain_inconsistencies_are_pointed_out() {
    let mut bytes = dump();
    bytes[0x57] = 0x0F;
    assert_says(&load(&bytes).unwrap().warnings[0], "3-byte addresses only");
    bytes[0x57] = 0xFF;
    assert_says(&load(&bytes).unwrap().warnings[0], "4 GiB");
}

#[test]
fn damaged_files_never_panic() {
    let mut rng = Rng::with_seed(1);
    let mut files: Vec<_> = forms().into_iter().map(String::into_bytes).collect();
    files.push(dump());
    for mut file in std::iter::repeat_n(files, 150).flatten() {
        for _ in 0..rng.u8(1..5) {
            let (at, marks) = (rng.usize(..file.len()), b"*\n 0f/|{}=x\xC3\xFF\0");
            match rng.u8(..3) {
                0 => file[at] = marks[rng.usize(..marks.len())],
                1 => file.insert(at, rng.u8(..)),
                _ => file.truncate(at + 1),
            }
        }
        if let Err(error) = load(file) {
            assert!(!error.to_string().contains(char::is_control));
        }
    }
}
