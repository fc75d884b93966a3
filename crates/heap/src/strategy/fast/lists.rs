//! The holes of a class are a list, newest first. Each knows the slot that links to it.

use core::hint::select_unpredictable;

use super::classes::root_slot;
use super::{Bins, CLASS_BITS, Hole, NEXT, NONE, ROOTS, SLOT, WORD};

impl Bins {
    #[inline(always)]
    fn attach(self, slot: usize, start: usize) {
        self.set(slot, start);
        self.set(start + SLOT, slot);
    }

    #[inline(always)]
    pub(super) fn link(self, start: usize, size: usize) {
        let class = self.class_of(size);
        self.attach(start + NEXT, self.root(class));
        self.attach(root_slot(class), start);
        self.set_in_use(class, true);
    }

    #[inline(always)]
    pub(super) fn unlink(self, hole: Hole) {
        let next = self.get(hole.start + NEXT);
        self.attach(hole.slot, next);
        // Roots lie before the bitmaps, and holes after them. Clearing the bit of class 0, which
        // has no holes, saves a branch that would be a toss-up.
        let was_alone = hole.slot | next < self.get(CLASS_BITS);
        let emptied = select_unpredictable(was_alone, hole.slot, root_slot(0));
        self.set_in_use((emptied - ROOTS) / WORD, false);
    }

    pub(super) fn holes_of(self, class: usize) -> impl Iterator<Item = Hole> {
        let hole = move |start| (start != NONE).then(|| self.hole_at(start));
        core::iter::successors(hole(self.root(class)), move |last| {
            hole(self.get(last.start + NEXT))
        })
    }
}
