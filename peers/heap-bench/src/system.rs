use heap_trials::{Contestant, Live, Requests, live_at_first_refusal};

use crate::arena::Arena;
use crate::speed::Trace;

const SEEDS: u32 = 200;

type Trial<I, O> = Box<dyn Fn(&mut Arena, &I) -> O>;

/// The trials, compiled for one heap. Each starts on a fresh one.
pub struct System {
    pub name: &'static str,
    pub verify: Trial<Trace, ()>,
    pub ns_per_op: Trial<Trace, f64>,
    pub efficiency: Trial<Requests, f64>,
}

impl System {
    pub fn of<H: Contestant + 'static>(name: &'static str, new: fn() -> H) -> Self {
        Self {
            name,
            verify: Box::new(move |arena, trace| on(new, arena, |heap| trace.verify(heap))),
            ns_per_op: Box::new(move |arena, trace| on(new, arena, |heap| trace.ns_per_op(heap))),
            efficiency: Box::new(move |arena, &requests| efficiency(new, arena, requests)),
        }
    }
}

fn on<H: Contestant, T>(new: fn() -> H, arena: &mut Arena, work: impl FnOnce(&mut H) -> T) -> T {
    let mut heap = new();
    // SAFETY: the arena is borrowed until the heap is gone.
    unsafe { heap.adopt(arena.memory()) };
    work(&mut heap)
}

fn efficiency<H: Contestant>(new: fn() -> H, arena: &mut Arena, requests: Requests) -> f64 {
    let mut table = vec![Live::UNUSED; arena.len() / 8];
    let fill = |seed| {
        on(new, arena, |heap| {
            live_at_first_refusal(heap, requests, seed, &mut table)
        })
    };
    let live: usize = (0..SEEDS).map(fill).sum();
    live as f64 / f64::from(SEEDS) / arena.len() as f64
}
