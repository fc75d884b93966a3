//! The QSPI window, IAP and the SDRAM, at the 12 MHz of the reset.

use lpc_bench::End;
use memloft_sim::PowerCuts;
use memloft_sim::lpc::{Cause, SdramFault};

use crate::program::{Code, MASK, RETURN, words};
use crate::{HANDLER, RAM, bench, board, cause, code, counter, run, tick_every};

const PCONP: u32 = 0x400F_C0C4;
const SPIFI: u32 = 0x2009_4000;
const WINDOW: u32 = 0x2800_0000;
const SDRAM: u32 = 0xA000_0000;

fn pins(port: u32, pins: impl IntoIterator<Item = u32>, function: u32) -> Code {
    let set = |code: Code, pin| code.store(&[(0x4002_C000 + 0x80 * port + 4 * pin, function)]);
    pins.into_iter().fold(code(), set)
}

fn start_spifi(cache_limit: u32) -> Code {
    let registers = [
        (PCONP, 1 << 16),
        (0x400F_C1B4, 1),
        (SPIFI + 0x10, cache_limit),
    ];
    let code = pins(0, [15, 16, 17, 18, 22], 5).then(&pins(2, [7], 5));
    code.store(&registers).spin(12_000).then(&window_on())
}

fn window_off() -> Code {
    code().store(&[(SPIFI + 0x1C, 0x10)]).spin(50)
}

fn window_on() -> Code {
    window_off().store(&[(SPIFI + 0x18, 0x0B81_0000)])
}

fn program_qspi(address: u32, word: u32) -> Code {
    let enabled = window_off().store(&[(SPIFI + 4, 0x0620_0000)]).spin(50);
    let program = [
        (SPIFI + 8, address),
        (SPIFI + 4, 0x0280_8004),
        (SPIFI + 0x14, word),
    ];
    enabled.store(&program).spin(24_000).then(&window_on())
}

/// A function of one word that sets R1.
fn giving(value: u8) -> u32 {
    u32::from(RETURN) << 16 | 0x2100 | u32::from(value)
}

/// Calls it, and checks what it gives.
fn expect_call(address: u32, value: u32) -> Code {
    code()
        .call(address)
        .set(0, RAM)
        .raw(&[0x6001])
        .expect(RAM, value)
}

#[test]
fn the_window_runs_code_only_while_it_is_on_though_unicorn_has_translated_it() {
    let function = words(&[giving(7)]);
    let run = |main: Code| bench(&board(), &main.succeed(), 0, &[(WINDOW, &function)]).run();
    let used = start_spifi(1 << 24)
        .then(&expect_call(WINDOW, 7))
        .expect(WINDOW, giving(7));
    assert_eq!(run(used.clone()).unwrap().end, End::Success);
    let off = used.then(&window_off());
    assert_eq!(run(off.clone().call(WINDOW)).unwrap_err().pc, WINDOW);
    for main in [
        code().call(WINDOW),
        off.clone().call(WINDOW),
        off.load(WINDOW),
    ] {
        assert_eq!(cause(run(main)), Cause::WindowOff);
    }
}

#[test]
fn code_in_the_window_cannot_turn_it_off() {
    let function = window_off().then(&window_on()).raw(&[RETURN]);
    let main = start_spifi(0).call(WINDOW).succeed();
    assert_eq!(
        cause(bench(&board(), &main, 0, &[(WINDOW, &function.0)]).run()),
        Cause::WindowOff
    );
}

#[test]
fn changed_code_runs_unless_the_cache_has_the_old() {
    for (cache_limit, seen) in [(0, 5), (1 << 24, 7)] {
        let main = start_spifi(cache_limit)
            .then(&expect_call(WINDOW, 7))
            .then(&program_qspi(0, giving(5)));
        let main = main
            .expect(WINDOW, giving(seen))
            .then(&expect_call(WINDOW, seen.into()));
        let board = board();
        let done = bench(
            &board,
            &main.succeed(),
            0,
            &[(WINDOW, &words(&[giving(7)]))],
        )
        .run();
        assert_eq!(done.unwrap().end, End::Success);
        board.assert_no_breach();
    }
}

#[test]
fn an_interrupt_into_the_window_traps_while_it_is_off() {
    let ticking = start_spifi(0).store(&tick_every(2000)).spin(5000);
    let run = |main: Code| {
        let main = main.then(&program_qspi(0x1000, 0)).succeed();
        bench(&board(), &main, WINDOW, &[(WINDOW, &counter().0)]).run()
    };
    assert_eq!(run(ticking.clone().raw(&[MASK])).unwrap().end, End::Success);
    assert_eq!(cause(run(ticking)), Cause::WindowOff);
}

fn iap(command: &[u32]) -> Code {
    const TABLE: u32 = RAM + 0x200;
    let called = code()
        .copy(TABLE, &words(command))
        .set(0, TABLE)
        .set(1, TABLE)
        .call(0x1FFF_1FF0);
    called.expect(TABLE, 0)
}

/// Makes sector 5 a function that gives `value`.
fn rewrite_flash(value: u8) -> Code {
    let erased = iap(&[50, 5, 5])
        .then(&iap(&[52, 5, 5, 12_000]))
        .then(&iap(&[50, 5, 5]));
    erased.store(&[(RAM + 0x400, giving(value))]).then(&iap(&[
        51,
        0x5000,
        RAM + 0x400,
        256,
        12_000,
    ]))
}

