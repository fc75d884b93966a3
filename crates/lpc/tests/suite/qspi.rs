use memloft::prelude::*;
use memloft::{Command, CommandBus, EraseMode, Error, IoMode, Operation, Partition};
use memloft::{WriteError, Writer, conformance};
use memloft_chips::{ProtectedRange, SpiNor};
use memloft_lpc::display_module::DEFAULT_SPLIT;
use memloft_lpc::lpc4088::{ClockError, Clocks, Lpc4088};
use memloft_lpc::spifi::{Mapped, SpifiError, Split, SplitError};
use memloft_sim::Fault;

use crate::on_chip::writer_matches_array;
use crate::rig::*;

const MIB: u32 = 1 << 20;
const MEMORY_COMMAND: u32 = 0x2009_4018;

pub fn fitted(chip: &str) -> Model {
    Model::with_qspi("lpc4088-dm", chip).unwrap()
}

#[test]
fn the_whole_chip_conforms() {
    let model = model();
    let mut qspi = board(&model).qspi;
    conformance::check(&mut qspi, &mut [0; 1024]).unwrap();
    writer_matches_array(&mut qspi, model.qspi(), 0x1_0000);
}

#[test]
fn the_vendors_chips_are_detected_and_read_without_opcodes() {
    for (chip, name, size, sector) in [
        ("s25fl032p", "S25FL032", 4 * MIB, 64 << 10),
        ("w25q64fv", "W25Q64FV", 8 * MIB, 4096),
        ("mx25l6435e", "MX25L6435E", 8 * MIB, 4096),
        ("mx25l12835f", "MX25L12835F", 16 * MIB, 4096),
    ] {
        let model = fitted(chip);
        let spy = Spy::new(&model);
        let mut qspi = mcu(spy.clone()).spifi_flash(0).unwrap();
        assert_eq!(qspi.name(), Some(name));
        assert_eq!(qspi.geometry().size(), size);
        assert_eq!(qspi.geometry().sector_size(), Some(sector));
        qspi.program(size - 3, b"top").unwrap();
        assert_eq!(qspi.window(size - 3, 3).unwrap(), b"top");
        // No opcode, three address bytes, all on four lines.
        assert_eq!(
            spy.written(MEMORY_COMMAND) >> 19 & 0x1F,
            6 << 2 | 2,
            "{chip}"
        );
        model.assert_no_breach();
    }
}

#[test]
fn the_bus_carries_every_single_rate_read_in_pieces() {
    let (model, data) = (fitted("w25q128jv"), noise(2, 40_000));
    model.qspi().load(77, &data);
    let mcu = mcu(model.cpu());
    let mut flash = SpiNor::discover(mcu.spifi().unwrap(), mcu.delay()).unwrap();
    use IoMode::*;
    for io in [Single, DualData, DualIo, QuadData, QuadIo] {
        flash.use_fast_read(io).unwrap();
        assert!(read(&mut flash, 77, data.len()) == data, "{io:?}");
    }
    flash.use_quad_program(true).unwrap();
    flash.program(MIB, &data[..600]).unwrap();
    assert_eq!(model.qspi().peek(MIB, 600), data[..600]);
    model.assert_no_breach();
}

#[test]
fn the_bus_refuses_what_it_cannot_send() {
    let mut bus = mcu(model().cpu()).spifi().unwrap();
    let read = Command::new(0x0B).with_address(0, 3);
    for command in [
        read.with_io(IoMode::QuadIoDdr),
        read.with_dummy_clocks(4),
        read.with_dummy_clocks(64),
        read.with_io(IoMode::QuadIo).with_dummy_clocks(5),
        read.with_address(0, 5),
    ] {
        assert!(!bus.supports(&command));
        assert_eq!(bus.read(&command, &mut [0]), Err(SpifiError::Unsupported));
    }
    let mut too_much = [0; 1 << 14];
    assert_eq!(bus.read(&read, &mut too_much), Err(SpifiError::Unsupported));
    assert_eq!(bus.write(&read, &too_much), Err(SpifiError::Unsupported));
}

