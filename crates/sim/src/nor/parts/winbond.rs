//! Winbond's W25Q, and the parts of other makers that follow it.

use memloft::IoMode;

use crate::die::{MS, US};
use crate::nor::instruction::{Action, Addressing, Instruction, Pausable};
use crate::nor::protection::Protection;
use crate::nor::sfdp::Sfdp;
use crate::nor::spec::{Continuous, KIB, MIB, Spec};
use crate::nor::status::{BP, StatusLayout, second, third};

const LOCK_DOWN: u32 = second(0x01);
const QUAD_ENABLE: u32 = second(0x02);
const SECURITY_LOCKS: u32 = second(0x38);
const COMPLEMENT: u32 = second(0x40);
const SUSPENDED: u32 = second(0x80);
const DRIVE_STRENGTH: u32 = third(0x60);

pub(super) fn all() -> Vec<Spec> {
    vec![
        first_generation("w25q80bv", MIB),
        first_generation("w25q16dv", 2 * MIB),
        fv("w25q32fv", 4 * MIB),
        jv("w25q32jv", 4 * MIB),
        with_qpi(first_generation("w25q64fv", 8 * MIB)).and(add_old_sfdp),
        jv("w25q64jv", 8 * MIB),
        fv("w25q128fv", 16 * MIB),
        jv("w25q128jv", 16 * MIB),
        w25q256fv(),
        w25q512jv(),
        first_generation("s25fl004k", 512 * KIB),
        first_generation("s25fl008k", MIB),
        first_generation("s25fl016k", 2 * MIB),
        first_generation("s25fl032k", 4 * MIB),
        first_generation("s25fl064k", 8 * MIB),
        s25fl1k("s25fl116k", 2 * MIB),
        s25fl1k("s25fl132k", 4 * MIB),
        s25fl1k("s25fl164k", 8 * MIB),
        gd25q80(),
        zd25q128c(),
    ]
}

/// Two status registers, which only 01h writes. Times are those of the W25Q128JV.
fn first_generation(name: &'static str, size: u32) -> Spec {
    Spec::basic(name, &[0xEF, 0x40, size.ilog2() as u8], size)
        .with_erase(0x20, 4 * KIB, 45)
        .with_erase(0x52, 32 * KIB, 120)
        .with_erase(0xD8, 64 * KIB, 150)
        .with_wide_data_reads()
        .with_wide_io_reads()
        .with(0x32, Instruction::program(IoMode::QuadData))
        .with(0x35, Action::ReadStatus(1))
        .with(0x01, Action::WriteStatus { first: 0, most: 2 })
        .with(0x50, Action::EnableVolatileWrite)
        .with_suspend(0x75, 0x7A, Pausable::Either)
        .and(|spec| {
            spec.continuous = Continuous::Bits5And4;
            spec.times.write_inhibit = 5 * MS;
            spec.times.wake = 3 * US;
            spec.status = StatusLayout {
                writable: 0xFC | LOCK_DOWN | QUAD_ENABLE | SECURITY_LOCKS | COMPLEMENT,
                volatile: LOCK_DOWN,
                one_time: SECURITY_LOCKS,
                quad_enable: QUAD_ENABLE,
                lock_down: LOCK_DOWN,
                short_write_clears: QUAD_ENABLE | COMPLEMENT,
                ..StatusLayout::BASIC
            };
            spec.indicators.erase_suspended = SUSPENDED;
            spec.indicators.program_suspended = SUSPENDED;
            spec.protection.bottom = 0x20;
            spec.protection.small = 0x40;
            spec.protection.complement = COMPLEMENT;
        })
}

/// Three status registers, each with a write opcode of its own.
fn second_generation(name: &'static str, size: u32) -> Spec {
    first_generation(name, size)
        .with(0x31, Action::WriteStatus { first: 1, most: 1 })
        .with(0x15, Action::ReadStatus(2))
        .with(0x11, Action::WriteStatus { first: 2, most: 1 })
        .with_reset_pair()
        .and(|spec| {
            spec.status.short_write_clears = 0;
            spec.status.writable |= DRIVE_STRENGTH;
            spec.status.initial |= DRIVE_STRENGTH;
        })
}

fn with_qpi(spec: Spec) -> Spec {
    spec.with(0x38, Action::EnterQpi)
        .with(0xFF, Action::LeaveQpi)
        .with_reset_pair()
}

fn add_old_sfdp(spec: &mut Spec) {
    spec.sfdp = Some(Sfdp::new(&[0], 0x80, 0));
}

fn fv(name: &'static str, size: u32) -> Spec {
    with_qpi(second_generation(name, size)).and(add_old_sfdp)
}

fn jv(name: &'static str, size: u32) -> Spec {
    second_generation(name, size).and(|spec| {
        spec.max_mhz = 133;
        spec.sfdp = Some(Sfdp::new(&[5], 0x80, 4));
    })
}

/// Above 16 MiB there are a fourth BP bit, a 4-byte mode and an extended address register.
fn large(spec: Spec) -> Spec {
    spec.with_four_byte_mode()
        .with_extended_address_register()
        .with_four_byte_opcodes()
        .without(&[0x5C])
        .and(|spec| {
            spec.has_reset_pin = true;
            spec.address_sets_bank = true;
            spec.indicators.four_byte_mode = third(0x01);
            spec.status.starts_in_four_byte_mode = third(0x02);
            spec.status.writable |= third(0x02);
            spec.protection = Protection {
                code_bits: BP | 0x20,
                bottom: 0x40,
                complement: COMPLEMENT,
                ..Protection::from_top(64 * KIB)
            };
        })
}

fn w25q256fv() -> Spec {
    let read_sfdp = Instruction::addressed(Action::ReadSfdp, Addressing::ByMode).with_dummy(8);
    large(fv("w25q256fv", 32 * MIB))
        .without(&[0x12, 0x34, 0x21, 0xDC])
        .with(0x5A, read_sfdp)
}

fn w25q512jv() -> Spec {
    large(jv("w25q512jv", 64 * MIB)).and(|spec| {
        spec.id[2] = 0x20;
        spec.sfdp = Some(Sfdp {
            has_four_byte_table: true,
            ..Sfdp::new(&[6], 0x80, 4)
        });
    })
}

/// Spansion's own successor to the FL-K, without the 32 KiB erase and the quad program.
fn s25fl1k(name: &'static str, size: u32) -> Spec {
    first_generation(name, size)
        .without(&[0x52, 0x32])
        .with_erase(0x20, 4 * KIB, 50)
        .with_erase(0xD8, 64 * KIB, 500)
        .with_reset_pair()
        .and(|spec| {
            spec.id[0] = 0x01;
            spec.maker_and_device[0] = 0x01;
            spec.times.write_inhibit = 0;
            spec.sfdp = Some(Sfdp::new(&[0], 0x80, 0).without_32k());
        })
}

fn gd25q80() -> Spec {
    first_generation("gd25q80", MIB)
        .without(&[0x50])
        .and(|spec| {
            spec.id[0] = 0xC8;
            spec.maker_and_device[0] = 0xC8;
            spec.continuous = Continuous::HighNibbleA;
            spec.times.write_inhibit = 0;
        })
}

/// It gives Winbond's id, and its tables declare an eighth of its size and a 256-byte erase.
fn zd25q128c() -> Spec {
    second_generation("zd25q128c", 16 * MIB).and(|spec| {
        let mut sfdp = Sfdp::new(&[0], 0x30, 0);
        sfdp.false_size = Some(2 * MIB);
        sfdp.erase_types[3] = Some((0x81, 256));
        spec.sfdp = Some(sfdp);
    })
}
