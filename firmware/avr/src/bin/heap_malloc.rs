//! C code and avr-libc on a global heap.

#![no_std]
#![no_main]

use core::ffi::{CStr, c_char};

use memloft_heap::{Arena, GlobalHeap};

static HEAP: GlobalHeap = GlobalHeap::new();
static ARENA: Arena<512> = Arena::new();
memloft_heap::export_malloc!(HEAP);

unsafe extern "C" {
    fn repeat(word: *const c_char, count: usize) -> *mut c_char;
}

#[unsafe(no_mangle)]
extern "C" fn main() -> ! {
    assert!(HEAP.add_region(ARENA.take()).is_ok());
    // SAFETY: `repeat` gives null or a string from `malloc`.
    unsafe {
        assert!(repeat(c"too many".as_ptr(), 100).is_null());
        let text = repeat(c"loft".as_ptr(), 3);
        assert!(!text.is_null() && CStr::from_ptr(text) == c"loftloftloft");
        assert!(HEAP.stats().used == 16);
        memloft_heap::c::free(&HEAP, text.cast());
    }
    let stats = HEAP.stats();
    avr_programs::exit(stats.used == 0 && stats.refusals == 1 && HEAP.check().is_ok())
}
