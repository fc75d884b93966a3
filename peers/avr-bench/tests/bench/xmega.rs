use avr_bench::End;

use crate::{CYCLES, assert_fails, board};

#[test]
fn the_interpreter_computes_what_simavr_does() {
    let [ours, simavr] = ["atxmega128a1", "atmega2560"].map(|part| {
        let run = board("instructions", part, "0").run(CYCLES).unwrap();
        assert_eq!(run.end, End::Halted);
        run
    });
    assert_eq!(ours.uart, simavr.uart);
    let quotient = (0x0123_4567_89AB_CDEF_u64 / 1_000_003) as u32;
    assert!(ours.text().ends_with(&format!("{quotient} -357142")));
}

#[test]
fn both_sections_and_the_eeprom_can_be_programmed() {
    for part in ["atxmega128a1", "atxmega128a4u"] {
        let mut board = board("xmega", part, "CORRECT");
        let run = board.run(CYCLES).unwrap();
        // XCH, LAS, LAT and LAC leave 3Ch, 7Fh, F8h and F8h, while the operand sums the old values.
        assert_eq!(run.uart, [0x25, 0x2D, 0x12, 0xF8, 0xFE]);
        // Two flash pages and two EEPROM pages take 8 ms each, at 32 MHz.
        assert!(
            (1_024_000..1_026_000).contains(&run.cycles),
            "{}",
            run.cycles
        );
        assert_eq!(board.mcu().eeprom().peek(31, 2), [0x34, 0x12]);
    }
}

#[test]
fn each_rule_catches_a_program_that_breaks_it() {
    for (case, reason) in [
        ("SPM_IN_APPLICATION", "SPM outside the boot section"),
        ("RETURN_TOO_EARLY", "busy flash section"),
        ("SLOW_SEQUENCE", "timed sequence"),
        ("COMMAND_LEFT", "NVM command loaded"),
        ("RAMPZ_LEFT", "RAMPZ counts for data"),
    ] {
        assert_fails(board("xmega", "atxmega128a1", case), reason);
    }
}
