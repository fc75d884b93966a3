use fastrand::Rng;
use memloft::prelude::*;
use memloft::{Error, Partition, ReadOnly, Writer};

use crate::memories::{self, SECTOR, noise};

#[test]
fn no_call_reaches_outside() {
    let mut flash = memories::three_sizes(256 << 10);
    flash.fill_stale(1);
    let (before, start, len) = (flash.contents(), 15 * SECTOR, 20 * SECTOR);
    let mut partition = Partition::new(&mut flash, start, len).unwrap();

    for address in [len - 1, len, start.wrapping_neg(), u32::MAX] {
        let refusal = Err(Error::OutOfRange { address, len: 2 });
        assert_eq!(partition.read(address, &mut [0; 2]), refusal);
        assert_eq!(partition.program(address, &[0; 2]), refusal);
        assert_eq!(partition.erase(address, 2), refusal);
        assert_eq!(partition.check_writable(address, 2), refusal);
    }
    assert_eq!(partition.sector(len), None);
    let data = noise(&mut Rng::with_seed(2), len);
    let report = Writer::new()
        .scratch(&mut vec![0; 1 << 20])
        .widen_erases()
        .write(&mut partition, 0, &data)
        .unwrap();
    assert_eq!((report.erases, report.erased_bytes), (1 + 1 + 3, len));

    let mut expected = before;
    expected[start as usize..][..len as usize].copy_from_slice(&data);
    assert!(flash.contents() == expected);
}

#[test]
fn borders_must_not_split_a_sector_or_an_ecc_word() {
    let new = |memory, start, len| Partition::new(memory, start, len).map(drop);
    assert_eq!(
        new(memories::uniform(), 512, SECTOR),
        Err(Error::Misaligned { address: 512 })
    );
    assert_eq!(
        new(memories::mixed(), 512, 8192),
        Err(Error::Misaligned { address: 8704 })
    );
    assert_eq!(
        new(memories::eeprom(), 4, 6),
        Err(Error::Misaligned { address: 10 })
    );
    assert_eq!(
        new(memories::eeprom(), 4, u32::MAX),
        Err(Error::OutOfRange {
            address: 4,
            len: u32::MAX
        })
    );
}

#[test]
fn geometry_and_errors_are_the_partitions_own() {
    let small = Partition::new(memories::mixed(), 1024, 2048).unwrap();
    assert_eq!(
        (small.geometry().size(), small.geometry().sector_size()),
        (2048, Some(512))
    );
    assert_eq!(
        (small.erase_block(0, 1), small.geometry().erase_time_us()),
        (None, 10_000)
    );
    assert_eq!(
        Partition::new(memories::eeprom(), 80, 400)
            .unwrap()
            .geometry()
            .page(),
        16
    );

    let flash = memories::uniform();
    flash.set_protected(3 * SECTOR..4 * SECTOR);
    let outer = Partition::new(flash, SECTOR, 6 * SECTOR).unwrap();
    let mut inner = Partition::new(outer, SECTOR, 2 * SECTOR).unwrap();
    assert_eq!(
        inner.erase(0, 2 * SECTOR),
        Err(Error::Protected { address: SECTOR })
    );
}

#[test]
fn partitions_share_a_memory_through_a_ref_cell() {
    let flash = std::cell::RefCell::new(memories::uniform());
    let mut whole = ReadOnly::new(&flash);
    let mut upper = Partition::new(&flash, SECTOR, SECTOR).unwrap();
    upper.program(1, b"hi").unwrap();
    let mut read = [0; 3];
    whole.read(SECTOR, &mut read).unwrap();
    assert_eq!(&read, b"\xFFhi");
}
