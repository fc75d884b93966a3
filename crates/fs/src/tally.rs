//! Changes to segments' usage that wait in RAM to be added to the `Usage` frames.
//!
//! Each is a segment's number in one byte, and a word to add, wrapping.

use crate::bytes::{byte, part, set_byte, set_word, shift, word};

pub(crate) struct Tally<'b> {
    bytes: &'b mut [u8],
    /// In bytes.
    len: usize,
}

impl<'b> Tally<'b> {
    pub const CHANGE_SIZE: usize = 5;
    /// As many as a `State` frame may hold.
    pub const MAX_CHANGES: usize = 32;

    pub const fn new(bytes: &'b mut [u8]) -> Self {
        Self { bytes, len: 0 }
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    pub fn bytes(&self) -> &[u8] {
        part(self.bytes, 0, self.len)
    }

    /// The segment and the amount of the change at `at`.
    pub fn decode(bytes: &[u8], at: usize) -> (u32, u32) {
        (byte(bytes, at).into(), word(bytes, at + 1))
    }

    pub fn first_segment(&self) -> Option<u32> {
        self.bytes().first().map(|&segment| segment.into())
    }

    pub fn get(&self, segment: u32) -> u32 {
        word(self.bytes(), self.place(segment) + 1)
    }

    /// Says whether there was room.
    pub fn add(&mut self, segment: u32, amount: u32) -> bool {
        let at = self.place(segment);
        let sum = self.get(segment).wrapping_add(amount);
        let next = at + Self::CHANGE_SIZE;
        if sum == 0 {
            if at < self.len {
                shift(self.bytes, next, at, self.len - next);
                self.len -= Self::CHANGE_SIZE;
            }
            return true;
        }
        if next > self.bytes.len() {
            return false;
        }
        set_byte(self.bytes, at, segment as u8);
        set_word(self.bytes, at + 1, sum);
        self.len = self.len.max(next);
        true
    }

    /// Where the segment's change is, or the end.
    fn place(&self, segment: u32) -> usize {
        let mut at = 0;
        while at < self.len && u32::from(byte(self.bytes, at)) != segment {
            at += Self::CHANGE_SIZE;
        }
        at
    }
}
