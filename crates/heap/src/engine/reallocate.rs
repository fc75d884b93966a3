//! The block's own place, then another hole, then the holes on both sides. Each step takes the lock
//! anew, and the private ones have the contract of `reallocate`.

use core::alloc::Layout;
use core::ptr::NonNull;

use super::blocks::Live;
use super::{Engine, Within, is_empty_block};
use crate::Refused;
use crate::pool::Pool;
use crate::sharing::Sharing;
use crate::strategy::Strategy;

impl<L: Sharing, S: Strategy> Engine<L, S> {
    /// # Safety
    ///
    /// As for [`Heap::reallocate`](crate::Heap::reallocate).
    #[inline]
    pub unsafe fn reallocate(
        &self,
        block: NonNull<u8>,
        old: Layout,
        new: Layout,
        within: Within,
    ) -> Result<NonNull<u8>, Refused> {
        if old.size() == 0 || new.size() == 0 {
            // SAFETY: the caller promises the same.
            return unsafe { self.replace(block, old, new, within) };
        }
        let tried = L::locked(|| {
            let live = self.locate(block, old.size())?;
            let is_done = live.suits(new, within) && self.resize(live, Pool::<S>::extent(old), new);
            Ok((live, is_done))
        });
        match tried {
            Ok((live, true)) => Ok(live.pointer()),
            // SAFETY: the block is live with that layout, and the caller gives it up.
            Ok((live, false)) => unsafe { self.relocate(live, old, new, within) },
            Err(misuse) => {
                self.strategy.report(misuse);
                Err(Refused)
            }
        }
    }

    /// Reallocates from or to a size of 0.
    #[cold]
    #[inline(never)]
    unsafe fn replace(
        &self,
        block: NonNull<u8>,
        old: Layout,
        new: Layout,
        within: Within,
    ) -> Result<NonNull<u8>, Refused> {
        if S::IS_CHECKED
            && !is_empty_block(block, old)
            && let Err(misuse) = L::locked(|| self.locate(block, old.size()))
        {
            self.strategy.report(misuse);
            return Err(Refused);
        }
        let replacement = self.allocate(new, within)?;
        // SAFETY: the caller gives up the block, and none of its bytes are to be kept.
        unsafe { self.free(block, old) };
        Ok(replacement)
    }

    /// Moves a block to another hole. The bytes are copied without the lock.
    #[inline(always)]
    unsafe fn relocate(
        &self,
        live: Live<S>,
        old: Layout,
        new: Layout,
        within: Within,
    ) -> Result<NonNull<u8>, Refused> {
        let Some(to) = L::locked(|| self.take(new, within)) else {
            // SAFETY: the caller promises the same.
            return unsafe { self.slide(live, old, new, within) };
        };
        // SAFETY: both blocks are live, distinct, this call's alone, and at least that long.
        unsafe { to.copy_from_nonoverlapping(live.pointer(), old.size().min(new.size())) };
        L::locked(|| self.give(live, old));
        Ok(to)
    }

    /// Widens a block over the holes on both sides, moves its bytes down without the lock, and frees
    /// what is left over.
    #[cold]
    #[inline(never)]
    unsafe fn slide(
        &self,
        live: Live<S>,
        old: Layout,
        new: Layout,
        within: Within,
    ) -> Result<NonNull<u8>, Refused> {
        let (wide, size) = L::locked(|| {
            let widened = live.suits(new, within).then(|| self.widen(live, old, new));
            widened.flatten().ok_or_else(|| self.refuse())
        })?;
        let kept = old.size().min(new.size());
        // SAFETY: both ranges lie in the widened block, which is this call's alone.
        unsafe { wide.pointer().copy_from(live.pointer(), kept) };
        L::locked(|| self.resize(wide, size, new));
        Ok(wide.pointer())
    }
}
