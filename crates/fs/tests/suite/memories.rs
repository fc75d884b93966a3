use memloft::{EraseUnit, Geometry, Region, Rewrite};
use memloft_fs::{Buffers, FileSystem, OpenOptions};
use memloft_sim::{BusError, SimMemory};

pub type Fs<'b> = FileSystem<'b, SimMemory>;
pub type Error = memloft_fs::Error<BusError>;

pub const KIB: u32 = 1024;
pub const APPEND: OpenOptions = OpenOptions::new().append(true).create(true);
pub const EDIT: OpenOptions = OpenOptions::new().read(true).write(true);

/// Like a W25Q128JV.
pub fn nor(size: u32) -> SimMemory {
    let geometry = Geometry::flash(size, 256, 4096).with_program_time(30, 670);
    let units = [
        EraseUnit::new(4096, 45_000),
        EraseUnit::new(64 * KIB, 150_000),
    ];
    SimMemory::with_regions(geometry, &[Region::new(size, &units)])
}

/// Like an S25FL512S.
pub fn big_sectors(size: u32) -> SimMemory {
    let geometry = Geometry::flash(size, 512, 256 * KIB).with_write_unit(16);
    SimMemory::new(geometry.with_rewrite(Rewrite::Once))
}

/// Like an AT25M02.
pub fn eeprom() -> SimMemory {
    SimMemory::new(Geometry::eeprom(256 * KIB, 256).with_tear_unit(4))
}

/// Like a bank of an LPC1857.
pub fn mcu_flash() -> SimMemory {
    let geometry = Geometry::flash(512 * KIB, 512, 512).with_write_unit(512);
    SimMemory::new(geometry.with_rewrite(Rewrite::Once))
}

pub fn all_kinds() -> [SimMemory; 4] {
    [
        nor(1024 * KIB),
        big_sectors(2048 * KIB),
        eeprom(),
        mcu_flash(),
    ]
}

/// Runs `test` on an empty volume.
pub fn on_new<T>(memory: &SimMemory, test: impl FnOnce(&mut Fs<'_>) -> T) -> T {
    with_fs(memory, |fs| {
        fs.format().unwrap();
        test(fs)
    })
}

/// Mounts after the power has been dropped, and runs `test`.
pub fn on_mounted<T>(memory: &SimMemory, test: impl FnOnce(&mut Fs<'_>) -> T) -> T {
    memory.power_cycle();
    with_fs(memory, |fs| {
        fs.mount().unwrap();
        test(fs)
    })
}

pub fn with_fs<T>(memory: &SimMemory, test: impl FnOnce(&mut Fs<'_>) -> T) -> T {
    let mut buffers = Buffers::new();
    let result = test(&mut FileSystem::new(memory.clone(), &mut buffers));
    memory.assert_no_breach();
    result
}

pub fn noise(seed: u64, len: u32) -> Vec<u8> {
    let mut bytes = vec![0; len as usize];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

pub fn content(fs: &Fs<'_>, path: &str) -> Result<Vec<u8>, Error> {
    let mut bytes = vec![0; fs.metadata(path)?.len() as usize];
    assert_eq!(fs.read(path, &mut bytes)?, bytes.len());
    Ok(bytes)
}

pub fn names(fs: &Fs<'_>, path: &str) -> Vec<String> {
    let entries = fs.read_dir(path).unwrap();
    let mut names: Vec<_> = entries
        .map(|entry| entry.unwrap().name().to_owned())
        .collect();
    names.sort();
    names
}

#[track_caller]
pub fn assert_sound(fs: &Fs<'_>) {
    fs.check(|damage| panic!("{damage}")).unwrap();
}