#[test]
fn iap_changes_code_that_has_run() {
    let first = code()
        .raw(&[MASK])
        .then(&rewrite_flash(1))
        .then(&expect_call(0x5000, 1));
    let second = first.then(&rewrite_flash(2)).then(&expect_call(0x5000, 2));
    assert_eq!(run(&second.succeed()).unwrap().end, End::Success);
}

#[test]
fn an_interrupt_during_iap_needs_its_vector_and_its_handler_in_ram() {
    let crash = run(&rewrite_flash(1).succeed()).unwrap_err();
    assert_eq!(crash.symbol.as_deref(), Some("demo::main"));
    assert_eq!(cause(Err(crash)), Cause::FlashBusy);

    let (table, in_ram) = (RAM + 0x800, RAM + 0x900);
    let run = |handler: u32| {
        let main = code()
            .copy(in_ram, &counter().0)
            .store(&[(table + 0x3C, handler | 1), (0xE000_ED08, table)]);
        let main = main
            .store(&[(RAM, 0)])
            .store(&tick_every(1_000_000))
            .then(&rewrite_flash(1));
        bench(
            &board(),
            &main.expect(RAM, 1).succeed(),
            0,
            &[(HANDLER, &counter().0)],
        )
        .run()
    };
    assert_eq!(run(in_ram).unwrap().end, End::Success);
    assert_eq!(cause(run(HANDLER)), Cause::FlashBusy);
}

#[test]
fn power_cuts_end_a_run_at_each_write() {
    let board = board();
    let main = start_spifi(0)
        .raw(&[MASK])
        .then(&rewrite_flash(1))
        .then(&program_qspi(0, 0));
    let bench = bench(&board, &main.succeed(), 0, &[]);
    let mut lost = 0;
    let check = |end| lost += u64::from(end == End::PowerLost);
    let report = PowerCuts::new(&board)
        .run(|| bench.run().unwrap().end, check)
        .unwrap();
    assert_eq!((report.points, report.cuts), (3, lost));
}

fn start_sdram() -> Code {
    const EMC: u32 = 0x2009_C000;
    let wired = pins(2, [16, 17, 18, 20, 24, 28, 29, 30, 31], 1).then(&pins(3, 0..32, 1));
    let wired = wired
        .then(&pins(4, (0..15).chain([25]), 1))
        .store(&[(PCONP, 1 << 11), (0x400F_C1DC, 0x1010)]);
    let clocked = wired.store(&[
        (EMC, 1),
        (EMC + 0x28, 1),
        (EMC + 0x100, 0x4480),
        (EMC + 0x20, 0x183),
    ]);
    let refreshed = clocked
        .spin(2400)
        .store(&[(EMC + 0x20, 0x103), (EMC + 0x24, 11)])
        .spin(400);
    let moded = refreshed
        .store(&[(EMC + 0x20, 0x83)])
        .load(SDRAM + (0x32 << 13));
    moded.store(&[(EMC + 0x20, 0), (EMC + 0x100, 0x8_4480)])
}

const NORMAL_MEMORY: [(u32, u32); 3] = [
    (0xE000_ED9C, SDRAM | 0x10),
    (0xE000_EDA0, 0x0308_0031),
    (0xE000_ED94, 5),
];

/// Stores in each word its address, then checks them all.
fn fill_and_check(len: u32) -> Code {
    let from_the_start = code().set(0, SDRAM).set(2, SDRAM + len);
    // STR R0, [R0]; ADDS R0, #4; CMP R0, R2; BNE.
    let filled = from_the_start
        .clone()
        .raw(&[0x6000, 0x3004, 0x4290, 0xD1FB]);
    // LDR R1, [R0]; CMP R1, R0; BNE out; ADDS R0, #4; CMP R0, R2; BNE; out: MOV R4, R0.
    let checked = filled
        .then(&from_the_start)
        .raw(&[0x6801, 0x4281, 0xD102, 0x3004, 0x4290, 0xD1F9, 0x4604]);
    checked.set(0, RAM).raw(&[0x6004]).expect(RAM, SDRAM + len)
}

#[test]
fn sixteen_mib_of_sdram_keep_their_data() {
    let board = board();
    let main = start_sdram()
        .store(&NORMAL_MEMORY)
        .then(&fill_and_check(16 << 20));
    // Without the MPU the board answers again, and must have the data.
    let main = main
        .store(&[(0xE000_ED94, 0)])
        .expect(SDRAM + 0xFF_FFFC, SDRAM + 0xFF_FFFC);
    assert_eq!(
        bench(&board, &main.succeed(), 0, &[]).run().unwrap().end,
        End::Success
    );
}

#[test]
fn sdram_traps_and_fails_as_on_the_board() {
    let in_use = start_sdram().store(&NORMAL_MEMORY).load(SDRAM + 1);
    let cases = [
        (code().store(&[(SDRAM, 0)]), Cause::SdramNotReady),
        (start_sdram().load(SDRAM + 1), Cause::Unaligned),
        (start_sdram().call(SDRAM), Cause::Forbidden),
        (
            code().store(&NORMAL_MEMORY).call(SDRAM),
            Cause::SdramNotReady,
        ),
        (
            in_use.clone().store(&[(PCONP, 0)]).load(SDRAM),
            Cause::SdramNotReady,
        ),
    ];
    for (main, expected) in cases {
        assert_eq!(cause(run(&main.succeed())), expected);
    }
    let board = board();
    let bench = bench(&board, &in_use.then(&fill_and_check(256)).succeed(), 0, &[]);
    assert_eq!(bench.run().unwrap().end, End::Success);
    board.add_sdram_fault(SdramFault::AddressLineStuck {
        line: 2,
        high: false,
    });
    assert_eq!(bench.run().unwrap().end, End::Failure);
}
