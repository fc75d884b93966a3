//! Random sparse images and erases, against a plain array.

use fastrand::Rng;
use memloft_host::{EraseMode, Error, Firmware, Image, Target, WriteOptions, WriteReport, parts};
use memloft_sim::Chip;

use crate::{firmware, noise};

/// A chip, and what its first bytes should hold.
struct Bench {
    chip: Chip,
    target: Target,
    model: Vec<u8>,
    rng: Rng,
}

impl Bench {
    fn new(part: &str, window: u32, seed: u64) -> Self {
        let chip = Chip::new(part).unwrap();
        let mut rng = Rng::with_seed(seed);
        if rng.bool() {
            chip.load(0, &noise(&mut rng, window));
        }
        Self {
            target: Target::simulated(&chip).unwrap(),
            model: chip.peek(0, window),
            chip,
            rng,
        }
    }

    /// Short lengths are as likely as long ones.
    fn length(&mut self) -> usize {
        let bits = self.rng.u32(0..self.model.len().ilog2() - 1);
        self.rng.usize(1..=1 << bits)
    }

    fn image(&mut self) -> Firmware {
        let mut image = Image::new();
        let mut start = self.rng.usize(..self.model.len() / 2);
        for _ in 0..self.rng.u8(1..12) {
            let end = (start + self.length()).min(self.model.len());
            let old = &self.model[start.min(end)..end];
            let bytes = match self.rng.u8(..6) {
                0 => old.to_vec(),
                1 => vec![0xFF; old.len()],
                2 => old.iter().map(|byte| byte & self.rng.u8(..)).collect(),
                _ => noise(&mut self.rng, old.len() as u32),
            };
            image.insert(start as u32, &bytes).unwrap();
            start = end + self.length();
        }
        image.into()
    }

    fn step(&mut self) {
        let modes = [EraseMode::AsRequired, EraseMode::Force, EraseMode::Never];
        let mode = modes[self.rng.usize(..5) % 3];
        let options = WriteOptions::new().erase_mode(mode);
        if self.rng.u8(..4) == 0 {
            let len = self.length();
            let start = self.rng.usize(..=self.model.len() - len) as u32;
            self.check(
                &firmware(start, &vec![0xFF; len]),
                options,
                |target, options| target.erase(start, len as u32, options, &mut ()),
            );
        } else {
            let image = self.image();
            self.check(&image, options, |target, options| {
                target.write(&image, options, &mut ())
            });
        }
    }

    fn check(
        &mut self,
        wanted: &Firmware,
        options: WriteOptions,
        job: impl Fn(&mut Target, &WriteOptions) -> Result<WriteReport, Error>,
    ) {
        let wear = |chip: &Chip| -> Vec<u32> {
            let addresses = (0..self.model.len() as u32).step_by(4096);
            addresses.map(|address| chip.wear(address)).collect()
        };
        let (before, wear_before) = (self.chip.stats(), wear(&self.chip));
        let planned = job(&mut self.target, &options.clone().dry_run(true));
        assert_eq!(self.chip.stats().since(before).cut_points(), 0);

        let outcome = job(&mut self.target, &options);
        let done = self.chip.stats().since(before);
        let mut worn = wear(&self.chip).into_iter().zip(wear_before);
        assert!(worn.all(|(after, before)| after - before <= 1));
        match (planned, outcome) {
            (Err(Error::NeedsErase { .. }), Err(Error::NeedsErase { .. })) => {
                assert_eq!(done.cut_points(), 0);
            }
            (Ok(planned), Ok(report)) => {
                let figures = |report: WriteReport| (report.erases, report.programmed_bytes);
                assert_eq!(figures(planned), figures(report));
                assert_eq!((done.erases, done.programmed_bytes), figures(report));
                for segment in wanted.image().segments() {
                    let place = segment.start as usize..=segment.last() as usize;
                    self.model[place].copy_from_slice(segment.data);
                }
                let before = self.chip.stats();
                job(&mut self.target, &WriteOptions::new()).unwrap();
                assert_eq!(self.chip.stats().since(before).cut_points(), 0);
            }
            other => panic!("{other:?}"),
        }
        assert!(self.chip.peek(0, self.model.len() as u32) == self.model);
        self.chip.assert_no_breach();
    }
}

fn run(part: &str, window: u32) {
    for seed in 0..30 {
        println!("seed {seed}");
        let mut bench = Bench::new(part, window, seed);
        (0..8).for_each(|_| bench.step());
    }
}

#[test]
fn several_erase_sizes() {
    run("w25q128jv", 256 << 10);
}

#[test]
fn write_once_units_in_large_sectors() {
    run("s25fl512s", 1 << 20);
}

#[test]
fn mixed_sectors() {
    run("s25fl256s1", 512 << 10);
    run("sst26vf032b", 256 << 10);
}

#[test]
fn spi_eeprom() {
    run("at25m02", 32 << 10);
}

#[test]
fn i2c_eeprom() {
    run("24c64", 8 << 10);
}

#[test]
fn every_simulated_part_takes_an_image_at_each_end() {
    for part in parts().into_iter().filter(|part| part.simulated) {
        let chip = Chip::new(&part.name).unwrap();
        chip.fill_stale(1);
        let mut target = Target::simulated(&chip).unwrap();
        for start in [3, chip.size() - 7] {
            let written = target.write(&firmware(start, b"memloft"), &WriteOptions::new(), &mut ());
            written.unwrap_or_else(|error| panic!("{}: {error}", part.name));
            assert_eq!(chip.peek(start, 7), b"memloft");
        }
        assert_eq!(target.info().unwrap().part, Some(part.name));
    }
}

#[test]
fn every_simulation_has_a_driver() {
    let with_driver = parts().iter().filter(|part| part.simulated).count();
    assert_eq!(with_driver, memloft_sim::parts().len());
}
