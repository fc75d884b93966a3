//! Hexadecimal digits, and the blanks that may stand between them.

const NOT_A_DIGIT: u8 = 0xFF;

const VALUES: [u8; 256] = {
    let mut values = [NOT_A_DIGIT; 256];
    let mut byte = 0;
    while byte < 256 {
        if let Some(value) = (byte as u8 as char).to_digit(16) {
            values[byte] = value as u8;
        }
        byte += 1;
    }
    values
};

/// Fills `bytes` from pairs of `digits`, and says whether they all were digits.
pub(crate) fn decode(digits: &[u8], bytes: &mut [u8]) -> bool {
    // One test at the end is much faster than a branch for each digit.
    let mut seen = 0;
    for (pair, byte) in digits.chunks_exact(2).zip(bytes) {
        let (high, low) = (VALUES[usize::from(pair[0])], VALUES[usize::from(pair[1])]);
        seen |= high | low;
        *byte = high << 4 | low;
    }
    seen != NOT_A_DIGIT
}

pub(crate) fn encode(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 0xF].map(|value| b"0123456789ABCDEF"[usize::from(value)])
}

/// How many digits `text` starts with.
pub(crate) fn count_leading(text: &[u8]) -> usize {
    text.iter()
        .take_while(|byte| byte.is_ascii_hexdigit())
        .count()
}

pub(crate) fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

/// Skips what an editor shows as nothing.
pub(crate) fn skip_blanks(mut text: &[u8]) -> &[u8] {
    loop {
        text = match text {
            // White space, Ctrl-Z and the no-break space of Windows code pages.
            [b' ' | b'\t'..=b'\r' | 0x1A | 0xA0, rest @ ..]
            // In UTF-8: the no-break space, spaces of all widths, and the byte-order mark.
            | [0xC2, 0xA0, rest @ ..]
            | [0xE2, 0x80, 0x80..=0x8B | 0xAF, rest @ ..]
            | [0xE3, 0x80, 0x80, rest @ ..]
            | [0xEF, 0xBB, 0xBF, rest @ ..] => rest,
            _ => return text,
        };
    }
}
