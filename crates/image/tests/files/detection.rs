use memloft_image::{Error, Format, LineFault, Loaded, ReadOptions, Warning, read};

use crate::{END, contents, fault, load, noise, record, utf16};

fn load_named(file: impl AsRef<[u8]>, name: &str) -> Result<Loaded, Error> {
    read(file.as_ref(), &ReadOptions::new().name(name))
}

fn sample() -> String {
    record(0, 0, &noise(1, 16)) + &record(0, 16, &noise(2, 16)) + END
}

#[test]
fn damaged_hex_is_never_a_binary() {
    let hex = sample();
    let files = [
        format!("; built on Monday\n{hex}").into_bytes(),
        format!("# {}\n{hex}", "прошивка ".repeat(50)).into_bytes(),
        utf16(&format!("固件\n{hex}"), u16::to_le_bytes),
        hex[1..].into(),
        hex[..20].into(),
        hex.replace(':', "").into(),
        hex.replace('\n', "").into(),
        hex.lines()
            .map(|line| format!("\"{line}\",\n"))
            .collect::<String>()
            .into(),
        [&[0; 4096], hex.as_bytes()].concat(),
        [&noise(3, 40), hex.as_bytes()].concat(),
    ];
    for file in files {
        for name in ["firmware", "firmware.bin", "firmware.hex"] {
            let result = load_named(&file, name);
            assert!(
                matches!(result, Err(Error::Line { line: 1, .. })),
                "{name}: {result:?}"
            );
        }
    }
    assert_eq!(
        fault(":1O"),
        (
            1,
            LineFault::BadDigit {
                column: 3,
                found: b'O'
            }
        )
    );
}

#[test]
fn a_hex_name_needs_hex_content() {
    let page = load_named("<!DOCTYPE html>\n<html>", "Blink.HEX");
    assert!(matches!(page, Err(Error::Line { line: 1, .. })));
    let binary = load_named(noise(4, 500), "blink.hex");
    assert!(matches!(
        binary,
        Err(Error::Misnamed {
            format: "Intel HEX",
            ..
        })
    ));
}

#[test]
fn content_outranks_a_binary_name() {
    let loaded = load_named(sample(), "blink.bin").unwrap();
    assert_eq!((loaded.format, loaded.image.len()), (Format::IntelHex, 32));
    assert_eq!(loaded.warnings, [Warning::RecordsInBinaryName]);
}

#[test]
fn other_firmware_formats_are_refused_by_name() {
    let dfu_suffix = b"\xFF\xFF\x0C\x00\xC9\x1F\x00\x01UFD\x10\x01\x02\x03\x04";
    let cases = [
        ("ELF", b"\x7FELF\x01\x01\x01\0".to_vec()),
        ("S-record", b"S10510000102E7\r\nS9030000FC\r\n".to_vec()),
        (
            "S-record",
            utf16("\u{FEFF}// note\ns10510000102e7\n", u16::to_le_bytes),
        ),
        ("S-record", b"S1051000010200\n".to_vec()),
        ("TI-TXT", b"@1000\n31 40 00 04\nq\n".to_vec()),
        (
            "TI-TXT",
            utf16("\u{FEFF}\r\n@f000 \r\n31 40\r\nq", u16::to_be_bytes),
        ),
        ("DFU", [&noise(5, 100_000)[..], dfu_suffix].concat()),
        ("DFU", b"DfuSe\x01\0\0\0\0".to_vec()),
        ("UF2", b"UF2\nWQ]\x9E\0\x20\0\0".to_vec()),
    ];
    for (expected, file) in cases {
        for name in ["firmware", "firmware.bin"] {
            match load_named(&file, name) {
                Err(Error::Unsupported { format, .. }) => assert_eq!(format, expected),
                other => panic!("{expected} as {name}: {other:?}"),
            }
        }
        let forced = read(file.as_slice(), &ReadOptions::new().format(Format::Binary)).unwrap();
        assert_eq!(contents(&forced.image), [(0, file)]);
    }
}

#[test]
fn real_binaries_may_look_a_little_like_text() {
    let code = noise(6, 2000);
    let starts: [&[u8]; 7] = [
        b":",
        b":10",
        b":\0\0\0",
        b"S1",
        b"@",
        b"\xFF\xFE",
        b"\xEF\xBB\xBF:",
    ];
    let mut files = starts.map(|start| [start, &code].concat()).to_vec();
    files.push([&code, &b"\n"[..], END.as_bytes(), &code].concat());
    files.extend([vec![0xFF; 300], vec![0; 300], b":\0\0\0\0\0\0\0".to_vec()]);
    for file in files {
        let loaded = load(&file).unwrap();
        assert_eq!(
            (contents(&loaded.image), loaded.warnings),
            (vec![(0, file)], vec![])
        );
    }
    for file in [
        [b":10000000", &code[..]].concat(),
        b":".to_vec(),
        b" ".to_vec(),
    ] {
        assert_eq!(
            contents(&load_named(&file, "a.bin").unwrap().image),
            [(0, file)]
        );
    }
}

#[test]
fn other_text_is_a_binary_with_a_warning() {
    let json = r#"{"serial":0000000000,"made":1700000000000}"#;
    let loaded = load_named(json, "settings.json").unwrap();
    assert_eq!(contents(&loaded.image), [(0, json.into())]);
    assert_eq!(loaded.warnings, [Warning::TextAsBinary]);
    assert_eq!(load_named(json, "settings.bin").unwrap().warnings, []);
}

#[test]
fn files_without_data_are_refused() {
    for file in ["", "\r\n", "\u{FEFF}", END] {
        assert!(matches!(load(file), Err(Error::Empty)), "{file:?}");
    }
    for format in [Format::Binary, Format::IntelHex] {
        assert!(matches!(
            read(&[][..], &ReadOptions::new().format(format)),
            Err(Error::Empty)
        ));
    }
}

#[test]
fn oversized_input_is_refused_early() {
    let endless = || std::io::repeat(b'0');
    let sized = read(endless(), &ReadOptions::new().size((1 << 30) + 1));
    assert!(matches!(sized, Err(Error::TooLarge)));
    let one_line = read(endless(), &ReadOptions::new().name("a.hex"));
    assert!(matches!(
        one_line,
        Err(Error::Line {
            line: 1,
            fault: LineFault::TooLong,
            ..
        })
    ));
}

#[test]
fn an_output_name_chooses_the_format() {
    assert_eq!(Format::for_output("out/a.HEX").unwrap(), Format::IntelHex);
    assert_eq!(Format::for_output("a.hex/dump").unwrap(), Format::Binary);
    assert!(matches!(
        Format::for_output("a.s19"),
        Err(Error::Unsupported { .. })
    ));
}
