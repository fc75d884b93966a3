//! Async firmware that reads from an S25FL512S every 10 ms while one of its sectors takes half a
//! second to erase.

use std::error::Error;
use std::time::Duration;

use embedded_hal_async::delay::DelayNs;
use memloft::asynch::prelude::*;
use memloft_chips::asynch::{S25fl512s, Spi};
use memloft_chips::nor::parts::S25FL512S;

const SECTOR: u32 = 256 << 10;
const SAMPLES: u32 = 0;
const OLD_LOG: u32 = 8 * SECTOR;

async fn run() -> Result<(), Box<dyn Error>> {
    // On a board, the SPI device and the two timers come from its HAL.
    let chip = memloft_sim::Chip::new("s25fl512s")?;
    chip.fill_stale(1);
    let mut timer = chip.delay();
    let mut flash = S25fl512s::new(Spi::new(chip.spi()), chip.delay(), S25FL512S).await?;

    flash.start_erase(OLD_LOG, SECTOR).await?;
    let (mut reads, mut slowest) = (0, Duration::ZERO);
    while flash.is_busy().await? {
        let (asked, address) = (chip.now(), SAMPLES + 64 * reads);
        let mut samples = [0; 64];
        let mut paused = flash.suspend().await?;
        paused.read(address, &mut samples).await?;
        slowest = slowest.max(chip.now() - asked);
        paused.resume().await?;

        assert_eq!(samples[..], chip.peek(address, 64));
        reads += 1;
        timer.delay_ms(10).await;
    }

    println!(
        "{reads} reads during an erase of {:.0?}; the slowest took {slowest:.0?}",
        chip.now()
    );
    assert!(reads > 50 && slowest < Duration::from_micros(100));
    assert_eq!(chip.peek(OLD_LOG, 4), [0xFF; 4]);
    chip.assert_no_breach();
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    embassy_futures::block_on(run())
}

#[test]
fn reads_do_not_wait_for_the_erase() {
    main().unwrap();
}
