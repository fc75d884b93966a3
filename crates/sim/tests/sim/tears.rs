//! What each kind of tear leaves.

use std::collections::BTreeSet;

use memloft::{Error, Geometry, Memory, ReadMemory, Rewrite};
use memloft_sim::{BusError, Cut, Rule, SimMemory, Tear};

use crate::bench::broken;

const NOR: Geometry = Geometry::flash(16 << 10, 256, 4096);
const ONCE: Geometry = NOR.with_write_unit(16).with_rewrite(Rewrite::Once);
const DATA: [u8; 32] = [0x5A; 32];
const SEEDS: std::ops::Range<u64> = 0..40;

type Outcome = Result<(), Error<BusError>>;

fn torn(
    geometry: Geometry,
    seed: u64,
    tear: Tear,
    work: impl FnOnce(&mut SimMemory) -> Outcome,
) -> SimMemory {
    let mut memory = SimMemory::new(geometry);
    memory.set_seed(seed);
    memory.arm_cut(Cut::new(0, tear));
    assert_eq!(work(&mut memory), Err(Error::Device(BusError::PowerLost)));
    assert_eq!(
        memory.read(0, &mut [0]),
        Err(Error::Device(BusError::PowerLost))
    );
    memory.power_cycle();
    memory
}

fn torn_program(seed: u64, tear: Tear) -> SimMemory {
    torn(ONCE, seed, tear, |memory| memory.program(16, &DATA))
}

fn torn_erase(seed: u64, tear: Tear) -> SimMemory {
    torn(NOR, seed, tear, |memory| {
        memory.load(0, &[0x5A; 8192]);
        memory.erase(0, 4096)
    })
}

fn read(memory: &mut SimMemory, address: u32, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    memory.read(address, &mut bytes).unwrap();
    bytes
}

#[test]
fn a_torn_program_leaves_a_firm_bit_or_nothing() {
    let mut one_bit = [0xFF; 32];
    one_bit[20] = 0xEF;
    for data in [DATA, one_bit, [0xFF; 32]] {
        for (&tear, seed) in Tear::ALL
            .iter()
            .flat_map(|tear| SEEDS.map(move |seed| (tear, seed)))
        {
            let mut memory = torn(ONCE, seed, tear, |memory| memory.program(16, &data));
            let mut blank_reads = 0;
            for _ in 0..16 {
                let bytes = read(&mut memory, 0, 64);
                assert_eq!([&bytes[..16], &bytes[48..]], [[0xFF; 16]; 2]);
                blank_reads += usize::from(bytes == [0xFF; 64]);
                memory.power_cycle();
            }
            memory.program(16, &[0; 16]).unwrap();
            let marked = !broken(&memory).is_empty();
            assert_eq!(blank_reads, if marked { 0 } else { 16 }, "{tear:?} {seed}");
        }
    }
}

#[test]
fn prefixes_and_subsets_hold_only_intended_bits() {
    let mut counts = BTreeSet::new();
    for seed in SEEDS {
        let prefix = torn_program(seed, Tear::Prefix).peek(16, 32);
        let mut rest = prefix.iter().skip_while(|&&byte| byte == 0x5A).skip(1);
        assert!(rest.all(|&byte| byte == 0xFF));
        let subset = torn_program(seed, Tear::Subset).peek(16, 32);
        assert!(subset.iter().all(|byte| byte & 0x5A == 0x5A) && subset != DATA);
        counts.insert(subset.iter().map(|byte| byte.count_zeros()).sum::<u32>());
        assert_eq!(torn_program(seed, Tear::Subset).peek(16, 32), subset);
    }
    assert!(counts.contains(&1) && counts.contains(&127) && counts.len() > 4);
    let has_stray_bit = |seed| {
        torn_program(seed, Tear::ExtraBit)
            .peek(16, 32)
            .iter()
            .any(|byte| byte & 0x5A != 0x5A)
    };
    assert!(SEEDS.into_iter().any(has_stray_bit));
}

#[test]
fn weak_bits_waver_or_fade_until_erased() {
    for seed in SEEDS {
        let mut memory = torn_program(seed, Tear::Unstable);
        let readings: BTreeSet<_> = (0..32).map(|_| read(&mut memory, 16, 32)).collect();
        assert!(readings.len() > 1);

        let mut memory = torn_program(seed, Tear::Fading);
        assert_eq!(read(&mut memory, 16, 32), DATA);
        memory.power_cycle();
        assert_ne!(read(&mut memory, 16, 32), DATA);
        memory.erase(0, 4096).unwrap();
        assert_eq!(read(&mut memory, 16, 32), [0xFF; 32]);
    }
}

#[test]
fn a_torn_erase_stays_inside_its_block() {
    for &tear in Tear::ALL {
        assert_eq!(torn_erase(3, tear).peek(4096, 4096), [0x5A; 4096]);
    }
    let early = torn_erase(3, Tear::ZeroedTail).peek(0, 4096);
    assert!(early[0] == 0x5A && early[4095] == 0 && early.is_sorted_by(|a, b| a >= b));
    let values: BTreeSet<_> = torn_erase(3, Tear::Mixed)
        .peek(0, 4096)
        .into_iter()
        .collect();
    assert_eq!(values.len(), 256);
}

#[test]
fn a_block_that_only_looks_blank_loses_data_until_erased_again() {
    let mut memory = torn_erase(0, Tear::LooksBlank);
    assert_eq!(read(&mut memory, 0, 4096), [0xFF; 4096]);
    for (rules, lasts) in [(vec![Rule::HalfErased], false), (vec![], true)] {
        memory.program(64, &DATA).unwrap();
        assert_eq!(read(&mut memory, 64, 32), DATA);
        memory.power_cycle();
        assert_eq!(
            (broken(&memory), read(&mut memory, 64, 32) == DATA),
            (rules, lasts)
        );
        memory.erase(0, 4096).unwrap();
    }
}

#[test]
fn a_torn_eeprom_write_damages_the_rest_of_its_word_and_no_more() {
    let geometry = Geometry::eeprom(256, 32).with_tear_unit(4);
    let mut neighbours = BTreeSet::new();
    for seed in SEEDS {
        let memory = torn(geometry, seed, Tear::Mixed, |memory| {
            memory.load(0, &DATA);
            memory.program(5, &[0])
        });
        assert_eq!([memory.peek(0, 4), memory.peek(8, 4)], [[0x5A; 4]; 2]);
        neighbours.insert(memory.peek(7, 1)[0]);
    }
    assert!(neighbours.contains(&0x5A) && neighbours.contains(&0xFF) && neighbours.len() > 4);
}
