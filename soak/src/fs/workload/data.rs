use super::Workload;
use crate::fs::model::SMALL_FILE;
use crate::fs::op::Bytes;

impl Workload {
    /// Mostly small, and often beside a size at which something is likely to change.
    pub(super) fn any_len(&mut self) -> usize {
        let rng = &mut self.rng;
        let len = match rng.u32(..100) {
            0..3 => 0,
            3..40 => rng.usize(1..40),
            40..60 => rng.usize(..400),
            60..68 => SMALL_FILE + rng.usize(..3) - 1,
            68..80 => (16 << rng.u32(..9)) + rng.usize(..3) - 1,
            80..97 => rng.usize(..3000),
            _ => rng.usize(..20_000),
        };
        len.min(self.capacity + 100)
    }

    /// Noise, or bytes that look blank, or that do so at one end.
    pub fn data(&mut self, len: usize) -> Bytes {
        let mut bytes = vec![0; len];
        self.rng.fill(&mut bytes);
        let blank = if self.rng.bool() { 0xFF } else { 0x00 };
        let border = self.rng.usize(..=len);
        match self.rng.u32(..10) {
            0..2 => bytes.fill(blank),
            2 => bytes[border..].fill(blank),
            3 => bytes[..border].fill(blank),
            _ => {}
        }
        bytes.into()
    }
}
