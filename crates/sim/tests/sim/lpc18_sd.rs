//! The LPC18xx's SD/MMC controller, and the cards.

use memloft::cpu::Arm;
use memloft_sim::lpc::{CardFault, CardKind, Cause};
use memloft_sim::{Cut, Tear};

use crate::lpc::{cause, pause, try_write, wait, write};
use crate::lpc18_dma::pattern;
use crate::lpc18_slot::*;
use crate::lpc18_static::sfs;

const BUSY: u32 = 1 << 9;
const FIFO: u32 = CTRL + 0x100;
const TMOUT: u32 = CTRL + 0x14;

#[test]
fn each_kind_tells_its_size_and_reaches_its_last_block() {
    use CardKind::*;
    let (small, large, huge) = (1024, 1 << 22, (1 << 23) - 1024);
    let kinds = [
        (SdV1, small),
        (SdV2, large),
        (Sdhc, huge),
        (MmcV3, small),
        (Mmc, large),
    ];
    for (kind, blocks) in kinds.into_iter().chain([(MmcHighCapacity, huge)]) {
        let mut slot = Slot::new(kind, blocks);
        let (ocr, csd) = slot.identify(kind);
        slot.select();
        let field = |low: u32, len: u32| (csd >> low) as u32 & ((1 << len) - 1);
        let told = match kind {
            Sdhc => (field(48, 22) + 1) * 1024,
            MmcHighCapacity => {
                assert_eq!(slot.transfer(8 | READ, 0, 1), DTO);
                slot.get(BUFFER + 212)
            }
            _ => (field(62, 12) + 1) << (field(47, 3) + 2 + field(80, 4) - 9),
        };
        assert_eq!((told, ocr >> 30), (blocks, 2 + u32::from(blocks == huge)));
        slot.command(16 | R1, 512);
        slot.card.load((blocks - 1) * 512, &pattern(512));
        let unit = if blocks == huge { 1 } else { 512 };
        assert_eq!(slot.transfer(17 | READ, (blocks - 1) * unit, 1), DTO);
        assert_eq!(slot.board.cpu().view(BUFFER, 512), pattern(512));
        assert_eq!(
            slot.command(17 | READ, blocks * unit) >> 31,
            1,
            "out of range"
        );
    }
}

#[test]
fn the_csd_is_laid_out_as_a_real_card_has_it() {
    // A Toshiba SA16G's, but for C_SIZE.
    let real = 0x400E_0032_5B59_0000_734F_7F80_0A40_001B_u128;
    let (_, csd) = Slot::new(CardKind::Sdhc, 0x1350 * 1024).identify(CardKind::Sdhc);
    assert_eq!((csd | 0x6000 << 48) >> 8, real >> 8);
    // Each register, with its CRC-7, is a multiple of the polynomial.
    let divide = |rest: u128, at: u32| rest ^ ((rest >> (at + 7) & 1) * (0x89 << at));
    assert_eq!(
        [real, csd].map(|it| (0..120).rev().fold(it >> 1, divide)),
        [0, 0]
    );
}

#[test]
fn large_cards_refuse_a_host_that_does_not_know_them() {
    let slot = Slot::new(CardKind::Sdhc, 1024);
    assert_eq!(slot.power_up(true, 0x40FF_8000) >> 31, 0, "without CMD8");
    slot.command(8 | R1, 0x1AA);
    assert_eq!(slot.power_up(true, 0x00FF_8000) >> 31, 0, "without HCS");
    let slot = Slot::new(CardKind::MmcHighCapacity, 1024);
    assert_eq!(slot.try_command(1 | R3, 0x00FF_8000), Ok(RTO));
    slot.command(0, 0);
    assert_eq!(
        slot.try_command(1 | R3, 0x40FF_8000),
        Ok(RTO),
        "it is inactive"
    );
}

#[test]
fn responses_must_be_what_the_command_expects() {
    let slot = Slot::new(CardKind::SdV1, 1024);
    assert_eq!(slot.try_command(2 | R2, 0), Ok(RTO));
    assert_eq!(slot.command(55 | R1, 0), 1 << 22 | 1 << 8 | 1 << 5);
    assert_eq!(slot.try_command(41 | R1, 0), Ok(RCRC), "R3 has no CRC");
    assert_eq!(slot.try_command(55 | R2, 0), Ok(RCRC | 2));
    slot.card.inject(CardFault::ResponseCrc { command: 55 });
    slot.card.inject(CardFault::NoResponse { command: 55 });
    let tries = [(); 3].map(|()| slot.try_command(55 | R1, 0).unwrap());
    assert_eq!(tries, [RTO, RCRC, 0]);
    assert_eq!(cause(slot.try_command(55, 0)), Cause::BadValue);
}

