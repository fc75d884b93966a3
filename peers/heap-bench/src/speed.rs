//! The speed trace: 45% allocate, 35% free and 20% reallocate, made before the clock starts.

use std::alloc::Layout;
use std::hint::black_box;
use std::ptr::NonNull;

use cpu_time::ThreadTime;
use heap_trials::{Chance, Contestant, Live, Requests};

const CALLS: usize = 500_000;
const MOST_LIVE_PERCENT: usize = 35;

/// A change of one slot's size. From 0 it is an allocation, and to 0 a free.
#[derive(Clone, Copy)]
struct Call {
    slot: u32,
    old: u32,
    new: u32,
}

pub struct Trace {
    calls: Vec<Call>,
    slots: usize,
    requests: Requests,
}

impl Trace {
    /// A call that would take the live bytes over their limit becomes a free.
    pub fn new(arena_len: usize, requests: Requests) -> Self {
        let (mut chance, mut room) = (Chance::new(0), arena_len * MOST_LIVE_PERCENT / 100);
        let (mut live, mut vacant) = (Vec::<(u32, usize)>::new(), Vec::new());
        let mut next = || {
            let (percent, mut new) = (chance.below(100), chance.size(requests.size_limit));
            let (slot, old) = if live.is_empty() || (percent < 45 && new <= room) {
                (vacant.pop().unwrap_or(live.len() as u32), 0)
            } else {
                let (slot, old) = live.swap_remove(chance.below(live.len()));
                if percent < 80 || new > room + old {
                    new = 0;
                }
                (slot, old)
            };
            match new {
                0 => vacant.push(slot),
                _ => live.push((slot, new)),
            }
            room = room + old - new;
            let (old, new) = (old as u32, new as u32);
            Call { slot, old, new }
        };
        Self {
            calls: (0..CALLS).map(|_| next()).collect(),
            slots: live.len() + vacant.len(),
            requests,
        }
    }

    /// On the thread's own clock, which stops while others have the processor.
    pub fn ns_per_op(&self, heap: &mut impl Contestant) -> f64 {
        let mut blocks = vec![NonNull::dangling(); self.slots];
        let start = ThreadTime::now();
        for call in &self.calls {
            let block = &mut blocks[call.slot as usize];
            // SAFETY: the slot holds what its last call gave.
            *block = unsafe { self.play(black_box(&mut *heap), *call, *block) };
        }
        start.elapsed().as_nanos() as f64 / CALLS as f64
    }

    /// Plays the trace without a clock, and checks the contents of every block.
    pub fn verify(&self, heap: &mut impl Contestant) {
        let mut blocks = vec![(NonNull::dangling(), Live::UNUSED); self.slots];
        for call in &self.calls {
            let (block, live) = &mut blocks[call.slot as usize];
            // SAFETY: the slot holds what its last call gave, with that call's size.
            unsafe {
                live.expect_at(*block, call.old as usize);
                *block = self.play(heap, *call, *block);
                live.expect_at(*block, call.new as usize);
                *live = Live::paint(*block, self.layout(call.new));
            }
        }
    }

    #[inline(always)]
    fn layout(&self, size: u32) -> Layout {
        // SAFETY: the alignment is a power of two, and the sizes are small.
        unsafe { Layout::from_size_align_unchecked(size as usize, self.requests.align) }
    }

    /// # Safety
    ///
    /// Unless the call allocates, `block` must be live and have the call's old size.
    #[inline(always)]
    unsafe fn play(
        &self,
        heap: &mut impl Contestant,
        call: Call,
        block: NonNull<u8>,
    ) -> NonNull<u8> {
        let (old, new) = (self.layout(call.old), self.layout(call.new));
        // SAFETY: the caller vouches for the block.
        let result = unsafe {
            match (call.old, call.new) {
                (0, _) => heap.allocate(new),
                (_, 0) => {
                    heap.free(block, old);
                    Some(block)
                }
                _ => heap.reallocate(block, old, new),
            }
        };
        result.expect("a heap that is a third full has room")
    }
}
