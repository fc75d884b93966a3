use std::time::Duration;

use memloft_lpc::lpc18xx::sd::{self, BLOCK_LEN, BusPins, ClockPin, SdError, Slot, Wiring};
use memloft_lpc::lpc18xx::{IoError, Lpc18xx, Pin};
use memloft_sim::lpc::{Card, CardFault, CardKind};

use crate::lpc18_rig::{config, lpc1857, start};
use crate::rig::{Cpu, Model, Spy, noise};

const BLOCKS: u32 = 4096;
const BARE: Wiring = Wiring::new(BusPins::PC, ClockPin::PC0);
const FULL: Wiring = BARE
    .card_detect(Pin::new(0xC, 8))
    .write_protect(Pin::new(0xD, 15))
    .power(Pin::new(0xC, 9));

fn slot(model: &Model, wiring: Wiring) -> Slot<Cpu> {
    start(model).sd(wiring).unwrap()
}

fn identified(kind: CardKind, wiring: Wiring) -> (Model, Card, Slot<Cpu>) {
    let model = lpc1857();
    let card = model.insert_card(kind, BLOCKS);
    let mut slot = slot(&model, wiring);
    slot.identify().unwrap();
    card.take_commands();
    (model, card, slot)
}

/// Writes and reads `count` blocks with buffers that are `skew` bytes off a word boundary.
fn round_trip(card: &Card, slot: &mut Slot<Cpu>, block: u32, count: usize, skew: usize) {
    let (len, address) = (count * BLOCK_LEN, block * BLOCK_LEN as u32);
    let (data, mut back) = (noise(block.into(), skew + len), vec![0; skew + len]);
    slot.write_blocks(block, &data[skew..]).unwrap();
    assert!(card.peek(address, len as u32) == data[skew..]);
    slot.read_blocks(block, &mut back[skew..]).unwrap();
    assert!(back[skew..] == data[skew..]);
}

#[test]
fn each_family_is_identified_and_holds_its_blocks() {
    for (model_kind, kind, lines, hz) in [
        (CardKind::SdV1, sd::CardKind::Sd, 4, 22_500_000),
        (CardKind::SdV2, sd::CardKind::Sd, 4, 22_500_000),
        (CardKind::Sdhc, sd::CardKind::SdHighCapacity, 4, 22_500_000),
        (CardKind::MmcV3, sd::CardKind::Mmc, 1, 11_250_000),
        (CardKind::Mmc, sd::CardKind::Mmc, 4, 22_500_000),
        (
            CardKind::MmcHighCapacity,
            sd::CardKind::MmcHighCapacity,
            4,
            22_500_000,
        ),
    ] {
        let (_, card, mut slot) = identified(model_kind, FULL);
        let found = slot.card().unwrap();
        assert_eq!((found.kind, found.blocks), (kind, BLOCKS));
        assert_eq!((found.data_lines, found.clock_hz), (lines, hz));
        assert_eq!((card.bus_width() as u8, card.clock_hz()), (lines, hz));
        for (block, count) in [(0, 1), (77, 9), (BLOCKS - 2, 2), (BLOCKS - 1, 1)] {
            round_trip(&card, &mut slot, block, count, 0);
        }
    }
}

#[test]
fn each_wiring_and_clock_works() {
    let p1 = |clock| Wiring::new(BusPins::P1, clock).card_detect(Pin::new(1, 13));
    for (mhz, wiring, lines, hz) in [
        (12, p1(ClockPin::Clk0).delays(99, 0), 4, 12_000_000),
        (96, p1(ClockPin::Clk2).one_data_line(), 1, 24_000_000),
        (180, BARE.max_hz(0), 4, 375_000),
        (120, BARE.max_hz(u32::MAX), 4, 24_000_000),
    ] {
        let model = Model::new("lpc1850").unwrap();
        let card = model.insert_card(CardKind::Sdhc, BLOCKS);
        let mut mcu = Lpc18xx::init_on(model.cpu(), config(mhz)).unwrap();
        let wrong = wiring.write_protect(Pin::new(1, 13));
        assert_eq!(mcu.sd(wrong).err(), Some(IoError::Missing));
        let mut slot = mcu.sd(wiring).unwrap();
        assert_eq!(mcu.sd(wiring).err(), Some(IoError::Taken));
        let found = slot.identify().unwrap();
        assert_eq!((found.data_lines, found.clock_hz), (lines, hz));
        round_trip(&card, &mut slot, 5, 3, 0);
    }
}

#[test]
fn long_runs_take_few_commands_and_any_alignment_works() {
    let (_, card, mut slot) = identified(CardKind::Sdhc, BARE);
    round_trip(&card, &mut slot, 1000, 129, 0);
    let mut commands = card.take_commands();
    commands.retain(|command| ![12, 13].contains(command));
    assert_eq!(commands, [25, 25, 24, 18, 18, 17]);
    for skew in 1..4 {
        round_trip(&card, &mut slot, skew as u32, 5, skew);
    }
}

