//! Holds every hole against its class, its link and its edges.

use super::classes::root_slot;
use super::{Bins, CLASS_BITS, EDGE_BITS, FOOTER, GRANULE, Index, NEXT, SIZE, SLOT, settings};

pub fn run(bins: Bins) -> Result<usize, usize> {
    let end = bins.0.end();
    for (offset, value) in settings(end) {
        if bins.get(offset) != value {
            return Err(offset);
        }
    }
    let (classes, mut free, mut edges) = (bins.class_of(end) + 1, 0usize, 0);
    for class in 1..classes {
        let mut slot = root_slot(class);
        while let start @ 1.. = bins.get(slot) {
            let is_inside = (Bins::control_len(end)..end).contains(&start);
            if !(is_inside && start.is_multiple_of(GRANULE) && bins.edges().has(start)) {
                return Err(slot);
            }
            let size = size_if_sound(bins, class, slot, start)?;
            free = free.saturating_add(size);
            edges += 1 + usize::from(size != GRANULE);
            slot = start + NEXT;
        }
    }
    if !bins.bits_match_roots(classes) {
        return Err(bins.get(CLASS_BITS));
    }
    match bins.edges().count() == edges {
        true => Ok(free),
        false => Err(bins.get(EDGE_BITS)),
    }
}

/// A hole must point back at its slot, which also rules out cycles.
fn size_if_sound(bins: Bins, class: usize, slot: usize, start: usize) -> Result<usize, usize> {
    let size = bins.get(start + SIZE);
    let fits = size.is_multiple_of(GRANULE) && size <= bins.0.end() - start;
    if !fits || bins.class_of(size) != class || bins.get(start + SLOT) != slot {
        return Err(start);
    }
    let last = start + size - GRANULE;
    match last == start || (bins.edges().has(last) && bins.get(last + SIZE) == size | FOOTER) {
        true => Ok(size),
        false => Err(last),
    }
}
