use memloft::cpu::Avr;
use memloft::prelude::*;
use memloft::{Error, Operation, Setting, conformance};
use memloft_avr::{Eeprom, Part};
use memloft_sim::avr::Mcu;
use memloft_sim::{Fault, PowerCuts};

use crate::{noise, on_parts};

/// The cycles that `work` begins: those that erase and write, only erase, and only write.
fn cycles(mcu: &Mcu, work: impl FnOnce()) -> [u64; 3] {
    let before = mcu.eeprom_cycles();
    work();
    let after = mcu.eeprom_cycles();
    [
        after.erase_and_write - before.erase_and_write,
        after.erase_only - before.erase_only,
        after.write_only - before.write_only,
    ]
}

#[test]
fn conforms() {
    fn test<P: Part>(part: P, mcu: &Mcu) {
        assert_eq!(P::EEPROM_SIZE, mcu.eeprom().size());
        conformance::check(&mut Eeprom::with_cpu(part, mcu.clone()), &mut [0; 128]).unwrap();
    }
    on_parts!(test);
}

#[test]
fn random_calls_do_what_they_would_to_an_array() {
    fn test<P: Part>(part: P, mcu: &Mcu) {
        let mut eeprom = Eeprom::with_cpu(part, mcu.clone());
        let mut model = vec![0xFF; P::EEPROM_SIZE as usize];
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..300 {
            // Near the end, so that calls overlap.
            let start = P::EEPROM_SIZE - rng.u32(..200);
            let len = rng.u32(..=70.min(P::EEPROM_SIZE - start));
            let place = &mut model[start as usize..][..len as usize];
            let mut data = noise(round, len);
            let call = rng.u8(..6);
            for (byte, held) in data.iter_mut().zip(&*place) {
                *byte = [0xFF, 0xFF, *byte & held, *held, *byte, *byte][usize::from(call)];
            }
            match call {
                0 => eeprom.erase(start, len),
                5 => eeprom.program(start, &data),
                _ => eeprom.write(start, &data),
            }
            .unwrap();
            place.copy_from_slice(&data);
            // No time passes here, so this also shows that the call had finished.
            assert_eq!(mcu.eeprom().contents(), model, "round {round}");
        }
        let mut read = vec![0; model.len()];
        eeprom.read(0, &mut read).unwrap();
        assert_eq!(read, model);
    }
    on_parts!(test);
}

#[test]
fn write_takes_the_least_cycle() {
    fn expect(part: impl Part, mcu: &Mcu, cleared_bits: [u64; 3]) {
        let mut eeprom = Eeprom::with_cpu(part, mcu.clone());
        for (value, expected) in [
            (0xFF, [0, 0, 0]),
            (0x77, [0, 0, 1]),
            (0x77, [0, 0, 0]),
            (0x33, cleared_bits),
            (0x34, [1, 0, 0]),
            (0xFF, [0, 1, 0]),
        ] {
            let counted = cycles(mcu, || eeprom.write(9, &[0xFF, value, 0xFF]).unwrap());
            assert_eq!(counted, expected, "{value:#x}");
            assert_eq!(mcu.eeprom().peek(10, 1), [value]);
        }
        assert_eq!([mcu.eeprom().wear(9), mcu.eeprom().wear(11)], [0, 0]);
    }
    fn atmega(part: impl Part, mcu: &Mcu) {
        expect(part, mcu, [0, 0, 1]);
    }
    fn xmega(part: impl Part, mcu: &Mcu) {
        expect(part, mcu, [1, 0, 0]);
    }
    on_parts!(atmega: atmega);
    on_parts!(xmega: xmega);
}

#[test]
fn program_and_erase_work_on_bytes_that_read_right() {
    fn test(part: impl Part, mcu: &Mcu) {
        let mut eeprom = Eeprom::with_cpu(part, mcu.clone());
        let programmed = cycles(mcu, || eeprom.program(5, &[0xFF]).unwrap());
        let erased = cycles(mcu, || eeprom.erase(5, 1).unwrap());
        assert_eq!((programmed, erased), ([1, 0, 0], [0, 1, 0]));
    }
    on_parts!(test);
}

