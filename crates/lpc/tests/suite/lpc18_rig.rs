use memloft::cpu::Arm;
use memloft_lpc::lpc18xx::{Clocks, Config, Lpc18xx, Program};

use crate::rig::{Cpu, Model};

pub fn lpc1857() -> Model {
    Model::new("lpc1857").unwrap()
}

pub fn config(mhz: u32) -> Config {
    Config::new(Clocks::new(12_000_000, mhz * 1_000_000).unwrap())
}

pub fn start_on<A: Arm>(cpu: A, program: Program) -> Lpc18xx<A> {
    Lpc18xx::init_on(cpu, config(180).program(program)).unwrap()
}

pub fn start(model: &Model) -> Lpc18xx<Cpu> {
    start_on(model.cpu(), Program::Ram)
}
