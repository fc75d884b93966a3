//! Microchip's (earlier SST's) SST25VF and SST26VF. All power up write-protected.

use memloft::IoMode;

use crate::die::{MS, US};
use crate::nor::instruction::{Action, Addressing, Extent, Instruction, Pausable};
use crate::nor::sfdp::{Sfdp, map};
use crate::nor::spec::{KIB, MIB, Spec};
use crate::nor::status::{BP, StatusLayout, second};

const MAKER: u8 = 0xBF;
const BP3: u32 = 0x20;
const ERASE_MS: u16 = 18;

pub(super) fn all() -> Vec<Spec> {
    vec![sst25vf016b(), sst25vf064c(), sst26vf032b()]
}

fn common(name: &'static str, family: u8, device: u8, size: u32) -> Spec {
    Spec::basic(name, &[MAKER, family, device], size)
        .without(&[0xB9])
        .with_erase(0x20, 4 * KIB, ERASE_MS)
        .and(|spec| {
            spec.maker_and_device = [MAKER, device];
            spec.times.chip_erase = 35 * MS;
        })
}

/// The whole status register is volatile.
fn sst25(name: &'static str, device: u8, size: u32, code_bits: u32) -> Spec {
    common(name, 0x25, device, size)
        .with_erase(0x52, 32 * KIB, ERASE_MS)
        .with_erase(0xD8, 64 * KIB, ERASE_MS)
        .with(
            0xAB,
            Instruction::addressed(Action::ReadMakerAndDevice, Addressing::Three),
        )
        .with(0x50, Action::EnableVolatileWrite)
        .and(|spec| {
            spec.max_mhz = 80;
            spec.status.writable |= BP3;
            spec.status.volatile = spec.status.writable;
            spec.status.initial = code_bits;
            spec.protection.code_bits = code_bits;
            spec.protection.least = 64 * KIB;
        })
}

/// It has no pages: 02h programs one byte, and ADh two.
fn sst25vf016b() -> Spec {
    sst25("sst25vf016b", 0x41, 2 * MIB, BP)
        .with(0x03, Instruction::read(IoMode::Single, 0).up_to_mhz(25))
        .with(
            0xAD,
            Instruction::addressed(Action::ProgramWord, Addressing::ByMode),
        )
        .and(|spec| {
            spec.max_mhz = 50;
            spec.page = 1;
            spec.times.program_setup = 7 * US;
            spec.times.program_byte = 0;
            spec.indicators.auto_increment = 0x40;
        })
}

fn sst25vf064c() -> Spec {
    sst25("sst25vf064c", 0x4B, 8 * MIB, BP | BP3)
        .with(0x03, Instruction::read(IoMode::Single, 0).up_to_mhz(33))
        .with(0x3B, Instruction::read(IoMode::DualData, 8))
        .with(0xBB, Instruction::read(IoMode::DualIo, 4))
        .and(|spec| spec.status.needs_own_enable = true)
}

fn sst26vf032b() -> Spec {
    const QUAD_ENABLE: u32 = second(0x02);
    const NO_PERMANENT_LOCKS: u32 = second(0x08);
    const WP_ENABLE: u32 = second(0x80);
    common("sst26vf032b", 0x26, 0x42, 4 * MIB)
        .without(&[0x60, 0x90, 0xAB])
        .with(0x03, Instruction::read(IoMode::Single, 0).up_to_mhz(40))
        .with(0xD8, Instruction::erase(Extent::Graded, ERASE_MS))
        .with_wide_data_reads()
        .with_wide_io_reads()
        .with(0x32, Instruction::program(IoMode::QuadIo))
        .with(0x35, Action::ReadStatus(1))
        .with(0x01, Action::WriteStatus { first: 0, most: 2 })
        .with(0x72, Action::ReadBlockLocks)
        .with(
            0x42,
            Instruction::after_write_enable(Action::WriteBlockLocks),
        )
        .with(0x98, Instruction::after_write_enable(Action::UnlockBlocks))
        .with_suspend(0xB0, 0x30, Pausable::Either)
        .with(0x38, Action::EnterQpi)
        .with(0xFF, Action::LeaveQpi)
        .with_reset_pair()
        .and(|spec| {
            spec.status = StatusLayout {
                names: ["sr1", "cr1", "sr2"],
                writable: QUAD_ENABLE | WP_ENABLE,
                volatile: QUAD_ENABLE,
                initial: NO_PERMANENT_LOCKS,
                quad_enable: QUAD_ENABLE,
                pin_lock: WP_ENABLE,
                ..StatusLayout::BASIC
            };
            spec.protection.code_bits = 0;
            spec.protection.has_block_locks = true;
            spec.indicators.busy = 0x80;
            spec.indicators.erase_suspended = 0x04;
            spec.indicators.program_suspended = 0x08;
            let (small, medium) = ((32 * KIB, 0b0011), (32 * KIB, 0b0101));
            let large = (spec.size - 128 * KIB, 0b1001);
            spec.sfdp = Some(Sfdp {
                erase_types: [(0x20, 4), (0xD8, 8), (0xD8, 32), (0xD8, 64)]
                    .map(|(opcode, kib)| Some((opcode, kib * KIB))),
                sector_map: map(0, &[small, medium, large, medium, small], true),
                ..Sfdp::new(&[6], 0x30, 5)
            });
        })
}
