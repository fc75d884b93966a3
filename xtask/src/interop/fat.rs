//! FAT volumes from `mkfs.fat`, changed by embedded-sdmmc through the LPC18xx's SD driver on a
//! simulated card, and then judged by `fsck.fat` and mtools.

use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use embedded_sdmmc::{Mode, TimeSource, Timestamp, VolumeIdx, VolumeManager};
use memloft_lpc::lpc18xx::sd::{BLOCK_LEN, BusPins, ClockPin, SdError, Slot, Wiring};
use memloft_lpc::lpc18xx::{Clocks, Config, Lpc18xx};
use memloft_sim::lpc::{Board, CardFault, CardKind, Cpu};
use xshell::{Shell, cmd};

/// The block at which the one partition starts.
const START: u32 = 2048;
const IMAGE: &str = "volume.img";

struct Case {
    card: CardKind,
    fat_bits: u32,
    partition_type: u8,
    /// With one block in a cluster, this is about the least that such a FAT can have.
    volume_mib: u32,
}

const CASES: [Case; 2] = [
    Case {
        card: CardKind::Mmc,
        fat_bits: 16,
        partition_type: 0x06,
        volume_mib: 4,
    },
    Case {
        card: CardKind::Sdhc,
        fat_bits: 32,
        partition_type: 0x0C,
        volume_mib: 34,
    },
];

struct Noon;

impl TimeSource for Noon {
    fn get_timestamp(&self) -> Timestamp {
        Timestamp::from_fat((2024 - 1980) << 9 | 6 << 5 | 1, 12 << 11)
    }
}

fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

/// Enough to make a folder grow past its first cluster.
const LOGS: Range<u64> = 0..20;

fn log(number: u64) -> (String, Vec<u8>) {
    // Never empty: embedded-sdmmc gives a file a cluster even for a write of nothing.
    let len = 1 + 37 * number * number;
    (format!("DAY{number}.LOG"), noise(number, len as usize))
}

pub fn check(sh: &Shell) -> Result<()> {
    // dosfstools lies where only root's search path looks.
    let path = format!("{}:/usr/sbin:/sbin", sh.var("PATH")?);
    let _path = sh.push_env("PATH", path);
    CASES.iter().try_for_each(|case| check_case(sh, case))
}

fn check_case(sh: &Shell, case: &Case) -> Result<()> {
    let (bits, len) = (case.fat_bits.to_string(), case.volume_mib << 20);
    let kib = (len >> 10).to_string();
    let (theirs, more) = (noise(100, 70_001), noise(101, 90_000));
    sh.remove_path(IMAGE)?;
    let made = cmd!(sh, "mkfs.fat -C -F {bits} -s 1 {IMAGE} {kib}").read();
    made.context("mkfs.fat is in the package dosfstools")?;
    sh.write_file("theirs.bin", &theirs)?;
    let copied = cmd!(sh, "mcopy -i {IMAGE} theirs.bin ::THEIRS.BIN").read();
    copied.context("mcopy is in the package mtools")?;

    let (board, blocks) = (Board::new("lpc1857")?, len / BLOCK_LEN as u32);
    let card = board.insert_card(case.card, START + blocks);
    card.load(0, &partition_table(case.partition_type, blocks));
    let offset = START * BLOCK_LEN as u32;
    card.load(offset, &sh.read_binary_file(IMAGE)?);
    let config = Config::new(Clocks::new(12_000_000, 180_000_000)?);
    let wiring = Wiring::new(BusPins::PC, ClockPin::PC0);
    let mut slot = Lpc18xx::init_on(board.cpu(), config)?.sd(wiring)?;
    slot.identify()?;
    // The driver must hide these from the file system.
    card.inject(CardFault::ResponseCrc { command: 24 });
    card.inject(CardFault::NoResponse { command: 17 });
    let found = change_volume(slot, &more).map_err(|error| anyhow!("{error:?}"))?;
    ensure!(found == theirs, "the file from mtools reads wrong");

    sh.write_file(IMAGE, card.peek(offset, len))?;
    let report = cmd!(sh, "fsck.fat -n {IMAGE}").ignore_status().output()?;
    let said = String::from_utf8_lossy(&report.stdout);
    // Its version and its summary. It tells of some flaws without failing.
    let is_clean = report.status.success() && said.lines().count() == 2;
    ensure!(is_clean, "fsck.fat finds fault with FAT{bits}:\n{said}");

    let folder = format!("fat{bits}");
    sh.create_dir(&folder)?;
    cmd!(sh, "mcopy -s -i {IMAGE} '::*' {folder}").read()?;
    let mut files: Vec<_> = (LOGS.map(log))
        .map(|(name, bytes)| (format!("LOGS/{name}"), bytes))
        .collect();
    files.push(("THEIRS.BIN".into(), [theirs, more].concat()));
    for (name, bytes) in &files {
        let copy = sh.read_binary_file(Path::new(&folder).join(name))?;
        ensure!(copy == *bytes, "mtools reads {name} wrong from FAT{bits}");
    }
    println!(
        "ok  FAT{bits} from mkfs.fat, written on a simulated {:?} card, passes fsck.fat, and mtools \
         reads its {} files right",
        case.card,
        files.len()
    );
    Ok(())
}

/// Adds `more` to the file that is there, and a folder of logs. It gives what that file held.
fn change_volume(slot: Slot<Cpu>, more: &[u8]) -> Result<Vec<u8>, embedded_sdmmc::Error<SdError>> {
    let manager = VolumeManager::new(slot, Noon);
    let volume = manager.open_volume(VolumeIdx(0))?;
    let root = volume.open_root_dir()?;

    let file = root.open_file_in_dir("THEIRS.BIN", Mode::ReadWriteAppend)?;
    let mut found = vec![0; file.length() as usize];
    file.seek_from_start(0)?;
    let len = file.read(&mut found)?;
    found.truncate(len);
    file.write(more)?;
    file.close()?;

    root.make_dir_in_dir("LOGS")?;
    let folder = root.open_dir("LOGS")?;
    for (name, bytes) in LOGS.map(log) {
        let file = folder.open_file_in_dir(name.as_str(), Mode::ReadWriteCreate)?;
        file.write(&bytes)?;
        file.close()?;
    }
    folder.close()?;
    root.close()?;
    volume.close()?;
    Ok(found)
}

/// A master boot record, without which embedded-sdmmc finds no volume.
fn partition_table(partition_type: u8, blocks: u32) -> [u8; BLOCK_LEN] {
    let mut block = [0; BLOCK_LEN];
    block[450] = partition_type;
    block[454..458].copy_from_slice(&START.to_le_bytes());
    block[458..462].copy_from_slice(&blocks.to_le_bytes());
    block[510..].copy_from_slice(&[0x55, 0xAA]);
    block
}
