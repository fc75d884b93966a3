//! What the bench does for the LPC18xx alone.

use lpc_bench::{Bench, End, Firmware, Reason};
use memloft_sim::lpc::{Board, Cause};

use crate::program::{Code, MAIN, MASK, SEMIHOST, elf_at, words};
use crate::{RAM, cause, code};

const STACK: u32 = 0x1008_9000;
const BANK_A: u32 = 0x1A00_0000;
const BANK_B: u32 = 0x1B00_0000;
const SHADOW: u32 = 0x4004_3100;
const DATA: u32 = 0x2000_0000;

fn bench(board: &Board, base: u32, stack: u32, main: &Code) -> Bench {
    let firmware = Firmware::parse(&elf_at(base, stack, main, 0, &[])).unwrap();
    Bench::new(board, firmware).unwrap()
}

/// Through the ROM's table: `MOV R3, R1` and `BLX R3`.
fn iap(code: Code, command: &[u32]) -> Code {
    let code = code
        .copy(DATA, &words(command))
        .load(0x1040_0100)
        .raw(&[0x460B]);
    code.set(0, DATA).set(1, DATA).raw(&[0x4798])
}

#[test]
fn a_program_runs_from_each_place_that_the_rom_boots() {
    let rows = [
        ("lpc1857", BANK_A, BANK_A),
        ("lpc1813", BANK_B, BANK_B),
        ("lpc1850", 0x1400_0000, 0x8000_0000),
        ("lpc1857", 0x8000_0000, 0x8000_0000),
        ("lpc1810", RAM, RAM),
        ("lpc1850", 0, RAM),
    ];
    for (name, base, shadow) in rows {
        let board = Board::new(name).unwrap();
        let main = code().expect(SHADOW, shadow).expect(4, base + MAIN + 1);
        let run = bench(&board, base, STACK, &main.succeed()).run().unwrap();
        assert_eq!(run.end, End::Success, "{name} at {base:#x}");
        board.assert_no_breach();
    }
}

#[test]
fn a_program_hands_over_to_the_other_bank_only_by_a_reset_of_the_whole_chip() {
    for (request, end) in [
        ((0x4005_3100, 1), End::Success),
        ((0xE000_ED0C, 0x05FA_0004), End::Failure),
    ] {
        let board = Board::new("lpc1857").unwrap();
        board.bus().write(RAM, 4, 0).unwrap();
        bench(&board, BANK_B, STACK, &code().succeed());
        // It fails when it starts for the second time.
        let main = code().expect(RAM, 0).store(&[(RAM, 1)]).raw(&[MASK]);
        let main = iap(iap(main, &[49]), &[60, 1, 96_000]).expect(DATA, 0);
        let run = bench(&board, BANK_A, STACK, &main.store(&[request])).run();
        assert_eq!(run.unwrap().end, end);
    }
}

#[test]
fn the_roms_switch_of_banks_needs_its_stack() {
    let board = Board::new("lpc1857").unwrap();
    let main = iap(iap(code().raw(&[MASK]), &[49]), &[60, 0, 96_000]).succeed();
    let crash = bench(&board, BANK_A, RAM + 2448, &main).run().unwrap_err();
    assert_eq!(crash.reason, Reason::NoStackForRom);
    assert_eq!(
        bench(&board, BANK_A, RAM + 2456, &main).run().unwrap().end,
        End::Success
    );
}

#[test]
fn aliases_and_dma_see_the_programs_ram_and_it_sees_their_work() {
    const CHANNEL: u32 = 0x4000_2100;
    let board = Board::new("lpc1857").unwrap();
    let main = code()
        .store(&[(DATA, 0x10), (0x2200_0000, 1)])
        .expect(DATA, 0x11);
    let main = main
        .expect(0x2200_0010, 1)
        .store(&[(SHADOW, DATA), (DATA + 4, 5)])
        .expect(4, 5);
    // Two words from memory to memory. The program only waits, and touches no register.
    let copy = [
        (0x4000_2030, 1),
        (CHANNEL, DATA),
        (CHANNEL + 4, RAM),
        (CHANNEL + 8, 0),
        (CHANNEL + 12, 0x0C48_0002),
        (CHANNEL + 16, 1),
    ];
    let main = main
        .store(&copy)
        .spin(2000)
        .raw(&[0xE7FF])
        .expect(RAM, 0x11)
        .expect(RAM + 4, 5);
    assert_eq!(
        bench(&board, BANK_A, STACK, &main.succeed())
            .run()
            .unwrap()
            .end,
        End::Success
    );
}

#[test]
fn a_program_reads_its_input() {
    let board = Board::new("lpc1857").unwrap();
    let main = code()
        .set(0, 7)
        .raw(&[SEMIHOST])
        .copy(DATA, &words(&[0, RAM, 9]));
    // STR R0, [R1].
    let main = main.set(0, 6).set(1, DATA).raw(&[SEMIHOST, 0x6008]);
    let main = main.expect(DATA, 5).expect(RAM, 0x0504_0302).succeed();
    let mut bench = bench(&board, BANK_A, STACK, &main).with_input(&[1, 2, 3, 4, 5]);
    assert_eq!(bench.run().unwrap().end, End::Success);
    bench.set_input(&[]);
    assert_eq!(bench.run().unwrap().end, End::Failure);
}

#[test]
fn code_in_spifi_does_not_outlive_its_clock_and_a_part_has_only_its_own_ram() {
    let board = Board::new("lpc1810").unwrap();
    let stop_pll = [(0x4005_006C, 0x0100_0800), (0x4005_0044, 0x0100_0001)];
    let main = code().store(&stop_pll).spin(10).succeed();
    assert_eq!(
        cause(bench(&board, 0x1400_0000, STACK, &main).run()),
        Cause::Clock
    );
    let main = code().load(0x2000_4000).succeed();
    assert_eq!(
        cause(bench(&board, RAM, STACK, &main).run()),
        Cause::Unmapped
    );
}
