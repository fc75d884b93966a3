//! Segment maps and an 8x8 bit matrix, drawn from flash. The program has no byte of variables.

#![no_std]
#![no_main]

use avr_memories::{Serial, halt};
use memloft_avr::{Table, Text, progmem, text};

progmem! {
    /// The hexadecimal digits on seven segments. Bits 0 to 6 are a to g.
    static DIGITS: [u8; 16] = [
        0x3F, 0x06, 0x5B, 0x4F, 0x66, 0x6D, 0x7D, 0x07, 0x7F, 0x6F, 0x77, 0x7C, 0x39, 0x5E, 0x79, 0x71,
    ];

    /// A to Z on fourteen segments. Bits 0 to 7 are a to f and the two halves of g; bits 8 to 13 are
    /// the spokes, from the upper left to the lower right.
    static LETTERS: [u16; 26] = [
        0x00F7, 0x128F, 0x0039, 0x120F, 0x0079, 0x0071, 0x00BD, 0x00F6, 0x1209, 0x001E, 0x2470, 0x0038,
        0x0536, 0x2136, 0x003F, 0x00F3, 0x203F, 0x20F3, 0x00ED, 0x1201, 0x003E, 0x0C30, 0x2836, 0x2D00,
        0x1500, 0x0C09,
    ];

    /// One bit for each LED, one byte for each row.
    static HEART: [u8; 8] = [
        0b0000_0000,
        0b0110_0110,
        0b1111_1111,
        0b1111_1111,
        0b0111_1110,
        0b0011_1100,
        0b0001_1000,
        0b0000_0000,
    ];

    /// For each row of a drawn digit, the segment and the stroke of its three places.
    static STROKES: [[(u8, u8); 3]; 3] = [
        [(0, b' '), (1 << 0, b'_'), (0, b' ')],
        [(1 << 5, b'|'), (1 << 6, b'_'), (1 << 1, b'|')],
        [(1 << 4, b'|'), (1 << 3, b'_'), (1 << 2, b'|')],
    ];

    static WORD: str = "MEMLOFT";
    static TITLES: [Text; 3] = [text!("7 segments"), text!("14 segments"), text!("8×8 ♥")];
}

fn title(index: usize) {
    if let Some(title) = TITLES.get(index) {
        Serial.print(title).end_line();
    }
}

fn draw_digits() {
    for row in STROKES {
        for segments in DIGITS {
            for (segment, stroke) in row {
                Serial.byte(if segments & segment != 0 {
                    stroke
                } else {
                    b' '
                });
            }
        }
        Serial.end_line();
    }
}

fn spell(word: Text) {
    Serial.print(word);
    for letter in word.bytes() {
        if let Some(segments) = LETTERS.get(letter.wrapping_sub(b'A').into()) {
            Serial.hex(segments.into(), 4);
        }
    }
    Serial.end_line();
}

fn draw_matrix(rows: Table<u8>) {
    for row in rows {
        for column in (0..8).rev() {
            Serial.byte(if row >> column & 1 != 0 { b'#' } else { b'.' });
        }
        Serial.end_line();
    }
}

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    title(0);
    draw_digits();
    title(1);
    spell(WORD);
    title(2);
    draw_matrix(HEART);
    halt()
}
