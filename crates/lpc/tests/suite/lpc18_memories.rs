//! The LPC18xx's flash banks, EEPROM and backup registers.

use std::ops::Range;

use memloft::prelude::*;
use memloft::{Error, History, Irreversible, Operation, Partition, Setting, conformance};
use memloft_fs::{Buffers, FileSystem};
use memloft_lpc::iap::IapError;
use memloft_lpc::lpc18xx::{Bank, PageErase, Program, Signature};
use memloft_sim::{Cut, PowerCuts, Tear};

use crate::lpc18_rig::*;
use crate::on_chip::writer_matches_array;
use crate::rig::{Model, noise, read};

#[test]
fn the_banks_conform() {
    for (part, bank, pages) in [
        ("lpc1857", Bank::B, PageErase::InSmallSectors),
        ("lpc1853", Bank::A, PageErase::Never),
        ("lpc1825", Bank::B, PageErase::Everywhere),
    ] {
        let model = Model::new(part).unwrap();
        let mut flash = start(&model).flash_with(bank, pages).unwrap();
        conformance::check(&mut flash, &mut [0; 2048]).unwrap();
        let other = [model.flash_b(), model.flash()][bank as usize];
        assert_eq!(other.stats().cut_points(), 0);
        if pages == PageErase::Everywhere {
            writer_matches_array(&mut flash, model.flash_b(), 0x1_0000);
        }
        model.assert_no_breach();
    }
}

#[test]
fn an_erase_takes_the_fewest_commands_and_no_other_byte() {
    let model = lpc1857();
    let mut flash = start(&model)
        .flash_with(Bank::B, PageErase::Everywhere)
        .unwrap();
    for (range, commands) in [
        (0x200..0x400, 1),
        (0x2000..0x2600, 1),
        (0x1E00..0x2200, 2),
        (0xE000..0x2_0000, 1),
        (0xDE00..0x2_0200, 3),
        (0x7_FE00..0x8_0000, 1),
        (0x6_0200..0x8_0000, 2),
    ] {
        let mut expected = vec![0; 512 << 10];
        model.flash_b().load(0, &expected);
        let began = model.now();
        flash.erase(range.start as u32, range.len() as u32).unwrap();
        assert_eq!((model.now() - began).as_millis() / 100, commands);
        expected[range].fill(0xFF);
        assert!(model.flash_b().contents() == expected);
    }
    assert_eq!(flash.is_blank(0x7_0000, 0x1_0000), Ok(true));
    assert_eq!(flash.is_blank(0x6_0000, 0x1_0000), Ok(false));
    let address = 0x7_0200;
    let refused = flash.is_blank(0x7_0000, 512);
    assert_eq!(refused, Err(Error::Misaligned { address }));

    let mut durable = start(&lpc1857()).flash(Bank::A).unwrap();
    durable.erase(0xFE00, 512).unwrap();
    let refused = durable.erase(0x7_0000, 512);
    assert_eq!(refused, Err(Error::Misaligned { address }));
}

#[test]
fn what_the_part_boots_from_is_not_overwritten() {
    let in_bank = |bank, len| Program::Flash { bank, len };
    for (program, free) in [
        (in_bank(Bank::A, 0x2001), [0x4000, 0]),
        (in_bank(Bank::B, 0x1_0001), [0x2000, 0x2_0000]),
        (Program::Spifi { len: 1 }, [0x2000, 0x2000]),
    ] {
        let model = lpc1857();
        let mut mcu = start_on(model.cpu(), program);
        for (bank, free) in [Bank::A, Bank::B].into_iter().zip(free) {
            let mut flash = mcu.flash_with(bank, PageErase::Everywhere).unwrap();
            assert_eq!(flash.free(), free..0x8_0000);
            if let Some(address) = free.checked_sub(512) {
                let protected = Err(Error::Protected { address });
                assert_eq!(flash.program(address, &[0; 512]), protected);
                assert_eq!(flash.erase(address, 1024), protected);
            }
            flash.erase(free, 512).unwrap();
        }
    }
}

