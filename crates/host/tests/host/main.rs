//! The library's jobs, on simulated chips.

mod board;
mod cost;
mod faults;
mod files;
mod serving;
mod sfdp;
mod sparse;
mod volumes;

use fastrand::Rng;
use memloft_host::{Firmware, Image};

fn noise(rng: &mut Rng, len: u32) -> Vec<u8> {
    let mut bytes = vec![0; len as usize];
    rng.fill(&mut bytes);
    bytes
}

fn firmware(start: u32, bytes: &[u8]) -> Firmware {
    Image::from_bytes(start, bytes.to_vec()).unwrap().into()
}

#[track_caller]
fn assert_says(error: impl ToString, phrase: &str) {
    let message = error.to_string();
    assert!(message.contains(phrase), "no `{phrase}` in: {message}");
}
