//! How far a setting spreads its wear, and what becomes of it when a cell has worn out.

use memloft::RecordError;

use crate::records::boards::UNO;
use crate::records::model::Sample;
use crate::records::site::Site;
use crate::records::subject::{FORMS, Op};
use crate::records::world::{World, summary};
use crate::{Effort, Record};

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

/// One bit keeps for good the value that it has. A store that then fails leaves the old value or the new.
pub fn with_a_stuck_bit(seed: u64, effort: Effort, record: &Record) {
    let mut world = World::new(seed, record);
    let budget = effort.pick(20_000, 300_000);
    while world.work < budget {
        for _ in 0..world.rng.u32(..=world.site.slots.min(12)) {
            world.put();
        }
        let healthy = world.save();
        let (address, bit) = (world.rng.u32(world.site.range.clone()), world.rng.u8(..8));
        let is_high = world.device().peek(address, 1)[0] >> bit & 1 == 1;
        let mut held = world.check(&Op::Newest);
        record.note(format!(
            "Bit {bit} at {address} sticks at {}",
            u8::from(is_high)
        ));
        world.device().stick_bit(address, bit, is_high);
        for _ in 0..(3 * world.site.slots).min(60) {
            let bytes = world.next_sample().bytes(world.form.size);
            let stored = world.call(&Op::Put(bytes.clone()), None);
            record.note(format!(
                "Put: {stored:?}, last at {:?}",
                world.port.traffic.last_program
            ));
            let new = Ok(vec![Ok(bytes)]);
            match stored {
                Some(Ok(_)) => held = new.clone(),
                Some(Err(RecordError::Memory(_))) => {
                    record.count("Changes of records that did not finish", "stuck bits")
                }
                _ => panic!("a store gave {stored:?}"),
            }
            if world.rng.bool() {
                world.restart();
            }
            let found = world.read(&Op::Newest);
            assert!(
                found == held || found == new,
                "it held {} and now reads {}",
                summary(&held),
                summary(&found)
            );
            held = found;
        }
        world.go_back(&healthy);
    }
}
