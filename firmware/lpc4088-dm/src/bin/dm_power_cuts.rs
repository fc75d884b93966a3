//! Counts in an EEPROM setting and in a file. Each line is printed only once its count is stored.

#![no_std]
#![no_main]

use cortex_m_rt::entry;
use cortex_m_semihosting::hprintln;
use lpc4088_dm::exit;
use memloft::Setting;
use memloft_fs::{Buffers, Error, FileSystem};
use memloft_lpc::display_module::{Board, Config};
use memloft_lpc::spifi::Split;

/// The file is its count over and over, across several pages.
const REPEATS: usize = 150;

#[entry]
fn main() -> ! {
    static mut BUFFERS: Buffers = Buffers::new();

    // At the slowest clock, waiting takes the emulator the fewest instructions.
    let mut board = Board::init(Config::new().cpu_hz(12_000_000)).unwrap();
    let mut setting = Setting::<u32>::new(0..512);
    let mut boots = setting.load(&mut board.eeprom).unwrap().unwrap_or(0);
    hprintln!("setting {}", boots);

    let areas = board
        .qspi
        .split(Split::new().file_system(256 << 10))
        .unwrap();
    let fs = FileSystem::new(areas.file_system, BUFFERS);
    match fs.mount() {
        Err(Error::Blank | Error::Foreign) => fs.format().unwrap(),
        other => other.unwrap(),
    }
    let mut content = [[0; 4]; REPEATS];
    match fs.read("count", content.as_flattened_mut()) {
        Err(Error::NotFound) => {}
        other => assert_eq!(other.unwrap(), size_of_val(&content)),
    }
    assert!(content.iter().all(|word| *word == content[0]));
    let mut count = u32::from_le_bytes(content[0]);
    hprintln!("file {}", count);

    for _ in 0..2 {
        boots += 1;
        setting.store(&mut board.eeprom, &boots).unwrap();
        hprintln!("setting {}", boots);

        count += 1;
        content.fill(count.to_le_bytes());
        fs.write("count", content.as_flattened()).unwrap();
        hprintln!("file {}", count);
    }
    exit(true)
}
