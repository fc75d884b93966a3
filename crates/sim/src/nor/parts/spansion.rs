//! Spansion's (now Infineon's) S25FL-P and S25FL-S families.

use memloft::IoMode;

use crate::die::{MS, US};
use crate::nor::advanced::Advanced;
use crate::nor::instruction::{Action, Addressing, Extent, Instruction, Pausable};
use crate::nor::sfdp::{Sfdp, detection, map};
use crate::nor::spec::{Errors, KIB, MIB, Spec};
use crate::nor::status::{BP, BPNV, FREEZE, LOCK, StatusLayout, TBPARM, TBPROT, flags, second};

const QUAD: u32 = second(0x02);
const LATENCY_CODE: u32 = second(0xC0);

/// The two sector architectures.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Sectors {
    /// 256 KiB throughout.
    Uniform,
    /// 64 KiB, with this many bytes at one end also in 4 KiB sectors.
    Hybrid(u32),
}

pub(super) fn all() -> Vec<Spec> {
    use Sectors::{Hybrid, Uniform};
    let hybrid = Hybrid(128 * KIB);
    vec![
        fl_p("s25fl032p", &[0x01, 0x02, 0x15, 0x4D], 4 * MIB, hybrid),
        fl_p("s25fl064p", &[0x01, 0x02, 0x16, 0x4D], 8 * MIB, hybrid),
        with_error_flags(fl_p(
            "s25fl129p0",
            &[0x01, 0x20, 0x18, 0x4D, 0x00],
            16 * MIB,
            Uniform,
        )),
        with_error_flags(fl_p(
            "s25fl129p1",
            &[0x01, 0x20, 0x18, 0x4D, 0x01],
            16 * MIB,
            hybrid,
        )),
        s25fl127s(),
        fl_s("s25fl128s0", [0x20, 0x18], 16 * MIB, Uniform),
        fl_s("s25fl128s1", [0x20, 0x18], 16 * MIB, hybrid),
        fl_s("s25fl256s0", [0x02, 0x19], 32 * MIB, Uniform),
        fl_s("s25fl256s1", [0x02, 0x19], 32 * MIB, hybrid),
        s25fl512s(),
    ]
}

/// What both families share.
fn common(name: &'static str, id: &[u8], size: u32, sectors: Sectors) -> Spec {
    let (sector, time_ms, parameter_area) = match sectors {
        Sectors::Uniform => (256 * KIB, 520, 0),
        Sectors::Hybrid(area) => (64 * KIB, 130, area),
    };
    let one_time = TBPROT | BPNV | if parameter_area > 0 { TBPARM } else { 0 };
    Spec::basic(name, id, size)
        .with_erase(0xD8, sector, time_ms)
        .with_wide_data_reads()
        .with_wide_io_reads()
        .with(0x32, Instruction::program(IoMode::QuadData).up_to_mhz(80))
        .with(0x35, Action::ReadStatus(1))
        .with(0x01, Action::WriteStatus { first: 0, most: 2 })
        .with(0x30, Action::ClearErrors)
        .and(|spec| {
            spec.parameter_area = parameter_area;
            spec.protection.bottom = TBPROT;
            spec.status = StatusLayout {
                names: ["sr1", "cr1", "sr2"],
                writable: 0x80 | BP | one_time | QUAD | FREEZE,
                volatile: FREEZE,
                one_time,
                quad_enable: QUAD,
                is_spansion: true,
                ..StatusLayout::BASIC
            };
        })
}

fn with_error_flags(spec: Spec) -> Spec {
    spec.and(|spec| {
        spec.errors = Errors::HoldBusy;
        spec.indicators.program_error = 0x40;
        spec.indicators.erase_error = 0x20;
        spec.refusal_clears_write_enable = true;
    })
}

