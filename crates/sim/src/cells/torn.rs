//! What an unfinished program or erase leaves in the cells.

use std::ops::Range;

use fastrand::Rng;

use super::damage::Weakness;
use super::{Cells, span};
use crate::Tear;

/// Few weak bits are harder on software than many: a checksum over them often passes.
const MOST_WEAK_BITS: usize = 3;

impl Cells {
    /// Returns whether anything was left.
    pub fn tear_program(&mut self, address: u32, data: &[u8], tear: Tear, rng: &mut Rng) -> bool {
        let range = span(address, data);
        let units = self.tear_units(&range);
        let addressed = (address - units.start) as usize..(range.end - units.start) as usize;
        let old = self.store.to_vec(units.clone());
        let mut left = old.clone();
        self.merger()(&mut left[addressed.clone()], data);

        let mut weak = Vec::new();
        match tear {
            Tear::NoEffect => return false,
            Tear::Prefix => keep_prefix(&old, &mut left, rng),
            Tear::Subset => keep_subset(&old, &mut left, rng),
            Tear::Mixed => self.scramble_words(&old, &mut left, rng),
            Tear::ExtraBit => {
                if rng.bool() {
                    keep_subset(&old, &mut left, rng);
                }
                left[rng.usize(..old.len())] ^= 1 << rng.u8(..8);
            }
            Tear::Unstable | Tear::Fading => {
                if tear == Tear::Unstable && rng.u8(..4) == 0 {
                    keep_prefix(&old, &mut left, rng);
                }
                // One of the changed bits is held back, to be the firm one.
                weak = pick_changed_bits(&old, &left, rng.usize(1..=MOST_WEAK_BITS) + 1, rng);
                weak.pop();
            }
            Tear::Complete | Tear::ZeroedTail | Tear::LooksBlank => {}
        }

        // No software could tell that a program without a visible trace had ever begun.
        let visible = if self.is_eeprom() {
            0..old.len()
        } else {
            addressed
        };
        if left[visible.clone()] == old[visible] {
            return false;
        }
        if tear == Tear::Complete {
            self.program(address, data, rng);
            return true;
        }
        self.store.write(units.start, &left);
        self.absorb_flips(&units);
        self.note_program(range);
        let weakness = match tear {
            Tear::Fading => Weakness::fading(rng),
            _ => Weakness::Unstable,
        };
        self.weaken(units.start, &weak, weakness);
        true
    }

    pub fn tear_erase(&mut self, range: Range<u32>, tear: Tear, rng: &mut Rng) {
        let erased = self.geometry.erased_value();
        let border = rng.u32(range.clone());
        match tear {
            Tear::NoEffect => return,
            Tear::Complete => return self.erase(range),
            Tear::Prefix => self.store.erase(range.start..border),
            Tear::ZeroedTail => {
                let len = (range.end - border) as usize;
                self.store.edit(border, len, |cells, _| cells.fill(!erased));
            }
            Tear::Subset => {
                let old = self.store.to_vec(range.clone());
                let mut left = vec![erased; old.len()];
                keep_subset(&old, &mut left, rng);
                self.store.write(range.start, &left);
            }
            Tear::Mixed => self
                .store
                .edit(range.start, range.len(), |cells, _| rng.fill(cells)),
            Tear::LooksBlank | Tear::Unstable | Tear::Fading | Tear::ExtraBit => {
                self.damage.mend(&range);
                self.store.erase(range.clone());
            }
        }
        if tear == Tear::Unstable {
            let bit = (border, 1 << rng.u8(..8));
            self.damage.weak.insert(bit, Weakness::Unstable);
        }
        self.wear.add(range.clone());
        if !self.damage.half_erased.contains(&range) {
            self.damage.half_erased.push(range);
        }
    }

    /// Makes the data that is about to go into a half-erased block unreliable.
    pub(super) fn weaken_program(&mut self, address: u32, data: &[u8], rng: &mut Rng) {
        let old = self.store.to_vec(span(address, data));
        let mut new = old.clone();
        self.merger()(&mut new, data);
        let bits = pick_changed_bits(&old, &new, rng.usize(1..=MOST_WEAK_BITS), rng);
        // It passes a verify, which is what makes it treacherous.
        let reads = rng.u32(1..=3);
        self.weaken(
            address,
            &bits,
            Weakness::Fading {
                reads,
                power_ups: 1,
            },
        );
    }

    fn weaken(&mut self, base: u32, bits: &[(usize, u8)], weakness: Weakness) {
        for &(offset, mask) in bits {
            self.damage
                .weak
                .insert((base + offset as u32, mask), weakness);
        }
    }

    /// An EEPROM cycle erases and then programs whole words.
    fn scramble_words(&self, old: &[u8], new: &mut [u8], rng: &mut Rng) {
        let word = self.geometry.tear_unit() as usize;
        for (old, new) in old.chunks(word).zip(new.chunks_mut(word)) {
            match rng.u8(..5) {
                0 => {}
                1 => new.copy_from_slice(old),
                2 => new.fill(self.geometry.erased_value()),
                _ => rng.fill(new),
            }
        }
    }
}

/// Undoes the changes after a random one of the changed bytes, and some of those inside it.
fn keep_prefix(old: &[u8], new: &mut [u8], rng: &mut Rng) {
    if let Some((last, firm)) = pick_changed_bit(old, new, rng) {
        new[last] = old[last] ^ ((old[last] ^ new[last]) & (rng.u8(..) | firm));
        new[last + 1..].copy_from_slice(&old[last + 1..]);
    }
}

/// Keeps one of the changes, all but one, or about half. The extremes are what breaks software.
fn keep_subset(old: &[u8], new: &mut [u8], rng: &mut Rng) {
    let Some((offset, mask)) = pick_changed_bit(old, new, rng) else {
        return;
    };
    match rng.u8(..3) {
        0 => new.copy_from_slice(old),
        1 => {}
        _ => {
            let mut kept = vec![0; old.len()];
            rng.fill(&mut kept);
            for ((new, old), kept) in new.iter_mut().zip(old).zip(kept) {
                *new = old ^ ((old ^ *new) & kept);
            }
            new[offset] = (new[offset] & !mask) | (old[offset] & mask);
            return;
        }
    }
    new[offset] ^= mask;
}

/// Up to `count` different bits in which `old` and `new` differ, as offset and mask.
fn pick_changed_bits(old: &[u8], new: &[u8], count: usize, rng: &mut Rng) -> Vec<(usize, u8)> {
    let mut rest = new.to_vec();
    let picks = std::iter::from_fn(|| {
        let (offset, mask) = pick_changed_bit(old, &rest, rng)?;
        rest[offset] ^= mask;
        Some((offset, mask))
    });
    picks.take(count).collect()
}

fn pick_changed_bit(old: &[u8], new: &[u8], rng: &mut Rng) -> Option<(usize, u8)> {
    let differs = |&offset: &usize| old[offset] != new[offset];
    // A lucky guess saves counting through a whole sector.
    let offset = Some(rng.usize(..old.len())).filter(differs).or_else(|| {
        let count = old.iter().zip(new).filter(|(old, new)| old != new).count();
        (0..old.len())
            .filter(differs)
            .nth(rng.usize(..count.max(1)))
    })?;
    let changed = old[offset] ^ new[offset];
    let mut masks = (0..8)
        .map(|bit| 1 << bit)
        .filter(|mask| changed & mask != 0);
    Some((
        offset,
        masks.nth(rng.usize(..changed.count_ones() as usize))?,
    ))
}
