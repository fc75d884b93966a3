use memloft::Irreversible::Confirmed;
use memloft::prelude::*;
use memloft::{Error, IoMode, Rewrite, Writer};
use memloft_chips::nor::parts::S25FL512S;
use memloft_chips::s25fl512s::{AutoBoot, Latency, LatencyTable, LockMode};
use memloft_chips::{ProtectedRange, S25fl512s, Spi};
use memloft_sim::LatencyCodes;

use crate::rig::{self, noise, read, s25fl512s, send};

const SECTOR: u32 = 256 << 10;

#[test]
fn ids_and_geometry() {
    let (_, mut flash) = s25fl512s();
    assert_eq!(flash.read_id(), Ok([0x01, 0x02, 0x20, 0x4D, 0x00, 0x80]));
    assert_eq!(flash.read_legacy_id(), Ok([0x01, 0x19]));
    let geometry = flash.geometry();
    assert_eq!(
        (geometry.size(), geometry.page(), geometry.sector_size()),
        (64 << 20, 512, Some(SECTOR))
    );
    assert_eq!(
        (geometry.write_unit(), geometry.rewrite()),
        (16, Rewrite::Once)
    );
}

#[test]
fn every_read_at_every_latency_code_on_both_variants() {
    use IoMode::*;
    let (address, data) = ((48 << 20) - 7, noise(1, 100));
    for (codes, table) in [
        (LatencyCodes::Ehplc, LatencyTable::Enhanced),
        (LatencyCodes::Hplc, LatencyTable::HighPerformance),
    ] {
        let (chip, mut flash) = s25fl512s();
        chip.set_latency_codes(codes);
        chip.load(address, &data);
        flash.assume_latency_table(table);
        for io in [
            Single, DualData, DualIo, QuadData, QuadIo, SingleDdr, DualIoDdr, QuadIoDdr,
        ] {
            flash.use_fast_read(io).unwrap();
            for (latency, megahertz) in [
                (Latency::UpTo80MHz, 80),
                (Latency::UpTo90MHz, 90),
                (Latency::UpTo104MHz, 104),
                (Latency::UpTo50MHz, 50),
            ] {
                flash.set_latency(latency).unwrap();
                chip.set_clock_hz(
                    if io.is_ddr() {
                        megahertz.min(66)
                    } else {
                        megahertz
                    } * 1_000_000,
                );
                assert_eq!(
                    read(&mut flash, address, 100),
                    data,
                    "{codes:?} {io:?} {latency:?}"
                );
            }
        }
        flash.use_plain_read();
        assert_eq!(read(&mut flash, address, 100), data);
        chip.assert_no_breach();
    }
}

#[test]
fn plain_spi_refuses_what_it_cannot_carry() {
    let chip = rig::chip("s25fl512s");
    let mut flash = S25fl512s::new(Spi::new(chip.spi()), chip.delay(), S25FL512S).unwrap();
    assert_eq!(flash.use_fast_read(IoMode::QuadIo), Err(Error::Unsupported));
    assert_eq!(flash.use_quad_program(true), Err(Error::Unsupported));
    assert_eq!(flash.use_fastest_read(), Ok(IoMode::Single));
    assert_eq!(chip.stats().register_writes, 0);
}

#[test]
fn quad_program_is_faster_and_used_once_a_page() {
    let time_for = |quad| {
        let (chip, mut flash) = s25fl512s();
        flash.use_quad_program(quad).unwrap();
        flash.program(0, &[1; 16]).unwrap();
        flash.program(16, &[2; 16]).unwrap();
        let start = chip.now();
        flash.program(512, &noise(2, 512)).unwrap();
        assert_eq!(chip.peek(512, 512), noise(2, 512));
        chip.assert_no_breach();
        (chip.now() - start).as_micros()
    };
    // 512 bytes take 164 us on one line at 25 MHz, and 41 us on four.
    assert!((115..131).contains(&(time_for(false) - time_for(true))));
}

#[test]
fn the_whole_chip_goes_in_one_bulk_erase() {
    let (chip, mut flash) = s25fl512s();
    chip.fill_stale(1);
    assert_eq!(
        Writer::new()
            .verify(false)
            .erase(&mut flash, 0, 64 << 20)
            .unwrap()
            .erases,
        1
    );
    assert_eq!(
        (chip.stats().erases, chip.peek(40 << 20, 4)),
        (1, vec![0xFF; 4])
    );
}

