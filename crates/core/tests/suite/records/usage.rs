use embassy_futures::block_on;
use memloft::{Error, Geometry, History, Layout, RecordError, Setting, asynch};
use memloft_sim::SimMemory;

use super::{avr_eeprom, samples, small_rings};
use crate::memories;

memloft::record! {
    #[derive(Debug, PartialEq)]
    struct First { speed: u16 }
    size = 8;
}

memloft::record! {
    #[derive(Debug, PartialEq)]
    struct Second { speed: f32, enabled: bool, trim: [i8; 2] }
    version = 2;
    size = 8;
}

#[test]
fn large_and_small_values_work_on_every_kind_of_memory() {
    for (name, mut memory) in memories::all() {
        let size = memory.geometry().size().min(16 << 10);
        let mut setting = Setting::<[u16; 150]>::new(0..size);
        assert_eq!(setting.load(&mut memory), Ok(None), "{name}");
        for round in 0..120 {
            let value = std::array::from_fn(|index| index as u16 * round);
            setting.store(&mut memory, &value).unwrap();
            assert_eq!(setting.load(&mut memory), Ok(Some(value)), "{name}");
        }
        let mut tiny = Setting::<bool>::new(0..size);
        tiny.store(&mut memory, &true).unwrap();
        assert_eq!(
            Setting::<bool>::new(0..size).load(&mut memory),
            Ok(Some(true))
        );
        memory.assert_no_breach();
    }
}

#[test]
fn four_bytes_in_a_kibibyte_last_85_times_as_long_as_one_cell() {
    let mut eeprom = avr_eeprom();
    for value in 0..85 * 20 {
        Setting::<u32>::new(0..1024)
            .store(&mut eeprom, &value)
            .unwrap();
    }

    assert_eq!((eeprom.wear(2), eeprom.max_wear()), (20, 20));
}

#[test]
fn loading_and_repeating_write_nothing() {
    for (mut memory, range) in small_rings() {
        let open = || Setting::<u32>::new(range.clone());
        let blank = memory.contents();
        assert_eq!(open().load(&mut memory), Ok(None));
        open().clear(&mut memory).unwrap();
        assert_eq!(memory.contents(), blank);

        open().store(&mut memory, &0).unwrap();
        let stored = memory.contents();
        open().store(&mut memory, &0).unwrap();
        assert_eq!(open().load(&mut memory), Ok(Some(0)));
        assert_eq!(memory.contents(), stored);

        open().clear(&mut memory).unwrap();
        assert_eq!(open().load(&mut memory), Ok(None));
        open().store(&mut memory, &0).unwrap();
        assert_eq!(open().load(&mut memory), Ok(Some(0)));
    }
}

#[test]
fn a_cleared_history_starts_again_and_keeps_equal_samples() {
    for (mut memory, range) in small_rings() {
        let mut history = History::<u32>::new(range.clone());
        let capacity = history.capacity(&memory).unwrap() as usize;
        assert_eq!(samples(&memory, &range), Ok(vec![]));
        for count in (0..=capacity).cycle().take(12) {
            for _ in 0..count {
                history.push(&mut memory, &7).unwrap();
            }
            assert_eq!(samples(&memory, &range), Ok(vec![Ok(7); count]));
            history.clear(&mut memory).unwrap();
            assert_eq!(history.newest(&mut memory), Ok(None));
        }
    }
}

#[test]
fn a_later_version_takes_over_from_an_earlier() {
    let mut eeprom = avr_eeprom();
    let (mut first, mut second) = (Setting::<First>::new(0..64), Setting::<Second>::new(0..64));
    first.store(&mut eeprom, &First { speed: 300 }).unwrap();
    assert_eq!(
        second.load(&mut eeprom),
        Err(RecordError::OtherVersion { version: 0 })
    );
    let speed = first.load(&mut eeprom).unwrap().unwrap().speed.into();
    let upgraded = Second {
        speed,
        enabled: true,
        trim: [-1, 1],
    };
    second.store(&mut eeprom, &upgraded).unwrap();
    assert_eq!(
        Setting::<Second>::new(0..64).load(&mut eeprom),
        Ok(Some(upgraded))
    );
}

#[test]
fn bytes_that_the_type_refuses_are_not_damage() {
    let mut eeprom = avr_eeprom();
    Setting::<u8>::new(0..64).store(&mut eeprom, &2).unwrap();
    assert_eq!(
        Setting::<bool>::new(0..64).load(&mut eeprom),
        Err(RecordError::Rejected)
    );
}

#[test]
fn unusable_ranges_are_refused_before_anything_changes() {
    let refusal = |memory: &SimMemory, start, end| {
        let error = Setting::<u32, 16>::new(start..end).store(&mut memory.clone(), &1);
        assert_eq!(memory.max_wear(), 0);
        error.unwrap_err()
    };
    let room = |needed| RecordError::NeedsRoom { needed };
    let misaligned = |address| Error::Misaligned { address }.into();
    let (avr, words, flash) = (avr_eeprom(), memories::eeprom(), memories::uniform());
    assert_eq!(refusal(&avr, 0, 23), room(24));
    assert_eq!(refusal(&avr, 100, 0), room(24));
    let (address, len) = (1000, 25);
    assert_eq!(
        refusal(&avr, 1000, 1025),
        Error::OutOfRange { address, len }.into()
    );
    assert_eq!(refusal(&words, 2, 100), misaligned(2));
    assert_eq!(refusal(&words, 0, 101), misaligned(101));
    assert_eq!(refusal(&flash, 0, 4096), room(8192));
    assert_eq!(refusal(&flash, 0, 9000), misaligned(9000));
    // Its blocks would be 4 KiB from the start on, which cuts a large sector in two.
    assert_eq!(refusal(&memories::mixed(), 7680, 16384), misaligned(11776));
    let large_units = memories::write_once(512);
    assert_eq!(
        refusal(&large_units, 0, 8192),
        RecordError::NeedsBuffer { needed: 512 }
    );
}

#[test]
fn opening_a_long_history_on_flash_reads_little_of_it() {
    let mut flash = SimMemory::new(Geometry::flash(1 << 20, 256, 4096));
    let mut history = History::<u32>::new(0..1 << 20);
    for sample in 0..10_000 {
        history.push(&mut flash, &sample).unwrap();
    }
    let before = flash.stats().read_bytes;
    assert_eq!(
        History::<u32>::new(0..1 << 20).newest(&mut flash),
        Ok(Some(9_999))
    );
    assert!(flash.stats().read_bytes - before < 8192);
}

#[test]
fn the_async_form_reads_and_writes_the_same() {
    for (mut memory, range) in small_rings() {
        block_on(async {
            let mut history = asynch::History::<u32>::new(range.clone());
            for sample in 0..9 {
                history.push(&mut memory, &sample).await.unwrap();
            }
            let expected = samples(&memory, &range).unwrap();
            let mut found = history.oldest_first(&mut memory).await.unwrap();
            for sample in expected {
                assert_eq!(found.read_next().await, Some(sample));
            }
            assert_eq!(found.read_next().await, None);
            let mut setting = asynch::Setting::<u32>::new(range);
            assert_eq!(setting.load(&mut memory).await, Ok(Some(8)));
        });
    }
}
