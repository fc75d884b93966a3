//! What a write costs the chip.

use fastrand::Rng;
use memloft_host::{EraseMode, Image, Observer, Stage, Target, WriteOptions};
use memloft_sim::Chip;

use crate::{firmware, noise};

const SECTOR: u32 = 4096;

fn open(part: &str) -> (Chip, Target) {
    let chip = Chip::new(part).unwrap();
    chip.wait_until_ready();
    let target = Target::simulated(&chip).unwrap();
    (chip, target)
}

/// A W25Q128JV's sector, as it stands to the image.
#[derive(Clone, Copy)]
enum Sector {
    Stale,
    Blank,
    Right,
    Outside,
}

/// The least seconds in which one who knew the sectors' states could write and verify them.
fn cheapest(sectors: &[Sector]) -> f64 {
    const READ: f64 = 4096.0 * 0.32e-6;
    const PROGRAM: f64 = 16.0 * 670e-6 + READ;
    let after_erase = sectors.iter().map(|sector| match sector {
        Sector::Outside => READ + PROGRAM + READ,
        _ => PROGRAM + READ,
    });
    let (erase, in_parts) = match sectors {
        [Sector::Stale] => (0.045, f64::INFINITY),
        [Sector::Blank] => (0.045, READ + PROGRAM + READ),
        [Sector::Right] => (0.045, READ + READ),
        [Sector::Outside] => (0.045, 0.0),
        _ if sectors.len() == 8 => (0.120, sectors.chunks(1).map(cheapest).sum()),
        _ => (0.150, sectors.chunks(8).map(cheapest).sum()),
    };
    in_parts.min(erase + after_erase.sum::<f64>())
}

#[test]
fn device_time_is_within_five_percent_of_the_cheapest_plan() {
    use Sector::*;
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let (chip, mut target) = open("w25q128jv");
        let mix: Vec<_> = (0..6)
            .map(|_| [Stale, Blank, Right, Right, Outside][rng.usize(..5)])
            .collect();
        let sectors: Vec<_> = (0..64).map(|_| mix[rng.usize(..mix.len())]).collect();
        let mut image = Image::new();
        for (sector, address) in sectors.iter().zip((0..).step_by(SECTOR as usize)) {
            let bytes = noise(&mut rng, SECTOR);
            match sector {
                Stale | Outside => chip.load(address, &noise(&mut rng, SECTOR)),
                Right => chip.load(address, &bytes),
                Blank => {}
            }
            if !matches!(sector, Outside) {
                image.insert(address, &bytes).unwrap();
            }
        }
        target
            .write(&image.into(), &WriteOptions::new(), &mut ())
            .unwrap();
        let least: f64 = sectors.chunks(16).map(cheapest).sum();
        let taken = target.device_time().unwrap().as_secs_f64();
        assert!(
            taken <= 1.05 * least,
            "seed {seed}: {taken} s against {least} s"
        );
    }
}

#[test]
fn content_that_is_there_is_read_once_in_few_calls() {
    let (chip, mut target) = open("w25q128jv");
    let bytes = noise(&mut Rng::with_seed(1), 1 << 20);
    chip.load(77, &bytes);
    let report = target.write(&firmware(77, &bytes), &WriteOptions::new(), &mut ());
    assert!(report.unwrap().verified);
    let stats = chip.stats();
    assert_eq!((stats.cut_points(), stats.read_bytes), (0, 1 << 20));
    assert!(stats.reads < 50, "{stats:?}");
}

#[test]
fn stale_sectors_are_only_glanced_at() {
    let (chip, mut target) = open("s25fl512s");
    chip.fill_stale(1);
    let image = firmware(0, &noise(&mut Rng::with_seed(1), 1 << 20));
    target
        .write(&image, &WriteOptions::new().verify(false), &mut ())
        .unwrap();
    assert!(chip.stats().read_bytes <= 4 * 512);
}

#[test]
fn a_huge_gap_is_neither_read_nor_erased() {
    for mode in [EraseMode::AsRequired, EraseMode::Force] {
        let (chip, mut target) = open("w25q128jv");
        chip.fill_stale(1);
        let mut image = Image::from_bytes(0, vec![0xFF; 16]).unwrap();
        image.insert(chip.size() - 16, &[0xFF; 16]).unwrap();
        let options = WriteOptions::new().erase_mode(mode).verify(false);
        let report = target.write(&image.into(), &options, &mut ()).unwrap();
        assert_eq!((report.erased_bytes, report.kept_bytes), (8192, 8192 - 32));
        assert!(chip.stats().read_bytes <= 8192);
    }
}

#[test]
fn segments_in_one_eeprom_page_share_a_write_cycle() {
    let (chip, mut target) = open("at25m02");
    let mut image = Image::from_bytes(1, vec![1]).unwrap();
    image.insert(200, &[2]).unwrap();
    target
        .write(&image.into(), &WriteOptions::new(), &mut ())
        .unwrap();
    assert_eq!(chip.stats().programs, 1);
}

#[test]
fn the_stages_that_count_reach_their_totals() {
    struct Log(Vec<(Stage, u64, u64)>);
    impl Observer for Log {
        fn progress(&mut self, stage: Stage, done: u64, total: u64) {
            self.0.pop_if(|last| last.0 == stage);
            self.0.push((stage, done, total));
        }
    }
    let (chip, mut target) = open("w25q128jv");
    chip.load(0, &[0; 4096]);
    let mut log = Log(Vec::new());
    target
        .write(&firmware(96, &[1; 1000]), &WriteOptions::new(), &mut log)
        .unwrap();
    let expected = [
        (Stage::Read, 3096, 3096),
        (Stage::Write, 8192, 8192),
        (Stage::Verify, 4096, 4096),
    ];
    assert_eq!(log.0[1..], expected);
}
