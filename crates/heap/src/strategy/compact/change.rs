//! Each of these goes down the tree once.

use super::{GRANULE, LEFT, NONE, ONE_GRANULE, RIGHT, SIZE, Tree, node_of};

impl Tree {
    /// Replaces the hole in `slot` with what is left of it.
    #[inline(always)]
    pub(super) fn shrink(self, slot: usize, start: usize, size: usize) {
        self.remove(slot);
        if size != 0 {
            self.insert(start, size);
        }
    }

    pub(super) fn insert(self, start: usize, mut size: usize) {
        let mut link = self.0.place(start);
        match size {
            GRANULE => link |= ONE_GRANULE,
            _ => self.set(link + SIZE, size),
        }
        let (mut slot, mut bit) = self.top();
        while let resident @ 1.. = self.get(slot) {
            let (mut parent, resident_size) = (node_of(resident), self.size_of(resident));
            if resident_size < size {
                // The larger hole takes the place, and the smaller goes on down.
                self.set(slot, link);
                let (left, right) = (self.get(parent + LEFT), self.get(parent + RIGHT));
                parent = node_of(link);
                self.set(parent + LEFT, left);
                self.set(parent + RIGHT, right);
                (link, size) = (resident, resident_size);
            }
            slot = parent;
            if self.0.offset_at(link) & bit != 0 {
                slot |= RIGHT;
            }
            bit >>= 1;
        }
        self.set(slot, link);
        self.set(node_of(link) + LEFT, NONE);
        self.set(node_of(link) + RIGHT, NONE);
    }

    /// The larger child moves up, which leaves its own place to fill.
    pub(super) fn remove(self, mut slot: usize) {
        let node = node_of(self.get(slot));
        let (mut left, mut right) = (self.get(node + LEFT), self.get(node + RIGHT));
        loop {
            if right != NONE && (left == NONE || self.size_of(left) < self.size_of(right)) {
                self.set(slot, right);
                let (node, sibling) = (node_of(right), left);
                (left, right) = (self.get(node + LEFT), self.get(node + RIGHT));
                self.set(node + LEFT, sibling);
                slot = node + RIGHT;
            } else {
                self.set(slot, left);
                if left == NONE {
                    return;
                }
                let (node, sibling) = (node_of(left), right);
                (left, right) = (self.get(node + LEFT), self.get(node + RIGHT));
                self.set(node + RIGHT, sibling);
                slot = node + LEFT;
            }
        }
    }
}
