//! Other people's storage code on these drivers, through the standard traits.

use embassy_futures::block_on;
use memloft::asynch::{AsNorFlash, Memory};
use memloft_chips::asynch::{Spi, SpiEeprom, SpiNor};
use sequential_storage::cache::Cache;
use sequential_storage::map::{MapConfig, MapStorage};

use crate::rig;

/// Overwrites a few keys until the four sectors have been reused, then reads them from scratch.
async fn keeps_a_map<const WRITE: usize, const ERASE: usize>(memory: impl Memory) {
    let mut flash = AsNorFlash::<_, WRITE, ERASE>::new(memory).unwrap();
    let (range, rounds) = (0..4 * ERASE as u32, (ERASE / 40) as u32);
    let mut buffer = [0; 256];
    let mut map = MapStorage::<u8, _, _>::new(
        &mut flash,
        MapConfig::new(range.clone()),
        Cache::new_uncached(),
    );
    for round in 0..=rounds {
        map.store_item(&mut buffer, &((round % 3) as u8), &[round; 50])
            .await
            .unwrap();
    }
    let mut map =
        MapStorage::<u8, _, _>::new(&mut flash, MapConfig::new(range), Cache::new_uncached());
    for round in rounds - 2..=rounds {
        assert_eq!(
            map.fetch_item(&mut buffer, &((round % 3) as u8))
                .await
                .unwrap(),
            Some([round; 50])
        );
    }
}

#[test]
fn sequential_storage_runs_on_flash_and_eeprom() {
    let chips = ["w25q128jv", "s25fl256s1", "at25m02"].map(rig::chip);
    let [winbond, spansion, eeprom] = &chips;
    block_on(async {
        keeps_a_map::<1, 4096>(
            SpiNor::discover(Spi::new(winbond.spi()), winbond.delay())
                .await
                .unwrap(),
        )
        .await;
        keeps_a_map::<16, 65536>(
            SpiNor::discover(spansion.quad(), spansion.delay())
                .await
                .unwrap(),
        )
        .await;
        let part = memloft_chips::eeprom::spi::AT25M02;
        keeps_a_map::<4, 4096>(
            SpiEeprom::new(Spi::new(eeprom.spi()), eeprom.delay(), part)
                .await
                .unwrap(),
        )
        .await;
    });
    for chip in chips {
        assert!(chip.max_wear() > 0);
        chip.assert_no_breach();
    }
}
