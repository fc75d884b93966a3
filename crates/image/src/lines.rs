//! Splits a text file into numbered lines, a piece at a time.

use std::io::Read;

use crate::encoding::Encoding;
use crate::limits::MAX_LINE_BYTES;
use crate::{Error, LineFault};

/// A multiple of every encoding's code unit.
const PIECE_BYTES: u64 = 64 << 10;

/// Calls `visit` with the number and content of each line. LF, CR LF and CR all end a line.
pub(crate) fn for_each(
    mut input: impl Read,
    encoding: Encoding,
    mut visit: impl FnMut(u64, &[u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut raw = Vec::with_capacity(PIECE_BYTES as usize);
    let mut text = Vec::new();
    let mut number = 1;
    let mut after_cr = false;
    loop {
        raw.clear();
        input.by_ref().take(PIECE_BYTES).read_to_end(&mut raw)?;
        encoding.decode(&raw, &mut text);
        let is_last = (raw.len() as u64) < PIECE_BYTES;
        if is_last {
            text.push(b'\n');
        }

        let mut rest = text.as_slice();
        loop {
            if after_cr && !rest.is_empty() {
                rest = rest.strip_prefix(b"\n").unwrap_or(rest);
                after_cr = false;
            }
            let end = memchr::memchr2(b'\n', b'\r', rest);
            if end.unwrap_or(rest.len()) > MAX_LINE_BYTES {
                return Err(LineFault::TooLong.at(number));
            }
            let Some(end) = end else { break };
            visit(number, &rest[..end])?;
            number += 1;
            after_cr = rest[end] == b'\r';
            rest = &rest[end + 1..];
        }
        if is_last {
            return Ok(());
        }
        let used = text.len() - rest.len();
        text.drain(..used);
    }
}
