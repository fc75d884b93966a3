//! Micron's (earlier ST's and Numonyx's) M25P, M25PX, N25Q and MT25Q.

use memloft::IoMode;

use crate::nor::decode::XIP_DISABLED;
use crate::nor::instruction::{Action, Instruction, Pausable};
use crate::nor::sfdp::Sfdp;
use crate::nor::spec::{Continuous, Errors, KIB, MIB, Spec};
use crate::nor::status::{Indicators, flags, third};

const BOTTOM: u32 = 0x20;
/// Where other makers have quad enable.
const BP3: u32 = 0x40;

pub(super) fn all() -> Vec<Spec> {
    vec![
        m25p10a(),
        m25p("m25p80", 0x20, MIB),
        m25p("m25p16", 0x20, 2 * MIB),
        m25p("m25p32", 0x20, 4 * MIB),
        m25p("m25p64", 0x20, 8 * MIB).without(&[0xB9]),
        m25px("m25px80", MIB),
        m25px("m25px16", 2 * MIB),
        m25px("m25px32", 4 * MIB),
        m25px("m25px64", 8 * MIB),
        n25q("n25q032a", 4 * MIB),
        n25q("n25q064a", 8 * MIB),
        n25q("n25q128a", 16 * MIB),
        n25q256a(),
        mt25qu256a(),
    ]
}

fn m25p(name: &'static str, memory_type: u8, size: u32) -> Spec {
    // The fourth id byte is the length of the factory data that follows it.
    Spec::basic(name, &[0x20, memory_type, size.ilog2() as u8, 0x10], size)
        .without(&[0x60, 0x90])
        .with(0x03, Instruction::read(IoMode::Single, 0).up_to_mhz(33))
        .with_erase(0xD8, 64 * KIB, 600)
        .and(|spec| spec.max_mhz = 75)
}

fn m25p10a() -> Spec {
    m25p("m25p10", 0x20, 128 * KIB)
        .with_erase(0xD8, 32 * KIB, 650)
        .and(|spec| {
            spec.max_mhz = 50;
            spec.status.writable = 0x8C;
            spec.protection.least = 32 * KIB;
        })
}

fn m25px(name: &'static str, size: u32) -> Spec {
    m25p(name, 0x71, size)
        .with_erase(0x20, 4 * KIB, 70)
        .with(0x3B, Instruction::read(IoMode::DualData, 8))
        .with(0xA2, Instruction::program(IoMode::DualData))
        .and(|spec| {
            spec.status.writable |= BOTTOM;
            spec.protection.bottom = BOTTOM;
        })
}

/// What the N25Q and the MT25Q share. Quad commands need no enabling.
fn with_flag_status(name: &'static str, memory_type: u8, size: u32) -> Spec {
    m25px(name, size)
        .with(0x03, Instruction::read(IoMode::Single, 0).up_to_mhz(54))
        .with_wide_data_reads()
        .with(0xBB, Instruction::read(IoMode::DualIo, 8))
        .with(0xEB, Instruction::read(IoMode::QuadIo, 8).with_mode_byte())
        .with(0x32, Instruction::program(IoMode::QuadData))
        .with(0x70, Action::ReadStatus(3))
        .with(0x50, Action::ClearErrors)
        // The volatile configuration register.
        .with(0x85, Action::ReadStatus(2))
        .with(0x81, Action::WriteStatus { first: 2, most: 1 })
        .with_suspend(0x75, 0x7A, Pausable::Either)
        .with_reset_pair()
        .and(|spec| {
            spec.id[1] = memory_type;
            spec.max_mhz = 108;
            spec.continuous = Continuous::XipBit;
            spec.errors = Errors::Sticky;
            spec.status.writable |= BP3 | XIP_DISABLED;
            spec.status.volatile = XIP_DISABLED;
            spec.status.initial = third(0xFB);
            spec.protection.code_bits |= BP3;
            spec.protection.least = 64 * KIB;
            spec.indicators = Indicators {
                ready: flags(0x80),
                erase_suspended: flags(0x40),
                erase_error: flags(0x20),
                program_error: flags(0x10),
                program_suspended: flags(0x04),
                protection_error: flags(0x02),
                four_byte_mode: flags(0x01),
                ..Indicators::default()
            };
        })
}

/// Here 12h is a 1-4-4 program, and not the 4-byte twin of 02h.
fn n25q(name: &'static str, size: u32) -> Spec {
    with_flag_status(name, 0xBA, size)
        .without(&[0xB9])
        .with_erase(0x20, 4 * KIB, 250)
        .with_erase(0xD8, 64 * KIB, 700)
        .with(0x12, Instruction::program(IoMode::QuadIo))
        .and(|spec| spec.sfdp = Some(Sfdp::new(&[0], 0x30, 0).without_32k()))
}

fn large(spec: Spec) -> Spec {
    spec.with(
        0xB7,
        Instruction::after_write_enable(Action::SetFourByteMode(true)),
    )
    .with(
        0xE9,
        Instruction::after_write_enable(Action::SetFourByteMode(false)),
    )
    .with_extended_address_register()
    .with_four_byte_opcodes()
}

/// The variant whose only 4-byte opcodes are reads.
fn n25q256a() -> Spec {
    large(n25q("n25q256a", 32 * MIB))
        .without(&[0x34, 0x21, 0xDC])
        .with(0x12, Instruction::program(IoMode::QuadIo))
}

fn mt25qu256a() -> Spec {
    let spec = with_flag_status("mt25qu256a", 0xBB, 32 * MIB)
        .with_erase(0x20, 4 * KIB, 50)
        .with_erase(0x52, 32 * KIB, 100)
        .with_erase(0xD8, 64 * KIB, 150)
        .with(0x60, Action::EraseChip)
        .with(0x38, Instruction::program(IoMode::QuadIo))
        .with(0x35, Action::EnterQpi)
        .with(0xF5, Action::LeaveQpi);
    large(spec).and(|spec| {
        spec.has_reset_pin = true;
        // Bit 6 of the fifth byte tells the second generation from an N25Q.
        spec.id.push(0x44);
        let mut sfdp = Sfdp::new(&[6], 0x30, 0);
        sfdp.erase_types.swap(1, 2);
        sfdp.has_four_byte_table = true;
        sfdp.polls_flags_only = true;
        spec.sfdp = Some(sfdp);
    })
}
