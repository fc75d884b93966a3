//! What sets the NOR parts apart from each other.

use std::ops::Range;

use memloft::{Command, CommandBus, IoMode};
use memloft_sim::{Chip, PartKind, Rule};

use crate::bench::*;

const K: u32 = 1024;
const M: u32 = K * K;

fn unlocked(name: &str) -> Chip {
    let chip = ready(name);
    if name.starts_with("sst25") {
        chip.send(&[0x50]);
        chip.send(&[0x01, 0x00]);
    } else if name.starts_with("sst26") {
        chip.perform(&[0x98]);
    }
    chip
}

fn erased_by(chip: &Chip, opcode: u8, address: u32) -> Range<u32> {
    chip.fill_stale(1);
    let before = chip.stats();
    chip.perform(&at3(opcode, address, &[]));
    let len = chip.stats().since(before).erased_bytes as u32;
    let is_blank = |at: &u32| chip.peek(*at, 16) == [0xFF; 16];
    let start = (0..chip.size()).step_by(4096).find(is_blank).unwrap_or(0);
    start..start + len
}

#[test]
fn every_part_programs_reads_and_erases() {
    assert_eq!(names(PartKind::SpiNor).count(), 65);
    for name in names(PartKind::SpiNor) {
        let chip = unlocked(name);
        chip.perform(&at3(0x02, 0x1234, &[0x5A]));
        assert_eq!(chip.ask(&at3(0x03, 0x1234, &[]), 2), [0x5A, 0xFF], "{name}");
        assert_eq!(chip.ask(&at3(0x0B, 0x1234, &[0]), 1), [0x5A], "{name}");
        chip.perform(&at3(0xD8, 0x1234, &[]));
        chip.perform(&[0xC7]);
        assert_eq!(
            (chip.peek(0x1234, 1)[0], chip.wear(0x1234)),
            (0xFF, 2),
            "{name}"
        );
        assert_eq!(broken(&chip), [], "{name}");
    }
    assert_eq!(Chip::new("w25q1").unwrap_err().name, "w25q1");
}

#[test]
fn ids() {
    for (name, id, size) in [
        ("pm25ld256c", &[0x7F, 0x9D, 0x2F][..], 32 * K),
        ("gd25q80", &[0xC8, 0x40, 0x14], M),
        ("mx25l1633e", &[0xC2, 0x24, 0x15], 2 * M),
        ("m25p10", &[0x20, 0x20, 0x11], 128 * K),
        ("m25px64", &[0x20, 0x71, 0x17], 8 * M),
        ("n25q256a", &[0x20, 0xBA, 0x19], 32 * M),
        ("mt25qu256a", &[0x20, 0xBB, 0x19], 32 * M),
        ("s25fl129p1", &[0x01, 0x20, 0x18, 0x4D, 0x01, 0x00], 16 * M),
        ("s25fl256s0", &[0x01, 0x02, 0x19, 0x4D, 0x00, 0x80], 32 * M),
        ("s25fl004k", &[0xEF, 0x40, 0x13], 512 * K),
        ("s25fl164k", &[0x01, 0x40, 0x17], 8 * M),
        ("sst25vf064c", &[0xBF, 0x25, 0x4B], 8 * M),
        ("W25Q128JV", &[0xEF, 0x40, 0x18], 16 * M),
        ("w25q512jv", &[0xEF, 0x40, 0x20], 64 * M),
    ] {
        let chip = ready(name);
        assert_eq!(
            (&chip.ask(&[0x9F], id.len())[..], chip.size()),
            (id, size),
            "{name}"
        );
    }
}

#[test]
fn erase_opcodes_cover_what_they_really_do() {
    for (name, opcode, address, expected) in [
        ("pm25ld010c", 0xD8, 33 * K, 32 * K..64 * K),
        ("pm25ld020c", 0xD7, 33 * K, 32 * K..36 * K),
        ("mx25l1606e", 0x52, 33 * K, 0..64 * K),
        ("mx25l3235e", 0x52, 33 * K, 32 * K..64 * K),
        ("m25p16", 0x20, 0, 0..0),
        ("n25q032a", 0x52, 0, 0..0),
        ("s25fl032p", 0x40, 127 * K, 120 * K..128 * K),
        ("s25fl032p", 0x20, 128 * K, 0..0),
        ("s25fl127s", 0x20, 64 * K, 0..0),
        ("s25fl128s1", 0xD8, 65 * K, 64 * K..128 * K),
        ("s25fl129p0", 0xD8, 65 * K, 0..256 * K),
        ("sst26vf032b", 0xD8, 9 * K, 8 * K..16 * K),
        (
            "sst26vf032b",
            0xD8,
            4 * M - 33 * K,
            4 * M - 64 * K..4 * M - 32 * K,
        ),
        ("sst26vf032b", 0xD8, 65 * K, 64 * K..128 * K),
    ] {
        let chip = unlocked(name);
        assert_eq!(
            erased_by(&chip, opcode, address),
            expected,
            "{name} {opcode:X}"
        );
        assert_eq!(
            broken(&chip) == [Rule::UnsupportedOpcode],
            expected.is_empty()
        );
    }
    let chip = ready("s25fl128s1");
    chip.perform(&[0x01, 0x00, 0x04]);
    assert_eq!(erased_by(&chip, 0x20, 0), 0..0);
    assert_eq!(erased_by(&chip, 0x20, 16 * M - 1), 16 * M - 4 * K..16 * M);
}

