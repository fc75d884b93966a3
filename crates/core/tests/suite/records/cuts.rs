use memloft::{Geometry, History, Layout, RecordError, Setting};
use memloft_sim::{PowerCuts, SimMemory};

use super::{samples, small_rings};

#[test]
fn a_setting_is_old_or_new_after_two_cuts_and_stays_so() {
    for (memory, range) in small_rings() {
        let open = || Setting::<u32>::new(range.clone());
        let load = || open().load(&mut memory.clone());
        let store = |value| open().store(&mut memory.clone(), &value);
        let neighbours = || (memory.peek(0, range.start), memory.peek(range.end, 64));
        let untouched = neighbours();
        for round in 0..7u32 {
            let old = load().unwrap();
            let (first, second) = (0x100 + round, 0x200 + round);
            // The values that the setting may have.
            let attempt = |possible: &mut Vec<_>, value| {
                if store(value).is_ok() {
                    possible.clear();
                }
                possible.push(Some(value));
            };
            let body = || {
                let mut possible = vec![old];
                attempt(&mut possible, first);
                possible
            };
            let settle = |possible: &mut Vec<_>| {
                let found = load().unwrap();
                assert!(possible.contains(&found), "{found:x?} of {possible:x?}");
                *possible = vec![found];
            };
            let recover = |possible: &mut Vec<_>| {
                settle(possible);
                settle(possible);
                attempt(possible, second + u32::from(possible[0] == Some(second)));
            };
            let check = |mut possible| {
                memory.power_cycle();
                settle(&mut possible);
                assert_eq!(neighbours(), untouched);
            };
            let cuts = PowerCuts::new(&memory).seed(round.into()).depth(3);
            let report = cuts.sample(60).run_with_recovery(body, recover, check);
            assert!(report.is_ok(), "{:?}: {report:?}", memory.geometry());
            store(round).unwrap();
        }
    }
}

#[test]
fn a_cut_push_adds_its_sample_or_does_not() {
    for (memory, range) in small_rings() {
        let open = || History::<u32>::new(range.clone());
        let capacity = open().capacity(&memory).unwrap();
        for next in 0..14 {
            let push = || open().push(&mut memory.clone(), &next);
            let check = |pushed: Result<_, _>| {
                let found = samples(&memory, &range).unwrap();
                let end = next + u32::from(found.last() == Some(&Ok(next)));
                assert!(pushed.is_err() || end > next);
                // On flash, a torn slot is passed over.
                let lost = u32::from(pushed.is_err() && memory.geometry().sector_size().is_some());
                assert!(found.len() as u32 >= (capacity - lost).max(1).min(end));
                assert!(
                    found
                        .iter()
                        .copied()
                        .eq((end - found.len() as u32..end).map(Ok))
                );
            };
            let report = PowerCuts::new(&memory).run(push, check);
            assert!(report.is_ok(), "{:?}: {report:?}", memory.geometry());
            push().unwrap();
        }
    }
}

#[test]
fn a_handle_goes_on_after_a_failed_call() {
    for (mut memory, range) in small_rings() {
        for round in 0..6 {
            let body = || {
                let mut setting = Setting::<u32>::new(range.clone());
                let _ = setting.store(&mut memory.clone(), &100);
                setting
            };
            let check = |mut setting: Setting<u32>| {
                let memory = &mut memory.clone();
                setting.store(memory, &200).unwrap();
                assert_eq!(
                    Setting::<u32>::new(range.clone()).load(memory),
                    Ok(Some(200))
                );
            };
            PowerCuts::new(&memory).run(body, check).unwrap();
            Setting::<u32>::new(range.clone())
                .store(&mut memory, &round)
                .unwrap();
        }
    }
}

#[test]
fn a_stray_bit_in_the_next_mark_does_not_make_a_torn_record_count() {
    for page in [1, 64] {
        let mut eeprom = SimMemory::new(Geometry::eeprom(1024, page));
        let open = || Setting::<u32>::new(0..24);
        for value in [1, 2] {
            open().store(&mut eeprom, &value).unwrap();
        }
        // The first slot's mark of odd laps.
        eeprom.flip_bit(1, 0);
        let store = || open().store(&mut eeprom.clone(), &3);
        let check = |_| {
            let found = open().load(&mut eeprom.clone());
            assert!(matches!(found, Ok(Some(2 | 3))), "{found:?}");
        };
        PowerCuts::new(&eeprom).run(store, check).unwrap();
    }
}

#[test]
fn the_first_store_over_other_data_is_atomic() {
    for (memory, range) in small_rings() {
        memory.fill_stale(7);
        let open = || Setting::<u32>::new(range.clone());
        let check = |stored: Result<_, _>| {
            let found = open().load(&mut memory.clone());
            assert!(found == Ok(Some(5)) || stored.is_err() && found == Err(RecordError::Damaged));
        };
        let store = || open().store(&mut memory.clone(), &5);
        PowerCuts::new(&memory).run(store, check).unwrap();
    }
}
