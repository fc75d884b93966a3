//! A heap for microcontrollers: bounded time, no header on live blocks, and any number of regions,
//! from 1 KiB on an AVR to SDRAM.
//!
//! ```
//! use core::mem::MaybeUninit;
//! use memloft_heap::{LocalHeap, Owned};
//!
//! let mut memory = [MaybeUninit::uninit(); 1024];
//! let heap = LocalHeap::new();
//! heap.add_region(&mut memory)?;
//!
//! let mut samples = Owned::filled_in(0u16, 50, &heap)?;
//! samples[0] = 512;
//! assert!(Owned::filled_in(0u8, 2000, &heap).is_err());
//!
//! let stats = heap.stats();
//! assert!(stats.used >= 100);
//! assert_eq!((heap.used(), heap.total_free()), (stats.used, stats.free));
//! assert_eq!((heap.peak(), heap.refusals()), (stats.used, 1));
//! # Ok::<(), Box<dyn core::error::Error>>(())
//! ```
//!
//! | To get | Use |
//! |---|---|
//! | `alloc`'s `Box`, `Vec` and `BTreeMap` | A [`GlobalHeap`] as the `#[global_allocator]` |
//! | Values and slices, with no global allocator | [`Owned`] on a [`LocalHeap`] |
//! | Memory from one bank, such as DMA-capable RAM | The [`Region`] that [`Heap::add_region`] returns |
//! | `malloc` and its kin for C code | `export_malloc!`, with the feature `c` |
//! | Reports of double frees, foreign pointers and wrong sizes | [`strategy::Checked`] |
//!
//! Heaps and regions also implement [`allocator_api2::alloc::Allocator`]. The feature `defmt`
//! implements `defmt::Format` for errors and figures.

#![no_std]

mod arena;
mod engine;
mod error;
mod front;
mod heap;
mod pool;
mod ram;
mod region;
pub mod sharing;
mod stats;
pub mod strategy;
mod walk;

pub use allocator_api2;
pub use arena::Arena;
pub use error::{Corruption, Misuse, Refused, RegionError};
#[cfg(feature = "c")]
pub use front::c;
pub use front::owned::Owned;
pub use heap::{GlobalHeap, Heap, LocalHeap};
pub use region::Region;
pub use stats::Stats;
pub use walk::Block;
