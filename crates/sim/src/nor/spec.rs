//! The description of one NOR part, from which its behaviour and its SFDP tables follow.

use memloft::{Geometry, IoMode, Rewrite};

use super::instruction::{Action, Addressing, Extent, Instruction, Pausable};
use super::protection::Protection;
use super::sfdp::Sfdp;
use super::status::{Indicators, StatusLayout};
use crate::cells::Cells;
use crate::die::{Die, MS, US};

pub(super) const KIB: u32 = 1 << 10;
pub(super) const MIB: u32 = 1 << 20;

/// Bytes under one error-correcting code in the S25FL-S family.
pub(super) const ECC_UNIT: u32 = 16;

/// Array commands with a 3-byte address, and their twins that always take four.
pub(super) const FOUR_BYTE_TWINS: [(u8, u8); 15] = [
    (0x03, 0x13),
    (0x0B, 0x0C),
    (0x3B, 0x3C),
    (0xBB, 0xBC),
    (0x6B, 0x6C),
    (0xEB, 0xEC),
    (0x0D, 0x0E),
    (0xBD, 0xBE),
    (0xED, 0xEE),
    (0x02, 0x12),
    (0x32, 0x34),
    (0x38, 0x3E),
    (0x20, 0x21),
    (0x52, 0x5C),
    (0xD8, 0xDC),
];

/// The mode bytes after which the next read comes without an opcode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Continuous {
    /// Axh.
    HighNibbleA,
    /// Bits 5:4 are 10.
    Bits5And4,
    /// Each nibble is the inverse of the other, as in A5h.
    OppositeNibbles,
    /// IO0 is low in the first clock, while the volatile configuration register allows it.
    XipBit,
}

/// What a failed or refused program or erase does to the [error flags](Indicators).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Errors {
    /// The flags, if there are any, tell of the last operation only.
    Passing,
    /// They stay until cleared.
    Sticky,
    /// They stay until cleared, and the chip is busy until then.
    HoldBusy,
}

/// Typical times, in nanoseconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Times {
    pub program_setup: u64,
    pub program_byte: u64,
    pub chip_erase: u64,
    pub status_write: u64,
    pub power_up: u64,
    /// Time from power-up during which write enable is ignored.
    pub write_inhibit: u64,
    pub reset: u64,
    pub wake: u64,
    pub erase_suspend: u64,
    pub program_suspend: u64,
    pub resume_to_suspend: u64,
}

#[derive(Clone)]
pub(crate) struct Spec {
    pub name: &'static str,
    pub size: u32,
    pub max_mhz: u8,
    pub has_reset_pin: bool,
    /// The answer to 9Fh.
    pub(super) id: Vec<u8>,
    /// The answers to 90h; the second is also that to ABh.
    pub(super) maker_and_device: [u8; 2],
    pub(super) page: u32,
    pub(super) instructions: [Option<Instruction>; 256],
    pub(super) status: StatusLayout,
    pub(super) indicators: Indicators,
    pub(super) protection: Protection,
    pub(super) errors: Errors,
    pub(super) refusal_clears_write_enable: bool,
    pub(super) continuous: Continuous,
    pub(super) times: Times,
    /// Bytes in 4 KiB parameter sectors, at one end of the array.
    pub(super) parameter_area: u32,
    /// Whether bit 7 of the bank register is the 4-byte mode.
    pub(super) bank_sets_mode: bool,
    /// Whether, in 4-byte mode, each address leaves its top byte in the extended address register.
    pub(super) address_sets_bank: bool,
    /// ECC, latency codes and all in [`advanced`](super::advanced).
    pub(super) is_fl_s: bool,
    pub(super) sfdp: Option<Sfdp>,
}

impl Spec {
    /// What nearly every part has: single-line reads, 256-byte pages, chip erase, one status
    /// register with three protection bits, ids and deep power-down. It has no block erase yet.
    pub(super) fn basic(name: &'static str, id: &[u8], size: u32) -> Self {
        // The one-byte device id is mostly one less than the power of two of the size.
        let maker_and_device = [id[0], size.ilog2() as u8 - 1];
        let spec = Self {
            name,
            size,
            max_mhz: 104,
            has_reset_pin: false,
            id: id.to_vec(),
            maker_and_device,
            page: 256,
            instructions: [None; 256],
            status: StatusLayout::BASIC,
            indicators: Indicators::default(),
            protection: Protection::from_top((size / 64).max(64 * KIB)),
            errors: Errors::Passing,
            refusal_clears_write_enable: false,
            continuous: Continuous::HighNibbleA,
            times: Times {
                program_setup: 30 * US,
                program_byte: 2_500,
                // 40 s for 16 MiB, as on the W25Q128JV.
                chip_erase: 2_500 * MS * u64::from(size) / u64::from(MIB),
                status_write: 10 * MS,
                power_up: 300 * US,
                write_inhibit: 0,
                reset: 30 * US,
                wake: 30 * US,
                erase_suspend: 20 * US,
                program_suspend: 20 * US,
                resume_to_suspend: 20 * US,
            },
            parameter_area: 0,
            bank_sets_mode: false,
            address_sets_bank: false,
            is_fl_s: false,
            sfdp: None,
        };
        spec.with(0x03, Instruction::read(IoMode::Single, 0).up_to_mhz(50))
            .with(0x0B, Instruction::read(IoMode::Single, 8))
            .with(0x02, Instruction::program(IoMode::Single))
            .with(0xC7, Action::EraseChip)
            .with(0x60, Action::EraseChip)
            .with(0x06, Action::WriteEnable)
            .with(0x04, Action::WriteDisable)
            .with(0x05, Action::ReadStatus(0))
            .with(0x01, Action::WriteStatus { first: 0, most: 1 })
            .with(0x9F, Action::ReadId)
            .with(
                0x90,
                Instruction::addressed(Action::ReadMakerAndDevice, Addressing::Three),
            )
            .with(0xAB, Instruction::from(Action::Wake).with_dummy(24))
            .with(0xB9, Action::PowerDown)
            // Parts without tables answer too, with FFh, so that they can be given some.
            .with(
                0x5A,
                Instruction::addressed(Action::ReadSfdp, Addressing::Three).with_dummy(8),
            )
    }