#[test]
fn dynamic_locks_last_until_a_reset() {
    let (chip, mut flash) = s25fl512s();
    flash.set_dynamic_lock(SECTOR + 5, true).unwrap();
    assert_eq!(
        flash.program(SECTOR - 16, &[0; 32]),
        Err(Error::Protected { address: SECTOR })
    );
    // The chip would skip the sector in silence.
    assert_eq!(
        flash.erase(0, 64 << 20),
        Err(Error::Protected { address: SECTOR })
    );
    flash.set_dynamic_lock(SECTOR, false).unwrap();
    flash.check_writable(0, 64 << 20).unwrap();

    flash.set_dynamic_lock(SECTOR, true).unwrap();
    flash.software_reset().unwrap();
    assert!(!flash.sector_locks(SECTOR).unwrap().dynamic);
    assert_eq!(chip.stats().programs + chip.stats().erases, 0);
    chip.assert_no_breach();
}

#[test]
fn persistent_locks_outlast_power_and_can_be_frozen() {
    let (chip, mut flash) = s25fl512s();
    flash.set_persistent_lock(200 * SECTOR).unwrap();
    chip.power_cycle();
    flash.restart().unwrap();
    assert_eq!(
        flash.erase(200 * SECTOR, SECTOR),
        Err(Error::Protected {
            address: 200 * SECTOR
        })
    );

    flash.freeze_persistent_locks().unwrap();
    flash.software_reset().unwrap();
    assert_eq!(flash.clear_persistent_locks(), Err(Error::RegisterLocked));
    assert_eq!(flash.set_persistent_lock(0), Err(Error::RegisterLocked));
    flash.hardware_reset(&mut chip.reset_pin()).unwrap();
    flash.clear_persistent_locks().unwrap();
    flash.erase(200 * SECTOR, SECTOR).unwrap();
    chip.assert_no_breach();
}

#[test]
fn only_the_password_thaws_the_locks_in_password_mode() {
    let (chip, mut flash) = s25fl512s();
    assert_eq!(
        flash.unlock_with_password(b"password"),
        Err(Error::Unsupported)
    );
    flash
        .permanently_set_password(b"password", Confirmed)
        .unwrap();
    flash.hardware_reset(&mut chip.reset_pin()).unwrap();
    assert_eq!(
        (flash.lock_mode(), flash.persistent_locks_frozen()),
        (Ok(LockMode::Password), Ok(true))
    );
    assert_eq!(
        flash.permanently_forgo_password(Confirmed),
        Err(Error::RegisterLocked)
    );
    assert_eq!(
        flash.unlock_with_password(b"guessing"),
        Err(Error::RegisterLocked)
    );
    flash.unlock_with_password(b"password").unwrap();
    flash.set_persistent_lock(0).unwrap();
    chip.assert_no_breach();

    let (_, mut flash) = s25fl512s();
    flash.permanently_forgo_password(Confirmed).unwrap();
    assert_eq!(flash.lock_mode(), Ok(LockMode::Persistent));
    assert_eq!(
        flash.permanently_set_password(b"password", Confirmed),
        Err(Error::RegisterLocked)
    );
}

#[test]
fn a_password_that_does_not_read_back_leaves_the_mode_open() {
    let (chip, mut flash) = s25fl512s();
    chip.set_register("password", &[0; 8]).unwrap();
    assert_eq!(
        flash.permanently_set_password(b"password", Confirmed),
        Err(Error::RegisterLocked)
    );
    assert_eq!(flash.lock_mode(), Ok(LockMode::Undecided));
}

#[test]
fn one_time_bits_change_only_on_request_and_are_kept() {
    let (chip, mut flash) = s25fl512s();
    let bottom = ProtectedRange::new(0, 1 << 20);
    assert_eq!(flash.set_protection(bottom), Err(Error::Unsupported));
    flash.permanently_protect_from_bottom(Confirmed).unwrap();
    flash.set_protection(bottom).unwrap();
    flash.use_fast_read(IoMode::QuadIo).unwrap();
    assert_eq!(
        (flash.status(), flash.configuration()),
        (Ok(0x04), Ok(0x22))
    );

    flash.permanently_start_protected(Confirmed).unwrap();
    chip.power_cycle();
    flash.restart().unwrap();
    assert_eq!(flash.protection(), Ok(ProtectedRange::new(0, 64 << 20)));
    chip.assert_no_breach();
}

