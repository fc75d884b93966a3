use memloft::cpu::Arm;
use memloft_heap::{LocalHeap, Owned};
use memloft_lpc::emc::{ChipSelect, Ram, RamFault, SdramChip, SdramError, StaticChip, StaticError};
use memloft_lpc::lpc18xx::{ClockDelay, EmcRate, IoError, Lpc18xx, Pin};
use memloft_sim::lpc::SdramFault as Flaw;

use super::{MIB, part, start, start_at};
use crate::rig::{Cpu, Spy};

const SELECTS: [ChipSelect; 4] = [
    ChipSelect::Cs0,
    ChipSelect::Cs1,
    ChipSelect::Cs2,
    ChipSelect::Cs3,
];

fn sdram(mcu: &mut Lpc18xx<Cpu>, rate: EmcRate, delay: ClockDelay) -> Result<Ram<Cpu>, SdramError> {
    let mut emc = mcu.emc(rate).unwrap();
    emc.sdram(ChipSelect::Cs0, &SdramChip::IS42S32800D, delay)
}

#[test]
fn sdram_runs_at_full_and_half_rate() {
    for (mhz, rate) in [
        (12, EmcRate::Full),
        (96, EmcRate::Full),
        (120, EmcRate::Full),
        (120, EmcRate::Half),
        (180, EmcRate::Half),
    ] {
        let model = part("lpc1850");
        let mut sdram = sdram(
            &mut start_at(model.cpu(), mhz),
            rate,
            ClockDelay::Calibrated,
        )
        .unwrap();
        assert_eq!((sdram.start(), sdram.size()), (0x2800_0000, 32 * MIB));
        assert_eq!(sdram.test_cells(31 * MIB..31 * MIB + 1024), Ok(()));
        model.assert_no_breach();
    }
}

#[test]
fn sdram_is_refused_until_clock_and_delay_are_right_and_then_given_once() {
    let model = part("lpc1857");
    let mut mcu = start(&model);
    let too_fast = sdram(&mut mcu, EmcRate::Full, ClockDelay::Calibrated);
    assert_eq!(too_fast.err(), Some(SdramError::Timing { name: "tCK" }));
    let too_late = sdram(&mut mcu, EmcRate::Half, ClockDelay::Steps(8));
    assert!(matches!(too_late, Err(SdramError::Timing { .. })));

    sdram(&mut mcu, EmcRate::Half, ClockDelay::Steps(5)).unwrap();
    assert_eq!(model.cpu().read32(0x4008_6D00), 0x5555);
    assert_eq!(mcu.emc(EmcRate::Half).unwrap().clock_delay(), 5);
    let second = sdram(&mut mcu, EmcRate::Half, ClockDelay::Calibrated);
    assert_eq!(second.err(), Some(SdramError::Io(IoError::Taken)));
    assert_eq!(mcu.emc(EmcRate::Full).err(), Some(IoError::Taken));
    assert_eq!(mcu.output(Pin::new(1, 7)).err(), Some(IoError::Taken));
}

#[test]
fn a_faulty_sdram_line_is_named() {
    let model = part("lpc1857");
    model.add_sdram_fault(Flaw::DataLineStuck {
        line: 19,
        high: true,
    });
    let found = sdram(&mut start(&model), EmcRate::Half, ClockDelay::Calibrated);
    assert_eq!(
        found.err(),
        Some(RamFault::DataLines { lines: 1 << 19 }.into())
    );
}

#[test]
fn sram_of_each_width_and_speed_runs_at_each_clock() {
    let chips = [
        (32 << 10, 8u8, 250u16),
        (512 << 10, 16, 10),
        (2 * MIB, 32, 55),
        (16 * MIB, 16, 70),
    ];
    for (mhz, rate) in [
        (12, EmcRate::Half),
        (108, EmcRate::Full),
        (180, EmcRate::Half),
        (180, EmcRate::Full),
    ] {
        let model = part("lpc1850");
        for (number, (size, width, ns)) in (0..).zip(chips) {
            model.attach_sram(number, size, width.into(), ns.into());
        }
        let mut mcu = start_at(model.cpu(), mhz);
        let mut emc = mcu.emc(rate).unwrap();
        for ((number, select), (size, width, ns)) in (0..).zip(SELECTS).zip(chips) {
            let mut sram = emc
                .sram(select, &StaticChip::sram(size, width, ns))
                .unwrap();
            assert_eq!(sram.start(), 0x1C00_0000 + (number << 24));
            assert_eq!(sram.test_cells(size - 256..size), Ok(()));
        }
        model.assert_no_breach();
    }
}

#[test]
fn sram_that_is_missing_or_smaller_is_found_out_and_the_heap_takes_the_rest() {
    let model = part("lpc1857");
    model.attach_sram(1, 512 << 10, 16, 10);
    let mut mcu = start(&model);
    let mut emc = mcu.emc(EmcRate::Half).unwrap();
    let mut sram = |select, size| emc.sram(select, &StaticChip::sram(size, 16, 10));
    assert!(matches!(
        sram(ChipSelect::Cs2, MIB),
        Err(StaticError::Fault(_))
    ));
    let too_large = sram(ChipSelect::Cs1, MIB).err();
    assert_eq!(
        too_large,
        Some(StaticError::Fault(RamFault::AddressLine { bit: 19 }))
    );

    let heap = LocalHeap::new();
    heap.add_region(sram(ChipSelect::Cs1, 512 << 10).unwrap().into_ram())
        .unwrap();
    let second = sram(ChipSelect::Cs1, 512 << 10).err();
    assert_eq!(second, Some(StaticError::Io(IoError::Taken)));
    let block = Owned::filled_in(7u8, 500 << 10, &heap).unwrap();
    assert_eq!(block.last(), Some(&7));
}

#[test]
fn a_narrow_srams_lowest_address_line_is_not_taken_for_data_lines() {
    for (width, bit) in [(8, 0), (8, 1), (16, 1)] {
        let model = part("lpc1857");
        model.attach_sram(0, MIB, width.into(), 10);
        let spy = Spy::new(&model);
        spy.log.merges_transfers_of.set(Some(1 << bit));
        let mut mcu = start_at(spy, 96);
        let mut emc = mcu.emc(EmcRate::Full).unwrap();
        let found = emc.sram(ChipSelect::Cs0, &StaticChip::sram(MIB, width, 10));
        assert_eq!(
            found.err(),
            Some(StaticError::Fault(RamFault::AddressLine { bit }))
        );
    }
}

#[test]
fn the_chip_select_that_the_program_runs_from_is_left_alone() {
    let model = part("lpc1850");
    let mut mcu = start(&model);
    model.cpu().write32(0x4004_3100, 0x1C00_0000);
    let mut emc = mcu.emc(EmcRate::Full).unwrap();
    let refused = emc.sram(ChipSelect::Cs0, &StaticChip::sram(MIB, 16, 90));
    assert_eq!(refused.err(), Some(StaticError::Io(IoError::Taken)));
}
