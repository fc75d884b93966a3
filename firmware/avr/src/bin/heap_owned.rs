//! The safe handle, with no global allocator and no `unsafe` but the name of `main`.

#![no_std]
#![no_main]

use core::mem::MaybeUninit;

use memloft_heap::{LocalHeap, Owned, Refused};

fn run() -> Result<(), Refused> {
    let mut memory = [MaybeUninit::uninit(); 1024];
    let heap = LocalHeap::new();
    heap.add_region(&mut memory).map_err(|_| Refused)?;

    let mut samples = Owned::filled_in(0u16, 0, &heap)?;
    let mut sum = Owned::new_in(0u32, &heap)?;
    while samples
        .resize(samples.len() + 1, samples.len() as u16)
        .is_ok()
    {
        *sum += samples.len() as u32 - 1;
    }
    assert!(samples.len() > 490 && samples.iter().copied().eq(0..samples.len() as u16));
    assert!(*sum == samples.iter().copied().map(u32::from).sum());
    drop((samples, sum));

    for absurd in [1024, i16::MAX as usize, usize::MAX] {
        assert!(Owned::filled_in(0u8, absurd, &heap).is_err());
    }
    let stats = heap.stats();
    assert!(stats.largest_free == stats.capacity && stats.capacity > 1010);
    Owned::filled_in(0u8, stats.largest_free, &heap).map(drop)
}

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    avr_programs::exit(run().is_ok())
}
