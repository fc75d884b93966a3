#![forbid(unsafe_code)]

use memloft_avr::{Table, Text, progmem, text};

#[derive(Clone, Copy, Debug, PartialEq)]
struct Note {
    is_sharp: bool,
    hertz: u32,
}

const WIDTHS: &str = "a\u{7F}\u{80}ß\u{7FF}\u{800}€\u{FFFF}\u{10000}🦀\u{10FFFF}";

progmem! {
    static SQUARES: [u16; 5] = [0, 1, 4, 9, 16];
    static NOTHING: [u32; 0] = [];
    static UNITS: [(); 3] = [(); 3];
    static TUNE: [Note; 2] = [Note { is_sharp: false, hertz: 440 }, Note { is_sharp: true, hertz: 466 }];
    static NESTED: [Table<u16>; 2] = [SQUARES, SQUARES];
    static EVERY_WIDTH: str = WIDTHS;
}

#[test]
fn entries_end_where_the_table_does() {
    assert_eq!((SQUARES.len(), SQUARES.is_empty()), (5, false));
    assert_eq!(SQUARES.get(4), Some(16));
    for index in [5, usize::MAX / 2 + 1, usize::MAX] {
        assert_eq!(SQUARES.get(index), None);
    }
    assert_eq!((NOTHING.get(0), NOTHING.is_empty()), (None, true));
    assert_eq!(UNITS.iter().count(), 3);
    assert_eq!(TUNE.get(1).map(|note| note.hertz), Some(466));
    assert_eq!(NESTED.iter().flatten().sum::<u16>(), 60);
}

#[test]
fn iterates_as_an_array_does() {
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..200 {
        let (mut table, mut array) = (SQUARES.iter(), [0, 1, 4, 9, 16].into_iter());
        for _ in 0..6 {
            let skipped = rng.usize(..3);
            match rng.u8(..4) {
                0 => assert_eq!(table.next(), array.next()),
                1 => assert_eq!(table.next_back(), array.next_back()),
                2 => assert_eq!(table.nth(skipped), array.nth(skipped)),
                _ => assert_eq!(table.nth_back(skipped), array.nth_back(skipped)),
            }
            assert_eq!(table.len(), array.len());
        }
    }
}

#[test]
fn a_text_has_its_strings_bytes_and_characters() {
    assert!(EVERY_WIDTH.chars().eq(WIDTHS.chars()));
    assert!(EVERY_WIDTH.bytes().iter().eq(WIDTHS.bytes()));
    assert_eq!(EVERY_WIDTH.len(), WIDTHS.len());
    assert_eq!(EVERY_WIDTH, WIDTHS);
    for other in ["sto", "stops", "stoP"] {
        assert_ne!(text!("stop"), other);
    }
    assert!(text!("").is_empty());
}

struct Collected(String);

impl ufmt::uWrite for Collected {
    type Error = ();

    fn write_str(&mut self, text: &str) -> Result<(), ()> {
        self.0.push_str(text);
        if self.0.len() < 60 { Ok(()) } else { Err(()) }
    }
}

#[test]
fn prints() {
    const QUOTED: Text = text!("\"ß\"\\\n\x1b");
    assert_eq!(EVERY_WIDTH.to_string(), WIDTHS);
    assert_eq!(format!("{QUOTED:?}"), r#""\"ß\"\\\n\x1b""#);
    assert_eq!(format!("{SQUARES:?}"), "[0, 1, 4, 9, 16]");

    let mut out = Collected(String::new());
    ufmt::uwrite!(out, "{} {:?}", EVERY_WIDTH, SQUARES).unwrap();
    assert_eq!(out.0, format!("{WIDTHS} [0, 1, 4, 9, 16]"));
    assert_eq!(ufmt::uwrite!(out, "{}", EVERY_WIDTH), Err(()));
}
