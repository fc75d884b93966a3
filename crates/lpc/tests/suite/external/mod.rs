//! The LPC18xx's OTP, AES engine and external memories.

mod aes;
mod nor;
mod nor_faults;
mod otp;
mod ram;
mod spifi;
mod static_timings;

use memloft::cpu::Arm;
use memloft_lpc::lpc18xx::Lpc18xx;

use crate::lpc18_rig::{config, start};
use crate::rig::Model;

const MIB: u32 = 1 << 20;

fn part(name: &str) -> Model {
    Model::new(name).unwrap()
}

fn start_at<A: Arm>(cpu: A, mhz: u32) -> Lpc18xx<A> {
    Lpc18xx::init_on(cpu, config(mhz)).unwrap()
}
