//! Runs littlefs on memloft's drivers. The glue knows only embedded-storage's `NorFlash`.

use embedded_storage::nor_flash::NorFlash;
use littlefs2::consts::{U1, U256};
use littlefs2::driver::Storage;
use littlefs2::fs::Filesystem;
use littlefs2::io::{Error, Result};
use littlefs2::path;
use memloft::AsNorFlash;
use memloft_chips::{Spi, SpiEeprom, SpiNor, eeprom};
use memloft_sim::Chip;

const BLOCKS: usize = 16;
const ROUNDS: u8 = 40;

struct Glue<F>(F);

impl<F: NorFlash> Storage for Glue<F> {
    const READ_SIZE: usize = F::READ_SIZE;
    const WRITE_SIZE: usize = F::WRITE_SIZE;
    const BLOCK_SIZE: usize = F::ERASE_SIZE;
    const BLOCK_COUNT: usize = BLOCKS;
    type CACHE_SIZE = U256;
    type LOOKAHEAD_SIZE = U1;

    fn read(&mut self, offset: usize, buffer: &mut [u8]) -> Result<usize> {
        self.0
            .read(offset as u32, buffer)
            .map(|()| buffer.len())
            .map_err(|_| Error::IO)
    }

    fn write(&mut self, offset: usize, data: &[u8]) -> Result<usize> {
        self.0
            .write(offset as u32, data)
            .map(|()| data.len())
            .map_err(|_| Error::IO)
    }

    fn erase(&mut self, offset: usize, len: usize) -> Result<usize> {
        self.0
            .erase(offset as u32, (offset + len) as u32)
            .map(|()| len)
            .map_err(|_| Error::IO)
    }
}

/// Rewrites a file until blocks are reused, and reads it back after each fresh mount.
fn exercise(chip: &Chip, flash: impl NorFlash) -> Result<()> {
    let mut storage = Glue(flash);
    Filesystem::format(&mut storage)?;
    for round in 0..ROUNDS {
        let content: Vec<u8> = (0..5000u32).map(|at| (at % 251) as u8 ^ round).collect();
        Filesystem::mount_and_then(&mut storage, |fs| fs.write(path!("log"), &content))?;
        let mut read = vec![0; content.len() + 1];
        let len = Filesystem::mount_and_then(&mut storage, |fs| {
            fs.open_file_and_then(path!("log"), |file| file.read(&mut read))
        })?;
        assert!(read[..len] == content, "round {round} reads back wrong");
    }
    assert!(chip.max_wear() > 1);
    chip.assert_no_breach();
    println!("ok  littlefs runs on the {}", chip.part().name);
    Ok(())
}

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    let chips = [
        Chip::new("w25q128jv")?,
        Chip::new("s25fl512s")?,
        Chip::new("at25m02")?,
    ];
    chips.iter().for_each(|chip| chip.fill_stale(1));
    let [winbond, spansion, atmel] = &chips;
    let nor = |chip: &Chip| SpiNor::discover(Spi::new(chip.spi()), chip.delay());
    let eeprom = SpiEeprom::new(Spi::new(atmel.spi()), atmel.delay(), eeprom::spi::AT25M02)?;
    let results = [
        exercise(winbond, AsNorFlash::<_, 1, 4096>::new(nor(winbond)?)?),
        exercise(
            spansion,
            AsNorFlash::<_, 16, { 256 << 10 }>::new(nor(spansion)?)?,
        ),
        exercise(atmel, AsNorFlash::<_, 4, 1024>::new(eeprom)?),
    ];
    Ok(results
        .into_iter()
        .collect::<Result<()>>()
        .map_err(|error| format!("littlefs failed: {error:?}"))?)
}
