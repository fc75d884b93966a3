//! The LPC18xx's general-purpose DMA.

use memloft::cpu::Arm;
use memloft_sim::lpc::{Board, Cause, Trap};

use crate::lpc::{cause, pause, try_write, wait, write};

const DMA: u32 = 0x4000_2000;
const RAW_COUNT: u32 = DMA + 0x14;
const RAW_ERROR: u32 = DMA + 0x18;
pub const ENABLED: u32 = DMA + 0x1C;
const FROM: u32 = 0x1000_0000;
const TO: u32 = 0x2000_0000;
const BYTES: u32 = 3 << 26 | 1 << 31;
const WORDS: u32 = BYTES | 2 << 18 | 2 << 21;

pub fn config(channel: u32) -> u32 {
    DMA + 0x110 + 0x20 * channel
}

pub fn pattern(len: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(len as u64);
    (0..len).map(|_| rng.u8(1..)).collect()
}

fn board() -> Board {
    let board = Board::new("lpc1857").unwrap();
    board.bus().write_bytes(FROM, &pattern(4096)).unwrap();
    board.bus().write_bytes(TO, &[0; 8192]).unwrap();
    write(&board, &[(DMA + 0x30, 1)]);
    board
}

fn start(board: &Board, channel: u32, item: [u32; 4]) -> Result<(), Trap> {
    let registers = (config(channel) - 16..).step_by(4);
    let writes: Vec<_> = registers.zip(item.into_iter().chain([1])).collect();
    try_write(board, &writes)
}

fn arrived(board: &Board, address: u32) -> usize {
    let bytes = board.cpu().view(address, 4096).to_vec();
    bytes.iter().take_while(|&&byte| byte != 0).count()
}

#[test]
fn packs_between_all_widths() {
    for (source, destination) in (0..9).map(|pair| (pair / 3, pair % 3)) {
        let board = board();
        let control = BYTES | source << 18 | destination << 21 | 100 >> source;
        start(&board, 7, [FROM, TO, 0, control]).unwrap();
        assert!(wait(&board, ENABLED, 0xFF, 0));
        assert_eq!(arrived(&board, TO), 100);
        let last_written = board.cpu().read32(config(7) - 12);
        assert_eq!(last_written, TO + 100 - (1 << destination));
        assert_eq!(board.cpu().view(TO, 100), &pattern(4096)[..100]);
        assert_eq!(board.cpu().read32(RAW_COUNT), 0x80);
        assert_eq!(board.cpu().read32(DMA), 0, "the interrupt is masked");
        write(&board, &[(DMA + 8, 0x80)]);
        assert_eq!(board.cpu().read32(RAW_COUNT), 0);
    }
}

#[test]
fn a_buffer_that_is_reused_too_early_shows() {
    let board = board();
    start(&board, 0, [FROM, TO, 0, WORDS | 1024]).unwrap();
    assert!(board.bus().has_active_master());
    pause(&board, 10);
    let early = arrived(&board, TO);
    assert!((800..1200).contains(&early), "{early} bytes in 960 clocks");
    board.bus().write_bytes(FROM, &[0xEE; 4096]).unwrap();
    assert!(wait(&board, ENABLED, 1, 0));
    assert_eq!(board.cpu().view(TO, 800), &pattern(4096)[..800]);
    assert_eq!(board.cpu().view(TO + 2048, 2048), [0xEE; 2048]);
    assert!(!board.bus().has_active_master());
}

#[test]
fn the_lower_channel_goes_first() {
    let board = board();
    start(&board, 5, [FROM, TO, 0, WORDS | 1024]).unwrap();
    start(&board, 2, [FROM, TO + 4096, 0, WORDS | 1024]).unwrap();
    assert!(wait(&board, ENABLED, 0xFF, 1 << 5));
    assert!(arrived(&board, TO) < 100);
}