fn fl_p(name: &'static str, id: &[u8], size: u32, sectors: Sectors) -> Spec {
    let spec = common(name, id, size, sectors)
        .with(0x03, Instruction::read(IoMode::Single, 0).up_to_mhz(40))
        .and(|spec| spec.times.status_write = 50 * MS);
    match sectors {
        Sectors::Uniform => spec,
        Sectors::Hybrid(_) => spec
            .with(0x20, Instruction::erase(Extent::Parameter(4 * KIB), 200))
            .with(0x40, Instruction::erase(Extent::Parameter(8 * KIB), 200)),
    }
}

fn fl_s(name: &'static str, device: [u8; 2], size: u32, sectors: Sectors) -> Spec {
    let is_uniform = sectors == Sectors::Uniform;
    let id = [
        0x01,
        device[0],
        device[1],
        0x4D,
        u8::from(!is_uniform),
        0x80,
    ];
    let mut spec = with_error_flags(common(name, &id, size, sectors));
    for (opcode, io) in [
        (0x0B, IoMode::Single),
        (0x3B, IoMode::DualData),
        (0x6B, IoMode::QuadData),
        (0xBB, IoMode::DualIo),
        (0xEB, IoMode::QuadIo),
        (0x0D, IoMode::SingleDdr),
        (0xBD, IoMode::DualIoDdr),
        (0xED, IoMode::QuadIoDdr),
    ] {
        spec = spec.with(
            opcode,
            Instruction {
                by_latency_code: true,
                ..Instruction::read(io, 0)
            },
        );
    }
    // The uniform parts decode the 4 KiB erase too, and have nowhere to carry it out.
    let spec = spec
        .with(0x20, Instruction::erase(Extent::Parameter(4 * KIB), 130))
        .with_four_byte_opcodes()
        .with(0x38, Instruction::program(IoMode::QuadData).up_to_mhz(80))
        .with(0x07, Action::ReadStatus(3))
        .with(0x16, Action::ReadBank)
        .with(0x17, Action::WriteBank)
        .with(0xB9, Action::AccessBank)
        .with_suspend(0x75, 0x7A, Pausable::Erase)
        .with_suspend(0x85, 0x8A, Pausable::Program)
        .with(0xF0, Action::Reset);
    with_advanced_commands(spec).and(|spec| {
        spec.is_fl_s = true;
        spec.has_reset_pin = true;
        spec.bank_sets_mode = true;
        spec.max_mhz = 133;
        spec.page = if is_uniform { 512 } else { 256 };
        spec.status.writable |= LATENCY_CODE | LOCK;
        spec.status.one_time |= LOCK;
        spec.indicators.erase_suspended = flags(0x02);
        spec.indicators.program_suspended = flags(0x01);
        let times = &mut spec.times;
        times.program_setup = if is_uniform { 340 * US } else { 250 * US };
        times.program_byte = 0;
        times.chip_erase = 103_000 * MS / u64::from(64 * MIB / size);
        times.status_write = 560 * MS;
        times.reset = 35 * US;
        times.erase_suspend = 45 * US;
        times.program_suspend = 40 * US;
        times.resume_to_suspend = 100 * US;
        spec.id = id_and_cfi(spec);
    })
}

fn with_advanced_commands(mut spec: Spec) -> Spec {
    use Addressing::{Four, None, Three};
    use Advanced::*;
    for (opcode, command, addressing, dummy_clocks) in [
        (0x14, ReadAutoBoot, None, 0),
        (0x15, WriteAutoBoot, None, 0),
        (0x4B, ReadOtp, Three, 8),
        (0x42, ProgramOtp, Three, 0),
        (0x18, ReadEcc, Four, 8),
        (0xE0, ReadDyb, Four, 0),
        (0xE1, WriteDyb, Four, 0),
        (0xE2, ReadPpb, Four, 0),
        (0xE3, ProgramPpb, Four, 0),
        (0xE4, ErasePpbs, None, 0),
        (0xA7, ReadPpbLock, None, 0),
        (0xA6, LockPpbs, None, 0),
        (0x2B, ReadAsp, None, 0),
        (0x2F, ProgramAsp, None, 0),
        (0xE7, ReadPassword, None, 0),
        (0xE8, ProgramPassword, None, 0),
        (0xE9, Unlock, None, 0),
        (0x41, ReadPattern, None, 0),
        (0x43, ProgramPattern, None, 0),
        (0x4A, WritePattern, None, 0),
    ] {
        let instruction = Instruction {
            dummy_clocks,
            needs_write_enable: !command.replies() && command != Unlock,
            ..Instruction::addressed(Action::Advanced(command), addressing)
        };
        spec = spec.with(opcode, instruction);
    }
    spec
}

