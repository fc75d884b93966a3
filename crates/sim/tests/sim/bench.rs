//! Raw commands, so that the tests read like a logic analyser's trace.

use embedded_hal::delay::DelayNs;
use embedded_hal::spi::{Operation, SpiDevice};
use memloft::{Command, CommandBus, IoMode};
use memloft_sim::{Chip, Device, PartKind, Rule, parts};

pub fn ready(name: &str) -> Chip {
    let chip = Chip::new(name).unwrap();
    chip.wait_until_ready();
    chip
}

pub fn names(kind: PartKind) -> impl Iterator<Item = &'static str> {
    parts()
        .into_iter()
        .filter(move |part| part.kind == kind)
        .map(|part| part.name)
}

/// The rules broken since the last call.
pub fn broken(device: &Device) -> Vec<Rule> {
    let rules = device.breaches().iter().map(|breach| breach.rule).collect();
    device.clear_breaches();
    rules
}

pub fn at3(opcode: u8, address: u32, data: &[u8]) -> Vec<u8> {
    [&[opcode], &address.to_be_bytes()[1..], data].concat()
}

pub fn at4(opcode: u8, address: u32, data: &[u8]) -> Vec<u8> {
    [&[opcode], &address.to_be_bytes()[..], data].concat()
}

/// A 1-4-4 read with three address bytes.
pub fn quad_read(address: u32, mode: u8, dummy_clocks: u8) -> Command {
    let command = Command::new(0xEB)
        .with_io(IoMode::QuadIo)
        .with_address(address, 3);
    command.with_mode_byte(mode).with_dummy_clocks(dummy_clocks)
}

pub trait Bench {
    fn ask(&self, bytes: &[u8], len: usize) -> Vec<u8>;
    fn fetch(&self, command: Command, len: usize) -> Vec<u8>;
    fn pass_us(&self, us: u32);
    /// Write enable, the command, and the wait for its end.
    fn perform(&self, bytes: &[u8]);

    fn send(&self, bytes: &[u8]) {
        self.ask(bytes, 0);
    }

    /// Write enable and the command.
    fn begin(&self, bytes: &[u8]) {
        self.send(&[0x06]);
        self.send(bytes);
    }

    fn register(&self, opcode: u8) -> u8 {
        self.ask(&[opcode], 1)[0]
    }

    fn status(&self) -> u8 {
        self.register(0x05)
    }
}

impl Bench for Chip {
    fn ask(&self, bytes: &[u8], len: usize) -> Vec<u8> {
        let mut reply = vec![0; len];
        let operations = &mut [Operation::Write(bytes), Operation::Read(&mut reply)];
        self.spi().transaction(operations).unwrap();
        reply
    }

    fn fetch(&self, command: Command, len: usize) -> Vec<u8> {
        let mut reply = vec![0; len];
        self.quad().read(&command, &mut reply).unwrap();
        reply
    }

    fn pass_us(&self, us: u32) {
        self.delay().delay_us(us);
    }

    fn perform(&self, bytes: &[u8]) {
        self.begin(bytes);
        self.wait_until_ready();
    }
}
