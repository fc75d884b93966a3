//! Turns UTF-16 and UTF-32 into UTF-8. Records are ASCII, so other encodings need no decoding.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Bytes,
    Utf16Le,
    Utf16Be,
    Utf32Le,
    Utf32Be,
}

impl Encoding {
    /// Goes by the byte-order mark, or else by where the first two characters have zeros.
    pub(crate) fn of(head: &[u8]) -> Self {
        match head {
            [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, 1..=0x7F, 0, 0, 0, ..] => Self::Utf32Le,
            [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, 0, 0, 0, 1..=0x7F, ..] => Self::Utf32Be,
            [0xFF, 0xFE, ..] | [1..=0x7F, 0, 1..=0x7F, 0, ..] => Self::Utf16Le,
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, 0, 1..=0x7F, ..] => Self::Utf16Be,
            _ => Self::Bytes,
        }
    }

    /// Appends `raw` to `text`. Only the last piece of a file may end within a code unit.
    pub(crate) fn decode(self, raw: &[u8], text: &mut Vec<u8>) {
        match self {
            Self::Bytes => text.extend_from_slice(raw),
            Self::Utf16Le => decode_units(raw, text, |unit| u16::from_le_bytes(unit).into()),
            Self::Utf16Be => decode_units(raw, text, |unit| u16::from_be_bytes(unit).into()),
            Self::Utf32Le => decode_units(raw, text, u32::from_le_bytes),
            Self::Utf32Be => decode_units(raw, text, u32::from_be_bytes),
        }
    }
}

fn decode_units<const N: usize>(raw: &[u8], text: &mut Vec<u8>, value: impl Fn([u8; N]) -> u32) {
    let (units, rest) = raw.as_chunks::<N>();
    for &unit in units {
        match value(unit) {
            ascii @ ..0x80 => text.push(ascii as u8),
            other => {
                // Surrogates are not paired up: no character that needs them is valid in a record.
                let character = char::from_u32(other).unwrap_or(char::REPLACEMENT_CHARACTER);
                text.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
            }
        }
    }
    // Tools that know nothing of the encoding append Ctrl-Z or a line end as a single byte.
    text.extend_from_slice(rest);
}
