//! ISSI's IS25WP, and the PM25 of PMC, which ISSI took over.

use memloft::IoMode;

use crate::die::US;
use crate::nor::instruction::{Action, Instruction, Pausable};
use crate::nor::sfdp::Sfdp;
use crate::nor::spec::{KIB, MIB, Spec};
use crate::nor::status::flags;

const MAKER: u8 = 0x9D;
const BP3: u32 = 0x20;
const QUAD_ENABLE: u32 = 0x40;

pub(super) fn all() -> Vec<Spec> {
    vec![
        pm25ld("pm25ld256c", 0x2F, 32 * KIB),
        pm25ld("pm25ld512c", 0x20, 64 * KIB),
        pm25ld("pm25ld010c", 0x21, 128 * KIB),
        pm25ld("pm25ld020c", 0x22, 256 * KIB),
        pm25ld("pm25ld040", 0x7E, 512 * KIB),
        with_quad(pm25("pm25lq032c", 0x46, 4 * MIB, [50, 500])),
        is25wp256(),
    ]
}

/// The id starts with a continuation byte, and up to 128 KiB a block is only 32 KiB.
fn pm25(name: &'static str, device: u8, size: u32, [sector_ms, block_ms]: [u16; 2]) -> Spec {
    let block = if size <= 128 * KIB {
        32 * KIB
    } else {
        64 * KIB
    };
    Spec::basic(name, &[0x7F, MAKER, device], size)
        .without(&[0xB9])
        .with(0x03, Instruction::read(IoMode::Single, 0).up_to_mhz(33))
        .with(0x3B, Instruction::read(IoMode::DualData, 8))
        .with_erase(0x20, 4 * KIB, sector_ms)
        .with_erase(0xD7, 4 * KIB, sector_ms)
        .with_erase(0xD8, block, block_ms)
        .and(|spec| spec.maker_and_device[0] = MAKER)
}

fn pm25ld(name: &'static str, device: u8, size: u32) -> Spec {
    pm25(name, device, size, [10, 10]).and(|spec| {
        spec.max_mhz = 100;
        if size <= 256 * KIB {
            // BP2 is stored but has no effect.
            spec.protection.code_bits = 0x0C;
            spec.protection.least = size / 4;
        }
    })
}

fn with_quad(spec: Spec) -> Spec {
    spec.with_wide_data_reads()
        .with_wide_io_reads()
        .with(0x32, Instruction::program(IoMode::QuadData))
        .and(|spec| {
            spec.status.writable |= BP3 | QUAD_ENABLE;
            spec.status.quad_enable = QUAD_ENABLE;
            spec.protection.code_bits |= BP3;
            spec.protection.least = 64 * KIB;
        })
}

/// It leaves 4-byte mode by 29h, not E9h, and its tables deny that it has such a mode.
fn is25wp256() -> Spec {
    with_quad(Spec::basic("is25wp256", &[MAKER, 0x70, 0x19], 32 * MIB))
        .with_erase(0x20, 4 * KIB, 48)
        .with_erase(0xD7, 4 * KIB, 48)
        .with_erase(0x52, 32 * KIB, 160)
        .with_erase(0xD8, 64 * KIB, 300)
        .with(0x38, Instruction::program(IoMode::QuadData))
        .with_four_byte_opcodes()
        .with(0xB7, Action::SetFourByteMode(true))
        .with(0x29, Action::SetFourByteMode(false))
        .with(0x16, Action::ReadBank)
        .with(0x17, Action::WriteBank)
        .with_extended_address_register()
        // The function register.
        .with(0x48, Action::ReadStatus(3))
        .with_suspend(0x75, 0x7A, Pausable::Either)
        .with_suspend(0xB0, 0x30, Pausable::Either)
        .with(0x35, Action::EnterQpi)
        .with(0xF5, Action::LeaveQpi)
        .with_reset_pair()
        .and(|spec| {
            spec.has_reset_pin = true;
            spec.bank_sets_mode = true;
            spec.times.wake = 15 * US;
            spec.indicators.program_suspended = flags(0x04);
            spec.indicators.erase_suspended = flags(0x08);
            spec.sfdp = Some(Sfdp {
                denies_four_byte_addresses: true,
                ..Sfdp::new(&[6], 0x30, 2)
            });
        })
}
