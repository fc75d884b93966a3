use memloft::cpu::Avr;
use memloft::prelude::*;
use memloft::{Error, Operation, Setting, Writer, conformance};
use memloft_avr::{Atmega328p, Atxmega128a1, Atxmega128a4u, Flash, FlashReader, Part, SetupError};
use memloft_sim::avr::Mcu;
use memloft_sim::{Fault, PowerCuts};

use crate::{noise, on_parts};

/// It ends inside a page.
const PROGRAM_LEN: u32 = 0x1002;
/// A free page on every part.
const FREE: u32 = 0x2000;

fn open<P: Part>(part: P, mcu: &Mcu) -> Flash<P, Mcu> {
    Flash::with_cpu(part, mcu.clone(), PROGRAM_LEN).unwrap()
}

fn unprotected<P: Part>(part: P, mcu: &Mcu) -> Flash<P, Mcu> {
    let mut flash = open(part, mcu);
    // SAFETY: nothing runs from a simulated flash.
    unsafe { flash.set_writable(0..u32::MAX) };
    flash
}

fn protected(address: u32) -> Result<(), Error<core::convert::Infallible>> {
    Err(Error::Protected { address })
}

#[test]
fn conforms() {
    fn test<P: Part>(part: P, mcu: &Mcu) {
        assert_eq!(P::FLASH_SIZE, mcu.flash().size());
        conformance::check(&mut unprotected(part, mcu), &mut [0; 2048]).unwrap();
    }
    on_parts!(test);
}

#[test]
fn reads_bytes_and_words_anywhere() {
    fn test<P: Part>(part: P, mcu: &Mcu) {
        let (content, end) = (noise(2, P::FLASH_SIZE), P::FLASH_SIZE);
        mcu.flash().load(0, &content);
        let flash = FlashReader::with_cpu(part, mcu.clone());
        for address in [0, 1, 0x7FFB.min(end - 6), 0xFFFD.min(end - 6), end - 6] {
            let held = &content[address as usize..][..6];
            let word = |index: usize| u16::from_le_bytes([held[2 * index], held[2 * index + 1]]);
            let (mut bytes, mut words) = ([0; 6], [0; 3]);
            flash.read_bytes(address, &mut bytes).unwrap();
            flash.read_words(address, &mut words).unwrap();
            assert_eq!((&bytes[..], words), (held, [0, 1, 2].map(word)));
            assert_eq!(flash.read_byte(address), Ok(held[0]));
            assert_eq!(flash.read_word(address), Ok(word(0)));
        }
        let beyond = |address, len| Some(Error::OutOfRange { address, len });
        assert_eq!(flash.read_byte(end).err(), beyond(end, 1));
        assert_eq!(flash.read_word(end - 1).err(), beyond(end - 1, 2));
        assert_eq!(flash.read_word(u32::MAX).err(), beyond(u32::MAX, 2));
        let outcome = flash.read_words(end - 3, &mut [0; 2]);
        assert_eq!(outcome.err(), beyond(end - 3, 4));
    }
    on_parts!(test);
}

#[test]
fn refuses_the_program_and_the_boot_section() {
    fn test<P: Part>(part: P, mcu: &Mcu) {
        for bootsz in 0..4 {
            mcu.set_fuses(0xFF, 0xD9 | bootsz << 1, 0xFF);
            let content = noise(3, P::FLASH_SIZE);
            mcu.flash().load(0, &content);
            let (mut flash, page) = (open(part, mcu), P::PAGE_SIZE);
            let (start, end) = (0x1000 + page, mcu.boot_section().start);
            assert_eq!(flash.writable(), start..end);

            let data = noise(4, 2 * page);
            for (address, first) in [(0, 0), (0x1000, 0x1000), (end - page, end), (end, end)] {
                assert_eq!(flash.erase(address, 2 * page), protected(first));
                assert_eq!(flash.program(address, &data), protected(first));
                assert_eq!(flash.check_writable(address, 2 * page), protected(first));
            }
            assert_eq!(flash.check_writable(start - 1, 2), protected(start - 1));
            assert_eq!(flash.check_writable(end - 1, 2), protected(end));
            assert_eq!(flash.check_writable(start, end - start), Ok(()));
            assert!(mcu.flash().contents() == content);
        }
        assert_eq!(P::MIN_BOOT_SIZE as usize, mcu.boot_section().len());
    }
    on_parts!(test);
}