#[test]
fn reads_each_item_of_a_list_when_its_turn_comes() {
    let board = board();
    let item = 0x1008_0000;
    start(&board, 0, [FROM, TO, item, WORDS & !(1 << 31) | 512]).unwrap();
    let words = [FROM + 2048, TO + 2048, 0, WORDS | 512];
    write(&board, &(item..).step_by(4).zip(words).collect::<Vec<_>>());
    pause(&board, 30);
    assert!(arrived(&board, TO) > 2048);
    assert_eq!(board.cpu().read32(RAW_COUNT), 0);
    assert!(wait(&board, RAW_COUNT, 1, 1));
    assert_eq!(board.cpu().view(TO, 4096), pattern(4096));
}

#[test]
fn halting_drains_the_fifo_and_disabling_ends_the_transfer() {
    let board = board();
    start(&board, 0, [FROM, TO, 0, WORDS | 1024]).unwrap();
    pause(&board, 5);
    write(&board, &[(config(0), 1 << 18 | 1)]);
    assert!(wait(&board, config(0), 1 << 17, 0));
    pause(&board, 100);
    let halted = arrived(&board, TO) as u32;
    assert_eq!(board.cpu().read32(config(0) - 16), FROM + halted);
    write(&board, &[(config(0), 1)]);
    pause(&board, 5);
    write(&board, &[(config(0), 0)]);
    pause(&board, 100);
    assert!((halted + 1..2048).contains(&(arrived(&board, TO) as u32)));
    let restart = try_write(&board, &[(config(0), 1)]);
    assert_eq!(cause(restart), Cause::Sequence);
}

#[test]
fn bus_errors_stop_the_channel() {
    let (part_id, window, master_1) = (0x4004_5000, 0x1400_0000, 1 << 24);
    for (item, fails) in [
        ([part_id, TO, 0, WORDS | master_1 | 1], false),
        ([part_id, TO, 0, WORDS | 1], true),
        ([0x1A00_0000, TO, 0, WORDS | 1], false),
        ([0, TO, 0, WORDS | 1], true),
        ([window, TO, 0, WORDS | 1], true),
        ([FROM, 0x1000_7FF0, 0, WORDS | 5], true),
        ([FROM, TO, 0x5000_0000, WORDS | 1], true),
    ] {
        let board = board();
        start(&board, 0, item).unwrap();
        assert!(wait(&board, ENABLED, 1, 0));
        assert_eq!(board.cpu().read32(RAW_ERROR) == 1, fails, "{item:x?}");
    }
}

#[test]
fn traps_what_the_manual_forbids() {
    for (item, expected) in [
        ([FROM, TO, 0, WORDS | 4096], Cause::BadValue),
        ([FROM + 2, TO, 0, WORDS | 1], Cause::Unaligned),
        ([FROM, TO, 0, BYTES | 2 << 21 | 5], Cause::BadValue),
        ([FROM, TO, 0, BYTES | 3 << 18 | 1], Cause::BadValue),
        ([FROM, TO, 2, WORDS | 1], Cause::BadValue),
        ([FROM, 0x2800_0000, 0, BYTES | 4], Cause::AccessSize),
        (
            [FROM, 0x2800_0004, 0, WORDS | 1 << 15 | 4],
            Cause::Unaligned,
        ),
        ([FROM, 0x2800_0000, 0, WORDS | 4], Cause::SdramNotReady),
    ] {
        let board = board();
        let outcome = start(&board, 0, item).and_then(|()| {
            board.bus().advance(100);
            board.bus().read(ENABLED, 4)
        });
        assert_eq!(cause(outcome), expected, "{item:x?}");
    }
    let board = board();
    start(&board, 0, [FROM, TO, 0, WORDS | 1024]).unwrap();
    for access in [(config(0) - 16, FROM), (DMA + 0x30, 0)] {
        assert_eq!(cause(try_write(&board, &[access])), Cause::Sequence);
    }
    board.reset();
    let unready = start(&board, 0, [FROM, TO, 0, WORDS | 1]);
    assert_eq!(cause(unready), Cause::Sequence);
}
