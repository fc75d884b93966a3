//! C's allocation functions on a heap. [`export_malloc!`](crate::export_malloc) gives them their C names.
//!
//! C's `free` is not told the size, so these blocks, unlike all others, carry it in a header of
//! [`ALIGN`] bytes or one `usize`, whichever is more. The addresses and sizes that a
//! [`Checked`](crate::strategy::Checked) heap reports are those of the header. `errno` is not set.

use core::alloc::Layout;
use core::ffi::c_void;
use core::ptr::{NonNull, null_mut};

use crate::sharing::Sharing;
use crate::strategy::Strategy;
use crate::{Heap, Refused};

/// The alignment of every block, which is at least that of C's `max_align_t`.
pub const ALIGN: usize = if cfg!(target_arch = "avr") {
    1
} else if cfg!(any(target_arch = "arm", target_arch = "mips")) {
    8
} else if cfg!(target_pointer_width = "16") {
    2
} else {
    16
};

const HEADER: usize = size_of::<usize>().next_multiple_of(ALIGN);

/// Null if there is no room. A size of 0 gives a block of its own.
pub fn malloc<L: Sharing, S: Strategy>(heap: &Heap<'_, L, S>, size: usize) -> *mut c_void {
    let block = layout_for(heap, size).and_then(|layout| {
        // SAFETY: the block is new, and has that layout.
        Ok(unsafe { seal(heap.allocate(layout)?, layout) })
    });
    block.unwrap_or(null_mut())
}

/// Zeroed memory for `count` elements. Null if there is no room, or the product overflows.
pub fn calloc<L: Sharing, S: Strategy>(
    heap: &Heap<'_, L, S>,
    count: usize,
    size: usize,
) -> *mut c_void {
    let size = count.saturating_mul(size);
    let block = malloc(heap, size);
    if !block.is_null() {
        // SAFETY: the block is new, and has that size.
        unsafe { block.cast::<u8>().write_bytes(0, size) };
    }
    block
}

/// Null if there is no room, and then `block` stays valid. A size of 0 shrinks the block and does
/// not free it, so null always means failure.
///
/// # Safety
///
/// As for [`free`].
pub unsafe fn realloc<L: Sharing, S: Strategy>(
    heap: &Heap<'_, L, S>,
    block: *mut c_void,
    size: usize,
) -> *mut c_void {
    if block.is_null() {
        return malloc(heap, size);
    }
    // SAFETY: the caller vouches for the block, so `open` gives its start and layout.
    let moved = unsafe { open(heap, block) }.and_then(|(start, old)| unsafe {
        let new = layout_for(heap, size)?;
        Ok(seal(heap.engine.reallocate(start, old, new, None)?, new))
    });
    moved.unwrap_or(null_mut())
}

/// Frees a block.
///
/// # Safety
///
/// `block` must be null, or a live block that this module's functions took from `heap`.
pub unsafe fn free<L: Sharing, S: Strategy>(heap: &Heap<'_, L, S>, block: *mut c_void) {
    // SAFETY: the caller vouches for the block, so `open` gives its start and layout.
    unsafe {
        if !block.is_null()
            && let Ok((start, layout)) = open(heap, block)
        {
            heap.free(start, layout);
        }
    }
}

fn layout_for<L: Sharing, S: Strategy>(
    heap: &Heap<'_, L, S>,
    size: usize,
) -> Result<Layout, Refused> {
    // On a checked heap, C's pointer must lie inside its block, where no other block can start.
    let size = size.max(usize::from(S::IS_CHECKED));
    Layout::from_size_align(size.saturating_add(HEADER), ALIGN)
        .map_err(|_| heap.engine.refuse_absurd())
}

/// Writes the header, and gives the pointer for C.
///
/// # Safety
///
/// `start` must be a block with a `layout` from `layout_for`.
unsafe fn seal(start: NonNull<u8>, layout: Layout) -> *mut c_void {
    // SAFETY: the block has room for the header, and is aligned for it.
    unsafe {
        start.cast().write(layout.size());
        start.add(HEADER).as_ptr().cast()
    }
}

/// The start and layout of the block behind a pointer from C. A checked heap knows the size, and so
/// need not trust what may not be a header.
///
/// # Safety
///
/// As for [`free`].
unsafe fn open<L: Sharing, S: Strategy>(
    heap: &Heap<'_, L, S>,
    block: *mut c_void,
) -> Result<(NonNull<u8>, Layout), Refused> {
    let start =
        NonNull::new(block.cast::<u8>().wrapping_sub(HEADER)).unwrap_or(NonNull::dangling());
    let size = match heap.engine.recorded_size(start, HEADER) {
        Some(recorded) => recorded?,
        // SAFETY: the block is live, so its header holds what `seal` wrote.
        None => unsafe { start.cast().read() },
    };
    let layout = Layout::from_size_align(size, ALIGN).map_err(|_| Refused)?;
    Ok((start, layout))
}

/// Defines the symbols `malloc`, `calloc`, `realloc` and `free` on a `static` heap, for C code that
/// is linked into the firmware.
///
/// Use it once, in the program. The feature alone defines no symbol, so it cannot clash with a
/// host's C library.
///
/// ```no_run,standalone_crate
/// static HEAP: memloft_heap::GlobalHeap = memloft_heap::GlobalHeap::new();
/// memloft_heap::export_malloc!(HEAP);
/// ```
#[macro_export]
macro_rules! export_malloc {
    ($heap:path) => {
        const _: () = {
            use ::core::ffi::c_void;

            #[unsafe(no_mangle)]
            extern "C" fn malloc(size: usize) -> *mut c_void {
                $crate::c::malloc(&$heap, size)
            }

            #[unsafe(no_mangle)]
            extern "C" fn calloc(count: usize, size: usize) -> *mut c_void {
                $crate::c::calloc(&$heap, count, size)
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn realloc(block: *mut c_void, size: usize) -> *mut c_void {
                // SAFETY: C's contract is the same.
                unsafe { $crate::c::realloc(&$heap, block, size) }
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn free(block: *mut c_void) {
                // SAFETY: C's contract is the same.
                unsafe { $crate::c::free(&$heap, block) }
            }
        };
    };
}
