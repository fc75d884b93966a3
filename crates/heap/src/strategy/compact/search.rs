//! Each of these gives a slot.

use super::{LEFT, NONE, RIGHT, Tree, node_of};

impl Tree {
    /// Down through the smaller of the children that hold `size`.
    #[inline(always)]
    pub(super) fn close_fit(self, size: usize) -> Option<usize> {
        let mut slot = self.top().0;
        let mut link = self.get(slot);
        if link == NONE || self.size_of(link) < size {
            return None;
        }
        loop {
            let node = node_of(link);
            let (left, right) = (self.get(node + LEFT), self.get(node + RIGHT));
            let (left_size, right_size) = (self.size_or_0(left), self.size_or_0(right));
            if right_size >= size && (left_size < size || right_size < left_size) {
                (slot, link) = (node + RIGHT, right);
            } else if left_size >= size {
                (slot, link) = (node + LEFT, left);
            } else {
                return Some(slot);
            }
        }
    }

    #[inline(always)]
    fn size_or_0(self, link: usize) -> usize {
        match link {
            NONE => 0,
            _ => self.size_of(link),
        }
    }

    /// That of the hole that starts at `offset`, or an empty one.
    #[inline(always)]
    pub(super) fn exactly(self, offset: usize) -> usize {
        let (wanted, (mut slot, mut bit)) = (self.0.place(offset), self.top());
        loop {
            let node = node_of(self.get(slot));
            if node == NONE || node == wanted {
                return slot;
            }
            slot = node;
            if offset & bit != 0 {
                slot |= RIGHT;
            }
            bit >>= 1;
        }
    }

    /// That of the last hole to start before `offset` (`LEFT`), or of the first that does not (`RIGHT`).
    ///
    /// It is on the path to `offset`, or on the near edge of the last subtree that the path passes on
    /// that side.
    #[inline(always)]
    pub(super) fn nearest<const SIDE: usize>(self, offset: usize) -> Option<usize> {
        let (wanted, (mut slot, mut bit)) = (self.0.place(offset), self.top());
        let (mut best_slot, mut passed) = (None, NONE);
        let mut best = if SIDE == LEFT { 0 } else { usize::MAX };
        let is_nearer = |node, best| match SIDE {
            LEFT => best < node && node < wanted,
            _ => wanted <= node && node < best,
        };
        while let node @ 1.. = node_of(self.get(slot)) {
            if is_nearer(node, best) {
                (best, best_slot) = (node, Some(slot));
            }
            slot = node + SIDE;
            if (offset & bit == 0) != (SIDE == LEFT) {
                if self.get(slot) != NONE {
                    passed = slot;
                }
                slot = node + (SIDE ^ RIGHT);
            }
            bit >>= 1;
        }
        if passed == NONE {
            return best_slot;
        }
        slot = passed;
        while let node @ 1.. = node_of(self.get(slot)) {
            if is_nearer(node, best) {
                (best, best_slot) = (node, Some(slot));
            }
            slot = node + (SIDE ^ RIGHT);
            if self.get(slot) == NONE {
                slot = node + SIDE;
            }
        }
        best_slot
    }
}
