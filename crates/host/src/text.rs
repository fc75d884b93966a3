//! Text on its way in from files, and on its way out to a terminal.

use std::ops::Range;
use std::path::Path;

/// `text` with everything that could command a terminal or reorder a line written as an escape.
///
/// ```
/// assert_eq!(memloft_host::printable("grün\x1b[2J"), "grün\\u{1b}[2J");
/// ```
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unprintable(character) {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

fn is_unprintable(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

pub(crate) fn show_path(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

/// By its first and last address.
pub(crate) fn show_range(range: &Range<u32>) -> String {
    format!("{:#x} to {:#x}", range.start, range.end.saturating_sub(1))
}

/// The start of a word from a file or the command line, in quotes.
pub(crate) fn excerpt(word: &str) -> String {
    const LONGEST: usize = 40;
    let start: String = word.chars().take(LONGEST).collect();
    let more = if start.len() < word.len() { "..." } else { "" };
    format!("`{}{more}`", printable(&start))
}

/// `word` as one argument for this system's shell.
pub(crate) fn shell_word(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "/:@._-+=".contains(c);
    if word.chars().all(is_plain) {
        word.into()
    } else if cfg!(windows) {
        format!("\"{}\"", printable(word))
    } else {
        format!("'{}'", printable(word).replace('\'', r"'\''"))
    }
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and ends all lines with LF.
///
/// The formats read with this are ASCII, so other code pages differ only in comments.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let (width, big_endian) = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => (4, false),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => (4, true),
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => (2, false),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => (2, true),
        _ => (1, false),
    };
    let character = |unit: &[u8]| {
        let append = |code: u32, byte: &u8| code << 8 | u32::from(*byte);
        let code = if big_endian {
            unit.iter().fold(0, append)
        } else {
            unit.iter().rev().fold(0, append)
        };
        char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)
    };
    let text: String = match width {
        1 => String::from_utf8_lossy(bytes).into_owned(),
        _ => bytes.chunks(width).map(character).collect(),
    };
    text.trim_end_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\x1A'))
        .replace(['\u{FEFF}', '\u{200B}'], "")
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

/// The bytes of an even number of hexadecimal digits.
pub(crate) fn hex_bytes(digits: &str) -> Option<Vec<u8>> {
    let (pairs, []) = digits.as_bytes().as_chunks::<2>() else {
        return None;
    };
    let value = |digit: u8| char::from(digit).to_digit(16);
    pairs
        .iter()
        .map(|&[high, low]| Some((value(high)? << 4 | value(low)?) as u8))
        .collect()
}
