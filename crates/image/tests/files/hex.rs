use memloft_image::{Format, Image, LineFault, Warning};

use crate::{END, contents, fault, load, noise, record, utf16};

#[test]
fn a_segment_base_moves_data_and_wraps_within_its_segment() {
    let file = record(2, 0, &[0x30, 0x01]) + &record(0, 0xFFFE, &[1, 2, 3, 4]) + END;
    let image = load(file).unwrap().image;
    assert_eq!(
        contents(&image),
        [(0x3_0010, vec![3, 4]), (0x4_000E, vec![1, 2])]
    );
}

#[test]
fn linear_addresses_cross_64_kib_and_wrap_at_4_gib() {
    let data = record(0, 0xFFFE, &[1, 2, 3, 4]);
    let under = |base: &str| contents(&load(format!("{base}{data}{END}")).unwrap().image);
    assert_eq!(under(""), [(0xFFFE, vec![1, 2, 3, 4])]);
    assert_eq!(
        under(&record(4, 0, &[0x1A, 0])),
        [(0x1A00_FFFE, vec![1, 2, 3, 4])]
    );
    assert_eq!(
        under(&record(4, 0, &[0xFF; 2])),
        [(0, vec![3, 4]), (0xFFFF_FFFE, vec![1, 2])]
    );
}

#[test]
fn the_later_base_wins_with_a_warning() {
    let file = record(4, 0, &[0, 8]) + &record(2, 0, &[0x10, 0]) + &record(0, 4, &[7]) + END;
    let loaded = load(file).unwrap();
    assert_eq!(contents(&loaded.image), [(0x1_0004, vec![7])]);
    assert_eq!(loaded.warnings, [Warning::MixedBases { line: 3 }]);
}

#[test]
fn both_start_records_give_the_entry_point() {
    let data = record(0, 0, &[1]);
    let (segment, linear) = (
        record(3, 0, &[0x30, 0, 0xE0, 0]),
        record(5, 0, &[0x60, 0, 0x23, 0x1D]),
    );
    assert_eq!(
        load(format!("{data}{segment}")).unwrap().image.entry(),
        Some(0x3_E000)
    );
    assert_eq!(
        load(format!("{linear}{data}{linear}"))
            .unwrap()
            .image
            .entry(),
        Some(0x6000_231D)
    );
    let second = LineFault::SecondEntry {
        old: 0x3_E000,
        new: 0x6000_231D,
    };
    assert_eq!(fault(data + &segment + &linear), (3, second));
}

#[test]
fn avr_fuses_stay_a_range_of_their_own() {
    let file =
        record(0, 0, &[0x0C, 0x94]) + &record(4, 0, &[0, 0x82]) + &record(0, 0, &[0xDE]) + END;
    let image = load(file).unwrap().image;
    assert_eq!(
        contents(&image),
        [(0, vec![0x0C, 0x94]), (0x82_0000, vec![0xDE])]
    );
}

#[test]
fn a_second_image_is_refused() {
    let first = record(0, 0, &[1]) + END;
    for between in ["", "\x1A", "\0\0", "\u{FEFF}"] {
        let file = format!("{first}\n{between}{}{END}", record(0, 16, &[2]));
        assert_eq!(fault(file), (4, LineFault::AfterEnd { end_line: 2 }));
    }
}

#[test]
fn a_missing_end_record_keeps_the_data_and_warns() {
    let loaded = load(record(0, 0, &[1]) + record(0, 8, &[2]).trim_end()).unwrap();
    assert_eq!(contents(&loaded.image), [(0, vec![1]), (8, vec![2])]);
    assert_eq!(loaded.warnings, [Warning::MissingEnd]);
}