#[test]
fn w25q128jv_times() {
    let chip = ready("w25q128jv");
    for (command, us) in [
        (at3(0x02, 0, &[0; 4]), 40),
        (at3(0x02, 256, &[0; 256]), 670),
        (at3(0x20, 0, &[]), 45_000),
        (at3(0x52, 0, &[]), 120_000),
        (at3(0xD8, 0, &[]), 150_000),
        (vec![0xC7], 40_000_000),
    ] {
        chip.begin(&command);
        let start = chip.now();
        chip.wait_until_ready();
        assert_eq!((chip.now() - start).as_nanos(), us * 1000);
    }
}

#[test]
fn status_bits_protect_their_ranges_silently() {
    for (name, status, protected) in [
        ("w25q128jv", &[0x04][..], 16 * M - 256 * K..16 * M),
        ("w25q128jv", &[0x68], 0..8 * K),
        ("w25q128jv", &[0x24, 0x40], 256 * K..16 * M),
        ("w25q80bv", &[0x58], 0..M),
        ("w25q256fv", &[0x60], 0..8 * M),
        ("mx25l1606e", &[0x2C], 0..1536 * K),
        ("mx25l8035e", &[0x28], 0..M),
        ("mx25l12835e", &[0x04], 16 * M - 128 * K..16 * M),
        ("mx25l12835f", &[0x04, 0x08], 0..64 * K),
        ("m25p10", &[0x08], 64 * K..128 * K),
        ("n25q128a", &[0x40], 8 * M..16 * M),
    ] {
        let chip = ready(name);
        chip.perform(&[&[0x01], status].concat());
        let Range { start, end } = protected;
        for address in [start.wrapping_sub(1), start, end - 1, end] {
            if address < chip.size() {
                chip.perform(&at3(0x02, address, &[0]));
                let refused = chip.peek(address, 1) == [0xFF];
                assert_eq!(refused, protected.contains(&address), "{name} {address:X}");
            }
        }
        assert_eq!((chip.status() & 1, broken(&chip)), (0, vec![]), "{name}");
    }
}

#[test]
fn each_family_enables_quad_its_own_way() {
    for (name, enable, dummy_clocks) in [
        ("w25q16dv", &[0x01, 0x00, 0x02][..], 4),
        ("w25q64jv", &[0x31, 0x02], 4),
        ("mx25l1635e", &[0x01, 0x40], 4),
        ("pm25lq032c", &[0x01, 0x40], 4),
        ("sst26vf032b", &[0x01, 0x00, 0x02], 4),
        ("n25q064a", &[], 8),
    ] {
        let chip = ready(name);
        chip.load(8, b"quad");
        if !enable.is_empty() {
            chip.fetch(quad_read(8, 0, dummy_clocks), 4);
            assert_eq!(broken(&chip), [Rule::QuadDisabled], "{name}");
            chip.perform(enable);
        }
        assert_eq!(
            chip.fetch(quad_read(8, 0, dummy_clocks), 4),
            b"quad",
            "{name}"
        );
        assert_eq!((chip.status() & 3, broken(&chip)), (0, vec![]), "{name}");
    }
    for (name, after_short_write) in [("w25q16dv", 0x00), ("w25q128jv", 0x02)] {
        let chip = ready(name);
        chip.perform(&[0x01, 0x00, 0x02]);
        chip.perform(&[0x01, 0x00]);
        assert_eq!(chip.register(0x35), after_short_write);
    }
}