#[test]
fn only_whole_pages_become_writable() {
    let mcu = Mcu::new("atmega328p").unwrap();
    let mut flash = open(Atmega328p, &mcu);
    for ((start, end), writable) in [
        ((1, 0x1FF), 0x80..0x180),
        ((0x7F00, u32::MAX), 0x7F00..0x8000),
        ((u32::MAX, u32::MAX), 0x8000..0x8000),
        ((0x200, 0x100), 0x100..0x100),
    ] {
        // SAFETY: nothing runs from a simulated flash.
        unsafe { flash.set_writable(start..end) };
        assert_eq!(flash.writable(), writable);
    }
    for program_len in [0x6F81, 0x7800, u32::MAX] {
        let flash = Flash::with_cpu(Atmega328p, mcu.clone(), program_len).unwrap();
        assert!(flash.writable().is_empty());
    }
}

#[test]
fn refuses_what_the_lock_bits_cover() {
    /// `bits` are those that forbid SPM in each of the sections that start at `starts`.
    fn test<P: Part>(part: P, mcu: &Mcu, bits: &[u8], starts: &[u32]) {
        for (locked, bit) in bits.iter().enumerate() {
            mcu.set_lock_bits(!(1 << bit));
            let mut flash = unprotected(part, mcu);
            for (section, &start) in starts.iter().enumerate() {
                let end = *starts.get(section + 1).unwrap_or(&P::FLASH_SIZE);
                for page in [start, end - P::PAGE_SIZE] {
                    mcu.flash().load(page, &[0]);
                    let expected = match section == locked {
                        true => protected(page),
                        false => Ok(()),
                    };
                    assert_eq!(flash.erase_page(page), expected);
                }
            }
        }
    }
    fn atmega(part: impl Part, mcu: &Mcu) {
        test(part, mcu, &[2, 4], &[0, mcu.boot_section().start]);
    }
    fn xmega(part: impl Part, mcu: &Mcu) {
        test(part, mcu, &[4, 2, 6], &[0, 0x1_E000, 0x2_0000]);
    }
    on_parts!(atmega: atmega);
    on_parts!(xmega: xmega);
}

#[test]
fn an_xmegas_spm_lock_is_reported() {
    fn test(part: impl Part, mcu: &Mcu) {
        let mut flash = open(part, mcu);
        mcu.without_interrupts(|| mcu.write_timed((0x34, 0xD8), (0x1CC, 1)));
        assert_eq!(flash.erase_page(FREE), protected(FREE));
    }
    on_parts!(test: xmega);
}

/// The model refuses a command for the wrong section, and a write to a page that is not erased.
#[test]
fn erases_writes_and_does_both_in_either_section() {
    fn test<P: Part, const PAGE: usize>(part: P, name: &str) {
        let mcu = Mcu::new(name).unwrap();
        mcu.flash().fill_stale(5);
        let (mut flash, mut model) = (unprotected(part, &mcu), mcu.flash().contents());
        let boot_start = mcu.boot_section().start;
        for address in [FREE, boot_start - P::PAGE_SIZE, boot_start] {
            let page = |seed| <[u8; PAGE]>::try_from(noise(seed, P::PAGE_SIZE)).unwrap();
            let mut expect = |data: [u8; PAGE]| {
                model[address as usize..][..PAGE].copy_from_slice(&data);
                assert!(mcu.flash().contents() == model, "{name} at {address:#x}");
            };
            flash.erase_page(address).unwrap();
            expect([0xFF; PAGE]);
            flash.write_page(address, &page(6)).unwrap();
            expect(page(6));
            flash.erase_and_write_page(address, &page(7)).unwrap();
            expect(page(7));
        }
        let misaligned = Err(Error::Misaligned { address: FREE + 2 });
        assert_eq!(flash.erase_and_write_page(FREE + 2, &[0; PAGE]), misaligned);
        mcu.assert_no_breach();
    }
    test::<_, 128>(Atmega328p, "atmega328p");
    test::<_, 512>(Atxmega128a1, "atxmega128a1");
    test::<_, 256>(Atxmega128a4u, "atxmega128a4u");
}

#[test]
fn leftovers_in_the_page_buffer_are_not_written() {
    fn test<P: Part>(part: P, mcu: &Mcu) {
        let fill = if P::MIN_BOOT_SIZE == 8192 { 0x23 } else { 0x01 };
        mcu.without_interrupts(|| mcu.store_program(fill, FREE, 0));
        let data = noise(8, P::PAGE_SIZE);
        open(part, mcu).program(FREE, &data).unwrap();
        assert_eq!(mcu.flash().peek(FREE, P::PAGE_SIZE), data);
    }
    on_parts!(test);
}

