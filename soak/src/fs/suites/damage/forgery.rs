//! Frames that are changed and given a matching checksum, to reach the code behind that check.
//!
//! This is the only part of the harness that knows the format.

use std::collections::BTreeMap;
use std::ops::Range;

use crc::{CRC_32_ISCSI, Crc};
use fastrand::Rng;

use crate::fs::world::World;

static CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISCSI);

const BODY: usize = 6;
const CHECKSUM: usize = 4;
const HEADER_TAG: u8 = 0x44;
const VOLUME_ID_IN_HEADER: usize = BODY + 16;

#[derive(Clone, Copy)]
pub struct Frame {
    address: u32,
    /// Without the checksum.
    len: usize,
    salt: [u32; 2],
}

/// The intact frames at which reads start, by kind, so that rare kinds get their share.
pub fn find_frames(image: &[u8], reads: &[Range<u32>]) -> Vec<Vec<Frame>> {
    let mut starts: Vec<_> = reads.iter().map(|read| read.start).collect();
    starts.dedup();
    let header = starts.iter().find_map(|&at| intact(image, at, [0, 0]));
    let header = header.expect("a mount reads a header");
    let volume = word(image, header.address as usize + VOLUME_ID_IN_HEADER);
    let mut kinds = BTreeMap::<_, Vec<_>>::new();
    for address in starts {
        let kind = image[address as usize] & !3;
        let salt = match kind {
            HEADER_TAG => [0, 0],
            _ => [volume, address],
        };
        if let Some(frame) = intact(image, address, salt) {
            kinds.entry(kind).or_default().push(frame);
        }
    }
    assert!(kinds.len() > 1, "the format has changed");
    kinds.into_values().collect()
}

pub fn forge(world: &mut World, kinds: &[Vec<Frame>]) {
    let World { rig, rng, .. } = world;
    let [frame, other] = [(); 2].map(|()| {
        let frames = &kinds[rng.usize(..kinds.len())];
        frames[rng.usize(..frames.len())]
    });
    let mut bytes = rig.flash.peek(frame.address, frame.len as u32);
    let at = match rng.bool() {
        true => rng.usize(..frame.len),
        false => rng.usize(..frame.len.min(BODY + 32)),
    };
    match rng.u32(..10) {
        0 => bytes[0] = (bytes[0] & 1) | (HEADER_TAG + 2 * rng.u8(..18)),
        1 => bytes[1] = rng.u8(..=bytes[1]),
        2..4 => bytes[at] ^= 1 << rng.u8(..8),
        4..6 => bytes[at] = rng.u8(..),
        _ => {
            // Most words lie at multiples of four from the body's start.
            let aligned = (at.max(2) - 2) / 4 * 4 + 2;
            let at = if rng.bool() { aligned } else { at }.min(frame.len - 4);
            let addresses = [frame.address, other.address, rig.flash.size()];
            let value = awkward_value(word(&bytes, at), addresses, rng);
            bytes[at..at + 4].copy_from_slice(&value.to_le_bytes());
        }
    }
    bytes.truncate(declared_len(&bytes));
    bytes.extend(checksum(frame.salt, &bytes).to_le_bytes());
    rig.flash.load(frame.address, &bytes);
    let (address, start) = (frame.address, &bytes[..bytes.len().min(48)]);
    rig.record
        .note(format!("FORGED at {address:#x}: {start:02x?}"));
    rig.record
        .count("Damage done", "Frame with its checksum repaired");
}

fn awkward_value(old: u32, addresses: [u32; 3], rng: &mut Rng) -> u32 {
    let near = match rng.u32(..6) {
        0 => 0,
        1 => 1 << rng.u32(..32),
        2 => old,
        3 => rng.u32(..),
        _ => addresses[rng.usize(..addresses.len())],
    };
    near.wrapping_add_signed([0, 0, 0, 1, -1, -2][rng.usize(..6)])
}

fn intact(image: &[u8], address: u32, salt: [u32; 2]) -> Option<Frame> {
    let rest = &image[address as usize..];
    let len = declared_len(rest.get(..2)?);
    let bytes = rest.get(..len + CHECKSUM)?;
    (checksum(salt, &bytes[..len]) == word(bytes, len)).then_some(Frame { address, len, salt })
}

fn declared_len(frame: &[u8]) -> usize {
    BODY + (usize::from(frame[0] & 1) << 8 | usize::from(frame[1]))
}

fn checksum(salt: [u32; 2], bytes: &[u8]) -> u32 {
    let mut digest = CRC.digest();
    digest.update(salt.map(u32::to_le_bytes).as_flattened());
    digest.update(bytes);
    digest.finalize()
}

fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes([0, 1, 2, 3].map(|offset| bytes[at + offset]))
}