#[test]
fn winbond_volatile_status_is_lost_and_early_write_enable_ignored() {
    let chip = ready("w25q128jv");
    chip.send(&[0x50]);
    chip.send(&[0x01, 0x1C]);
    assert_eq!(chip.status(), 0x1C);
    chip.power_cycle();
    chip.pass_us(4_990);
    chip.send(&[0x06]);
    assert_eq!(chip.status(), 0x00);
    chip.pass_us(10);
    chip.send(&[0x06]);
    assert_eq!(chip.status(), 0x02);
    chip.assert_no_breach();
}

#[test]
fn ways_above_16_mib() {
    let address = 16 * M + 0x100;
    let programs = |name, setup: &[&[u8]], program: &[u8]| {
        let chip = ready(name);
        setup.iter().for_each(|command| chip.send(command));
        chip.perform(program);
        (chip.peek(address, 1) == [0], broken(&chip))
    };
    let (short, long, native) = (
        at3(0x02, address, &[0]),
        at4(0x02, address, &[0]),
        at4(0x12, address, &[0]),
    );
    let works = (true, vec![]);
    assert_eq!(programs("mx25l25635e", &[&[0xB7]], &long), works);
    assert_eq!(programs("mx25l25635f", &[], &native), works);
    assert_eq!(programs("w25q256fv", &[&[0x06], &[0xC5, 1]], &short), works);
    assert_eq!(programs("n25q256a", &[&[0x06], &[0xB7]], &long), works);
    assert_eq!(programs("is25wp256", &[&[0x17, 0x80]], &long), works);
    assert_eq!(
        programs("mx25l25635e", &[], &native),
        (false, vec![Rule::UnsupportedOpcode])
    );
    assert_eq!(
        programs("w25q256fv", &[], &native),
        (false, vec![Rule::UnsupportedOpcode])
    );
    assert_eq!(
        programs("n25q256a", &[&[0xB7]], &long),
        (false, vec![Rule::NoWriteEnable])
    );
}

#[test]
fn micron_flags_stay_until_cleared() {
    let chip = ready("n25q128a");
    chip.perform(&[0x01, 0x24]);
    chip.perform(&at3(0x02, 0, &[0]));
    chip.begin(&at3(0x20, M, &[]));
    assert_eq!(chip.register(0x70), 0x12);
    chip.wait_until_ready();
    chip.send(&[0x50]);
    assert_eq!(chip.register(0x70), 0x80);
    chip.assert_no_breach();
}

#[test]
fn sst25_powers_up_protected_and_programs_by_words() {
    let chip = ready("sst25vf016b");
    chip.perform(&at3(0x02, 0, &[0]));
    assert_eq!((chip.status() & 0xFC, chip.peek(0, 1)[0]), (0x1C, 0xFF));
    chip.perform(&[0x01, 0x00]);
    chip.perform(&at3(0xAD, 0xFE, b"wo"));
    assert_eq!(chip.status(), 0x42);
    chip.send(b"\xADrd");
    chip.pass_us(7);
    chip.assert_no_breach();
    chip.ask(&at3(0x03, 0xFE, &[]), 4);
    chip.send(&[0x04]);
    assert_eq!(chip.ask(&at3(0x03, 0xFE, &[]), 4), b"word");
    chip.perform(&at3(0x02, 0, b"page"));
    assert_eq!(broken(&chip), [Rule::WrongState, Rule::PageWrap]);
}

#[test]
fn sst26_locks_each_block() {
    let chip = ready("sst26vf032b");
    assert_eq!(
        chip.ask(&[0x72], 10),
        [0x55, 0x55, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF]
    );
    chip.perform(&[0x42, 0, 0x04, 0, 0, 0, 0, 0, 0, 0, 0x01]);
    for (address, left) in [(0, 0), (8 * K, 0xFF), (64 * K, 0xFF), (128 * K, 0)] {
        chip.perform(&at3(0x02, address, &[0]));
        assert_eq!(chip.peek(address, 1), [left]);
    }
    chip.assert_no_breach();
}

#[test]
fn reading_35h_puts_a_macronix_f_into_qpi_mode() {
    let chip = ready("mx25l12835f");
    chip.register(0x35);
    assert_eq!(chip.ask(&[0x9F], 3), [0xFF; 3]);
    let on_four_lines = |opcode| Command::new(opcode).with_io(IoMode::Qpi);
    assert_eq!(chip.fetch(on_four_lines(0x05), 1), [0x00]);
    chip.quad().write(&on_four_lines(0xF5), &[]).unwrap();
    assert_eq!(chip.ask(&[0x9F], 3), [0xC2, 0x20, 0x18]);
    assert_eq!(broken(&chip), [Rule::DangerousOpcode]);
}