#[test]
fn the_three_erase_options() {
    let model = model();
    let mut qspi = board(&model).qspi;
    let mut scratch = [0; 4096];
    let mut store = |mode, address, data: &[u8]| {
        let mut writer = Writer::new().erase_mode(mode).scratch(&mut scratch);
        let report = qspi.store(&mut writer, address, data);
        report.map(|report| report.erases)
    };
    assert_eq!(store(EraseMode::Never, 0x2800_1000, b"Hello World!"), Ok(0));
    let refused = store(EraseMode::Never, 0x1006, b"Wxrld");
    assert_eq!(refused, Err(WriteError::NeedsErase { address: 0x1007 }));
    assert_eq!(store(EraseMode::AsRequired, 0x100C, b"!!"), Ok(0));
    assert_eq!(store(EraseMode::AsRequired, 0x2800_1006, b"flash"), Ok(1));
    assert_eq!(store(EraseMode::Force, 0x1000, b"Hello"), Ok(1));
    assert_eq!(model.qspi().peek(0x1000, 14), b"Hello flash!!!");
}

#[test]
fn verifying_names_the_address() {
    let model = model();
    let mut qspi = board(&model).qspi;
    model.qspi().stick_bit(0x2345, 0, true);
    let stored = qspi.store(&mut Writer::new(), 0x2800_2000, &[0; 4096]);
    assert_eq!(stored, Err(WriteError::Mismatch { address: 0x2345 }));

    model.qspi().stick_bit(0x2346, 0, false);
    let wiped = qspi.wipe(&mut Writer::new(), 0x2000, 4096);
    assert_eq!(wiped, Err(WriteError::Mismatch { address: 0x2346 }));
}

#[test]
fn addresses_are_offsets_or_lie_in_the_window() {
    let mut qspi = board(&model()).qspi;
    assert_eq!(qspi.offset_of(0x28FF_FFFF, 1), Ok(0xFF_FFFF));
    for (address, len) in [
        (0x0100_0000, 1),
        (0x27FF_FFFF, 1),
        (0x28FF_FFFF, 2),
        (!0, !0),
    ] {
        assert_eq!(
            qspi.window(address, len),
            Err(Error::OutOfRange { address, len })
        );
    }
    assert_eq!(qspi.window(0x2900_0000, 0), Ok([].as_slice()));

    let raw = qspi.split(DEFAULT_SPLIT).unwrap().raw;
    assert_eq!(raw.offset_of(0x2840_0010, 4), Ok(0x10));
    for address in [0x283F_FFFF, 0x2880_0000, 4 * MIB] {
        assert_eq!(
            raw.offset_of(address, 1),
            Err(Error::OutOfRange { address, len: 1 })
        );
    }
}

#[test]
fn the_window_never_shows_stale_bytes() {
    for program_len in [0, 10] {
        let mut qspi = mcu(model().cpu()).spifi_flash(program_len).unwrap();
        assert_eq!(qspi.window(4096, 4).unwrap(), [0xFF; 4]);
        qspi.program(4096, b"new!").unwrap();
        assert_eq!(qspi.window(4096, 4).unwrap(), b"new!");
        qspi.erase(4096, 4096).unwrap();
        assert_eq!(qspi.window(4096, 4).unwrap(), [0xFF; 4]);
    }
}

#[test]
fn a_chip_larger_than_the_window_is_reached_by_commands() {
    for chip in ["s25fl512s", "w25q256fv"] {
        let (model, data) = (fitted(chip), noise(3, 1024));
        let mut qspi = board(&model).qspi;
        let address = 16 * MIB - 512;
        qspi.program(address, &data).unwrap();
        assert_eq!(read(&mut qspi, address, 1024), data);
        assert_eq!(qspi.window(address, 512).unwrap(), &data[..512]);
        assert_eq!(
            qspi.window(address, 513),
            Err(Error::OutOfRange { address, len: 513 })
        );
        let mut top = Partition::new(qspi, 31 * MIB, MIB).unwrap();
        conformance::check(&mut top, &mut [0; 2048]).unwrap();
        model.assert_no_breach();
    }
}

