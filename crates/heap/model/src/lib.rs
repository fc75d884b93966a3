//! Plays seeded calls on memloft-heap and on a plain model of it, and panics where they differ.
//!
//! It is a crate so that the heap's tests and the soak, which forbids `unsafe`, can share it.

mod calls;
mod contents;
mod mistakes;
mod model;
mod world;

use std::mem::MaybeUninit;

use fastrand::Rng;
use memloft_heap::LocalHeap;
use memloft_heap::strategy::{Checked, Compact, Fast, Strategy};

use model::Promises;
use world::World;

/// Hears what a case does.
pub trait Witness {
    /// A line for the trace of a failure.
    fn note(&mut self, event: std::fmt::Arguments);
    /// Something that a run ought to cover.
    fn count(&mut self, outcome: &'static str);
}

const GUARD: [u8; 32] = [0x5A; 32];

/// Four seeds in a row cover both strategies, checked and not.
pub fn play(seed: u64, calls: usize, witness: &mut dyn Witness) {
    let (rng, is_checked) = (Rng::with_seed(seed), seed & 2 != 0);
    let promises = match seed & 1 {
        0 => Promises::fast(is_checked),
        _ => Promises::compact(is_checked),
    };
    let case = Case {
        rng,
        calls,
        promises,
        witness,
    };
    match seed % 4 {
        0 => case.on(Fast),
        1 => case.on(Compact),
        2 => case.on(Checked::new(Fast, mistakes::report)),
        _ => case.on(Checked::new(Compact, mistakes::report)),
    }
}

struct Case<'w> {
    rng: Rng,
    calls: usize,
    promises: Promises,
    witness: &'w mut dyn Witness,
}

impl Case<'_> {
    /// The regions touch, start at any address, and are added as the calls go on.
    fn on<S: Strategy>(mut self, strategy: S) {
        let rng = &mut self.rng;
        let lens: Vec<_> = (0..rng.usize(1..=4))
            .map(|_| log_uniform(rng, 64, self.promises.largest_region))
            .collect();
        let total = lens.iter().sum::<usize>() + 2 * GUARD.len();
        let mut buffer = Box::<[u8]>::new_uninit_slice(total + 2 * calls::MOST_ALIGN);
        // Addresses depend on the seed alone, as far as any alignment can tell.
        let skip = buffer.as_ptr().align_offset(calls::MOST_ALIGN) + rng.usize(..calls::MOST_ALIGN);
        let (low, rest) = buffer[skip..][..total].split_at_mut(GUARD.len());
        let (mut rest, high) = rest.split_at_mut(rest.len() - GUARD.len());
        low.copy_from_slice(&GUARD.map(MaybeUninit::new));
        high.copy_from_slice(&GUARD.map(MaybeUninit::new));

        let heap = LocalHeap::with_strategy(strategy);
        let mut world = World::new(&heap, self.rng, self.promises, self.witness);
        for &len in &lens {
            world.add_region(rest.split_off_mut(..len).expect("the lengths add up"));
            world.play(self.calls / lens.len());
        }
        world.free_everything();

        // SAFETY: both guards were written above.
        let is_intact =
            |guard: &[MaybeUninit<u8>]| unsafe { *guard.as_ptr().cast::<[u8; 32]>() == GUARD };
        assert!(
            is_intact(low) && is_intact(high),
            "a write left the regions"
        );
    }
}

fn log_uniform(rng: &mut Rng, least: usize, most: usize) -> usize {
    let octave = 1 << rng.u32(least.ilog2()..=most.ilog2());
    rng.usize(octave..2 * octave).clamp(least, most)
}