#[test]
fn bad_requests_reach_no_card() {
    let (_, card, mut slot) = identified(CardKind::SdV1, FULL);
    assert_eq!(slot.write_blocks(0, &[0; 513]), Err(SdError::Length));
    for block in [BLOCKS - 1, 1 << 23, u32::MAX] {
        let refusal = Err(SdError::OutOfRange { block, count: 2 });
        assert_eq!(slot.write_blocks(block, &[0; 1024]), refusal);
        assert_eq!(slot.read_blocks(block, &mut [0; 1024]), refusal);
    }
    assert_eq!(slot.write_blocks(BLOCKS, &[]), Ok(()));
    card.set_write_protect(true);
    assert_eq!(
        slot.write_blocks(0, &[0; 512]),
        Err(SdError::WriteProtected)
    );
    assert_eq!(card.take_commands(), []);
    slot.read_blocks(0, &mut [0; 512]).unwrap();
}

fn disturbances(command: u8, block: u32) -> [CardFault; 4] {
    [
        CardFault::NoResponse { command },
        CardFault::ResponseCrc { command },
        CardFault::DataCrc { block },
        CardFault::NoData { block },
    ]
}

#[test]
fn one_disturbance_anywhere_in_a_transfer_is_hidden() {
    let (_, card, mut slot) = identified(CardKind::Sdhc, BARE);
    let writes = [(24, 1, 0), (25, 4, 0), (25, 4, 3), (12, 4, 1), (13, 4, 2)];
    for (seed, (command, count, hit)) in (0..).step_by(4).zip(writes) {
        for (seed, fault) in (seed..).zip(disturbances(command, 40 + hit)) {
            let (data, mut back) = (noise(seed, count * BLOCK_LEN), vec![0; count * BLOCK_LEN]);
            card.inject(fault);
            assert_eq!(slot.write_blocks(40, &data), Ok(()), "{fault:?}");
            assert!(card.peek(40 * 512, data.len() as u32) == data, "{fault:?}");
            let reading = match command {
                24 | 25 => command - 7,
                _ => 12,
            };
            card.inject(disturbances(reading, 40 + hit)[seed as usize % 4]);
            assert_eq!(slot.read_blocks(40, &mut back), Ok(()), "{fault:?}");
            assert!(back == data, "{fault:?}");
            let mut commands = card.take_commands();
            commands.retain(|command| [17, 18, 24, 25].contains(command));
            assert!(commands.len() > 2, "{fault:?} had no effect");
        }
    }
}

#[test]
fn a_lasting_disturbance_is_reported_and_the_card_stays_usable() {
    let (_, card, mut slot) = identified(CardKind::Mmc, BARE);
    let errors = [
        SdError::NoResponse { command: 18 },
        SdError::Crc,
        SdError::Crc,
        SdError::Timeout,
    ];
    for (fault, error) in disturbances(18, 9).into_iter().zip(errors) {
        (0..3).for_each(|_| card.inject(fault));
        assert_eq!(slot.read_blocks(8, &mut vec![0; 2048]), Err(error));
        round_trip(&card, &mut slot, 8, 4, 0);
    }
}

#[test]
fn one_disturbance_anywhere_in_the_identification_is_hidden() {
    for (kind, commands) in [
        (CardKind::Sdhc, &[8, 55, 41, 2, 3, 9, 7, 13, 6][..]),
        (CardKind::MmcHighCapacity, &[1, 3, 6, 8]),
    ] {
        let (_, card, mut slot) = identified(kind, BARE);
        let first = slot.card().unwrap();
        for &command in commands {
            for fault in &disturbances(command, 0)[..2] {
                card.inject(*fault);
                let found = slot.identify().map(|it| (it.kind, it.blocks, it.id));
                assert_eq!(found, Ok((first.kind, BLOCKS, first.id)), "{fault:?}");
            }
        }
    }
}

#[test]
fn a_write_that_has_returned_outlasts_a_power_cut() {
    for count in [1, 8] {
        let (model, card, mut slot) = identified(CardKind::Sdhc, BARE);
        card.inject(CardFault::Slow);
        card.inject(CardFault::DataCrc { block: 5 });
        let data = noise(1, count * BLOCK_LEN);
        slot.write_blocks(3, &data).unwrap();
        model.power_cycle();
        let (mut slot, mut back) = (self::slot(&model, BARE), vec![0; data.len()]);
        slot.identify().unwrap();
        slot.read_blocks(3, &mut back).unwrap();
        assert!(back == data);
    }
}

