//! Dropping a future at any await is no worse than a power cut, and the driver carries on.

use std::pin::pin;
use std::task::{Context, Waker};

use embassy_futures::block_on;
use memloft::asynch::prelude::*;
use memloft_chips::asynch::{I2cEeprom, S25fl512s, Spi, SpiEeprom, SpiNor};
use memloft_chips::eeprom;
use memloft_sim::Chip;

use crate::rig::{self, for_each_part};

/// For each number of polls: starts a driver, drops `call` after that many, and runs `check`.
fn drop_everywhere<M>(
    chip: &Chip,
    start: impl AsyncFn() -> M,
    call: impl AsyncFn(&mut M),
    check: impl AsyncFn(&mut M),
) {
    let snapshot = chip.snapshot();
    for polls in 0.. {
        chip.restore(&snapshot);
        let mut memory = block_on(start());
        let finished = {
            let mut future = pin!(call(&mut memory));
            (0..polls).any(|_| {
                future
                    .as_mut()
                    .poll(&mut Context::from_waker(Waker::noop()))
                    .is_ready()
            })
        };
        block_on(check(&mut memory));
        chip.assert_no_breach();
        if finished {
            return assert!(polls > 5);
        }
    }
}

/// Nothing but the 32 bytes at `address` may have changed, and those only towards their new value.
async fn check_program(memory: &mut impl Memory, address: u32) {
    let mut around = [0; 96];
    memory.read(address - 32, &mut around).await.unwrap();
    assert!(
        around
            .iter()
            .enumerate()
            .all(|(at, &byte)| byte == 0xFF || (byte == 0x42 && at / 32 == 1)),
        "{around:x?}"
    );
    let mut start = [0; 4];
    memory.read(0, &mut start).await.unwrap();
    assert_eq!(&start, b"boot");
    memory.program(64, &[7; 16]).await.unwrap();
    memory.read(64, &mut start).await.unwrap();
    assert_eq!(start, [7; 4]);
}

#[test]
fn nor_programs_and_erases() {
    for_each_part(["s25fl512s", "w25q256fv", "sst25vf016b"], |chip| {
        chip.load(0, b"boot");
        let address = chip.size() - 512 - 16;
        let start = async || {
            SpiNor::discover(Spi::new(chip.spi()), chip.delay())
                .await
                .unwrap()
        };
        let call = async |flash: &mut SpiNor<_, _>| {
            let sector = flash.sector(address).unwrap();
            flash.erase(sector.start, sector.len).await.unwrap();
            flash.program(address, &[0x42; 32]).await.unwrap();
        };
        drop_everywhere(chip, start, call, async |flash| {
            check_program(flash, address).await
        });
    });
}

#[test]
fn suspends_and_resets() {
    let chip = rig::chip("s25fl512s");
    chip.load(0, b"boot");
    let start = async || {
        S25fl512s::new(
            Spi::new(chip.spi()),
            chip.delay(),
            memloft_chips::nor::parts::S25FL512S,
        )
        .await
        .unwrap()
    };
    let call = async |flash: &mut S25fl512s<_, _>| {
        flash.start_erase(1 << 20, 256 << 10).await.unwrap();
        let mut paused = flash.suspend().await.unwrap();
        paused.program(4096, &[0x42; 32]).await.unwrap();
        paused.resume().await.unwrap();
        flash.finish().await.unwrap();

        flash.software_reset().await.unwrap();
    };
    drop_everywhere(&chip, start, call, async |flash| {
        check_program(flash, 4096).await
    });
}

#[test]
fn eeprom_writes() {
    let chip = rig::chip("at25m02");
    chip.load(0, b"boot");
    let start = async || {
        SpiEeprom::new(Spi::new(chip.spi()), chip.delay(), eeprom::spi::AT25M02)
            .await
            .unwrap()
    };
    let call = async |eeprom: &mut SpiEeprom<_, _>| eeprom.write(1008, &[0x42; 32]).await.unwrap();
    drop_everywhere(&chip, start, call, async |eeprom| {
        check_program(eeprom, 1008).await
    });

    let chip = rig::chip("24c64");
    chip.load(0, b"boot");
    let start = async || {
        I2cEeprom::new(chip.i2c(), chip.delay(), eeprom::i2c::AT24C64, 0x50)
            .await
            .unwrap()
    };
    let call = async |eeprom: &mut I2cEeprom<_, _>| eeprom.write(1008, &[0x42; 32]).await.unwrap();
    drop_everywhere(&chip, start, call, async |eeprom| {
        check_program(eeprom, 1008).await
    });
}

#[test]
fn a_dropped_reset_lets_go_of_the_pin() {
    let chip = rig::chip("s25fl512s");
    let part = memloft_chips::nor::parts::S25FL512S;
    let mut flash = block_on(S25fl512s::new(chip.quad(), chip.delay(), part)).unwrap();
    {
        let mut pin = chip.reset_pin();
        let reset = pin!(flash.hardware_reset(&mut pin));
        assert!(
            reset
                .poll(&mut Context::from_waker(Waker::noop()))
                .is_pending()
        );
    }
    assert_eq!(block_on(flash.read_legacy_id()), Ok([0x01, 0x19]));
}

#[test]
fn a_background_failure_outlives_a_dropped_poll() {
    let chip = rig::chip("s25fl512s");
    chip.fail_erase_at(0);
    let heard = std::cell::Cell::new(false);
    let start = async || {
        let mut flash = SpiNor::discover(Spi::new(chip.spi()), chip.delay())
            .await
            .unwrap();
        flash.start_erase(0, 256 << 10).await.unwrap();
        chip.wait_until_ready();
        heard.set(false);
        flash
    };
    let call = async |flash: &mut SpiNor<_, _>| heard.set(flash.is_busy().await.is_err());
    drop_everywhere(&chip, start, call, async |flash| {
        assert_ne!(flash.finish().await.is_err(), heard.get())
    });
}

#[test]
fn a_new_driver_ends_the_transfer_that_an_old_one_dropped() {
    let chip = rig::chip("at25m02");
    chip.load(0, b"boot");
    let start = async || {
        SpiEeprom::new(Spi::new(chip.spi()), chip.delay(), eeprom::spi::AT25M02)
            .await
            .unwrap()
    };
    let call =
        async |eeprom: &mut SpiEeprom<_, _>| eeprom.program(1024, &[0x42; 32]).await.unwrap();
    drop_everywhere(&chip, start, call, async |_| {
        check_program(&mut start().await, 1024).await
    });
}