#[test]
fn clocks_pins_and_power_are_checked() {
    let after = |writes: &[(u32, u32)]| {
        let slot = Slot::new(CardKind::Sdhc, 1024);
        write(&slot.board, writes);
        pause(&slot.board, 1);
        slot.board
            .bus()
            .read(CMD, 4)
            .and_then(|_| slot.try_command(8 | R1, 0x1AA))
    };
    assert_eq!(
        after(&[(CLKDIV, 0)]),
        Ok(0),
        "a divider waits for its update"
    );
    assert_eq!(
        cause(after(&[(CLKDIV, 20), (CMD, UPDATE)])),
        Cause::Sequence
    );
    assert_eq!(cause(after(&[(CLKENA, 0), (CMD, UPDATE)])), Cause::Clock);
    assert_eq!(
        cause(after(&[(CLKENA, 0x1_0001), (CMD, UPDATE)])),
        Cause::Sequence
    );
    assert_eq!(cause(after(&[(0x4005_0090, 0x0900_0800)])), Cause::Clock);
    assert_eq!(cause(after(&[(SDDELAY, 0x108)])), Cause::BadValue);
    assert_eq!(cause(after(&[(sfs(0xC, 10), 7)])), Cause::Pins);
    assert_eq!(after(&[(sfs(0xC, 9), 7)]), Ok(RTO), "SD_POW is low");
    assert_eq!(
        cause(after(&[(sfs(0xC, 9), 7), (CTRL + 4, 1)])),
        Cause::Sequence
    );

    let slot = Slot::new(CardKind::Sdhc, 1024);
    slot.set_divider(14);
    pause(&slot.board, 200);
    assert_eq!(cause(slot.try_command(0, 0)), Cause::Clock);
    write(&slot.board, &[(CMD, UPDATE), (CLKDIV, 1)]);
    assert_eq!((slot.get(FLAGS), slot.get(CLKDIV)), (1 << 12, 14), "locked");
}

#[test]
fn writes_by_dma_then_stops_and_stays_busy() {
    let slot = Slot::ready(CardKind::Sdhc);
    slot.board
        .bus()
        .write_bytes(BUFFER, &pattern(1536))
        .unwrap();
    slot.chain(3);
    slot.card.take_commands();
    slot.command(25 | WRITE | AUTO_STOP, 5);
    assert_eq!(cause(slot.try_command(13 | R1, 0)), Cause::Sequence);
    assert!(wait(&slot.board, FLAGS, DTO | ACD, DTO));
    assert!(wait(&slot.board, FLAGS, ACD, ACD));
    assert_eq!((slot.get(STATUS) & BUSY, slot.state()), (BUSY, 7));
    assert_eq!(cause(slot.try_command(17 | READ, 0)), Cause::Sequence);
    assert!(wait(&slot.board, STATUS, BUSY, 0));
    assert_eq!(
        (slot.state(), slot.card.take_commands()),
        (4, vec![25, 12, 13, 13])
    );
    assert_eq!(slot.card.peek(5 * 512, 1536), pattern(1536));
    assert_eq!((slot.get(DESCRIPTORS + 32), slot.get(IDSTS)), (0x14, 1));
}

#[test]
fn the_fifo_stops_the_clock_until_it_is_read() {
    let slot = Slot::ready(CardKind::SdV1);
    slot.card.load(512, &pattern(512));
    write(&slot.board, &[(TMOUT, 2000 << 8 | 0x40)]);
    slot.command(17 | READ, 512);
    pause(&slot.board, 1000);
    assert_eq!(
        (slot.get(STATUS) >> 17, slot.get(FLAGS)),
        (32, 1 << 10 | 1 << 5 | 4)
    );
    for expected in pattern(512).as_chunks().0 {
        assert!(wait(&slot.board, STATUS, 4, 0));
        assert_eq!(slot.get(FIFO).to_le_bytes(), *expected);
    }
    assert!(wait(&slot.board, FLAGS, DTO | 1 << 11, DTO));
    slot.get(FIFO);
    assert_ne!(slot.get(FLAGS) & 1 << 11, 0, "an underrun");
    assert_eq!(slot.command(17 | READ, 1) >> 30, 1, "a misaligned address");
}

#[test]
fn both_sides_must_have_the_same_width() {
    let slot = Slot::ready(CardKind::Sdhc);
    write(&slot.board, &[(CTYPE, 1)]);
    assert_eq!(
        slot.transfer(17 | READ, 0, 1),
        1 << 13,
        "no start bit, and no end"
    );
    assert_eq!(slot.transfer(24 | WRITE, 0, 1), DTO | DCRC);
    slot.command(55 | R1, slot.address);
    slot.command(6 | R1, 2);
    assert_eq!(
        (slot.transfer(17 | READ, 0, 1), slot.card.bus_width()),
        (DTO, 4)
    );
    write(&slot.board, &[(CTYPE, 0)]);
    assert_eq!(slot.transfer(17 | READ, 0, 1), DTO | DCRC);
    write(&slot.board, &[(CTYPE, 1 << 16)]);
    assert_eq!(cause(slot.try_command(17 | READ, 0)), Cause::Pins);

    let slot = Slot::ready(CardKind::Mmc);
    for (width, error) in [(7, 1 << 7), (1, 0)] {
        assert_eq!(slot.command(6 | R1, 0x03B7_0000 | width << 8) & 1 << 7, 0);
        assert!(wait(&slot.board, STATUS, BUSY, 0));
        assert_eq!(slot.command(13 | R1, slot.address) & 1 << 7, error);
    }
    assert_eq!(slot.card.bus_width(), 4);
}

