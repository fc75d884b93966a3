//! `SimMemory`, and what `Device` offers on top of it.

use memloft::{Block, EraseUnit, Error, Geometry, Layout, Memory, ReadMemory, Region, Rewrite};
use memloft_sim::{Chip, Rule, SimMemory};

use crate::bench::broken;

const K: u32 = 1024;
const NOR: Geometry = Geometry::flash(256 * K, 256, 4 * K)
    .with_program_time(30, 670)
    .with_erase_time(45_000);
const ONCE: Geometry = NOR.with_write_unit(16).with_rewrite(Rewrite::Once);

#[test]
fn time_follows_the_geometry_and_the_bus() {
    let mut memory = SimMemory::new(NOR);
    memory.program(252, &[0; 12]).unwrap();
    assert_eq!(memory.now().as_nanos(), 40_000 + 50_000 + 22 * 320);
    let (start, before) = (memory.now(), memory.stats());
    memory.read(0, &mut [0; 95]).unwrap();
    memory.erase(0, 8 * K).unwrap();
    assert_eq!((memory.now() - start).as_micros(), 32 + 90_000);
    let stats = memory.stats().since(before);
    assert_eq!(
        (before.programs, stats.programs, stats.erases, stats.reads),
        (2, 0, 2, 1)
    );
}

#[test]
fn erases_with_the_largest_blocks_that_fit() {
    let (small, large) = (EraseUnit::new(4 * K, 10), EraseUnit::new(64 * K, 100));
    let (both, only_large) = ([small, large], [large]);
    let regions = [
        Region::new(128 * K, &both),
        Region::new(128 * K, &only_large),
    ];
    let geometry = Geometry::flash(256 * K, 256, 64 * K);
    let mut memory = SimMemory::with_regions(geometry, &regions).with_chip_erase(1000);
    assert_eq!(
        memory.erase_block(200 * K, 0),
        Some(Block::new(192 * K, 64 * K, 100))
    );
    assert_eq!(
        memory.erase_block(200 * K, 1),
        Some(Block::new(0, 256 * K, 1000))
    );
    assert_eq!(
        (
            memory.erase_block(200 * K, 2),
            memory.erase_block(256 * K, 0)
        ),
        (None, None)
    );

    memory.erase(56 * K, 136 * K).unwrap();
    assert_eq!(memory.now().as_micros(), 220);
    memory.erase(0, 256 * K).unwrap();
    assert_eq!((memory.now().as_micros(), memory.stats().erases), (1220, 5));
    assert_eq!(
        [
            memory.wear(56 * K - 1),
            memory.wear(56 * K),
            memory.max_wear()
        ],
        [1, 2, 2]
    );
    assert_eq!(
        memory.erase(128 * K, 4 * K),
        Err(Error::Misaligned { address: 132 * K })
    );
}

#[test]
fn bits_move_away_from_the_erased_value_except_on_eeprom() {
    for (geometry, expected) in [
        (NOR, 0x0C),
        (NOR.with_erased_value(0), 0x3F),
        (Geometry::eeprom(4 * K, 32), 0x3C),
    ] {
        let mut memory = SimMemory::new(geometry);
        memory.program(1, &[0x0F]).unwrap();
        memory.program(1, &[0x3C]).unwrap();
        assert_eq!(memory.peek(0, 2), [geometry.erased_value(), expected]);
        memory.erase(0, 4 * K).unwrap();
        assert_eq!(memory.peek(1, 1), [geometry.erased_value()]);
        memory.assert_no_breach();
    }
}

#[test]
fn loaded_and_stale_units_count_as_programmed() {
    let mut memory = SimMemory::new(ONCE);
    memory.fill_stale(7);
    let stale = memory.contents();
    assert_eq!(memory.peek(4093, 14), stale[4093..4107]);
    memory.load(0, &[[0xFF; 17].as_slice(), &[0], &[0xFF; 14]].concat());
    assert_eq!(memory.contents()[32..], stale[32..]);
    for address in [0, 16, 100 * K] {
        memory.program(address, &[0xFF; 16]).unwrap();
    }
    let places: Vec<_> = memory
        .breaches()
        .iter()
        .map(|breach| breach.address)
        .collect();
    assert_eq!(places, [Some(16), Some(100 * K)]);
    assert_eq!(broken(&memory), [Rule::Reprogrammed; 2]);
}

#[test]
fn refused_calls_change_nothing() {
    let mut memory = SimMemory::new(ONCE);
    memory.set_protected(4 * K..8 * K);
    let protected = Err(Error::Protected { address: 4 * K });
    assert_eq!(memory.program(4 * K - 16, &[0; 32]), protected);
    assert_eq!(memory.erase(0, 12 * K), protected);
    assert_eq!(memory.check_writable(8 * K, 16), Ok(()));
    assert_eq!(
        memory.program(8, &[0; 16]),
        Err(Error::Misaligned { address: 8 })
    );
    let outside = Err(Error::OutOfRange {
        address: u32::MAX,
        len: 2,
    });
    assert_eq!(memory.read(u32::MAX, &mut [0; 2]), outside);
    assert_eq!(memory.stats(), Default::default());
}

#[test]
fn injected_faults() {
    let mut memory = SimMemory::new(NOR);
    memory.fail_program_at(300);
    memory.fail_erase_at(5000);
    memory.stick_bit(0, 3, true);
    assert_eq!(
        memory.program(0, &[0; 600]),
        Err(Error::ProgramFailed { address: 256 })
    );
    assert_ne!(memory.peek(256, 256), [0; 256]);
    memory.flip_bit(1, 7);
    assert_eq!(memory.peek(0, 3), [0x08, 0x80, 0x00]);
    assert_eq!(
        memory.erase(0, 8 * K),
        Err(Error::EraseFailed {
            address: 4 * K,
            len: 4 * K
        })
    );
    memory.clear_faults();
    assert_eq!(memory.erase(0, 8 * K), Ok(()));
}

#[test]
fn a_snapshot_is_untouched_by_later_work() {
    let mut memory = SimMemory::new(ONCE);
    memory.program(0, &[1; 16]).unwrap();
    let (snapshot, time) = (memory.snapshot(), memory.now());
    for _ in 0..2 {
        memory.program(16, &[2; 16]).unwrap();
        memory.erase(0, 4 * K).unwrap();
        memory.assert_no_breach();
        memory.restore(&snapshot);
        assert_eq!(
            (memory.peek(15, 2), memory.wear(0), memory.now()),
            (vec![1, 0xFF], 0, time)
        );
    }
}

#[test]
#[should_panic(expected = "2 bytes at 0x3ffff do not fit")]
fn loading_past_the_end_panics() {
    SimMemory::new(NOR).load(256 * K - 1, &[0; 2]);
}

#[test]
fn handles_cross_threads() {
    fn shareable<T: Send + Sync>() {}
    shareable::<(SimMemory, Chip)>();
}
