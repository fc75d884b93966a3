//! Access to bytes that cannot panic: what lies outside reads as zero and is not written.

pub(crate) fn byte(bytes: &[u8], at: usize) -> u8 {
    bytes.get(at).copied().unwrap_or(0)
}

pub(crate) fn word(bytes: &[u8], at: usize) -> u32 {
    let four = bytes.get(at..).and_then(<[u8]>::first_chunk);
    four.map_or(0, |four| u32::from_le_bytes(*four))
}

pub(crate) fn set_word(bytes: &mut [u8], at: usize, value: u32) {
    if let Some(four) = bytes.get_mut(at..).and_then(<[u8]>::first_chunk_mut) {
        *four = value.to_le_bytes();
    }
}

pub(crate) fn set_byte(bytes: &mut [u8], at: usize, value: u8) {
    if let Some(byte) = bytes.get_mut(at) {
        *byte = value;
    }
}

pub(crate) fn part(bytes: &[u8], start: usize, end: usize) -> &[u8] {
    bytes.get(start..end).unwrap_or_default()
}

pub(crate) fn part_mut(bytes: &mut [u8], start: usize, end: usize) -> &mut [u8] {
    bytes.get_mut(start..end).unwrap_or_default()
}

/// Copies as much of `from` as fits, and says how much that was.
#[inline(never)]
pub(crate) fn copy(to: &mut [u8], from: &[u8]) -> usize {
    let len = to.len().min(from.len());
    if let (Some(to), Some(from)) = (to.get_mut(..len), from.get(..len)) {
        to.copy_from_slice(from);
    }
    len
}

/// Moves `len` bytes within `bytes`. By hand, because the compiler's `memmove` is over a KiB of code.
#[inline(never)]
pub(crate) fn shift(bytes: &mut [u8], from: usize, to: usize, len: usize) {
    for step in 0..len {
        let index = if to < from { step } else { len - 1 - step };
        set_byte(bytes, to + index, byte(bytes, from + index));
    }
}

/// A length in RAM as a length in the memory.
pub(crate) fn wide(len: usize) -> u32 {
    u32::try_from(len).unwrap_or(u32::MAX)
}

/// A length in the memory as a length in RAM.
pub(crate) fn narrow(len: u32) -> usize {
    usize::try_from(len).unwrap_or(usize::MAX)
}
