/// A seeded generator that is cheap on 8 bits, and gives the same numbers on every target.
pub struct Chance(u32);

impl Chance {
    pub fn new(seed: u32) -> Self {
        Self(mix(seed))
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9);
        (mix(self.0) % limit as u32) as usize
    }

    /// Log-uniform from 8 up to `limit`, a power of two.
    pub fn size(&mut self, limit: usize) -> usize {
        let octave = 8 << self.below(limit.ilog2() as usize - 3);
        // Within the octave, a size is kept with a chance that falls as 1 / size.
        loop {
            let size = octave + self.below(octave);
            if self.below(size) < octave {
                return size;
            }
        }
    }
}

/// MurmurHash3's finaliser.
fn mix(mut bits: u32) -> u32 {
    bits = (bits ^ bits >> 16).wrapping_mul(0x85EB_CA6B);
    bits = (bits ^ bits >> 13).wrapping_mul(0xC2B2_AE35);
    bits ^ bits >> 16
}
