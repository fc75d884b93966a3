//! Writes an image as records.

use std::io::{self, Write};

use super::{DATA, END, LINEAR_BASE, LINEAR_ENTRY};
use crate::{Image, digits};

const RECORD_BYTES: u32 = 16;
const PIECE_BYTES: usize = 64 << 10;

pub(crate) fn write(image: &Image, mut output: impl Write) -> io::Result<()> {
    let mut text = Vec::new();
    let mut base = 0;
    for segment in image.segments() {
        let (mut address, mut rest) = (segment.start, segment.data);
        while !rest.is_empty() {
            let upper = (address >> 16) as u16;
            if upper != base {
                base = upper;
                push_record(&mut text, LINEAR_BASE, 0, &base.to_be_bytes());
            }
            // Aligned records never cross a 64 KiB border, where readers disagree.
            let room = RECORD_BYTES - address % RECORD_BYTES;
            let (data, after) = rest.split_at(rest.len().min(room as usize));
            push_record(&mut text, DATA, address as u16, data);
            (address, rest) = (address.wrapping_add(room), after);
            if text.len() >= PIECE_BYTES {
                output.write_all(&text)?;
                text.clear();
            }
        }
    }
    if let Some(entry) = image.entry() {
        push_record(&mut text, LINEAR_ENTRY, 0, &entry.to_be_bytes());
    }
    push_record(&mut text, END, 0, &[]);
    output.write_all(&text)?;
    output.flush()
}

fn push_record(text: &mut Vec<u8>, kind: u8, offset: u16, data: &[u8]) {
    let [high, low] = offset.to_be_bytes();
    let header = [data.len() as u8, high, low, kind];
    let checksum = digits::sum(&header)
        .wrapping_add(digits::sum(data))
        .wrapping_neg();
    text.push(b':');
    for part in [&header[..], data, &[checksum]] {
        text.extend(part.iter().flat_map(|&byte| digits::encode(byte)));
    }
    text.push(b'\n');
}