#[test]
fn read_protection_needs_consent_in_either_bank() {
    for bank in [Bank::A, Bank::B] {
        let mut flash = start(&lpc1857()).flash(bank).unwrap();
        let mut page = [0xFF; 512];
        for value in [0x1234_5678_u32, 0x8765_4321, 0x4321_8765, 0x4E69_7370] {
            page[0xFC..0x100].copy_from_slice(&value.to_le_bytes());
            let refused = flash.program(512, &page);
            assert_eq!(refused, Err(Error::Device(IapError::ReadProtection)));
        }
        flash.permanently_allow_read_protection(Irreversible::Confirmed);
        flash.program(512, &page).unwrap();
    }
}

#[test]
fn the_rom_compares_and_names_the_part() {
    let model = lpc1857();
    let mut flash = start(&model).flash(Bank::B).unwrap();
    let mut data = noise(1, 1500);
    model.flash_b().load(0x104, &data);
    assert_eq!(flash.compare(0x104, &data), Ok(None));
    data[1203] ^= 1;
    assert_eq!(flash.compare(0x104, &data), Ok(Some(0x104 + 1200)));
    let refused = flash.compare(2, &data);
    assert_eq!(refused, Err(Error::Misaligned { address: 2 }));
    assert_eq!(flash.part_id(), Ok(0xF001_D830));
    assert_ne!(flash.serial_number().unwrap(), [0; 4]);
    assert_ne!(flash.boot_version().unwrap(), [0; 2]);
}

#[test]
fn the_hardware_and_the_software_give_one_signature() {
    // By the manual's figure 22: bit 0 comes back at the top, and bit 1 only moves down.
    let after_zeros = |first: u8| {
        Signature::of([[first, 0, 0, 0], [0; 4], [0; 4], [0; 4]].as_flattened()).then(&[0; 16])
    };
    assert_eq!(after_zeros(1), Signature([0, 0, 0, 1 << 31]));
    assert_eq!(after_zeros(2), Signature([1, 0, 0, 0]));

    let model = lpc1857();
    let mut mcu = start(&model);
    for (bank, cells) in [(Bank::A, model.flash()), (Bank::B, model.flash_b())] {
        for (address, len) in [(0, 16), (0x30, 5001), (0x7_FFE0, 32)] {
            let data = noise(u64::from(address) + bank as u64, len);
            cells.load(address, &data);
            let found = mcu.signature(bank, address, len.next_multiple_of(16) as u32);
            assert_eq!(found, Ok(Signature::of(&data)));
        }
        assert_eq!(mcu.signature(bank, 0, 0), Ok(Signature::of(&[])));
        assert!(mcu.signature(bank, 0, 8).is_err() && mcu.signature(bank, 16, 1 << 19).is_err());
    }
    let mut slowest = memloft_lpc::lpc18xx::Lpc18xx::init_on(model.cpu(), config(12)).unwrap();
    let whole = Signature::of(&model.flash().contents());
    assert_eq!(slowest.signature(Bank::A, 0, 1 << 19), Ok(whole));
    model.assert_no_breach();
}

#[test]
fn the_eeprom_conforms_and_wakes_by_itself() {
    let model = lpc1857();
    let mut eeprom = start(&model).eeprom().unwrap();
    assert_eq!(eeprom.geometry().size(), 16_256);
    conformance::check(&mut eeprom, &mut [0; 512]).unwrap();
    eeprom.power_down().unwrap();
    writer_matches_array(&mut eeprom, model.eeprom(), 16_256 - 1500);

    let cpu = model.cpu();
    let timing = [0x14, 0x08, 0x10].map(|at| memloft::cpu::Arm::read32(&cpu, 0x4000_E000 + at));
    assert_eq!(timing, [119, 0xC06, 0x3_0701]);
    model.arm_cut(Cut::new(0, Tear::Subset));
    let cut = eeprom.program(0, b"cut");
    assert_eq!(cut, Err(Error::Timeout(Operation::Program)));
}

#[test]
fn the_backup_registers_conform_and_last_as_long_as_the_battery() {
    let model = lpc1857();
    let open = || start(&model).backup_registers().unwrap();
    conformance::check(&mut open(), &mut [0; 32]).unwrap();
    open().program(249, b"battery").unwrap();
    for has_battery in [true, false] {
        model.set_battery(has_battery);
        model.power_cycle();
        assert_eq!(read(&mut open(), 249, 7) == b"battery", has_battery);
    }
    model.assert_no_breach();
}