#[test]
fn waits_for_an_eeprom_write() {
    fn test<P: Part>(part: P, mcu: &Mcu) {
        let start_write = |value| {
            for (register, value) in [(0x3F, 0), (0x42, 0), (0x41, 0), (0x40, value)] {
                mcu.write(register, value);
            }
            mcu.without_interrupts(|| mcu.write_timed((0x3F, 4), (0x3F, 6)));
        };
        start_write(1);
        let mut flash = open(part, mcu);
        start_write(2);
        flash.program(FREE, &noise(9, P::PAGE_SIZE)).unwrap();
        assert_eq!(mcu.eeprom().peek(0, 1), [2]);
    }
    on_parts!(test: atmega);
}

#[test]
fn a_worn_page_is_reported() {
    fn test<P: Part>(part: P, mcu: &Mcu) {
        let (mut flash, len) = (open(part, mcu), P::PAGE_SIZE);
        let address = FREE + len;
        mcu.flash().stick_bit(address + len - 1, 0, true);
        let outcome = flash.program(FREE, &vec![0; 2 * len as usize]);
        assert_eq!(outcome, Err(Error::ProgramFailed { address }));
        mcu.flash().stick_bit(address, 7, false);
        let outcome = flash.erase(FREE, 2 * len);
        assert_eq!(outcome, Err(Error::EraseFailed { address, len }));
    }
    on_parts!(test);
}

#[test]
fn a_controller_that_stays_busy_times_out() {
    fn test<P: Part>(part: P, mcu: &Mcu) {
        let mut flash = open(part, mcu);
        mcu.set_fault(Fault::StuckBusyOnNextWrite);
        let outcome = flash.erase_page(FREE);
        assert_eq!(outcome, Err(Error::Timeout(Operation::Erase)));
        let outcome = flash.erase_page(FREE);
        assert_eq!(outcome, Err(Error::Timeout(Operation::StartUp)));
        let outcome = Flash::with_cpu(part, mcu.clone(), 0);
        assert_eq!(outcome.err(), Some(SetupError::Timeout));
    }
    on_parts!(test);
}

#[test]
fn work_that_is_cut_short_is_no_success() {
    fn test<P: Part>(part: P, mcu: &Mcu) {
        let cuts = PowerCuts::new(mcu).sample(20);
        let (erase, page) = (Operation::Erase, vec![0; P::PAGE_SIZE as usize]);
        for operation in [erase, Operation::Program] {
            let work = || {
                let mut flash = open(part, mcu);
                let outcome = match operation == erase {
                    true => flash.erase_page(FREE),
                    false => flash.program(FREE, &page),
                };
                (outcome, mcu.is_powered())
            };
            let check = |(outcome, is_powered): (Result<_, _>, bool)| {
                let expected = (!is_powered).then_some(Error::Timeout(operation));
                assert_eq!(outcome.err(), expected);
            };
            assert!(cuts.run(work, check).unwrap().cuts > 0);
        }
    }
    on_parts!(test);
}

#[test]
fn the_writer_stores_bytes_at_any_address() {
    fn test<P: Part>(part: P, mcu: &Mcu) {
        mcu.flash().fill_stale(10);
        let (mut model, data) = (mcu.flash().contents(), noise(11, 700));
        let (mut scratch, address) = ([0; 512], mcu.boot_section().start - 777);
        let mut writer = Writer::new().scratch(&mut scratch);
        writer.write(&mut open(part, mcu), address, &data).unwrap();
        model[address as usize..][..700].copy_from_slice(&data);
        assert!(mcu.flash().contents() == model);
    }
    on_parts!(test);
}

#[test]
fn a_setting_is_old_or_new_after_a_cut() {
    fn test<P: Part>(part: P, mcu: &Mcu) {
        let setting = || Setting::<u32>::new(FREE..FREE + 4 * P::PAGE_SIZE);
        for old in 0..3 {
            setting().store(&mut open(part, mcu), &old).unwrap();
            let store = || setting().store(&mut open(part, mcu), &!old).is_ok();
            let check = |is_stored: bool| {
                let value = setting().load(&mut open(part, mcu)).unwrap().unwrap();
                assert!(value == !old || (value == old && !is_stored), "{value:#x}");
            };
            let cuts = PowerCuts::new(mcu).sample(100);
            assert!(cuts.run(store, check).unwrap().cuts > 4);
        }
    }
    on_parts!(test: Atmega328p, Atxmega128a4u);
}
