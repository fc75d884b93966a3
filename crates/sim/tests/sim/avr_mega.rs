//! The ATmega's EEPROM and self-programming, through its registers.

use memloft::cpu::Avr;
use memloft_sim::avr::Mcu;
use memloft_sim::{Cut, Fault, PowerCuts, Rule, Tear};

const EECR: u16 = 0x3F;
const SPMCSR: u16 = 0x57;
const ATOMIC: u8 = 0x00;
const ERASE_ONLY: u8 = 0x10;
const WRITE_ONLY: u8 = 0x20;

fn uno() -> Mcu {
    Mcu::new("ATmega328P").unwrap()
}

pub fn take_rules(mcu: &Mcu) -> Vec<Rule> {
    let rules = mcu.breaches().iter().map(|breach| breach.rule).collect();
    mcu.clear_breaches();
    rules
}

fn aim(mcu: &Mcu, address: u16) {
    mcu.write(0x41, address as u8);
    mcu.write(0x42, (address >> 8) as u8);
}

fn start_cycle(mcu: &Mcu, mode: u8, address: u16, byte: u8) {
    aim(mcu, address);
    mcu.write(0x40, byte);
    mcu.without_interrupts(|| mcu.write_timed((EECR, mode | 4), (EECR, mode | 6)));
}

fn cycle(mcu: &Mcu, mode: u8, address: u16, byte: u8) -> bool {
    start_cycle(mcu, mode, address, byte);
    mcu.wait_until_clear(EECR, 2, 20_000)
}

fn read(mcu: &Mcu, address: u16) -> u8 {
    aim(mcu, address);
    mcu.write(EECR, 1);
    mcu.read(0x40)
}

fn spm(mcu: &Mcu, command: u8, address: u32, word: u16) {
    mcu.without_interrupts(|| mcu.store_program(command, address, word));
}

fn rewrite_page(mcu: &Mcu, page: u32, word: u16) {
    spm(mcu, 0x03, page, 0);
    spm(mcu, 0x01, page + 2, word);
    spm(mcu, 0x05, page, 0);
}

#[test]
fn each_kind_of_eeprom_cycle_has_its_effect_time_and_wear() {
    let mcu = uno();
    for (mode, byte, left, tenths_of_ms, wear) in [
        (ATOMIC, 0x3C, 0x3C, 34, 1),
        (WRITE_ONLY, 0xF0, 0x30, 18, 1),
        (ERASE_ONLY, 0x00, 0xFF, 18, 2),
    ] {
        let start = mcu.now();
        assert!(cycle(&mcu, mode, 1023, byte));
        assert_eq!((mcu.now() - start).as_micros() / 100, tenths_of_ms);
        assert_eq!((read(&mcu, 1023), mcu.eeprom().wear(1023)), (left, wear));
    }
    mcu.power_cycle();
    let cycles = mcu.eeprom_cycles();
    assert_eq!(
        [cycles.erase_and_write, cycles.write_only, cycles.erase_only],
        [1; 3]
    );
    mcu.assert_no_breach();
}

#[test]
fn a_wait_takes_as_many_polls_in_one_step_as_in_a_loop() {
    let mcu = uno();
    start_cycle(&mcu, ATOMIC, 0, 0);
    let started = mcu.snapshot();
    let polls = (1..).find(|_| mcu.read(EECR) & 2 == 0).unwrap();
    assert_eq!(polls, 13_600);
    for (bound, is_enough) in [(polls - 1, false), (polls, true)] {
        mcu.restore(&started);
        assert_eq!(mcu.wait_until_clear(EECR, 2, bound), is_enough);
    }
    mcu.set_fault(Fault::StuckBusy);
    assert!(!mcu.wait_until_clear(EECR, 2, u32::MAX));

    let mcu = uno();
    mcu.set_fault(Fault::StuckBusyOnNextWrite);
    spm(&mcu, 0x03, 0, 0);
    assert!(!mcu.wait_until_clear(SPMCSR, 1, u32::MAX));
    mcu.assert_no_breach();
}

#[test]
fn misuse_of_the_eeprom_is_a_breach() {
    let mcu = uno();
    mcu.without_interrupts(|| [4, 6].map(|value| mcu.write(EECR, value)));
    assert_eq!(take_rules(&mcu), [Rule::TimedSequence]);
    assert_eq!(mcu.eeprom().stats().programs, 0);

    mcu.write_timed((EECR, 4), (EECR, 6));
    assert_eq!(take_rules(&mcu), [Rule::InterruptWindow]);
    mcu.write(0x41, 0);
    mcu.write(EECR, 1);
    spm(&mcu, 0x03, 0, 0);
    assert_eq!(take_rules(&mcu), [Rule::Busy; 4]);
    assert_eq!(mcu.flash().stats().erases, 0);

    read(&mcu, 1024);
    mcu.read(0x1CF);
    assert_eq!(take_rules(&mcu), [Rule::BadAddress; 2]);
}

