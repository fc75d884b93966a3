//! Writes raw binaries.

use std::io::{self, BufWriter, Read, Write};

use crate::limits::MAX_FILL_BYTES;
use crate::{Error, Image};

pub(crate) fn write(image: &Image, output: impl Write, fill: u8) -> Result<(), Error> {
    refuse_huge_gaps(image)?;
    let mut output = BufWriter::with_capacity(64 << 10, output);
    let mut position = None;
    for segment in image.segments() {
        let gap = position.map_or(0, |position| u64::from(segment.start) - position);
        io::copy(&mut io::repeat(fill).take(gap), &mut output)?;
        output.write_all(segment.data)?;
        position = Some(segment.end());
    }
    Ok(output.flush()?)
}

/// Counts all gaps together, since many large ones make as big a file as one huge one.
fn refuse_huge_gaps(image: &Image) -> Result<(), Error> {
    let gaps = || {
        let neighbours = image.segments().zip(image.segments().skip(1));
        neighbours.map(|(below, above)| (below.last() + 1, above.start - 1))
    };
    let total = gaps()
        .map(|(first, last)| u64::from(last - first) + 1)
        .sum();
    match gaps().max_by_key(|(first, last)| last - first) {
        Some((first, last)) if total > MAX_FILL_BYTES => Err(Error::HugeGap { first, last, total }),
        _ => Ok(()),
    }
}
