//! Tiny programs that each show one thing that the bench does, or one fault that it finds.

mod lpc18xx;
mod memories;
mod program;

use std::time::Duration;

use lpc_bench::{Bench, Crash, End, Firmware, Reason, Run};
use memloft_sim::lpc::{Board, Cause};
use program::{Code, MAIN, MASK, RETURN, SEMIHOST, UNMASK, elf, words};

const RAM: u32 = 0x1000_0000;
const SYSTICK: u32 = 0xE000_E010;
const HANDLER: u32 = 0x3000;

fn code() -> Code {
    Code::default()
}

fn board() -> Board {
    Board::new("lpc4088-dm").unwrap()
}

fn bench(board: &Board, main: &Code, systick: u32, more: &[(u32, &[u8])]) -> Bench {
    Bench::new(board, Firmware::parse(&elf(main, systick, more)).unwrap()).unwrap()
}

fn run(main: &Code) -> Result<Run, Crash> {
    bench(&board(), main, 0, &[])
        .limit(Duration::from_millis(500))
        .run()
}

#[track_caller]
fn cause(outcome: Result<Run, Crash>) -> Cause {
    match outcome.unwrap_err() {
        Crash {
            reason: Reason::Trap(trap),
            ..
        } => trap.cause,
        crash => panic!("{crash}"),
    }
}

fn tick_every(cycles: u32) -> [(u32, u32); 3] {
    [(SYSTICK + 4, cycles - 1), (SYSTICK + 8, 0), (SYSTICK, 7)]
}

/// A handler that counts in the first word of RAM, and changes the flags and R0 to R2.
fn counter() -> Code {
    code().load(RAM).raw(&[0x3101, 0x6001, 0x2200, RETURN])
}

#[test]
fn a_program_prints_and_says_how_it_ended() {
    let uart = [
        (0x4002_C008, 1),
        (0x4000_C00C, 3),
        (0x4000_C000, b'a'.into()),
    ];
    let main = code()
        .store(&uart)
        .set(0, 4)
        .set(1, 0x5000)
        .raw(&[SEMIHOST]);
    let main = main
        .copy(RAM, &words(&[1, 0x5000, 1]))
        .set(0, 5)
        .set(1, RAM)
        .raw(&[SEMIHOST]);
    let done = bench(
        &board(),
        &main.spin(12_000).succeed(),
        0,
        &[(0x5000, b"bc\0")],
    )
    .run()
    .unwrap();
    assert_eq!(
        (done.end, done.output.as_str(), done.time.as_millis()),
        (End::Success, "abcb", 1)
    );
    assert_eq!(
        run(&code().expect(0, 1).succeed()).unwrap().end,
        End::Failure
    );
}

#[test]
fn a_crash_names_its_instruction_its_function_and_the_rule() {
    let main = code().store(&[(RAM, 0)]).load(0x2009_4000);
    let crash = run(&main.clone().succeed()).unwrap_err();
    let pc = MAIN + main.0.len() as u32 - 2;
    let rule = "the peripheral's bit in PCONP is clear (at 0x20094000)";
    assert_eq!(
        crash.to_string(),
        format!("PC {pc:#010x}, in demo::main: {rule}")
    );
}

#[test]
fn wild_accesses_and_jumps_trap() {
    let cases = [
        (code().load(0x3000_0000), Cause::Unmapped),
        (code().load(0x1FFF_1FF8), Cause::Unmapped),
        (code().store(&[(0x0FFF_FFFC, 0)]), Cause::Unmapped),
        (code().store(&[(0x100, 0)]), Cause::Forbidden),
        (code().load(0x400F_C0C6), Cause::Unaligned),
        (code().call(0x0010_0000), Cause::Unmapped),
        (code().call(0x1FFF_1000), Cause::Unmapped),
        (code().call(0x4000_C000), Cause::Forbidden),
    ];
    for (main, expected) in cases {
        assert_eq!(cause(run(&main.succeed())), expected);
    }
}

#[test]
fn a_program_that_cannot_go_on_is_stopped() {
    const YIELD: u16 = 0xBF10;
    let cases: [(&[u16], _, _); 5] = [
        (&[YIELD, 0xDE00], Reason::InvalidInstruction, 2),
        (&[0xBE00], Reason::Breakpoint, 0),
        (&[0xE7FE], Reason::Stuck, 0),
        (&[0xBF30], Reason::Stuck, 0),
        (&[0xBF00, 0xE7FD], Reason::TimeLimit, 0),
    ];
    for (halfwords, reason, offset) in cases {
        let crash = run(&code().raw(halfwords)).unwrap_err();
        assert_eq!((crash.reason, crash.pc), (reason, MAIN + offset));
    }
}

#[test]
fn systick_interrupts_a_loop_and_a_sleep_but_waits_while_masked() {
    let main = code()
        .store(&[(RAM, 0)])
        .store(&tick_every(10_000))
        .spin(55_000)
        .expect(RAM, 5);
    let main = main
        .raw(&[MASK])
        .spin(30_000)
        .expect(RAM, 5)
        .raw(&[UNMASK])
        .expect(RAM, 6);
    let main = main.raw(&[0xBF30]).expect(RAM, 7).succeed();
    let done = bench(&board(), &main, HANDLER, &[(HANDLER, &counter().0)])
        .run()
        .unwrap();
    assert_eq!(done.end, End::Success);
}

#[test]
fn a_program_can_reset_itself_and_keeps_its_ram() {
    let board = board();
    board.bus().write(RAM, 4, 0).unwrap();
    // CMP R1, #3; BEQ past the reset.
    let main = code()
        .call(HANDLER)
        .raw(&[0x2903, 0xD008])
        .store(&[(0xE000_ED0C, 0x05FA_0004)]);
    let done = bench(&board, &main.succeed(), 0, &[(HANDLER, &counter().0)])
        .run()
        .unwrap();
    assert_eq!((done.end, board.bus().read(RAM, 4)), (End::Success, Ok(3)));
}

#[test]
fn programming_erases_only_its_sectors_and_refuses_what_a_programmer_would() {
    let board = board();
    board.flash().fill_stale(1);
    let before = board.flash().contents();
    let refused: [(u32, &[u8]); 4] = [
        (RAM, &[1]),
        (0x7_FFFF, &[1, 2]),
        (0x1C, &[1]),
        (0x2FC, &words(&[0x1234_5678])),
    ];
    for segment in refused {
        let firmware = Firmware::parse(&elf(&code(), 0, &[segment])).unwrap();
        assert!(Bench::new(&board, firmware).is_err(), "{segment:x?}");
    }
    assert!(Firmware::parse(b"\x7FELF").is_err() && board.flash().contents() == before);

    let bench = bench(&board, &code().succeed(), 0, &[(0x1_0004, &[1])]);
    let after = board.flash().contents();
    assert!(
        after[0x1000..0x1_0000] == before[0x1000..0x1_0000]
            && after[0x1_8000..] == before[0x1_8000..]
    );
    assert!(after[0x1_0005..0x1_8000].iter().all(|&byte| byte == 0xFF));
    assert_eq!(bench.run().unwrap().end, End::Success);
    board.flash().load(8, &[1]);
    assert_eq!(cause(bench.run()), Cause::BootLoader);
}
