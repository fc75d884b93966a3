//! The right calls, each held against what the heap promises.

use std::alloc::Layout;
use std::ptr::NonNull;

use allocator_api2::alloc::Allocator;
use memloft_heap::strategy::Strategy;

use crate::contents::Contents;
use crate::log_uniform;
use crate::model::Live;
use crate::world::World;

pub const MOST_ALIGN: usize = 4096;

impl<S: Strategy> World<'_, '_, S> {
    pub fn allocate(&mut self) {
        let (align, within) = (self.any_align(), self.any_region_or_none());
        let layout = self.any_layout(align);
        self.request(layout, within);
    }

    /// The largest free block can be had, and no more.
    pub fn allocate_largest(&mut self) {
        let largest = self.heap.stats().largest_free;
        assert!(!self.request(layout(largest + 1, 1), None));
        if largest != 0 {
            assert!(self.request(layout(largest, 1), None));
            self.witness.count("the largest block taken");
        }
    }

    pub fn free(&mut self) {
        let Some(address) = self.any_live() else {
            return;
        };
        self.witness.note(format_args!("free {address:#x}"));
        let live = self.model.remove(address);
        // SAFETY: the block is live, with that layout.
        unsafe {
            live.contents.expect_in(live.pointer, live.layout.size());
            self.heap.free(live.pointer, live.layout);
        }
        let hole = self.model.hole_around(address);
        let end = address + self.model.promises.extent(live.layout);
        self.witness
            .count(match (hole.start < address, hole.end > end) {
                (false, false) => "freed between live blocks",
                (true, true) => "merged on both sides",
                _ => "merged on one side",
            });
    }

    pub fn reallocate(&mut self) {
        let Some(address) = self.any_live() else {
            return;
        };
        let (within, old) = (self.any_region_or_none(), self.model.live[&address].layout);
        let align = within.map_or(old.align(), |_| self.any_align());
        let new = self.any_layout(align);
        let event = format_args!("reallocate {address:#x} to {new:?} in {within:?}");
        self.witness.note(event);
        let must_move = self
            .candidates(within)
            .any(|it| self.model.must_grant(it, new));

        let live = self.model.remove(address);
        let (room, size) = (
            self.model.hole_around(address),
            self.model.promises.extent(new),
        );
        let may_stay = address % align == 0
            && within.is_none_or(|region| region == self.model.region_of(address));
        let must_stay = may_stay && address + size <= room.end;
        let must_slide = may_stay && room.start.next_multiple_of(align) + size <= room.end;

        // SAFETY: the block is live, with that layout.
        let Some(pointer) = (unsafe { self.resize(live.pointer, old, new, within) }) else {
            assert!(!(must_stay || must_move || must_slide), "there was room");
            self.model.refusals += 1;
            self.model.insert(live);
            return self.witness.count("reallocation refused");
        };
        let (start, old_size) = (pointer.addr().get(), self.model.promises.extent(old));
        assert_eq!(
            start == address,
            must_stay,
            "it stays if and only if it can"
        );
        assert!(within.is_none_or(|region| region == self.model.region_of(start)));
        // SAFETY: the new block is live, with its size.
        unsafe { live.contents.expect_in(pointer, new.size()) };
        self.adopt(pointer, new);
        if must_stay {
            self.witness.count("resized in place");
        } else if start < address + old_size && address < start + size {
            self.witness.count("slid down");
        } else {
            // It counts twice while it is copied, unless it slid clear of its old place.
            let may_have_slid = !must_move && start == room.start.next_multiple_of(align);
            if !(may_have_slid && self.heap.stats().peak == self.model.peak) {
                self.model.note_peak(old_size);
            }
            self.witness.count("moved");
        }
    }

    /// # Safety
    ///
    /// `block` must be live, with the layout `old`.
    unsafe fn resize(
        &self,
        block: NonNull<u8>,
        old: Layout,
        new: Layout,
        within: Option<usize>,
    ) -> Option<NonNull<u8>> {
        // SAFETY: the caller vouches for the block, and the sizes choose between grow and shrink.
        unsafe {
            let resized = match within.and_then(|index| self.heap.regions().nth(index)) {
                None => return self.heap.reallocate(block, old, new.size()).ok(),
                Some(region) if new.size() >= old.size() => region.grow(block, old, new),
                Some(region) => region.shrink(block, old, new),
            };
            resized.ok().map(NonNull::cast)
        }
    }

    fn request(&mut self, layout: Layout, within: Option<usize>) -> bool {
        let event = format_args!("allocate {layout:?} in {within:?}");
        self.witness.note(event);
        let first_sure = self
            .candidates(within)
            .find(|&it| self.model.must_grant(it, layout));
        let result = match within.and_then(|index| self.heap.regions().nth(index)) {
            Some(region) => region.allocate(layout),
            None => self.heap.allocate(layout),
        };
        let Ok(pointer) = result else {
            assert_eq!(first_sure, None, "there was room");
            self.model.refusals += 1;
            self.witness.count("allocation refused");
            return false;
        };
        let region = self.model.region_of(pointer.addr().get());
        assert!(within.is_none_or(|within| within == region));
        assert!(
            first_sure.is_none_or(|first| region <= first),
            "regions are tried in order"
        );
        self.adopt(pointer, layout);
        self.witness.count("allocated");
        true
    }

    fn adopt(&mut self, pointer: NonNull<u8>, layout: Layout) {
        // SAFETY: the heap has just given out the block.
        let contents = unsafe { Contents::write(pointer, layout.size(), &mut self.rng) };
        self.model.insert(Live {
            pointer,
            layout,
            contents,
        });
        self.model.note_peak(0);
    }

    fn candidates(&self, within: Option<usize>) -> std::ops::Range<usize> {
        within.map_or(0..self.model.regions.len(), |region| region..region + 1)
    }

    pub fn any_live(&mut self) -> Option<usize> {
        self.rng.choice(self.model.live.keys().copied())
    }

    fn any_region_or_none(&mut self) -> Option<usize> {
        let region = self.rng.choice(0..self.model.regions.len());
        region.filter(|_| self.rng.u8(..4) == 0)
    }

    fn any_align(&mut self) -> usize {
        let most = if self.rng.u8(..8) == 0 { MOST_ALIGN } else { 8 };
        1 << self.rng.u32(..=most.ilog2())
    }

    fn any_layout(&mut self, align: usize) -> Layout {
        let size = match self.rng.u8(..100) {
            0 => log_uniform(&mut self.rng, 1, isize::MAX as usize - MOST_ALIGN),
            1..30 => self.rng.usize(1..=self.size_limit),
            _ => log_uniform(&mut self.rng, 1, self.size_limit),
        };
        layout(size, align)
    }
}

pub fn layout(size: usize, align: usize) -> Layout {
    Layout::from_size_align(size, align).expect("the size is not absurd")
}
