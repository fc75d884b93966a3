//! Ways to damage an image.

use fastrand::Rng;

use super::specimen::Specimen;
use crate::fs::world::World;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Harm {
    BitFlip,
    ByteChange,
    WipedTo00,
    WipedToFf,
    Noise,
}

impl Harm {
    pub fn any(rng: &mut Rng) -> Self {
        use Harm::*;
        let harms = [BitFlip, BitFlip, ByteChange, WipedTo00, WipedToFf, Noise];
        harms[rng.usize(..harms.len())]
    }

    /// Harms one place, and gives the addresses of the bytes that changed.
    pub fn inflict(self, world: &mut World, specimen: &Specimen) -> Vec<u32> {
        let World { rig, rng, .. } = world;
        let size = rig.flash.size();
        let start = aim(specimen, size, rng);
        let len = match self {
            Self::BitFlip | Self::ByteChange => 1,
            _ => 1 + (rng.u32(..16_384) >> rng.u32(..14)),
        };
        let old = rig.flash.peek(start, len.min(size - start));
        let mut new = old.clone();
        match self {
            Self::BitFlip => new[0] ^= 1 << rng.u8(..8),
            Self::ByteChange => new[0] ^= rng.u8(1..),
            Self::WipedTo00 => new.fill(0x00),
            Self::WipedToFf => new.fill(0xFF),
            Self::Noise => rng.fill(&mut new),
        }
        rig.flash.load(start, &new);
        let end = start + new.len() as u32;
        rig.record
            .note(format!("HARM: {self:?} at {start:#x}..{end:#x}"));
        let bytes = (start..).zip(old.iter().zip(&new));
        let changed = bytes.filter(|(_, (old, new))| old != new);
        changed.map(|(address, _)| address).collect()
    }
}

/// Short reads are of headers and the index, so choosing among reads favours them over data.
pub fn aim(specimen: &Specimen, size: u32, rng: &mut Rng) -> u32 {
    let ranges = match rng.u32(..10) {
        0 => return rng.u32(..size),
        1 => &specimen.recent[specimen.recent.len().saturating_sub(4)..],
        2 => &specimen.recent,
        _ => &specimen.in_use,
    };
    let range = ranges[rng.usize(..ranges.len())].clone();
    match rng.u32(..4) {
        0 => range.start,
        _ => rng.u32(range),
    }
}

/// Copies sound bytes to where they do not belong: a whole block, or one write over another.
pub fn misplace(world: &mut World, specimen: &Specimen) {
    let World { rig, rng, .. } = world;
    let size = rig.flash.size();
    let mut places = [(); 2].map(|()| aim(specimen, size, rng));
    let len = 16 << rng.u32(..13);
    if rng.bool() {
        places = places.map(|place| place - place % len);
    }
    let [from, to] = places;
    let len = len.min(size - from.max(to));
    rig.flash.load(to, &rig.flash.peek(from, len));
    let note = format!("HARM: {len} bytes copied from {from:#x} to {to:#x}");
    rig.record.note(note);
    rig.record.count("Damage done", "Misplaced copy");
}