#[test]
fn each_fault_is_given_with_its_line() {
    let cases = [
        (record(6, 0, &[1]), LineFault::UnknownType { kind: 6 }),
        (
            record(4, 0, &[1]),
            LineFault::WrongSizeForType {
                kind: 4,
                expected: 2,
                found: 1,
            },
        ),
        (
            record(1, 0, &[1]),
            LineFault::WrongSizeForType {
                kind: 1,
                expected: 0,
                found: 1,
            },
        ),
        (
            record(0, 1, &[2, 9]),
            LineFault::Conflict {
                address: 2,
                old: 3,
                new: 9,
            },
        ),
        (
            ":0100100001EF".into(),
            LineFault::Checksum {
                expected: 0xEE,
                found: 0xEF,
            },
        ),
        (
            ":0200100001E".into(),
            LineFault::Length {
                expected: 14,
                found: 11,
            },
        ),
        (
            ":0100100001EE00".into(),
            LineFault::Length {
                expected: 12,
                found: 14,
            },
        ),
        (
            ":".into(),
            LineFault::Length {
                expected: 10,
                found: 0,
            },
        ),
        (
            " :01001O0001EE".into(),
            LineFault::BadDigit {
                column: 8,
                found: b'O',
            },
        ),
        (
            ";0100100001EE".into(),
            LineFault::NotARecord { found: b';' },
        ),
        ("\0\0\0".into(), LineFault::NotARecord { found: 0 }),
        (" ".repeat(4097), LineFault::TooLong),
    ];
    for (line, expected) in cases {
        for line_end in ["\n", "\r\n", "\r"] {
            let file = format!("{}\n{line}\n{END}", record(0, 0, &[1, 2, 3]));
            assert_eq!(
                fault(file.replace('\n', line_end)),
                (3, expected),
                "{line:?}"
            );
        }
    }
}

#[test]
fn messages_name_control_characters_by_number() {
    let message = load(record(0, 0, &[1]) + ":01\x1B[2J")
        .unwrap_err()
        .to_string();
    assert!(
        message.starts_with("line 2: byte 0x1B in column 4 is not"),
        "{message}"
    );
}

#[test]
fn the_way_a_file_was_saved_makes_no_difference() {
    let plain = record(4, 0, &[0x1A, 0]) + &record(0, 0xAB, &noise(1, 255)) + END;
    let expected = load(&plain).unwrap();
    assert_eq!(contents(&expected.image), [(0x1A00_00AB, noise(1, 255))]);

    let spellings = [
        plain.replace('\n', "\r\n"),
        plain.replace('\n', "\r"),
        plain.replace('\n', "\r\r\n"),
        plain.replace('\n', " \t\n\n\u{A0} "),
        plain.replace('0', "0 "),
        plain.to_lowercase(),
        plain.trim_end().into(),
        format!("\n\n{plain}"),
        format!("{plain}\x1A"),
        format!("{}\x1A", plain.trim_end()),
        format!("{plain}{END}\0\0\0"),
    ];
    for text in spellings
        .iter()
        .flat_map(|text| [text.clone(), format!("\u{FEFF}{text}")])
    {
        let utf32 = |unit: fn(u32) -> [u8; 4]| text.chars().flat_map(|c| unit(c.into())).collect();
        for file in [
            text.clone().into_bytes(),
            utf16(&text, u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
            [utf16(&text, u16::to_le_bytes), vec![0x1A]].concat(),
            utf32(u32::to_le_bytes),
            utf32(u32::to_be_bytes),
        ] {
            assert_eq!(load(file).unwrap(), expected, "{text:?}");
        }
    }
}

#[test]
fn lines_are_counted_across_the_pieces_of_a_long_file() {
    let body = ":0100000001FE\r\n".repeat(10_000);
    // Some indent makes a piece end between CR and LF.
    for indent in 0..15 {
        let file = format!("{}{body}?", " ".repeat(indent));
        let expected = (10_001, LineFault::NotARecord { found: b'?' });
        assert_eq!(fault(&file), expected);
        assert_eq!(fault(utf16(&file, u16::to_be_bytes)), expected);
    }
}

#[test]
fn records_may_come_in_any_order() {
    let data = noise(2, 0x1_0000);
    let mut lines: Vec<_> = data
        .chunks(4)
        .zip((0..=u16::MAX).step_by(4))
        .map(|(data, at)| record(0, at, data))
        .collect();
    lines.reverse();
    assert_eq!(
        contents(&load(lines.concat()).unwrap().image),
        [(0, data.clone())]
    );
    fastrand::Rng::with_seed(3).shuffle(&mut lines);
    assert_eq!(contents(&load(lines.concat()).unwrap().image), [(0, data)]);
}

#[test]
fn written_records_stop_at_64_kib_borders() {
    let mut image = Image::from_bytes(0xFFFE, vec![1, 2, 3]).unwrap();
    image.set_entry(Some(0x1234_5678));
    let mut text = Vec::new();
    image.write(&mut text, Format::IntelHex).unwrap();
    let expected =
        ":02FFFE000102FE\n:020000040001F9\n:0100000003FC\n:0400000512345678E3\n:00000001FF\n";
    assert_eq!(String::from_utf8(text).unwrap(), expected);
}
