//! Settings and histories. The soak has the long runs, and those on real drivers.

mod cuts;
mod damage;
mod format;
mod usage;

use std::ops::Range;

use memloft::{Geometry, History, Layout, RecordError, Rewrite};
use memloft_sim::{BusError, SimMemory};

type Outcome<T> = Result<T, RecordError<BusError>>;

fn avr_eeprom() -> SimMemory {
    SimMemory::new(Geometry::eeprom(1024, 1))
}

/// Rings of `u32` that wrap within a few records, with neighbours on both sides.
fn small_rings() -> Vec<(SimMemory, Range<u32>)> {
    let eeprom = Geometry::eeprom(1024, 64);
    let once = |unit, sector| {
        let flash = Geometry::flash(1024, 64, sector);
        flash.with_write_unit(unit).with_rewrite(Rewrite::Once)
    };
    let rings = [
        (Geometry::eeprom(1024, 1), 5..29),
        (Geometry::eeprom(1024, 1), 5..55),
        (eeprom.with_tear_unit(4), 60..120),
        (eeprom.with_tear_unit(64).with_erased_value(0), 64..640),
        (Geometry::flash(1024, 16, 32), 32..96),
        (Geometry::flash(1024, 16, 64).with_erased_value(0), 64..256),
        (once(16, 64), 64..192),
        (once(64, 64), 64..512),
    ];
    let ring = |(geometry, range)| (SimMemory::new(geometry), range);
    rings.map(ring).into()
}

/// Oldest first, by a new handle, and the same from the other end.
fn samples(memory: &SimMemory, range: &Range<u32>) -> Outcome<Vec<Outcome<u32>>> {
    let (mut history, memory) = (History::<u32>::new(range.clone()), &mut memory.clone());
    let mut backwards: Vec<_> = history.newest_first(memory)?.collect();
    backwards.reverse();
    let forwards: Vec<_> = history.oldest_first(memory)?.collect();
    assert_eq!(forwards, backwards, "{:?}", memory.geometry());
    Ok(forwards)
}
