use cortex_m_semihosting::hprintln;
use memloft::{Memory, Setting};
use memloft_fs::{Error, FileSystem};

/// The file is its count over and over, across several pages.
const REPEATS: usize = 150;

/// Counts in an EEPROM setting and in a file. Each line is printed only once its count is stored.
pub fn count(eeprom: &mut impl Memory, fs: &FileSystem<'_, impl Memory>) {
    let mut setting = Setting::<u32>::new(0..768);
    let mut boots = setting.load(eeprom).unwrap().unwrap_or(0);
    hprintln!("setting {}", boots);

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
        setting.store(eeprom, &boots).unwrap();
        hprintln!("setting {}", boots);

        count += 1;
        content.fill(count.to_le_bytes());
        fs.write("count", content.as_flattened()).unwrap();
        hprintln!("file {}", count);
    }
}
