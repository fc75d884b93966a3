//! Cells that do not hold what was put in them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use fastrand::Rng;

/// A bit's byte address and its mask in that byte.
pub(crate) type Bit = (u32, u8);

#[derive(Clone, Copy, Debug)]
pub(super) enum Weakness {
    Unstable,
    /// Reads right until either count has run out.
    Fading {
        reads: u32,
        power_ups: u8,
    },
}

impl Weakness {
    pub fn fading(rng: &mut Rng) -> Self {
        Self::Fading {
            reads: if rng.bool() { rng.u32(1..=3) } else { u32::MAX },
            // The first power-up is the one that ends the cut.
            power_ups: 2,
        }
    }

    fn has_faded(self) -> bool {
        matches!(
            self,
            Self::Fading { reads: 0, .. } | Self::Fading { power_ups: 0, .. }
        )
    }
}

/// What power cuts and bit flips have left. Erasing mends it.
#[derive(Clone, Default)]
pub(super) struct Damage {
    pub weak: BTreeMap<Bit, Weakness>,
    /// Flipped bits in units that have an error-correcting code.
    pub flipped: BTreeSet<Bit>,
    pub half_erased: Vec<Range<u32>>,
}

/// The keys of all bits in a range of bytes.
pub(super) fn bits_in(range: &Range<u32>) -> Range<Bit> {
    (range.start, 0)..(range.end, 0)
}

impl Damage {
    pub fn mend(&mut self, range: &Range<u32>) {
        self.weak.retain(|(address, _), _| !range.contains(address));
        self.flipped.retain(|(address, _)| !range.contains(address));
        if self.first_half_erased(range).is_some() {
            let remains = self.half_erased.iter().flat_map(|block| {
                [
                    block.start..block.end.min(range.start),
                    block.start.max(range.end)..block.end,
                ]
            });
            self.half_erased = remains.filter(|block| !block.is_empty()).collect();
        }
    }

    pub fn first_half_erased(&self, range: &Range<u32>) -> Option<u32> {
        let blocks = self
            .half_erased
            .iter()
            .filter(|block| super::overlap(block, range));
        blocks.map(|block| block.start.max(range.start)).min()
    }

    pub fn show_faded(&self, range: &Range<u32>, buffer: &mut [u8]) {
        for (&(address, mask), weakness) in self.weak.range(bits_in(range)) {
            if weakness.has_faded() {
                buffer[(address - range.start) as usize] ^= mask;
            }
        }
    }

    /// What the act of reading does: unstable bits fall either way, and fading ones age.
    pub fn disturb(&mut self, range: &Range<u32>, buffer: &mut [u8], rng: &mut Rng) {
        for (&(address, mask), weakness) in self.weak.range_mut(bits_in(range)) {
            match weakness {
                Weakness::Unstable => buffer[(address - range.start) as usize] ^= mask & rng.u8(..),
                Weakness::Fading { reads, .. } => *reads = reads.saturating_sub(1),
            }
        }
    }

    pub fn power_up(&mut self) {
        for weakness in self.weak.values_mut() {
            if let Weakness::Fading { power_ups, .. } = weakness {
                *power_ups = power_ups.saturating_sub(1);
            }
        }
    }
}

/// Injected faults. They outlast erases.
#[derive(Clone, Default)]
pub(crate) struct Defects {
    pub stuck: BTreeMap<Bit, bool>,
    pub failing_programs: BTreeSet<u32>,
    pub failing_erases: BTreeSet<u32>,
}

impl Defects {
    pub(super) fn show_stuck(&self, range: &Range<u32>, buffer: &mut [u8]) {
        for (&(address, mask), &high) in self.stuck.range(bits_in(range)) {
            let byte = &mut buffer[(address - range.start) as usize];
            *byte = if high { *byte | mask } else { *byte & !mask };
        }
    }
}