#[test]
fn areas_lie_apart() {
    let model = model();
    let mut qspi = board(&model).qspi;
    let split = Split::new().code(MIB).raw(8192).file_system(4096);
    let mut areas = qspi.split(split).unwrap();
    areas.raw.program(8191, b"r").unwrap();
    areas.file_system.program(0, b"f").unwrap();
    assert!(areas.raw.program(8191, b"rr").is_err());
    assert_eq!(model.qspi().peek(MIB + 8191, 2), b"r\xFF");
    assert_eq!(model.qspi().peek(16 * MIB - 4096, 1), b"f");
    assert_eq!(areas.code.window(MIB - 1, 1).unwrap(), b"\xFF");
    assert!(areas.code.window(MIB, 1).is_err());
    conformance::check(&mut areas.raw, &mut [0; 1024]).unwrap();
}

#[test]
fn overlaps_are_refused() {
    let mut qspi = mcu(model().cpu()).spifi_flash(4097).unwrap();
    let mut refusal = |code, raw, file_system| {
        let split = Split::new().code(code).raw(raw).file_system(file_system);
        qspi.split(split).err()
    };
    use SplitError::*;
    assert_eq!(refusal(8192, 16 * MIB - 8192, 0), None);
    assert_eq!(
        refusal(8192, 8 * MIB, 8 * MIB),
        Some(Overlap { excess: 8192 })
    );
    assert_eq!(refusal(!0, !0, !0), Some(Overlap { excess: !0 }));
    assert_eq!(
        refusal(4096, 0, 0),
        Some(ProgramTooLarge { program_len: 4097 })
    );
    assert_eq!(refusal(4097, 0, 0), Some(Misaligned { address: 4097 }));
    assert_eq!(
        refusal(8192, 0, 1),
        Some(Misaligned {
            address: 16 * MIB - 1
        })
    );
}

#[test]
fn block_protection_is_kept_to() {
    for program_len in [0, 10] {
        let model = model();
        let mut qspi = mcu(model.cpu()).spifi_flash(program_len).unwrap();
        let top = ProtectedRange::new(15 * MIB, MIB);
        qspi.set_protection(top).unwrap();
        assert_eq!(qspi.protection(), Ok(top));
        let refused = qspi.erase(15 * MIB - 8192, 16_384);
        assert_eq!(refused, Err(Error::Protected { address: 15 * MIB }));
        assert_eq!(model.qspi().stats().erases, 0);
    }
}

#[test]
fn a_chip_that_stays_busy_times_out_and_works_again() {
    for program_len in [0, 10] {
        let model = model();
        let mut qspi = mcu(model.cpu()).spifi_flash(program_len).unwrap();
        model.qspi().set_fault(Fault::StuckBusyOnNextWrite);
        assert_eq!(
            qspi.program(4096, b"lost"),
            Err(Error::Timeout(Operation::Program))
        );
        assert!(qspi.window(4096, 4).is_err());
        model.qspi().set_fault(None);
        assert_eq!(qspi.window(4096, 4).unwrap(), [0xFF; 4]);

        model.qspi().set_fault(Fault::StuckBusyOnNextWrite);
        assert_eq!(
            qspi.erase(4096, 4096),
            Err(Error::Timeout(Operation::Erase))
        );
        model.qspi().set_fault(None);
        qspi.program(4096, b"kept").unwrap();
        assert_eq!(qspi.window(4096, 4).unwrap(), b"kept");
    }
}

#[test]
fn a_slow_chip_gets_a_slow_clock() {
    let clocks = Clocks::new(12_000_000, 120_000_000).unwrap();
    for (limit, hz) in [(4_000_000, 4_000_000), (25_000_000, 24_000_000)] {
        let (model, clocks) = (fitted("m25p10"), clocks.limit_spifi(limit).unwrap());
        let mcu = Lpc4088::new(model.cpu(), clocks).unwrap();
        let mut qspi = mcu.spifi_flash(4).unwrap();
        qspi.program(64 << 10, &[7; 300]).unwrap();
        assert_eq!(read(&mut qspi, 64 << 10, 300), [7; 300]);
        assert_eq!([clocks.spifi_hz(), model.clocks().spifi_hz], [hz; 2]);
        model.assert_no_breach();
    }
    for limit in [0, 3_999_999, 60_000_001] {
        assert_eq!(clocks.limit_spifi(limit), Err(ClockError::SpifiRate));
    }
}
