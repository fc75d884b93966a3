use embedded_hal::spi::SpiDevice;
use memloft::{Command, CommandBus, ReadMemory};
use memloft_chips::nor::{Part, parts};
use memloft_chips::{S25fl512s, Spi, SpiNor};
use memloft_sim::{Chip, Delay, Quad};

pub type Nor = SpiNor<Spi<memloft_sim::Spi>, Delay>;

pub fn chip(name: &str) -> Chip {
    Chip::new(name).unwrap()
}

pub fn part(name: &str) -> Part {
    parts::ALL
        .iter()
        .find(|part| part.0.eq_ignore_ascii_case(name))
        .unwrap()
        .1
}

pub fn named(chip: &Chip) -> Nor {
    SpiNor::new(Spi::new(chip.spi()), chip.delay(), part(chip.part().name)).unwrap()
}

pub fn discovered(chip: &Chip) -> Nor {
    SpiNor::discover(Spi::new(chip.spi()), chip.delay())
        .unwrap_or_else(|error| panic!("{}: {error}", chip.part().name))
}

pub fn s25fl512s() -> (Chip, S25fl512s<Quad, Delay>) {
    let chip = chip("s25fl512s");
    let flash = S25fl512s::new(chip.quad(), chip.delay(), parts::S25FL512S).unwrap();
    (chip, flash)
}

/// Sends raw commands, as other firmware might have.
pub fn send(chip: &Chip, commands: &[&[u8]]) {
    commands
        .iter()
        .for_each(|command| chip.spi().write(command).unwrap());
}

pub fn read(memory: &mut impl ReadMemory, address: u32, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    memory.read(address, &mut bytes).unwrap();
    bytes
}

pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..len).map(|_| rng.u8(..)).collect()
}

/// A programmer that moves few bytes at a time, and is so slow that it never sees the chip busy.
pub struct Sluggish(pub Chip);

impl CommandBus for Sluggish {
    type Error = memloft_sim::BusError;

    fn read(&mut self, command: &Command, buffer: &mut [u8]) -> Result<(), Self::Error> {
        assert!(buffer.len() <= 20);
        self.0.wait_until_ready();
        self.0.quad().read(command, buffer)
    }

    fn write(&mut self, command: &Command, data: &[u8]) -> Result<(), Self::Error> {
        assert!(data.len() <= 40);
        self.0.quad().write(command, data)
    }

    fn max_read(&self) -> u32 {
        20
    }

    fn max_write(&self) -> u32 {
        40
    }
}

/// Collects every failure of a loop over parts, so that one run shows them all.
pub fn for_each_part<'a>(names: impl IntoIterator<Item = &'a str>, test: impl Fn(&Chip)) {
    let failed = names.into_iter().filter(|name| {
        let run = || {
            let chip = chip(name);
            test(&chip);
            chip.assert_no_breach();
        };
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(run))
            .inspect_err(|_| println!("^ {name}"))
            .is_err()
    });
    assert_eq!(failed.collect::<Vec<_>>(), [""; 0]);
}

pub fn nor_names() -> impl Iterator<Item = &'static str> {
    parts::ALL.iter().map(|part| part.0)
}
