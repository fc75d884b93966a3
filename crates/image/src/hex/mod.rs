//! Intel HEX. A record is a colon and these bytes, each as two hexadecimal digits:
//!
//! ```text
//! | count | offset, high first | type | count bytes of data | checksum: all add up to 0 |
//! ```

mod reader;
mod record;
mod writer;

pub(crate) use reader::read;
pub(crate) use writer::write;

const DATA: u8 = 0;
const END: u8 = 1;
const SEGMENT_BASE: u8 = 2;
const SEGMENT_ENTRY: u8 = 3;
const LINEAR_BASE: u8 = 4;
const LINEAR_ENTRY: u8 = 5;