#[test]
fn addresses_and_lengths_do_not_wrap_at_16_bits() {
    fn test(part: impl Part, mcu: &Mcu) {
        let mut eeprom = Eeprom::with_cpu(part, mcu.clone());
        for (address, len) in [(0x1_0000, 1), (0, 0x1_0000), (0xFFFF, 2), (2, 0xFFFF)] {
            let (refusal, mut data) = (Err(Error::OutOfRange { address, len }), noise(0, len));
            assert_eq!(eeprom.write(address, &data), refusal);
            assert_eq!(eeprom.program(address, &data), refusal);
            assert_eq!(eeprom.erase(address, len), refusal);
            assert_eq!(eeprom.read(address, &mut data), refusal);
        }
        assert_eq!(mcu.eeprom_cycles(), Default::default());
    }
    on_parts!(test);
}

#[test]
fn a_write_that_never_ends_times_out() {
    fn test(part: impl Part, mcu: &Mcu) {
        let mut eeprom = Eeprom::with_cpu(part, mcu.clone());
        mcu.set_fault(Fault::StuckBusyOnNextWrite);
        let timeout = Err(Error::Timeout(Operation::Program));
        assert_eq!(eeprom.program(0, &[1]), timeout);
        assert_eq!(eeprom.write(0, &[1]), timeout);
        assert_eq!(eeprom.read(0, &mut [0]), timeout);
        assert_eq!(eeprom.erase(0, 1), Err(Error::Timeout(Operation::Erase)));
        mcu.set_fault(None);
        eeprom.program(0, &[2]).unwrap();
        assert_eq!(mcu.eeprom().peek(0, 2), [2, 0xFF]);
    }
    on_parts!(test);
}

#[test]
fn the_waits_suffice_at_the_highest_clock() {
    fn test(part: impl Part, mcu: &Mcu) {
        mcu.set_clock_hz(32_000_000);
        let mut eeprom = Eeprom::with_cpu(part, mcu.clone());
        eeprom.program(0, &[1, 2]).unwrap();
        assert_eq!(mcu.eeprom().peek(0, 2), [1, 2]);
    }
    on_parts!(test);
}

#[test]
fn another_drivers_settings_stay() {
    fn test(part: impl Part, mcu: &Mcu, register: u16) {
        // EERIE in an ATmega's EECR, and EEMAPEN in an XMEGA's CTRLB.
        const BIT: u8 = 1 << 3;
        for setting in [0, BIT] {
            mcu.write(register, setting);
            let mut eeprom = Eeprom::with_cpu(part, mcu.clone());
            eeprom.write(0, &[setting]).unwrap();
            assert_eq!(mcu.eeprom().peek(0, 1), [setting]);
            assert_eq!(mcu.read(register) & BIT, setting);
        }
    }
    fn atmega(part: impl Part, mcu: &Mcu) {
        test(part, mcu, 0x3F);
    }
    fn xmega(part: impl Part, mcu: &Mcu) {
        test(part, mcu, 0x1CC);
    }
    on_parts!(atmega: atmega);
    on_parts!(xmega: xmega);
}

#[test]
fn leftovers_in_an_xmegas_buffer_are_not_written() {
    fn test(part: impl Part, mcu: &Mcu) {
        mcu.write(0x1CC, 1 << 3);
        mcu.write(0x1005, 0);
        let mut eeprom = Eeprom::with_cpu(part, mcu.clone());
        eeprom.program(4, &[7]).unwrap();
        assert_eq!(mcu.eeprom().peek(4, 2), [7, 0xFF]);
    }
    on_parts!(test: xmega);
}

#[test]
fn a_setting_is_old_or_new_after_any_cut() {
    fn test(part: impl Part, mcu: &Mcu) {
        let open = || {
            let eeprom = Eeprom::with_cpu(part, mcu.clone());
            (eeprom, Setting::<u32>::new(0..40))
        };
        // More than once round the range.
        for old in 0..7 {
            let (mut eeprom, mut setting) = open();
            setting.store(&mut eeprom, &old).unwrap();
            let store = || {
                let (mut eeprom, mut setting) = open();
                setting.store(&mut eeprom, &!old).is_ok()
            };
            let check = |is_stored: bool| {
                let (mut eeprom, mut setting) = open();
                let value = setting.load(&mut eeprom).unwrap().unwrap();
                assert!(value == !old || (value == old && !is_stored), "{value:#x}");
            };
            assert!(PowerCuts::new(mcu).run(store, check).unwrap().cuts > 4);
        }
    }
    on_parts!(test: Atmega328p, Atxmega128a4u);
}
