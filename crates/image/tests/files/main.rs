//! The crate as its users see it.

mod detection;
mod hex;
mod image;
mod properties;

use memloft_image::{Error, Image, LineFault, Loaded, ReadOptions};

const END: &str = ":00000001FF\n";

/// One Intel HEX line, made without the crate's writer.
fn record(kind: u8, offset: u16, data: &[u8]) -> String {
    let mut bytes = vec![data.len() as u8, (offset >> 8) as u8, offset as u8, kind];
    bytes.extend(data);
    bytes.push(bytes.iter().fold(0u8, |sum, &byte| sum.wrapping_sub(byte)));
    let digits: String = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
    format!(":{digits}\n")
}

fn load(file: impl AsRef<[u8]>) -> Result<Loaded, Error> {
    memloft_image::read(file.as_ref(), &ReadOptions::new())
}

fn fault(file: impl AsRef<[u8]>) -> (u64, LineFault) {
    match load(file) {
        Err(Error::Line { line, fault, .. }) => (line, fault),
        other => panic!("expected a fault in a line, got {other:?}"),
    }
}

fn contents(image: &Image) -> Vec<(u32, Vec<u8>)> {
    image
        .segments()
        .map(|segment| (segment.start, segment.data.to_vec()))
        .collect()
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}
