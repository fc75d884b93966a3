use memloft::cpu::Arm;
use memloft_heap::{LocalHeap, Owned};
use memloft_lpc::emc::{RamFault, SdramChip, SdramError};
use memloft_sim::lpc::SdramFault as Flaw;

use crate::rig::*;

fn start(model: &Model) -> Result<[u8; 2], SdramError> {
    let (_, delays) = mcu(model.cpu()).sdram(&SdramChip::IS42S32800D)?;
    Ok(delays.steps())
}

fn finding(flaw: Flaw) -> RamFault {
    let model = model();
    model.add_sdram_fault(flaw);
    match start(&model) {
        Err(SdramError::Fault(fault)) => fault,
        other => panic!("{flaw:?} gave {other:?}"),
    }
}

#[test]
fn the_heap_takes_all_of_it() {
    let sdram = board(&model()).sdram;
    assert_eq!((sdram.start(), sdram.size()), (0xA000_0000, 32 << 20));
    let heap = LocalHeap::new();
    heap.add_region(sdram.into_ram()).unwrap();
    let block = Owned::filled_in(7u32, 4 << 20, &heap).unwrap();
    assert_eq!(block.last(), Some(&7));
    assert!(heap.total_free() > 15 << 20);
}

#[test]
fn calibration_takes_the_middle_of_what_works() {
    for (command, feedback, middles) in [
        (4..=22, 6..=26, [13, 16]),
        (0..=6, 25..=31, [3, 28]),
        (20..=30, 1..=5, [25, 3]),
        (31..=31, 9..=9, [31, 9]),
    ] {
        let model = model();
        model.set_delay_window(command, feedback);
        assert_eq!(start(&model), Ok(middles));
        model.assert_no_breach();
    }
}

#[test]
fn the_delays_keep_their_length_as_the_chip_drifts() {
    let model = model();
    model.set_ring_oscillator(120);
    let mut delays = board(&model).emc_delays;
    for (count, steps) in [
        (120, [13, 16]),
        (137, [15, 18]),
        (103, [11, 14]),
        (255, [29, 31]),
    ] {
        model.set_ring_oscillator(count);
        delays.follow_drift().unwrap();
        assert_eq!(delays.steps(), steps);
    }
    model.set_ring_oscillator(0);
    assert_eq!(delays.follow_drift(), Err(SdramError::Calibration));
    assert_eq!(delays.steps(), [29, 31]);
}

#[test]
fn each_faulty_data_line_is_named() {
    for line in 0..32 {
        let (high, other) = (line % 2 == 0, (line + 1) % 32);
        let stuck = finding(Flaw::DataLineStuck { line, high });
        assert_eq!(stuck, RamFault::DataLines { lines: 1 << line });
        let lines = 1 << line | 1 << other;
        let shorted = finding(Flaw::DataLinesShorted(line, other));
        assert_eq!(shorted, RamFault::DataLines { lines });
    }
}

#[test]
fn each_faulty_address_line_is_found() {
    // A0 to A8 carry the column, A9 to A11 the top of the row, and A13 and A14 the bank.
    let columns = (0..9).zip(2..);
    for (line, bit) in columns.chain([(9, 22), (10, 23), (11, 24), (13, 11), (14, 12)]) {
        for high in [false, true] {
            let found = finding(Flaw::AddressLineStuck { line, high });
            assert_eq!(found, RamFault::AddressLine { bit });
        }
        if ![11, 14].contains(&line) {
            let found = finding(Flaw::AddressLinesShorted(line, line + 1));
            assert_eq!(found, RamFault::AddressLine { bit });
        }
    }
}

#[test]
fn timing_that_never_works_is_not_blamed_on_the_wiring() {
    let model = model();
    model.set_delay_window(40..=41, 6..=26);
    assert_eq!(start(&model), Err(SdramError::Calibration));
}

#[test]
fn a_dead_byte_mask_is_found() {
    let spy = Spy::new(&model());
    spy.log.ignores_byte_masks.set(true);
    let result = mcu(spy).sdram(&SdramChip::IS42S32800D);
    assert_eq!(result.err(), Some(RamFault::ByteLane { lane: 1 }.into()));
}

#[test]
fn each_stuck_cell_is_named() {
    let mut rng = fastrand::Rng::with_seed(5);
    for high in [false, true].repeat(8) {
        let (offset, bit) = (rng.u32(1 << 20..(32 << 20) - 4096) & !3, rng.u8(..8));
        let model = model();
        let mut sdram = board(&model).sdram;
        model.add_sdram_fault(Flaw::CellStuck { offset, bit, high });
        sdram.test_cells(offset - 2048..offset).unwrap();
        let bits = 1 << bit;
        let found = sdram.test_cells(offset + 3..offset + 2048);
        assert_eq!(found, Err(RamFault::Cell { offset, bits }));
    }
    // Those that the test of the wiring uses are not taken for lines.
    let offset = 0;
    let found = finding(Flaw::CellStuck {
        offset,
        bit: 2,
        high: true,
    });
    assert_eq!(found, RamFault::Cell { offset, bits: 4 });
}

#[test]
fn the_cell_test_keeps_to_its_range() {
    let model = model();
    let (mut sdram, cpu) = (board(&model).sdram, model.cpu());
    let outside = [0xA000_0FFC, 0xA000_2000];
    outside.iter().for_each(|&address| cpu.write32(address, 42));
    sdram.test_cells(0x1000..0x2000).unwrap();
    sdram.test_cells((32 << 20) - 64..u32::MAX).unwrap();
    sdram.test_cells(u32::MAX - 1..u32::MAX).unwrap();
    assert_eq!(outside.map(|address| cpu.read32(address)), [42; 2]);
}
