//! Writing while an interrupt may read the window at any moment.

use std::time::Duration;

use memloft::prelude::*;
use memloft::{Command, CommandBus, Error, IoMode, Writer, conformance};
use memloft_chips::SpiNor;
use memloft_fs::{Buffers, FileSystem};
use memloft_lpc::display_module::DEFAULT_SPLIT;
use memloft_lpc::spifi::{Mapped, Spifi, SpifiFlash, Split};
use memloft_sim::PowerCuts;

use crate::on_chip::writer_matches_array;
use crate::qspi::fitted;
use crate::rig::*;

const MIB: u32 = 1 << 20;

fn running_from(model: &Model) -> (Spy, SpifiFlash<Spy>) {
    model.qspi().load(0, b"code");
    let spy = Spy::new(model);
    let mcu = mcu(spy.clone());
    // What the start-up code does, so that the driver's own start is watched too.
    mcu.spifi_flash(4).unwrap();
    spy.log.wants_window.set(true);
    let qspi = mcu.spifi_flash(4).unwrap();
    (spy, qspi)
}

#[test]
fn the_window_is_open_wherever_an_interrupt_can_come() {
    for chip in [
        "mx25l12835f",
        "w25q64fv",
        "s25fl032p",
        "n25q128a",
        "m25px64",
    ] {
        let model = fitted(chip);
        let (_, mut qspi) = running_from(&model);
        let mut areas = qspi.split(Split::new().code(MIB).raw(128 << 10)).unwrap();
        conformance::check(&mut areas.raw, &mut [0; 1024]).unwrap();
        model.assert_no_breach();
    }
    let model = model();
    writer_matches_array(&mut running_from(&model).1, model.qspi(), 0x1_0000);
}

#[test]
fn the_programs_sectors_are_protected() {
    let model = model();
    let mut qspi = mcu(model.cpu()).spifi_flash(4097).unwrap();
    assert_eq!(
        qspi.program(8191, b"x"),
        Err(Error::Protected { address: 8191 })
    );
    assert_eq!(
        qspi.erase(0, 16 * MIB),
        Err(Error::Protected { address: 0 })
    );
    assert!(Writer::new().write(&mut qspi, 8190, b"four").is_err());
    assert_eq!(model.qspi().peek(8190, 4), [0xFF; 4]);
    qspi.program(8192, b"x").unwrap();

    let too_large = mcu(model.cpu()).spifi_flash(16 * MIB + 1);
    assert!(matches!(too_large, Err(Error::OutOfRange { .. })));
}

#[test]
fn interrupts_wait_only_while_the_window_is_in_use() {
    let model = model();
    let spy = Spy::new(&model);
    let mut qspi = mcu(spy.clone()).spifi_flash(0).unwrap();
    let masked = |work: &mut dyn FnMut()| {
        spy.log.longest_masked.take();
        work();
        let longest = spy.log.longest_masked.take();
        println!("masked for {longest:?}");
        longest
    };
    let brief = Duration::ZERO..Duration::from_micros(5);
    let one_page = Duration::from_micros(100)..Duration::from_millis(1);
    let one_sector = Duration::from_millis(30)..Duration::from_millis(31);

    let mut areas = qspi.split(DEFAULT_SPLIT).unwrap();
    let top = &mut areas.file_system;
    assert!(brief.contains(&masked(&mut || top.erase(0, 64 << 10).unwrap())));

    areas.raw.program(0, &noise(4, 1024)).unwrap();
    let lent = areas.raw.window(0, 1024).unwrap();
    spy.log.wants_window.set(true);
    assert!(one_sector.contains(&masked(&mut || top.erase(0, 64 << 10).unwrap())));
    assert!(one_page.contains(&masked(&mut || top.program(0, lent).unwrap())));
    assert_eq!(read(top, 0, 1024), lent);
    spy.log.wants_window.set(false);

    read(&mut areas.raw, 0, 1);
    assert!(brief.contains(&masked(&mut || top.erase(0, 4096).unwrap())));

    qspi.keep_window_open(true);
    spy.log.wants_window.set(true);
    assert!(one_sector.contains(&masked(&mut || qspi.erase(MIB, 8192).unwrap())));
    model.assert_no_breach();
}

