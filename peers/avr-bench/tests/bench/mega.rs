use avr_bench::{Board, End, Optiboot, Port};
use memloft_sim::{Chip, PowerCuts};

use crate::{CYCLES, assert_fails, board};

const PARTS: [&str; 4] = ["atmega328p", "atmega644", "atmega1284p", "atmega2560"];

#[test]
fn avr_libc_programs_both_memories_and_they_outlast_a_reset() {
    for part in PARTS {
        let mut board = board("mega", part, "CORRECT");
        board.mcu().set_lock_bits(0xEF);
        let high_fuse = board.mcu().fuses()[1];
        for preset in [0x3C, 0x77] {
            let run = board.run(CYCLES).unwrap();
            assert_eq!(run.end, End::Halted);
            assert_eq!(run.uart, [preset, preset & 0xF0, 0xFF, 6, high_fuse, 0xEF]);
            // Two short EEPROM cycles, a long one, an erase and a write: 16 ms at 16 MHz.
            assert!((256_000..265_000).contains(&run.cycles), "{}", run.cycles);
            assert!((4..32).contains(&run.stack_bytes), "{}", run.stack_bytes);
        }
        let flash = board.mcu().flash();
        assert_eq!(flash.peek(flash.size() - 0x2100, 4), [0, 0xA5, 2, 0xA5]);
    }
}

#[test]
fn each_rule_catches_a_program_that_breaks_it() {
    for (case, reason) in [
        ("SPM_IN_APPLICATION", "SPM outside the boot section"),
        ("RETURN_TOO_EARLY", "busy flash section"),
        ("LPM_TOO_EARLY", "busy flash section at 0x0,"),
        ("INTERRUPT_WHILE_BUSY", "busy flash section at 0x40,"),
        ("NO_WAIT", "command while busy"),
        ("SPM_DURING_EEPROM_WRITE", "command while busy"),
        ("NO_ERASE", "programmed again"),
        ("INTERRUPTS_ON", "interrupts enabled"),
        ("SLOW_SEQUENCE", "timed sequence"),
        ("DEEP_STACK", "the stack ran into the variables"),
        ("WILD_JUMP", "blank flash"),
        ("WILD_WRITE", "simavr gave up"),
    ] {
        assert_fails(board("mega", "atmega328p", case), reason);
    }
    let small_boot = board("mega", "atmega328p", "CORRECT");
    small_boot.mcu().set_fuses(0xFF, 0xDB, 0xFF);
    assert_fails(small_boot, "SPM outside the boot section at 0x70");
}

#[test]
fn the_power_can_fail_at_any_write_or_cycle() {
    let mut board = board("mega", "atmega328p", "CORRECT");
    let mcu = board.mcu().clone();
    let body = || (board.run(CYCLES).unwrap().end, mcu.is_powered());
    let report = PowerCuts::new(&mcu)
        .sample(8)
        .run(body, |(end, was_powered)| {
            assert_eq!(
                end,
                if was_powered {
                    End::Halted
                } else {
                    End::PowerCut
                }
            );
        });
    assert_eq!(report.unwrap().points, 5);

    let start = mcu.snapshot();
    let mut left = |seed| {
        mcu.restore(&start);
        mcu.set_seed(seed);
        assert_eq!(board.run_and_cut(10_000).unwrap().end, End::CycleLimit);
        mcu.eeprom().peek(0, 1)[0]
    };
    assert!((0..16).any(|seed| ![0x3C, 0x30].contains(&left(seed))));
}

#[test]
fn the_stand_in_for_optiboot_starts_the_program_and_writes_for_it() {
    for (part, do_spm, byte) in [
        ("atmega328p", true, 0x34),
        ("atmega2560", true, 0x34),
        ("atmega644", false, 0xFF),
    ] {
        let mut board = board("mega", part, "THROUGH_OPTIBOOT");
        let version = 0x0803;
        board
            .install_optiboot(Optiboot { version, do_spm })
            .unwrap();
        assert_eq!(board.run(CYCLES).unwrap().uart, [byte, 8]);
    }
}

#[test]
fn real_loaders_can_be_installed() {
    let mut uno = Board::new("atmega328p").unwrap();
    uno.install_old_optiboot().unwrap();
    assert_eq!(uno.mcu().boot_section().start, 0x7E00);
    // Its second word is `in r24, MCUSR`, and no entry point.
    assert_eq!(uno.mcu().flash().peek(0x7E02, 2), [0x84, 0xB7]);
    assert_eq!(uno.mcu().flash().peek(0x7FFE, 2), [4, 4]);

    let mut mega = Board::new("atmega2560").unwrap();
    let loaders = "/usr/share/arduino/hardware/arduino/avr/bootloaders";
    mega.load_hex(format!("{loaders}/stk500v2/stk500boot_v2_mega2560.hex"))
        .unwrap();
    assert_ne!(mega.mcu().flash().peek(0x3_E000, 2), [0xFF; 2]);
}

fn wired(case: &str) -> (Board, Chip) {
    let (mut board, chip) = (
        board("peripherals", "atmega644", case),
        Chip::new("at25m02").unwrap(),
    );
    board.attach(&chip, Port::B, 3);
    (board, chip)
}

#[test]
fn a_chip_keeps_the_processors_time_and_readings_reach_the_ports() {
    let (mut board, chip) = wired("CORRECT");
    board.set_adc(2, &[0, 1023, 513]);
    let run = board.run(CYCLES).unwrap();
    assert_eq!((run.end, &run.uart[..]), (End::OutOfReadings, &[0x5A][..]));
    assert_eq!(chip.peek(0x3_FFFF, 1), [0x5A]);
    assert_eq!(chip.now().as_micros(), u128::from(run.cycles / 16));
    assert_eq!(chip.now().as_millis(), 10);
    let shown = run.ports.iter().filter(|write| write.port != Port::B);
    let shown: Vec<u8> = shown.map(|write| write.value).collect();
    assert_eq!(shown, [0, 0, 3, 255, 2, 1]);
}

#[test]
fn misuse_of_the_spi_bus_fails_the_run() {
    for (case, reason) in [
        (
            "NO_POWER_UP_WAIT",
            "at25m02: command before the chip had powered up",
        ),
        ("MODE_1", "mode 0 or 3"),
        ("EARLY_DESELECT", "in the middle of a byte"),
    ] {
        assert_fails(wired(case).0, reason);
    }
}

#[test]
fn an_input_is_grounded_pulled_up_or_floating() {
    let mut board = board("peripherals", "atmega644", "PINS");
    board.ground(Port::D, 1);
    board.ground(Port::D, 2);
    board.release(Port::D, 1);
    let levels = board.run(CYCLES).unwrap().uart;
    assert!(
        levels.iter().all(|levels| levels & 0x0F == 0b1010),
        "{levels:x?}"
    );
    assert!(levels.iter().any(|other| *other != levels[0]));
}
