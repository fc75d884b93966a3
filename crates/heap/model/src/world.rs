//! A heap and its model, and the comparison of the two.

use std::mem::MaybeUninit;

use fastrand::Rng;
use memloft_heap::strategy::Strategy;
use memloft_heap::{LocalHeap, RegionError};

use crate::model::{Model, Promises};
use crate::{Witness, log_uniform};

pub struct World<'a, 'm, S> {
    pub heap: &'a LocalHeap<'m, S>,
    pub model: Model,
    pub rng: Rng,
    pub witness: &'a mut dyn Witness,
    /// The largest size of the present phase.
    pub size_limit: usize,
}

impl<'a, 'm, S: Strategy> World<'a, 'm, S> {
    pub fn new(
        heap: &'a LocalHeap<'m, S>,
        rng: Rng,
        promises: Promises,
        witness: &'a mut dyn Witness,
    ) -> Self {
        witness.note(format_args!("{promises:?}"));
        Self {
            heap,
            model: Model::new(promises),
            rng,
            witness,
            size_limit: 1,
        }
    }

    pub fn add_region(&mut self, memory: &'m mut [MaybeUninit<u8>]) {
        let (start, len) = (memory.as_ptr().addr(), memory.len());
        self.witness.note(format_args!("add {len} at {start:#x}"));
        match self.heap.add_region(memory) {
            Ok(region) => {
                let whole = region.blocks().next().expect("a region has a block");
                assert!(start < whole.address && whole.address + whole.size <= start + len);
                assert_eq!(region.capacity(), whole.size);
                let blocks = whole.address..whole.address + whole.size;
                self.model.regions.push(blocks);
            }
            Err(error) => assert!(error == RegionError::TooSmall && len < 128),
        }
        self.compare();
    }

    /// Phases of filling, churning and draining, each with sizes of its own.
    pub fn play(&mut self, calls: usize) {
        let capacity = self.model.regions.iter().map(|it| it.len()).sum::<usize>();
        let mut allocating_percent = 0;
        for call in 0..calls {
            if call % 200 == 0 {
                self.size_limit = log_uniform(&mut self.rng, 1 + capacity / 256, 1 + capacity / 2);
                allocating_percent = [20, 45, 70][self.rng.usize(..3)];
            }
            match self.rng.u8(..100) {
                0 => self.allocate_largest(),
                1..4 if self.model.promises.is_checked => self.make_mistake(),
                4..25 => self.reallocate(),
                _ if self.rng.u8(..75) < allocating_percent => self.allocate(),
                _ => self.free(),
            }
            // Not after every call, since asking for the largest block reorders the heap's lists.
            if self.rng.u8(..16) == 0 {
                self.compare();
            }
        }
    }

    pub fn free_everything(&mut self) {
        while !self.model.live.is_empty() {
            self.free();
        }
        self.compare();
        for region in self.heap.regions() {
            assert_eq!(region.blocks().count(), 1);
        }
    }

    pub fn compare(&mut self) {
        let (model, stats) = (&self.model, self.heap.stats());
        self.heap.check().expect("the heap is sound");
        assert_eq!(self.heap.regions().count(), model.regions.len());
        let (mut free, mut largest) = (0, 0);
        for (index, region) in self.heap.regions().enumerate() {
            let (mut holes, mut used) = (Vec::new(), Vec::new());
            let mut next = model.regions[index].start;
            for block in region.blocks() {
                assert_eq!(block.address, next, "the walk skips or repeats bytes");
                next += block.size;
                let list = if block.is_free { &mut holes } else { &mut used };
                list.push(block.address..next);
            }
            assert_eq!(next, model.regions[index].end);
            assert_eq!(holes, Vec::from_iter(model.holes(index)));
            if model.promises.is_checked {
                assert_eq!(
                    used,
                    Vec::from_iter(model.spans(model.regions[index].clone()))
                );
            }
            assert_eq!(region.largest_free(), model.largest_hole(index));
            free += holes.iter().map(|hole| hole.len()).sum::<usize>();
            largest = largest.max(model.largest_hole(index));
        }
        assert_eq!((stats.used, stats.free), (model.used, free));
        assert_eq!(stats.capacity, model.used + free);
        assert_eq!(stats.largest_free, largest);
        assert_eq!((stats.peak, stats.refusals), (model.peak, model.refusals));
    }
}