#[test]
fn only_an_erase_mends_a_bit_that_a_cut_left_weak() {
    let mcu = uno();
    mcu.eeprom().load(5, &[0x00]);
    mcu.arm_cut(Cut::new(0, Tear::Unstable));
    assert!(!cycle(&mcu, ERASE_ONLY, 5, 0));
    mcu.power_cycle();
    let is_steady = || (0..64).map(|_| read(&mcu, 5)).all(|byte| byte == 0xFF);
    assert!(cycle(&mcu, WRITE_ONLY, 5, 0xFF) && !is_steady());
    assert!(cycle(&mcu, ERASE_ONLY, 5, 0) && is_steady());
}

#[test]
fn every_part_rewrites_its_last_page_and_names_itself() {
    for (name, size, page, signature, boot) in [
        ("atmega328p", 0x8000, 128, [0x1E, 0x95, 0x0F], 0x7000),
        ("atmega644", 0x1_0000, 256, [0x1E, 0x96, 0x09], 0xE000),
        ("atmega1284p", 0x2_0000, 256, [0x1E, 0x97, 0x05], 0x1_E000),
        ("atmega2560", 0x4_0000, 256, [0x1E, 0x98, 0x01], 0x3_E000),
    ] {
        let mcu = Mcu::new(name).unwrap();
        mcu.flash().fill_stale(1);
        let before = mcu.flash().peek(0, size - page);
        rewrite_page(&mcu, size - page, 0x1234);
        let bytes = [0, 1, 2, 3].map(|offset| mcu.load_program(size - page + offset));
        assert_eq!(bytes, [0xFF, 0xFF, 0x34, 0x12]);
        assert_eq!(mcu.flash().peek(0, size - page), before);
        assert_eq!(mcu.now().as_millis(), 9);
        assert_eq!(mcu.boot_section(), boot..size);
        let special = |z| mcu.without_interrupts(|| mcu.load_special(0x21, z));
        assert_eq!([0, 2, 4].map(special), signature);
        mcu.assert_no_breach();
    }
    assert!(Mcu::new("atmega8").is_err());
}

#[test]
fn misuse_of_spm_is_a_breach() {
    let cases: [(&[(u8, u32)], Rule); 6] = [
        (
            &[(0x01, 0), (0x05, 0), (0x01, 2), (0x05, 0)],
            Rule::Reprogrammed,
        ),
        (&[(0x01, 0), (0x01, 128)], Rule::PageBuffer),
        (&[(0x01, 0), (0x03, 0), (0x05, 0)], Rule::PageBuffer),
        (&[(0x01, 0), (0x05, 126)], Rule::BadAddress),
        (&[(0x03, 0x8000)], Rule::BadAddress),
        (&[(0x07, 0)], Rule::UnsupportedOpcode),
    ];
    for (steps, rule) in cases {
        let mcu = uno();
        for &(command, address) in steps {
            spm(&mcu, command, address, 0);
        }
        assert_eq!(take_rules(&mcu).first(), Some(&rule), "{steps:x?}");
    }
    let mcu = uno();
    mcu.store_program(0x01, 0, 0);
    cycle(&mcu, ATOMIC, 0, 0);
    assert_eq!(take_rules(&mcu), [Rule::InterruptWindow, Rule::PageBuffer]);
}

#[test]
fn lock_bits_guard_the_boot_section_that_the_fuses_set() {
    let mcu = uno();
    mcu.set_fuses(0xFF, 0xDE, 0xFD);
    spm(&mcu, 0x09, 1, 0xEF);
    let special = |z| mcu.without_interrupts(|| mcu.load_special(0x09, z));
    assert_eq!([0, 1, 2, 3].map(special), [0xFF, 0xEF, 0xFD, 0xDE]);
    for (page, byte) in [(0x7D80, 0x00), (0x7E00, 0xFF)] {
        rewrite_page(&mcu, page, 0);
        assert_eq!(mcu.load_program(page + 2), byte);
    }
    mcu.assert_no_breach();
    mcu.set_lock_bits(0xCF);
    mcu.load_program(0x7FFF);
    assert_eq!(take_rules(&mcu), [Rule::ReadLocked]);
}

#[test]
fn a_cut_in_either_memory_stops_both_and_is_never_acknowledged() {
    let mcu = uno();
    let body = || {
        cycle(&mcu, ATOMIC, 0, 1);
        rewrite_page(&mcu, 0x100, 0);
        cycle(&mcu, ATOMIC, 1, 1);
        (mcu.wait_until_clear(SPMCSR, 1, u32::MAX), mcu.is_powered())
    };
    let report = PowerCuts::new(&mcu).run(body, |(acknowledged, was_powered)| {
        assert_eq!(acknowledged, was_powered);
        assert!(read(&mcu, 1) == 0xFF || mcu.load_program(0x102) == 0);
        // The power-up has emptied the page buffer.
        rewrite_page(&mcu, 0x200, 0);
    });
    assert_eq!(report.unwrap().points, 4);
}
