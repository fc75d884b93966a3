//! Macronix's MX25L.

use memloft::IoMode;

use crate::die::US;
use crate::nor::instruction::{Action, Instruction, Pausable};
use crate::nor::sfdp::Sfdp;
use crate::nor::spec::{Continuous, KIB, MIB, Spec};
use crate::nor::status::{flags, second};

const BP3: u32 = 0x20;
const QUAD_ENABLE: u32 = 0x40;
const BOTTOM: u32 = second(0x08);
const DRIVE_STRENGTH: u32 = second(0x07);

pub(super) fn all() -> Vec<Spec> {
    vec![
        dual_output("mx25l8006e", MIB),
        quad_io_only("mx25l8035e", 0x20, MIB),
        with_bp3(dual_output("mx25l1606e", 2 * MIB)).and(count_down_high_codes),
        quad_io_only("mx25l1633e", 0x24, 2 * MIB),
        quad_io_only("mx25l1635e", 0x25, 2 * MIB),
        with_configuration(all_reads("mx25l3235e", 4 * MIB)),
        with_configuration(all_reads("mx25l6435e", 8 * MIB)),
        large_e("mx25l12835e", 16 * MIB).and(|spec| spec.sfdp = None),
        f_series("mx25l12835f", 16 * MIB),
        large_e("mx25l25635e", 32 * MIB)
            .with_four_byte_mode()
            .and(|spec| spec.indicators.four_byte_mode = flags(0x04)),
        f_series("mx25l25635f", 32 * MIB)
            .with_four_byte_mode()
            .with_extended_address_register()
            .with_four_byte_opcodes()
            .and(|spec| spec.indicators.four_byte_mode = second(0x20)),
    ]
}

fn common(name: &'static str, memory_type: u8, size: u32) -> Spec {
    Spec::basic(name, &[0xC2, memory_type, size.ilog2() as u8], size)
        .with_erase(0x20, 4 * KIB, 60)
        .with_erase(0xD8, 64 * KIB, 700)
        // The security register.
        .with(0x2B, Action::ReadStatus(3))
        .and(|spec| {
            spec.protection.least = 64 * KIB;
            spec.refusal_clears_write_enable = true;
            spec.continuous = Continuous::OppositeNibbles;
        })
}

fn with_bp3(spec: Spec) -> Spec {
    spec.and(|spec| {
        spec.status.writable |= BP3;
        spec.protection.code_bits |= BP3;
    })
}

fn count_down_high_codes(spec: &mut Spec) {
    spec.protection.high_codes_leave_top = true;
}

/// The x06E, on which 52h erases as much as D8h.
fn dual_output(name: &'static str, size: u32) -> Spec {
    common(name, 0x20, size)
        .with_erase(0x52, 64 * KIB, 700)
        .with(0x03, Instruction::read(IoMode::Single, 0).up_to_mhz(33))
        .with(0x3B, Instruction::read(IoMode::DualData, 8))
        .and(|spec| {
            spec.max_mhz = 86;
            spec.sfdp = Some(Sfdp::new(&[0], 0x30, 0).without_32k());
        })
}

/// Macronix's dual I/O read has no mode byte, and its quad program sends the address on four lines.
fn with_quad_io(spec: Spec) -> Spec {
    with_bp3(spec)
        .with_wide_io_reads()
        .with(0xBB, Instruction::read(IoMode::DualIo, 4))
        .with(0x38, Instruction::program(IoMode::QuadIo))
        .and(|spec| {
            spec.status.writable |= QUAD_ENABLE;
            spec.status.quad_enable = QUAD_ENABLE;
        })
}

fn quad_io_only(name: &'static str, memory_type: u8, size: u32) -> Spec {
    with_quad_io(common(name, memory_type, size)).and(count_down_high_codes)
}

fn all_reads(name: &'static str, size: u32) -> Spec {
    with_quad_io(common(name, 0x20, size))
        .with_wide_data_reads()
        .with_erase(0x52, 32 * KIB, 500)
        .and(|spec| {
            spec.indicators.program_error = flags(0x20);
            spec.indicators.erase_error = flags(0x40);
            spec.sfdp = Some(Sfdp::new(&[0], 0x30, 2));
        })
}

/// A configuration register, whose one-time bit turns the protected range upside down.
fn with_configuration(spec: Spec) -> Spec {
    spec.with(0x15, Action::ReadStatus(1))
        .with(0x01, Action::WriteStatus { first: 0, most: 2 })
        .with_reset_pair()
        .and(|spec| {
            spec.status.names[1] = "cr1";
            spec.status.writable |= BOTTOM;
            spec.status.one_time = BOTTOM;
            spec.protection.bottom = BOTTOM;
        })
}

fn large_e(name: &'static str, size: u32) -> Spec {
    all_reads(name, size)
        .with(0x30, Action::ClearErrors)
        .and(|spec| spec.protection.least = 128 * KIB)
}

fn f_series(name: &'static str, size: u32) -> Spec {
    with_configuration(all_reads(name, size))
        .with_erase(0x20, 4 * KIB, 30)
        .with_erase(0x52, 32 * KIB, 150)
        .with_erase(0xD8, 64 * KIB, 280)
        .with(0x35, Action::EnterQpi)
        .with(0xF5, Action::LeaveQpi)
        .with_suspend(0xB0, 0x30, Pausable::Either)
        .and(|spec| {
            spec.has_reset_pin = true;
            spec.times.power_up = 800 * US;
            spec.status.writable |= DRIVE_STRENGTH;
            spec.status.volatile |= DRIVE_STRENGTH;
            spec.status.initial |= DRIVE_STRENGTH;
            spec.indicators.program_suspended = flags(0x04);
            spec.indicators.erase_suspended = flags(0x08);
        })
}