#[test]
fn a_card_that_was_taken_out_is_not_used_until_it_is_identified() {
    for wiring in [FULL, BARE] {
        let (model, card, mut slot) = identified(CardKind::Sdhc, wiring);
        let let_the_switch_settle = || model.bus().advance(18_000_000);
        let before = card.peek(0, 512);
        card.remove();
        let_the_switch_settle();
        assert_eq!(slot.is_empty(), wiring == FULL);
        card.insert();
        let_the_switch_settle();
        if wiring == BARE {
            assert_eq!(slot.write_blocks(0, &[1; 512]), Err(SdError::NoCard));
        }
        assert_eq!(slot.write_blocks(0, &[1; 512]), Err(SdError::Unidentified));
        assert_eq!(card.peek(0, 512), before);

        slot.identify().unwrap();
        card.inject(CardFault::Removal { block: 2 });
        assert_eq!(slot.write_blocks(0, &noise(1, 2048)), Err(SdError::NoCard));
        let_the_switch_settle();
        assert_eq!(slot.is_empty(), wiring == FULL);
        assert_eq!(slot.identify(), Err(SdError::NoCard));
        card.insert();
        let_the_switch_settle();
        slot.identify().unwrap();
        round_trip(&card, &mut slot, 0, 4, 0);
    }
}

#[test]
fn a_card_that_stays_busy_is_given_up_and_restarted() {
    for wiring in [FULL, BARE] {
        let (model, card, mut slot) = identified(CardKind::Sdhc, wiring);
        let began = model.now();
        card.inject(CardFault::StuckBusy);
        assert_eq!(slot.write_blocks(0, &[1; 512]), Err(SdError::Busy));
        assert!(model.now() - began < Duration::from_secs(3));
        assert_eq!(slot.card(), Err(SdError::Unidentified));
        slot.identify().unwrap();
        round_trip(&card, &mut slot, 0, 2, 0);

        card.inject(CardFault::NeverReady);
        assert_eq!(slot.identify(), Err(SdError::Busy));
    }
}

#[test]
fn a_stuck_controller_is_reset_and_a_panic_stops_its_dma() {
    const CTRL: u32 = 0x4000_4000;
    const RINTSTS: u32 = 0x4000_4044;
    let model = lpc1857();
    let card = model.insert_card(CardKind::Sdhc, BLOCKS);
    let spy = Spy::new(&model);
    let mut mcu = Lpc18xx::init_on(spy.clone(), config(180)).unwrap();
    let (mut slot, mut buffer) = (mcu.sd(BARE).unwrap(), vec![0; 4096]);
    for stuck in [(CTRL, 7), (RINTSTS, 0)] {
        spy.log.stuck.set(Some(stuck));
        assert_eq!(slot.identify(), Err(SdError::Controller));
    }
    spy.log.stuck.set(None);
    slot.identify().unwrap();

    spy.log.stops_at.set(Some(0x4000_408C));
    let reading = std::panic::AssertUnwindSafe(|| slot.read_blocks(0, &mut buffer));
    assert!(std::panic::catch_unwind(reading).is_err());
    assert_eq!(spy.written(0x4000_4080), 1, "the DMA was not reset");
    slot.read_blocks(0, &mut buffer).unwrap();
    assert!(buffer == card.peek(0, 4096));
}

#[cfg(feature = "embedded-sdmmc")]
#[test]
fn blocks_of_embedded_sdmmc_can_lie_at_any_address() {
    use embedded_sdmmc_types::blockdevice::{Block, BlockCount, BlockDevice, BlockIdx};

    #[repr(C, align(4))]
    struct Placed<const SKEW: usize>([u8; SKEW], [Block; 19]);

    fn check<const SKEW: usize>(data_commands: usize) {
        let (_, card, slot) = identified(CardKind::SdV2, BARE);
        let mut placed = Placed([0; SKEW], std::array::from_fn(|_| Block::new()));
        let (blocks, data) = (&mut placed.1, noise(7, 19 * BLOCK_LEN));
        for (block, bytes) in blocks.iter_mut().zip(data.chunks(BLOCK_LEN)) {
            block.copy_from_slice(bytes);
        }
        slot.write(blocks, BlockIdx(30)).unwrap();
        assert!(card.peek(30 * 512, data.len() as u32) == data);
        blocks.fill(Block::new());
        slot.read(blocks, BlockIdx(30)).unwrap();
        assert!(blocks.iter().flat_map(|block| block.contents).eq(data));
        let commands = card.take_commands();
        assert_eq!(
            commands.iter().filter(|&&it| it > 13).count(),
            data_commands
        );

        assert_eq!(slot.num_blocks(), Ok(BlockCount(BLOCKS)));
        let (block, count) = (BLOCKS - 18, 19);
        let past_the_end = slot.write(blocks, BlockIdx(block));
        assert_eq!(past_the_end, Err(SdError::OutOfRange { block, count }));
        assert_eq!(card.take_commands(), []);
    }
    check::<0>(2 * 2);
    check::<1>(2 * 19);
}