#[test]
fn freezing_holds_block_protection_and_the_otp_area() {
    let (chip, mut flash) = s25fl512s();
    let all = ProtectedRange::new(0, 64 << 20);
    flash.freeze_protection().unwrap();
    assert_eq!(flash.set_protection(all), Err(Error::RegisterLocked));
    assert_eq!(
        flash.permanently_program_otp(32, &[0], Confirmed),
        Err(Error::Protected { address: 32 })
    );
    flash.hardware_reset(&mut chip.reset_pin()).unwrap();
    flash.set_protection(all).unwrap();
    chip.assert_no_breach();
}

#[test]
fn a_reset_aborts_an_erase() {
    let (chip, mut flash) = s25fl512s();
    flash.start_erase(0, SECTOR).unwrap();
    flash.software_reset().unwrap();
    assert!(chip.now().as_millis() < 5);
    assert_eq!(flash.is_busy(), Ok(false));
}

#[test]
fn autoboot_streams_and_does_not_swallow_the_drivers_commands() {
    let (chip, mut flash) = s25fl512s();
    chip.load(0x123_4600, b"boot code");
    assert_eq!(flash.autoboot(), Ok(None));
    assert_eq!(
        flash.set_autoboot(Some(AutoBoot::new(100, 0))),
        Err(Error::Misaligned { address: 100 })
    );
    let boot = Some(AutoBoot::new(0x123_4600, 11));
    flash.set_autoboot(boot).unwrap();
    for io in [IoMode::Single, IoMode::QuadIo] {
        flash.use_fast_read(io).unwrap();
        let mut stream = [0; 9];
        flash.reset_and_read_autoboot(&mut stream).unwrap();
        assert_eq!(&stream, b"boot code");
    }
    chip.power_cycle();
    flash.restart().unwrap();
    assert_eq!(flash.autoboot(), Ok(boot));
    flash.set_autoboot(None).unwrap();
    assert_eq!(
        flash.reset_and_read_autoboot(&mut [0]),
        Err(Error::Unsupported)
    );
    chip.assert_no_breach();
}

#[test]
fn the_otp_area_is_programmed_and_locked() {
    let (chip, mut flash) = s25fl512s();
    let factory = chip
        .registers()
        .into_iter()
        .find(|register| register.0 == "otp")
        .unwrap()
        .1;
    assert_eq!(flash.unique_id().unwrap(), factory[..16]);

    flash
        .permanently_program_otp(505, b"serial 000042", Confirmed)
        .unwrap();
    flash.permanently_lock_otp_region(17, Confirmed).unwrap();
    assert_eq!(flash.locked_otp_regions(), Ok(1 << 17));

    let before = chip.registers();
    let mut program = |address, data: &[u8]| {
        flash
            .permanently_program_otp(address, data, Confirmed)
            .unwrap_err()
    };
    assert_eq!(program(540, &[0; 8]), Error::Protected { address: 544 });
    assert_eq!(program(16, &[0]), Error::Protected { address: 16 });
    assert_eq!(
        program(504, &[0, 0xFF]),
        Error::ProgramFailed { address: 505 }
    );
    assert_eq!(
        program(1023, &[0; 2]),
        Error::OutOfRange {
            address: 1023,
            len: 2
        }
    );
    assert_eq!(
        flash.permanently_lock_otp_region(32, Confirmed),
        Err(Error::OutOfRange {
            address: 1024,
            len: 32
        })
    );
    assert_eq!(chip.registers(), before);

    let mut text = [0; 13];
    flash.read_otp(505, &mut text).unwrap();
    assert_eq!(&text, b"serial 000042");
    chip.assert_no_breach();
}

#[test]
fn ecc_status_shows_corrections_and_second_programs() {
    let (chip, mut flash) = s25fl512s();
    flash.program(0, &[0xF0; 48]).unwrap();
    chip.flip_bit(20, 0);
    send(&chip, &[&[0x06], &[0x02, 0, 0, 32, 0x00]]);
    chip.wait_until_ready();
    let status = [5, 21, 37].map(|address| flash.ecc_status(address).unwrap());
    assert_eq!(
        status.map(|unit| (unit.data_corrected, unit.disabled)),
        [(false, false), (true, false), (false, true)]
    );
}