#[test]
fn a_mode_that_would_blind_the_window_is_refused() {
    let model = fitted("w25q256fv");
    let (_, mut qspi) = running_from(&model);
    assert_eq!(qspi.program(16 * MIB, b"x"), Err(Error::Unsupported));
    assert_eq!(qspi.erase(16 * MIB, 4096), Err(Error::Unsupported));
    assert_eq!(qspi.read(16 * MIB, &mut [0]), Err(Error::Unsupported));
    qspi.program(16 * MIB - 1, b"x").unwrap();

    // With 4-byte opcodes there is no mode.
    let model = fitted("s25fl512s");
    let (_, mut qspi) = running_from(&model);
    qspi.program(32 * MIB, &[7; 512]).unwrap();
    assert_eq!(read(&mut qspi, 32 * MIB, 512), [7; 512]);
    model.assert_no_breach();
}

#[test]
fn a_failure_that_keeps_the_chip_busy_leaves_the_window_readable() {
    let model = fitted("s25fl512s");
    let (_, mut qspi) = running_from(&model);
    model.qspi().fail_program_at(MIB);
    assert!(qspi.program(MIB, &[0; 16]).is_err());
    qspi.program(2 * MIB, &[1; 16]).unwrap();
    assert_eq!(qspi.window(2 * MIB, 16).unwrap(), [1; 16]);
}

#[test]
fn the_window_opens_whatever_a_reset_has_left() {
    type Nor = SpiNor<Spifi<Cpu>, memloft_lpc::Delay<Cpu>>;
    fn send(nor: &mut Nor, opcode: u8) {
        nor.bus_mut().write(&Command::new(opcode), &[]).unwrap();
    }
    let states: [fn(&mut Nor); 5] = [
        |nor| nor.start_erase(MIB, 64 << 10).unwrap(),
        |nor| {
            nor.start_erase(MIB, 4096).unwrap();
            std::mem::forget(nor.suspend().unwrap());
        },
        // Deep power-down, and 4-4-4 mode.
        |nor| send(nor, 0xB9),
        |nor| send(nor, 0x35),
        |nor| {
            nor.use_fast_read(IoMode::QuadIo).unwrap();
            let read = nor.continuous_read_command(0).unwrap();
            nor.bus_mut().read(&read, &mut [0]).unwrap();
        },
    ];
    for leave in states {
        for program_len in [0, 4] {
            let model = model();
            model.qspi().load(0, b"code");
            let before = mcu(model.cpu());
            leave(&mut SpiNor::discover(before.spifi().unwrap(), before.delay()).unwrap());
            model.clear_breaches();
            model.reset();
            let mut qspi = mcu(model.cpu()).spifi_flash(program_len).unwrap();
            assert_eq!(qspi.window(0, 4).unwrap(), b"code");
            qspi.program(MIB, b"data").unwrap();
            model.assert_no_breach();
        }
    }
}

#[test]
fn a_file_survives_power_cuts() {
    fn with_volume<T>(
        model: &Model,
        program_len: u32,
        work: impl FnOnce(&FileSystem<'_, memloft_lpc::spifi::Area<'_, Cpu>>) -> T,
    ) -> T {
        let mut qspi = mcu(model.cpu()).spifi_flash(program_len).unwrap();
        let split = Split::new().code(4096).file_system(128 << 10);
        let mut buffers = Buffers::new();
        work(&FileSystem::new(
            qspi.split(split).unwrap().file_system,
            &mut buffers,
        ))
    }
    for program_len in [0, 4] {
        let model = model();
        with_volume(&model, program_len, |fs| {
            fs.format().unwrap();
            fs.write("count", &[0; 600]).unwrap();
        });
        model.power_cycle();
        let body = || {
            with_volume(&model, program_len, |fs| {
                let is_mounted = fs.mount().is_ok();
                let stored = (1..=2)
                    .take_while(|&count| is_mounted && fs.write("count", &[count; 600]).is_ok());
                stored.last().unwrap_or(0)
            })
        };
        let check = |acknowledged| {
            with_volume(&model, program_len, |fs| {
                let mut content = [0xEE; 600];
                fs.mount().unwrap();
                fs.read("count", &mut content).unwrap();
                assert!([[acknowledged; 600], [acknowledged + 1; 600]].contains(&content));
            })
        };
        let report = PowerCuts::new(&model).sample(40).run(body, check).unwrap();
        assert!(report.cuts >= 30);
    }
}
