//! A checked region's record of its live blocks: a byte for each granule, after the blocks.
//!
//! ```text
//! 1 1 m d d d d d   A live block starts here. d: the low bits of its exact size; m: more follow.
//! 0 0 m d d d d d   The next five bits. A block always has enough granules to spell its size.
//! 1 0 0 0 0 0 0 0   A block that started here has been freed.
//! ```

use crate::Misuse;
use crate::ram::Ram;

const LIVE: usize = 0xC0;
const FREED: usize = 0x80;
const MORE: usize = 0x20;
const DIGIT_BITS: usize = 5;
const DIGIT: usize = (1 << DIGIT_BITS) - 1;

#[derive(Clone, Copy)]
pub struct Marks {
    pub ram: Ram,
    pub granule: usize,
}

impl Marks {
    fn place(self, offset: usize) -> usize {
        self.ram.end() + offset / self.granule
    }

    pub fn format(self) {
        self.ram.clear(self.place(0), self.ram.end() / self.granule);
    }

    pub fn set_live(self, start: usize, size: usize) {
        let (mut place, mut tag, mut rest) = (self.place(start), LIVE, size);
        while rest > DIGIT {
            self.ram.set::<u8>(place, tag | MORE | rest & DIGIT);
            (place, tag, rest) = (place + 1, 0, rest >> DIGIT_BITS);
        }
        self.ram.set::<u8>(place, tag | rest);
    }

    pub fn set_freed(self, start: usize) {
        self.ram.set::<u8>(self.place(start), FREED);
    }

    /// The size of the live block at `start`, which may be any offset before the region's end.
    pub fn live_size(self, start: usize) -> Result<usize, Misuse> {
        let (address, first) = (self.ram.address(start), self.place(start));
        match (start % self.granule, self.ram.get::<u8>(first) & LIVE) {
            (0, LIVE) => {}
            (0, FREED) => return Err(Misuse::DoubleFree { address }),
            _ => return Err(Misuse::ForeignPointer { address }),
        }
        let mut size = 0;
        let shifts = (0..usize::BITS).step_by(DIGIT_BITS);
        for (place, shift) in (first..self.place(self.ram.end())).zip(shifts) {
            let mark = self.ram.get::<u8>(place);
            size |= (mark & DIGIT) << shift;
            if mark & MORE == 0 {
                break;
            }
        }
        Ok(size)
    }
}