/// The six id bytes and, from offset 10h, the CFI query structure (JESD68).
fn id_and_cfi(spec: &Spec) -> Vec<u8> {
    let power_above = |count: u64| count.next_power_of_two().ilog2() as u8;
    let program = power_above(spec.program_ns(0) / US);
    let erase = if spec.parameter_area == 0 { 9 } else { 8 };
    let mut bytes = spec.id.clone();
    bytes.resize(0x10, 0xFF);
    bytes.extend(b"QRY");
    // Command set 2, no extended or alternate tables, 2.7 to 3.6 V, no programming supply.
    bytes.extend([0x02, 0, 0, 0, 0, 0, 0, 0, 0x27, 0x36, 0, 0]);
    // Typical byte, page, sector and chip times as powers of two, then the factors to their maxima.
    bytes.extend([
        6,
        program,
        erase,
        power_above(spec.times.chip_erase / MS),
        2,
        2,
        3,
        3,
    ]);
    bytes.extend([
        spec.size.ilog2() as u8,
        0x02,
        0x01,
        spec.page.ilog2() as u8,
        0,
    ]);
    let regions = [
        (spec.parameter_area, 4 * KIB),
        (spec.size - spec.parameter_area, spec.sector()),
    ];
    let regions = regions.iter().filter(|(len, _)| *len > 0);
    bytes.push(regions.clone().count() as u8);
    for (len, sector) in regions {
        bytes.extend(((sector / 256) << 16 | (len / sector - 1)).to_le_bytes());
    }
    bytes
}

/// Three headers point at one basic table, far beyond the first 256 bytes.
fn fl_s_sfdp(erase_types: [Option<(u8, u32)>; 4], sector_map: Vec<u32>) -> Option<Sfdp> {
    Some(Sfdp {
        erase_types,
        sector_map,
        has_four_byte_table: true,
        ..Sfdp::new(&[0, 5, 6], 0x1120, 5)
    })
}

fn s25fl512s() -> Spec {
    fl_s("s25fl512s", [0x02, 0x20], 64 * MIB, Sectors::Uniform).and(|spec| {
        // Real chips declare a region of 16 times their size.
        let sector_map = map(0, &[(16 * spec.size, 0b0100)], true);
        spec.sfdp = fl_s_sfdp([None, None, Some((0xD8, 256 * KIB)), None], sector_map);
    })
}

/// As it leaves the factory. Its one-time switch to 256 KiB sectors is not modelled.
fn s25fl127s() -> Spec {
    let area = 64 * KIB;
    fl_s("s25fl127s", [0x20, 0x18], 16 * MIB, Sectors::Hybrid(area))
        .without(&[0x0D, 0x0E, 0xBD, 0xBE, 0xED, 0xEE])
        .and(|spec| {
            spec.max_mhz = 108;
            let (small, large) = ((area, 0b0011), (spec.size - area, 0b0010));
            let uniform = [(spec.size, 0b0100)];
            let sector_map = [
                // SR2 bit 7 selects uniform sectors; CR1 bit 2 is TBPARM.
                &detection(0x07, 0x80, false)[..],
                &detection(0x35, 0x04, true),
                &map(0, &[small, large], false),
                &map(1, &[large, small], false),
                &map(2, &uniform, false),
                &map(3, &uniform, true),
            ];
            let erase_types = [
                Some((0x20, 4 * KIB)),
                Some((0xD8, 64 * KIB)),
                Some((0xD8, 256 * KIB)),
                None,
            ];
            spec.sfdp = fl_s_sfdp(erase_types, sector_map.concat());
        })
}