/// A setting and a history each keep the last count that was acknowledged, or take the next.
fn records_survive_cuts<M: Memory>(
    [setting, history]: [Range<u32>; 2],
    counts: u32,
    open: impl Fn(&Model) -> M,
) {
    let model = lpc1857();
    model.set_battery(true);
    let records = || {
        let setting = Setting::<u32>::new(setting.clone());
        (open(&model), setting, History::<u32>::new(history.clone()))
    };
    let body = || {
        let (mut memory, mut setting, mut history) = records();
        let stored = (1..=counts).take_while(|count| {
            setting.store(&mut memory, count).is_ok() && history.push(&mut memory, count).is_ok()
        });
        stored.last().unwrap_or(0)
    };
    let check = |acknowledged| {
        let (mut memory, mut setting, mut history) = records();
        let found = [setting.load(&mut memory), history.newest(&mut memory)];
        for count in found.map(|count| count.unwrap().unwrap_or(0)) {
            assert!([acknowledged, acknowledged + 1].contains(&count));
        }
        setting.store(&mut memory, &99).unwrap();
        assert_eq!(setting.load(&mut memory).unwrap(), Some(99));
    };
    assert!(PowerCuts::new(&model).run(body, check).unwrap().cuts >= 30);
}

#[test]
fn records_survive_power_cuts() {
    let bank_b = |pages| move |model: &Model| start(model).flash_with(Bank::B, pages).unwrap();
    let in_pages = bank_b(PageErase::InSmallSectors);
    records_survive_cuts([0..0x800, 0x800..0x1000], 3, in_pages);
    records_survive_cuts([0..0x4000, 0x4000..0x8000], 2, bank_b(PageErase::Never));
    let eeprom = |model: &Model| start(model).eeprom().unwrap();
    records_survive_cuts([0..768, 14_976..16_256], 3, eeprom);
    let backup = |model: &Model| start(model).backup_registers().unwrap();
    records_survive_cuts([0..64, 64..256], 3, backup);
}

#[test]
fn a_file_system_in_bank_b_survives_power_cuts() {
    // In the small sectors, and in three large ones.
    for (first, len, rounds) in [(0, 64 << 10, 14), (64 << 10, 192 << 10, 3)] {
        let model = lpc1857();
        let open = || Partition::new(start(&model).flash(Bank::B).unwrap(), first, len).unwrap();
        let content = |round: u64| noise(round, 3000);
        {
            let mut buffers = Buffers::new();
            let fs = FileSystem::new(open(), &mut buffers);
            fs.format().unwrap();
            fs.write("log", &content(0)).unwrap();
        }
        let body = || {
            let mut buffers = Buffers::new();
            let fs = FileSystem::new(open(), &mut buffers);
            let rounds = (1..=rounds).filter(|&round| round > 1 || fs.mount().is_ok());
            let written = rounds.take_while(|&round| fs.write("log", &content(round)).is_ok());
            written.last().unwrap_or(0)
        };
        let check = |acknowledged| {
            let (mut buffers, mut found) = (Buffers::new(), vec![0; 3000]);
            let fs = FileSystem::new(open(), &mut buffers);
            fs.mount().unwrap();
            assert_eq!(fs.read("log", &mut found).unwrap(), 3000);
            assert!(found == content(acknowledged) || found == content(acknowledged + 1));
            fs.write("log", b"goes on").unwrap();
        };
        let report = PowerCuts::new(&model).sample(40).run(body, check).unwrap();
        assert!(report.cuts == 40 && report.points >= 6 * rounds);
    }
}

#[test]
fn the_eeprom_is_too_small_for_a_file_system_and_stays_untouched() {
    let model = lpc1857();
    let mut buffers = Buffers::new();
    let fs = FileSystem::new(start(&model).eeprom().unwrap(), &mut buffers);
    assert_eq!(fs.format(), Err(memloft_fs::Error::WrongGeometry));
    assert_eq!(model.eeprom().stats().cut_points(), 0);
}
