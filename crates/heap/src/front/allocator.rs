use core::alloc::Layout;
use core::ptr::NonNull;

use allocator_api2::alloc::{AllocError, Allocator};

use crate::sharing::Sharing;
use crate::strategy::Strategy;
use crate::{Heap, Refused, Region};

type Granted = Result<NonNull<[u8]>, AllocError>;

/// No more than was asked for, so that the size which comes back to `deallocate` is exact.
fn granted(block: Result<NonNull<u8>, Refused>, layout: Layout) -> Granted {
    let block = block.map_err(|Refused| AllocError)?;
    Ok(NonNull::slice_from_raw_parts(block, layout.size()))
}

macro_rules! allocator {
    ($type:ident, $within:expr) => {
        // SAFETY: blocks lie in the regions, which outlive `Self` and stay put when it moves, and
        // every copy of a `Region` leads to the same heap.
        unsafe impl<L: Sharing, S: Strategy> Allocator for $type<'_, L, S> {
            fn allocate(&self, layout: Layout) -> Granted {
                granted(self.engine.allocate(layout, $within(self)), layout)
            }

            unsafe fn deallocate(&self, block: NonNull<u8>, layout: Layout) {
                // SAFETY: the trait's contract is that of `free`.
                unsafe { self.engine.free(block, layout) }
            }

            unsafe fn grow(&self, block: NonNull<u8>, old: Layout, new: Layout) -> Granted {
                // SAFETY: the trait's contract is that of `reallocate`.
                let block = unsafe { self.engine.reallocate(block, old, new, $within(self)) };
                granted(block, new)
            }

            unsafe fn grow_zeroed(&self, block: NonNull<u8>, old: Layout, new: Layout) -> Granted {
                // SAFETY: the contract is that of `grow`, so the new size is at least the old.
                unsafe {
                    let block = self.grow(block, old, new)?;
                    let added = block.cast::<u8>().add(old.size());
                    added.write_bytes(0, new.size() - old.size());
                    Ok(block)
                }
            }

            unsafe fn shrink(&self, block: NonNull<u8>, old: Layout, new: Layout) -> Granted {
                // SAFETY: this `grow` takes any new size, and the contracts differ in nothing else.
                unsafe { self.grow(block, old, new) }
            }
        }
    };
}

allocator!(Heap, |_| None);
allocator!(Region, |region: &Self| Some(region.ram));