#[test]
fn injected_faults_raise_their_flags() {
    let (read, write_, block) = (18 | READ, 25 | WRITE, 1);
    for (fault, word, flags, programs) in [
        (CardFault::DataCrc { block }, read, DTO | DCRC | ACD, 0),
        (CardFault::DataCrc { block }, write_, DTO | DCRC | EBE, 1),
        (CardFault::NoData { block }, read, DTO | DRTO, 0),
        (CardFault::NoData { block }, write_, DTO | EBE, 1),
        (CardFault::Removal { block }, write_, DTO | EBE | 1, 1),
        (CardFault::Slow, read, DTO | DRTO, 0),
        (CardFault::StuckBusy, write_, 0, 0),
    ] {
        let slot = Slot::ready(CardKind::Sdhc);
        write(&slot.board, &[(TMOUT, 2000 << 8 | 0x40)]);
        slot.card.inject(fault);
        assert_eq!(slot.transfer(word | AUTO_STOP, 0, 3), flags, "{fault:?}");
        assert_eq!(slot.card.stats().programs, programs, "{fault:?}");
    }
    let slot = Slot::ready(CardKind::Sdhc);
    slot.card.fail_program_at(0);
    assert_eq!(slot.transfer(24 | WRITE, 0, 1), DTO);
    assert_ne!(slot.command(13 | R1, slot.address) & 1 << 19, 0);
}

#[test]
fn descriptors_are_checked() {
    let after = |change: (u32, u32)| {
        let slot = Slot::ready(CardKind::Sdhc);
        slot.chain(2);
        let command = (CMD, 1 << 31 | 18 | READ | AUTO_STOP);
        let outcome = try_write(&slot.board, &[change, (CMD - 4, 0), command]);
        pause(&slot.board, 2000);
        (outcome.and_then(|()| slot.board.bus().read(IDSTS, 4)), slot)
    };
    for (change, expected) in [
        ((DESCRIPTORS, 0x8000_0010), Cause::BadValue),
        ((DESCRIPTORS, 0x8000_001C), Cause::BadValue),
        ((DESCRIPTORS + 4, 8192), Cause::BadValue),
        ((DESCRIPTORS + 8, BUFFER + 2), Cause::Unaligned),
        ((FIFOTH, 0x2003_0008), Cause::BadValue),
        ((BYTCNT, 1000), Cause::BadValue),
    ] {
        assert_eq!(cause(after(change).0), expected, "{change:x?}");
    }
    assert_eq!(
        after((DESCRIPTORS + 8, 0)).0,
        Ok(2 << 10 | 4),
        "a bus error"
    );
    let (status, slot) = after((DESCRIPTORS + 16, 0x14));
    assert_eq!(status, Ok(1 << 13 | 0x12), "suspended");
    write(
        &slot.board,
        &[(DESCRIPTORS + 16, 0x8000_0014), (CTRL + 0x84, 1)],
    );
    assert!(wait(&slot.board, FLAGS, DTO | ACD, DTO | ACD));
}

#[test]
fn the_socket_has_switches() {
    let slot = Slot::ready(CardKind::Sdhc);
    let switches = || [0x50, 0x54].map(|offset| slot.get(CTRL + offset));
    assert_eq!(switches(), [0, 0]);
    slot.card.set_write_protect(true);
    assert_eq!(switches(), [0, 1]);
    slot.card.remove();
    assert_eq!((switches()[0], slot.get(FLAGS) & 1), (1, 1));
    assert_eq!(slot.try_command(13 | R1, slot.address), Ok(RTO));
    slot.card.insert();
    assert_eq!(slot.try_command(24 | WRITE, 0), Ok(RTO), "too fast for it");
    pause(&slot.board, 1000);
    assert_eq!(cause(slot.try_command(0, 0)), Cause::Clock);
    slot.set_divider(15);
    pause(&slot.board, 1000);
    assert_eq!(
        slot.try_command(13 | R1, slot.address),
        Ok(RTO),
        "it starts anew"
    );
}

#[test]
fn a_cut_tears_one_block() {
    let slot = Slot::ready(CardKind::Sdhc);
    slot.board.bus().write_bytes(BUFFER, &[0xFF; 1536]).unwrap();
    slot.board.arm_cut(Cut::new(1, Tear::Subset));
    assert_eq!(slot.transfer(25 | WRITE | AUTO_STOP, 0, 3) & DTO, 0);
    slot.board.power_cycle();
    let ones = |block: u32| {
        slot.card
            .peek(512 * block, 512)
            .iter()
            .map(|it| it.count_ones())
            .sum()
    };
    let ones: [u32; 3] = [0, 1, 2].map(ones);
    assert!(matches!(ones, [4096, 1..4096, 0]), "{ones:?}");
}
