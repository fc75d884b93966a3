//! How far a setting spreads its wear.

use crate::Record;
use crate::records::boards::UNO;
use crate::records::model::Sample;
use crate::records::site::Site;
use crate::records::subject::FORMS;
use crate::records::world::World;

/// Updates of a 4-byte setting in an ATmega328P's whole EEPROM, for each cycle of its most worn byte.
/// A fixed cell gives 1.
pub fn updates_per_cycle(updates: u32, reboots: bool) -> f64 {
    let record = Record::new(0);
    let mut world = World::on(&UNO, 0, &record, |port, _| {
        (FORMS[0], Site::by_the_manual(port, FORMS[0], 0..1024))
    });
    for number in Sample::AWKWARD..Sample::AWKWARD + updates {
        if reboots {
            world.restart();
        }
        world.change(Some(Sample { number, version: 0 }), None);
    }
    world.check_that_it_stays();
    let wear: u64 = (0..1024).map(|at| u64::from(world.device().wear(at))).sum();
    let cycles = world.device().stats().programs;
    assert_eq!(wear, cycles, "write-only cycles would flatter the figure");
    f64::from(updates) / f64::from(world.device().max_wear())
}
