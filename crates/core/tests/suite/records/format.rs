//! The stored bytes, worked out from `docs/record-format.md` with another CRC implementation.

use crc::{CRC_32_ISCSI, Crc};
use fastrand::Rng;
use memloft::{Geometry, History, RecordError, Rewrite, Setting};
use memloft_sim::SimMemory;

use super::{avr_eeprom, samples};

/// For values of two bytes.
fn checksum(offset: u32, range_len: u32, bytes: &[u8]) -> u32 {
    let crc = Crc::<u32>::new(&CRC_32_ISCSI);
    let register = !(offset ^ range_len.rotate_left(16) ^ 2);
    let mut digest = crc.digest_with_initial(register.reverse_bits());
    digest.update(bytes);
    !digest.finalize()
}

fn body(offset: u32, range_len: u32, tag: u8, value: [u8; 2]) -> Vec<u8> {
    let covered = [tag, 0, value[0], value[1]];
    [covered, checksum(offset, range_len, &covered).to_le_bytes()].concat()
}

#[test]
fn eeprom_holds_what_the_specification_says() {
    let mut eeprom = avr_eeprom();
    let mut setting = Setting::<u16>::new(100..130);
    for value in [0x1111, 0x2222, 0x3344] {
        setting.store(&mut eeprom, &value).unwrap();
    }
    setting.clear(&mut eeprom).unwrap();
    let expected = [
        vec![0x4B, 0x4B],
        body(0, 30, 0xAD, [0, 0]),
        vec![0x4B, 0xFF],
        body(10, 30, 0xA8, [0x22, 0x22]),
        vec![0x4B, 0xFF],
        body(20, 30, 0xA8, [0x44, 0x33]),
    ];
    assert_eq!(eeprom.peek(100, 30), expected.concat());
}

#[test]
fn flash_holds_what_the_specification_says() {
    let geometry = Geometry::flash(256, 16, 32).with_write_unit(16);
    let mut flash = SimMemory::new(geometry.with_rewrite(Rewrite::Once));
    let mut setting = Setting::<u16>::new(32..96);
    for value in 1..=3 {
        setting.store(&mut flash, &value).unwrap();
    }
    let mark = |offset| checksum(offset, 64, &[0x4B]) << 8 | 0x4B;
    let expected = [
        (!mark(0)).to_le_bytes().to_vec(),
        body(0, 64, 0xA9, [3, 0]),
        mark(32).to_le_bytes().to_vec(),
        body(32, 64, 0xA8, [2, 0]),
    ];
    let padded = expected.map(|mut unit| {
        unit.resize(16, 0xFF);
        unit
    });
    assert_eq!(flash.peek(32, 64), padded.concat());
}

#[test]
fn a_later_format_is_named() {
    let mut eeprom = avr_eeprom();
    eeprom.load(0, &[vec![0x4B, 0xFF], body(0, 30, 0xB0, [1, 2])].concat());
    let found = Setting::<u16>::new(0..30).load(&mut eeprom);
    assert_eq!(found, Err(RecordError::NewerFormat));
}

/// An ATmega's EEPROM has code of its own, which the same EEPROM with pages does not use.
#[test]
fn both_ways_to_an_eeprom_find_and_write_the_same() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let range = 7..rng.u32(31..90);
        let mut twins = [avr_eeprom(), SimMemory::new(Geometry::eeprom(1024, 64))];
        for _ in 0..60 {
            let (step, value, address) = (rng.u8(..12), rng.u32(..3), rng.u32(range.clone()));
            let [bytewise, paged] = twins.each_mut().map(|memory| {
                let mut setting = Setting::<u32>::new(range.clone());
                match step {
                    0 => memory.flip_bit(address, value as u8),
                    1 => memory.load(address, &[0xFF]),
                    2 => setting.clear(memory).unwrap(),
                    3 => History::<u32>::new(range.clone())
                        .push(memory, &value)
                        .unwrap(),
                    _ => setting.store(memory, &value).unwrap(),
                }
                let loaded = Setting::<u32>::new(range.clone()).load(memory);
                (memory.peek(0, 100), loaded, samples(memory, &range))
            });
            assert_eq!(bytewise, paged, "seed {seed}");
        }
    }
}
