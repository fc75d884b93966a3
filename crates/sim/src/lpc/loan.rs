//! The host's buffers, laid out for the time that a board's DMA works on them.

use std::ops::Range;

use super::trap::{Cause, Outcome, require};

/// What lies between the buffers, so that a transfer that overruns one shows.
const FENCE: [u8; 4] = [0xFE, 0x9C, 0xE5, 0x7A];

pub(super) struct Loan {
    image: Vec<u8>,
    /// Where the sources lie in the image, then the targets.
    places: Vec<Range<usize>>,
}

impl Loan {
    pub fn new(sources: &[&[u8]], targets: &[&mut [u8]]) -> Self {
        let (mut image, mut places) = (FENCE.to_vec(), Vec::new());
        for buffer in sources
            .iter()
            .copied()
            .chain(targets.iter().map(|it| &**it))
        {
            image.extend(&FENCE[..buffer.as_ptr().addr() % 4]);
            places.push(image.len()..image.len() + buffer.len());
            image.extend(buffer);
            image.extend(&FENCE[..image.len().wrapping_neg() % 4]);
            image.extend(FENCE);
        }
        Self { image, places }
    }

    pub fn words(&self) -> Vec<u32> {
        let words = self.image.as_chunks().0.iter();
        words.map(|word| u32::from_le_bytes(*word)).collect()
    }

    /// Where a buffer is if the words are at `base`.
    pub fn addresses(&self, base: u32, place: usize) -> Range<u32> {
        let place = self.places.get(place);
        place.map_or(0..0, |it| base + it.start as u32..base + it.end as u32)
    }

    /// Gives the targets what `words` now hold for them. Nothing else may have changed.
    pub fn settle(mut self, words: &[u32], targets: &mut [&mut [u8]]) -> Outcome {
        let now: Vec<_> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        for (target, place) in targets.iter_mut().rev().zip(self.places.iter().rev()) {
            target.copy_from_slice(&now[place.clone()]);
            self.image[place.clone()].copy_from_slice(target);
        }
        let rule = "a transfer wrote to its source, or outside its target";
        require(now == self.image, Cause::Forbidden, rule)
    }
}
