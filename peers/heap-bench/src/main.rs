//! Prints the host's rows of `cargo xtask bench heap` as JSON.

mod arena;
mod speed;
mod system;
mod talc;

use heap_trials::Requests;
use memloft_heap::LocalHeap;
use serde_json::{Value, json};

use arena::Arena;
use system::System;

const RUNS: usize = 11;

fn main() {
    let rows = [("64k", 64 << 10, 2 << 10), ("32m", 32 << 20, 64 << 10)]
        .into_iter()
        .flat_map(|(name, len, size_limit)| {
            let align = 8;
            measure(name, Arena::new(len), Requests { size_limit, align })
        });
    println!("{}", Value::from_iter(rows));
}

fn measure(name: &str, mut arena: Arena, requests: Requests) -> Vec<Value> {
    let systems = [
        System::of("memloft", LocalHeap::new),
        System::of("talc", talc::new),
        System::of("rlsf", rlsf::Tlsf::<u32, u32, 21, 32>::new),
        System::of("linked_list_allocator", linked_list_allocator::Heap::empty),
    ];
    let trace = speed::Trace::new(arena.len(), requests);
    let mut times = systems.each_ref().map(|system| {
        (system.verify)(&mut arena, &trace);
        Vec::new()
    });
    for run in 0..RUNS {
        // Each goes first in turn, so that none always inherits the same caches.
        for index in (run..run + systems.len()).map(|turn| turn % systems.len()) {
            times[index].push((systems[index].ns_per_op)(&mut arena, &trace));
        }
    }
    let row = |(system, mut times): (&System, Vec<f64>)| {
        times.sort_by(f64::total_cmp);
        json!({
            "arena": name,
            "workload": "align-8",
            "system": system.name,
            "ns_per_op": times[RUNS / 2],
            "efficiency": (system.efficiency)(&mut arena, &requests),
        })
    };
    systems.iter().zip(times).map(row).collect()
}
