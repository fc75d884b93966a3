//! The host's buffers, laid out for the time that a board's DMA works on them.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::trap::{Cause, Outcome, require};

/// What lies between the buffers, so that a transfer that overruns one shows.
const FENCE: [u8; 4] = [0xFE, 0x9C, 0xE5, 0x7A];

/// The copies that stand in for slices of mapped memory, with their addresses. Clones share them.
#[derive(Clone, Debug, Default)]
pub(super) struct Views(Arc<Mutex<Vec<View>>>);

type View = (Weak<Vec<u8>>, u32);

impl Views {
    pub fn add(&self, bytes: &Arc<Vec<u8>>, address: u32) {
        let mut views = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        views.retain(|(bytes, _)| bytes.strong_count() > 0);
        views.push((Arc::downgrade(bytes), address));
    }

    fn address_of(&self, slice: &[u8]) -> Option<u32> {
        let views = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        views.iter().find_map(|(bytes, address)| {
            let bytes = bytes.upgrade()?;
            let offset = slice.as_ptr().addr().checked_sub(bytes.as_ptr().addr())?;
            (offset < bytes.len()).then(|| address + offset as u32)
        })
    }
}

pub(super) struct Loan {
    image: Vec<u8>,
    /// The sources, then the targets.
    places: Vec<Place>,
}

enum Place {
    InImage(Range<usize>),
    Mapped(Range<u32>),
}

impl Loan {
    pub fn new(sources: &[&[u8]], targets: &[&mut [u8]], views: &Views) -> Self {
        let (mut image, mut places) = (FENCE.to_vec(), Vec::new());
        for buffer in sources
            .iter()
            .copied()
            .chain(targets.iter().map(|it| &**it))
        {
            if let Some(start) = views.address_of(buffer) {
                places.push(Place::Mapped(start..start + buffer.len() as u32));
                continue;
            }
            image.extend(&FENCE[..buffer.as_ptr().addr() % 4]);
            places.push(Place::InImage(image.len()..image.len() + buffer.len()));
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
        match self.places.get(place) {
            Some(Place::InImage(it)) => base + it.start as u32..base + it.end as u32,
            Some(Place::Mapped(addresses)) => addresses.clone(),
            None => 0..0,
        }
    }

    /// Gives the targets what `words` now hold for them. Nothing else may have changed.
    pub fn settle(mut self, words: &[u32], targets: &mut [&mut [u8]]) -> Outcome {
        let now: Vec<_> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        for (target, place) in targets.iter_mut().rev().zip(self.places.iter().rev()) {
            if let Place::InImage(place) = place {
                target.copy_from_slice(&now[place.clone()]);
                self.image[place.clone()].copy_from_slice(target);
            }
        }
        let rule = "a transfer wrote to its source, or outside its target";
        require(now == self.image, Cause::Forbidden, rule)
    }
}
