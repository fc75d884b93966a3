use memloft::{Error, Geometry, History, Layout, RecordError, Setting};
use memloft_sim::SimMemory;

use super::{avr_eeprom, samples, small_rings};

#[test]
fn no_flipped_bit_brings_an_older_value_back() {
    for (mut memory, range) in small_rings() {
        let open = || Setting::<u32>::new(range.clone());
        for value in 0..10 {
            open().store(&mut memory, &value).unwrap();
            let (whole, mut reported) = (memory.snapshot(), 0);
            for address in range.clone() {
                memory.flip_bit(address, (address + value) as u8 % 8);
                let found = open().load(&mut memory);
                if found != Ok(Some(value)) {
                    let place = (memory.geometry(), value, address);
                    assert_eq!(found, Err(RecordError::Damaged), "{place:?}");
                    reported += 1;
                }
                open().store(&mut memory, &1000).unwrap();
                assert_eq!(open().load(&mut memory), Ok(Some(1000)));
                memory.restore(&whole);
            }
            assert!(reported >= 10, "each byte of the newest body is checked");
        }
    }
}

#[test]
fn a_damaged_sample_is_an_error_in_its_place() {
    let flash = SimMemory::new(Geometry::flash(1024, 64, 512));
    for (mut memory, second_value) in [(avr_eeprom(), 16), (flash, 20)] {
        let mut history = History::<u32>::new(0..1024);
        for sample in 0..3 {
            history.push(&mut memory, &sample).unwrap();
        }
        memory.flip_bit(second_value, 3);
        let expected = [Ok(0), Err(RecordError::Damaged), Ok(2)];
        assert_eq!(samples(&memory, &(0..1024)).unwrap(), expected);
    }
}

#[test]
fn a_wiped_page_does_not_hide_the_records_behind_it() {
    let mut flash = SimMemory::new(Geometry::flash(1024, 64, 256));
    let open = || Setting::<u32>::new(0..1024);
    // 18 to a sector, so the second has ten.
    for value in 0..28 {
        open().store(&mut flash, &value).unwrap();
    }
    flash.load(256, &[0xFF; 64]);
    assert_eq!(open().load(&mut flash), Ok(Some(27)));
}

#[test]
fn other_data_is_damage_and_is_replaced() {
    for fill in [None, Some(0x00), Some(0xFF), Some(0x4B)] {
        for (mut memory, range) in small_rings() {
            match fill {
                Some(byte) if byte == memory.geometry().erased_value() => continue,
                Some(byte) => memory.load(0, &[byte; 1024]),
                None => memory.fill_stale(1),
            }
            assert_eq!(samples(&memory, &range), Err(RecordError::Damaged));
            for sample in 0..20 {
                History::<u32>::new(range.clone())
                    .push(&mut memory, &sample)
                    .unwrap();
                let found = samples(&memory, &range).unwrap();
                assert!(found.iter().all(Result::is_ok) && found.last() == Some(&Ok(sample)));
            }
        }
    }
}

#[test]
fn another_range_or_size_never_reads_as_a_value() {
    let flash = SimMemory::new(Geometry::flash(1024, 16, 32));
    for mut memory in [avr_eeprom(), flash] {
        let mut setting = Setting::<u32>::new(0..384);
        for value in 0..40 {
            setting.store(&mut memory, &value).unwrap();
        }
        for range in [0..192, 0..768, 96..480] {
            let found = Setting::<u32>::new(range).load(&mut memory);
            assert_eq!(found, Err(RecordError::Damaged));
        }
        let wider = || Setting::<u64>::new(0..384);
        assert_eq!(wider().load(&mut memory), Err(RecordError::Damaged));
        for value in 0..40 {
            wider().store(&mut memory, &value).unwrap();
            assert_eq!(wider().load(&mut memory), Ok(Some(value)));
        }
    }
}

/// A bare CRC would still be right with the zeros that follow it taken in.
#[test]
fn a_record_padded_with_zeros_is_not_one_of_a_larger_type() {
    let geometry = Geometry::eeprom(1024, 64).with_tear_unit(64);
    let mut eeprom = SimMemory::new(geometry.with_erased_value(0));
    Setting::<u32>::new(0..1024).store(&mut eeprom, &1).unwrap();
    assert_eq!(
        Setting::<u64>::new(0..1024).load(&mut eeprom),
        Err(RecordError::Damaged)
    );
}

#[test]
fn a_store_over_damage_outlasts_the_marks_of_broken_records() {
    let mut flash = SimMemory::new(Geometry::flash(32, 16, 16));
    let open = || Setting::<u32>::new(0..32);
    for value in [1, 2] {
        open().store(&mut flash, &value).unwrap();
    }
    flash.flip_bit(22, 0);
    flash.load(0, &[0; 16]);
    assert_eq!(open().load(&mut flash), Err(RecordError::Damaged));
    open().store(&mut flash, &3).unwrap();
    assert_eq!(open().load(&mut flash), Ok(Some(3)));
}

#[test]
fn a_worn_out_cell_fails_the_store_and_keeps_the_value() {
    let paged = SimMemory::new(Geometry::eeprom(1024, 64));
    for (mut eeprom, address) in [(avr_eeprom(), 16), (paged, 14)] {
        let mut setting = Setting::<u32>::new(0..1024);
        setting.store(&mut eeprom, &1).unwrap();
        eeprom.stick_bit(16, 0, true);
        let failed = Error::ProgramFailed { address };
        assert_eq!(setting.store(&mut eeprom, &2), Err(failed.into()));
        assert_eq!(setting.load(&mut eeprom), Ok(Some(1)));
    }
}
