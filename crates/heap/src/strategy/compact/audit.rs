//! Holds every hole against its place in the trie and its parent's size.

use core::ops::Range;

use super::{CONTROL_LEN, GRANULE, LEFT, NONE, RIGHT, ROOT, TOP_BIT, Tree, node_of, top_bit};

pub fn run(tree: Tree) -> Result<usize, usize> {
    let top = top_bit(tree.0.end());
    if tree.top().1 != top {
        return Err(TOP_BIT);
    }
    subtree(tree, ROOT, 0..2 * top, usize::MAX)
}

/// Adds up the holes below the slot at `offset`, which start in `starts` and are at most `most` long.
fn subtree(tree: Tree, offset: usize, starts: Range<usize>, most: usize) -> Result<usize, usize> {
    let link = tree.get(tree.0.place(offset));
    if link == NONE {
        return Ok(0);
    }
    let start = tree.0.offset_at(node_of(link));
    let least = GRANULE * if node_of(link) == link { 2 } else { 1 };
    let room = tree.0.end().saturating_sub(start);
    let is_placed = start >= CONTROL_LEN && starts.contains(&start) && starts.len() >= GRANULE;
    if !is_placed || !start.is_multiple_of(GRANULE) || room < least {
        return Err(offset);
    }
    let size = tree.size_of(link);
    if !size.is_multiple_of(GRANULE) || !(least..=most.min(room)).contains(&size) {
        return Err(start);
    }
    let middle = starts.start + starts.len() / 2;
    let left = subtree(tree, start + LEFT, starts.start..middle, size)?;
    let right = subtree(tree, start + RIGHT, middle..starts.end, size)?;
    Ok(size.saturating_add(left).saturating_add(right))
}
