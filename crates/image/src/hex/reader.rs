//! Places a file's records in an image.

use std::io::Read;

use super::record::{self, Record};
use crate::digits::skip_blanks;
use crate::encoding::Encoding;
use crate::limits::MAX_SEGMENTS;
use crate::{Error, Image, LineFault, Warning, lines};

pub(crate) fn read(
    input: impl Read,
    encoding: Encoding,
    warnings: &mut Vec<Warning>,
) -> Result<Image, Error> {
    let mut reader = Reader::default();
    let mut buffer = [0; record::MAX_BYTES];
    lines::for_each(input, encoding, |number, line| {
        match (record::parse(line, &mut buffer), reader.end_line) {
            (Ok(None), _) | (Ok(Some(Record::End)), Some(_)) => Ok(()),
            (Ok(Some(record)), None) => reader.apply(record, number),
            (Err(fault), None) => Err(fault.at(number)),
            (_, Some(_)) if is_padding(line) => Ok(()),
            (_, Some(end_line)) => Err(LineFault::AfterEnd { end_line }.at(number)),
        }
    })?;
    warnings.extend(
        reader
            .first_mixed_line
            .map(|line| Warning::MixedBases { line }),
    );
    if reader.end_line.is_none() {
        warnings.push(Warning::MissingEnd);
    }
    Ok(reader.image)
}

/// Zeros are harmless after the end record. Before it, they may stand where records were lost.
fn is_padding(line: &[u8]) -> bool {
    line.split(|&byte| byte == 0)
        .all(|part| skip_blanks(part).is_empty())
}

#[derive(Default)]
struct Reader {
    image: Image,
    segment_base: u32,
    linear_base: u32,
    /// Whether the segment base was set more recently than the linear one.
    segmented: bool,
    first_mixed_line: Option<u64>,
    end_line: Option<u64>,
}

impl Reader {
    fn apply(&mut self, record: Record<'_>, line: u64) -> Result<(), Error> {
        match record {
            Record::Data { offset, data } => self.place(offset, data, line)?,
            Record::End => self.end_line = Some(line),
            Record::SegmentBase(base) => (self.segment_base, self.segmented) = (base, true),
            Record::LinearBase(base) => (self.linear_base, self.segmented) = (base, false),
            Record::Entry(new) => match self.image.entry() {
                Some(old) if old != new => return Err(LineFault::SecondEntry { old, new }.at(line)),
                _ => self.image.set_entry(Some(new)),
            },
        }
        Ok(())
    }

    fn place(&mut self, offset: u16, data: &[u8], line: u64) -> Result<(), Error> {
        let offset = u32::from(offset);
        let (start, last_before_wrap, wrapped_start, unused_base) = if self.segmented {
            let base = self.segment_base;
            (base + offset, base + 0xFFFF, base, self.linear_base)
        } else {
            (self.linear_base + offset, u32::MAX, 0, self.segment_base)
        };
        if unused_base != 0 {
            self.first_mixed_line.get_or_insert(line);
        }
        let room = ((last_before_wrap - start) as usize).saturating_add(1);
        let (before_wrap, wrapped) = data.split_at(data.len().min(room));
        self.insert(start, before_wrap, line)?;
        if !wrapped.is_empty() {
            self.insert(wrapped_start, wrapped, line)?;
        }
        if self.image.segments().len() > MAX_SEGMENTS {
            return Err(LineFault::TooScattered.at(line));
        }
        Ok(())
    }

    fn insert(&mut self, start: u32, data: &[u8], line: u64) -> Result<(), Error> {
        self.image.insert(start, data).map_err(|error| match error {
            Error::Conflict { address, old, new } => {
                LineFault::Conflict { address, old, new }.at(line)
            }
            other => other,
        })
    }
}
