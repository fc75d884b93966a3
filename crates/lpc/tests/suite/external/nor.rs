use memloft::cpu::Arm;
use memloft::prelude::*;
use memloft::{Error, Partition, Setting, conformance};
use memloft_lpc::emc::{ChipSelect, CommandSet, NorError, ParallelNor, StaticChip};
use memloft_lpc::lpc18xx::EmcRate;
use memloft_sim::PowerCuts;
use memloft_sim::lpc::{Lanes, ParallelNor as Chip};

use super::{MIB, part, start_at};
use crate::on_chip::writer_matches_array;
use crate::rig::{Cpu, Model, noise, read};

pub const AMD: &str = "s29gl064n-bottom";
pub const INTEL: &str = "28f640p30-bottom";

pub fn fitted(chip: &str, lanes: Lanes) -> (Model, Chip) {
    let model = part("lpc1857");
    let chip = model.attach_nor(chip, 0, lanes).unwrap();
    (model, chip)
}

pub fn discover<A: Arm>(cpu: A, size: u32, width: u8) -> Result<ParallelNor<A>, Error<NorError>> {
    let mut mcu = start_at(cpu, 180);
    let mut emc = mcu.emc(EmcRate::Half).unwrap();
    emc.parallel_nor(ChipSelect::Cs0, &StaticChip::nor(size, width, 90))
}

pub fn open(model: &Model, width: u8) -> ParallelNor<Cpu> {
    let mut nor = discover(model.cpu(), 16 * MIB, width).unwrap();
    if nor.command_set() == CommandSet::Intel {
        nor.unlock(0, nor.geometry().size()).unwrap();
    }
    nor
}

/// Counts and KiB.
fn runs(nor: &impl Layout) -> Vec<(usize, u32)> {
    let sectors = std::iter::successors(nor.sector(0), |sector| nor.sector(sector.end()));
    let sizes: Vec<_> = sectors.map(|sector| sector.len >> 10).collect();
    let runs = sizes.chunk_by(PartialEq::eq);
    runs.map(|run| (run.len(), run[0])).collect()
}

#[test]
fn each_chip_is_found_with_its_datasheets_sectors_and_conforms() {
    let boot_sectors = [(1, 16), (2, 8), (1, 32), (31, 64)];
    for (name, width, page, sectors) in [
        (AMD, 16, 32, &[(8, 8), (127, 64)][..]),
        ("s29gl064n-top", 8, 32, &[(127, 64), (8, 8)]),
        ("s29al016j-bottom", 16, 2, &boot_sectors),
        ("s29al016j-bottom", 8, 1, &boot_sectors),
        (INTEL, 16, 64, &[(4, 32), (63, 128)]),
        ("28f640p30-top", 16, 64, &[(63, 128), (4, 32)]),
    ] {
        let (model, chip) = fitted(
            name,
            if width == 8 {
                Lanes::Byte
            } else {
                Lanes::Halfword
            },
        );
        let mut nor = open(&model, width);
        assert_eq!(
            (runs(&nor), nor.geometry().page()),
            (sectors.to_vec(), page)
        );
        assert_eq!(nor.id()[0], if name.starts_with('s') { 0x01 } else { 0x89 });

        // Where the small sectors meet the large.
        let start = if name.ends_with("top") {
            8 * MIB - (256 << 10)
        } else {
            0
        };
        let mut boot_end = Partition::new(&mut nor, start, 256 << 10).unwrap();
        conformance::check(&mut boot_end, &mut [0; 256]).unwrap();
        chip.assert_no_breach();
    }
}

#[test]
fn the_writer_keeps_the_neighbours_of_what_it_changes() {
    for (name, border) in [(AMD, 8 << 10), (INTEL, 32 << 10)] {
        let (model, chip) = fitted(name, Lanes::Halfword);
        writer_matches_array(&mut open(&model, 16), &chip, border);
    }
}

#[test]
fn two_chips_side_by_side_are_one_memory() {
    for (name, sector) in [(AMD, 16 << 10), (INTEL, 64 << 10)] {
        let (model, low) = fitted(name, Lanes::LowHalf);
        let high = model.attach_nor(name, 0, Lanes::HighHalf).unwrap();
        let mut nor = open(&model, 32);
        assert_eq!(
            (nor.geometry().size(), nor.sector(0).unwrap().len),
            (16 * MIB, sector)
        );
        nor.program(16 * MIB - 8, b"lohiLOHI").unwrap();
        assert_eq!(
            [&low, &high].map(|chip| chip.peek(8 * MIB - 4, 4)),
            [b"loLO", b"hiHI"]
        );
        let mut bottom = Partition::new(&mut nor, 0, 2 * sector).unwrap();
        conformance::check(&mut bottom, &mut [0; 512]).unwrap();

        high.fail_program_at(MIB / 2);
        assert_eq!(
            nor.program(MIB, &[0; 8]),
            Err(Error::ProgramFailed { address: MIB })
        );
        nor.program(2 * MIB, &[0; 8]).unwrap();
        model.assert_no_breach();
    }
}

#[test]
fn only_what_the_address_lines_reach_is_used() {
    let (model, chip) = fitted("s29gl064n-top", Lanes::Halfword);
    let mut nor = discover(model.cpu(), MIB, 16).unwrap();
    assert_eq!((nor.geometry().size(), runs(&nor)), (MIB, vec![(16, 64)]));
    assert!(matches!(
        nor.program(MIB, b"no"),
        Err(Error::OutOfRange { .. })
    ));
    chip.assert_no_breach();
}

#[test]
fn a_program_over_zeros_clears_more_bits() {
    for name in [AMD, INTEL] {
        let mut nor = open(&fitted(name, Lanes::Halfword).0, 16);
        let (first, second) = (noise(1, 100), noise(2, 100));
        nor.program(30, &first).unwrap();
        nor.program(30, &second).unwrap();
        let both = first.iter().zip(&second).map(|(one, other)| one & other);
        assert!(both.eq(read(&mut nor, 30, 100)));
    }
}

#[test]
fn a_setting_survives_power_cuts() {
    for (name, sector) in [(AMD, 8 << 10), (INTEL, 32 << 10)] {
        let (model, chip) = fitted(name, Lanes::Halfword);
        let setting = || Setting::<u32>::new(0..2 * sector);
        let open = || {
            let mut nor = discover(model.cpu(), 8 * MIB, 16).unwrap();
            nor.unlock(0, 2 * sector).unwrap();
            nor
        };
        let body = || {
            let (mut nor, mut setting) = (open(), setting());
            let stored = (1..=3).take_while(|count| setting.store(&mut nor, count).is_ok());
            stored.last().unwrap_or(0)
        };
        let check = |acknowledged| {
            let mut nor = open();
            let found = setting().load(&mut nor).unwrap().unwrap_or(0);
            assert!([acknowledged, acknowledged + 1].contains(&found));
            setting().store(&mut nor, &9).unwrap();
            assert_eq!(setting().load(&mut nor), Ok(Some(9)));
        };
        assert!(PowerCuts::new(&model).run(body, check).unwrap().cuts >= 20);
        chip.assert_no_breach();
    }
}
