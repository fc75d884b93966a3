//! Stand-ins for firmware, and the simulated boot ROM that chooses between them.

use memloft_lpc::lpc18xx::{Bank, Lpc18xx, Program, Signature, UpdateError, Updater};
use memloft_sim::Device;
use memloft_sim::lpc::{Boot, BootSource};

use crate::lpc18_rig::*;
use crate::rig::{Cpu, Model, noise};

pub const SLOT: u32 = 16 << 10;
pub const LEN: usize = 1500;

/// Odd versions are for bank A and even ones for B.
pub fn bank_of(version: u32) -> Bank {
    [Bank::B, Bank::A][version as usize % 2]
}

pub fn cells(model: &Model, bank: Bank) -> &Device {
    [model.flash(), model.flash_b()][bank as usize]
}

pub fn set_word(image: &mut [u8], index: usize, word: u32) {
    image[4 * index..][..4].copy_from_slice(&word.to_le_bytes());
}

fn vectors(version: u32) -> [u32; 8] {
    let entry = bank_of(version).start() + 0x401 + 2 * version;
    [0x1000_8000, entry, entry + 32, entry + 64, 0, 0, 0, 0]
}

/// A file as any linker makes it: its first page is full, and its checksum is missing.
pub fn image(version: u32) -> Vec<u8> {
    let mut image = noise(version.into(), LEN);
    image[..32].copy_from_slice(vectors(version).map(u32::to_le_bytes).as_flattened());
    image
}

pub fn with_checksum(version: u32) -> Vec<u8> {
    let mut image = image(version);
    let sum = vectors(version).into_iter().fold(0, u32::wrapping_add);
    set_word(&mut image, 7, sum.wrapping_neg());
    image
}

/// A part into which a debugger has put version 1.
pub fn flashed() -> Model {
    let model = lpc1857();
    model.flash().load(0, &with_checksum(1));
    model
}

/// Lets the ROM boot, and gives the version that runs. That must be whole past its first page.
pub fn boot(model: &Model) -> u32 {
    let booted = model.boot().unwrap();
    let Boot::Program {
        source,
        stack,
        entry,
        ..
    } = booted
    else {
        panic!("the part is bricked: {booted:?}");
    };
    let is_it = |&version: &u32| vectors(version)[..2] == [stack, entry | 1];
    let version = (1..10).find(is_it);
    let version = version.unwrap_or_else(|| panic!("the part is bricked: {booted:x?}"));
    let bank = bank_of(version);
    assert_eq!(
        source,
        [BootSource::BankA, BootSource::BankB][bank as usize]
    );
    assert!(cells(model, bank).peek(512, LEN as u32 - 512) == image(version)[512..]);
    version
}

pub fn running(model: &Model, version: u32) -> Lpc18xx<Cpu> {
    let (bank, len) = (bank_of(version), LEN as u32);
    start_on(model.cpu(), Program::Flash { bank, len })
}

/// Boots, and starts as the firmware would.
pub fn updater(model: &Model) -> Updater<Cpu> {
    running(model, boot(model)).updater(SLOT).unwrap()
}

pub fn stage(updater: &mut Updater<Cpu>, image: &[u8]) -> Result<(), UpdateError> {
    let mut update = updater.begin(image.len() as u32)?;
    image
        .chunks(333)
        .try_for_each(|piece| update.write(piece))?;
    update.finish(Signature::of(image))
}

/// A part that has gone from version 1 to `version`, one at a time.
pub fn updated_to(version: u32) -> Model {
    let model = flashed();
    for next in 2..=version {
        let mut updater = updater(&model);
        stage(&mut updater, &image(next)).unwrap();
        updater.switch().unwrap();
    }
    model
}