    pub(super) fn with(mut self, opcode: u8, instruction: impl Into<Instruction>) -> Self {
        self.instructions[usize::from(opcode)] = Some(instruction.into());
        self
    }

    pub(super) fn without(mut self, opcodes: &[u8]) -> Self {
        for &opcode in opcodes {
            self.instructions[usize::from(opcode)] = None;
        }
        self
    }

    /// Sets fields in the middle of a chain of calls.
    pub(super) fn and(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }

    pub(super) fn with_erase(self, opcode: u8, size: u32, time_ms: u16) -> Self {
        self.with(opcode, Instruction::erase(Extent::Block(size), time_ms))
    }

    /// 1-1-2 and 1-1-4 reads.
    pub(super) fn with_wide_data_reads(self) -> Self {
        self.with(0x3B, Instruction::read(IoMode::DualData, 8))
            .with(0x6B, Instruction::read(IoMode::QuadData, 8))
    }

    /// 1-2-2 and 1-4-4 reads, each with a mode byte.
    pub(super) fn with_wide_io_reads(self) -> Self {
        self.with(0xBB, Instruction::read(IoMode::DualIo, 0).with_mode_byte())
            .with(0xEB, Instruction::read(IoMode::QuadIo, 4).with_mode_byte())
    }

    pub(super) fn with_suspend(self, suspend: u8, resume: u8, work: Pausable) -> Self {
        self.with(suspend, Action::Suspend(work))
            .with(resume, Action::Resume(work))
    }

    pub(super) fn with_reset_pair(self) -> Self {
        self.with(0x66, Action::EnableReset)
            .with(0x99, Action::Reset)
    }

    pub(super) fn with_four_byte_mode(self) -> Self {
        self.with(0xB7, Action::SetFourByteMode(true))
            .with(0xE9, Action::SetFourByteMode(false))
    }

    pub(super) fn with_extended_address_register(self) -> Self {
        self.with(0xC8, Action::ReadBank)
            .with(0xC5, Instruction::after_write_enable(Action::WriteBank))
    }

    /// Gives each read, program and erase that the part has so far its 4-byte twin.
    pub(super) fn with_four_byte_opcodes(mut self) -> Self {
        for (opcode, twin) in FOUR_BYTE_TWINS {
            let original = self.instruction(opcode);
            if let Some(original) = original.filter(|it| it.addressing == Addressing::ByMode) {
                let addressing = Addressing::Four;
                self = self.with(
                    twin,
                    Instruction {
                        addressing,
                        ..original
                    },
                );
            }
        }
        self
    }

    pub(super) fn instruction(&self, opcode: u8) -> Option<Instruction> {
        self.instructions[usize::from(opcode)]
    }

    pub(super) fn action(&self, opcode: u8) -> Option<Action> {
        self.instruction(opcode)
            .map(|instruction| instruction.action)
    }

    pub(super) fn opcode_of(&self, action: Action) -> Option<u8> {
        (0..=u8::MAX).find(|&opcode| self.action(opcode) == Some(action))
    }

    /// What D8h erases.
    pub(super) fn sector(&self) -> u32 {
        match self.action(0xD8) {
            Some(Action::Erase {
                extent: Extent::Block(size),
                ..
            }) => size,
            _ => 64 * KIB,
        }
    }

    pub(super) fn program_ns(&self, len: usize) -> u64 {
        self.times.program_setup + self.times.program_byte * len as u64
    }

    /// The part as it leaves the factory.
    pub fn die(&self) -> Die {
        let mut geometry = Geometry::flash(self.size, self.page, self.sector());
        if self.is_fl_s {
            geometry = geometry
                .with_write_unit(ECC_UNIT)
                .with_rewrite(Rewrite::Once);
        }
        let has_small_erase = self.action(0x20).is_some();
        let wear_unit = if has_small_erase {
            4 * KIB
        } else {
            self.sector()
        };
        let mut die = Die::new(Cells::new(geometry, wear_unit));
        die.cells.corrects_errors = self.is_fl_s;
        self.status.add_registers(&mut die);
        if self.is_fl_s {
            super::advanced::add_registers(self, &mut die);
        }
        die
    }
}
