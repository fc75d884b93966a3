//! `sim:lpc1857` and the rest of its family.

use serde_json::{Value, json};

use crate::{Desk, noise, text};

const BOARD: &str = "-t sim:lpc1857=board";

/// An Intel HEX file with each run of bytes at its address.
fn hex(runs: &[(u32, &[u8])]) -> String {
    let record = |address: u16, kind: u8, data: &[u8]| {
        let mut bytes = [
            &[data.len() as u8][..],
            &address.to_be_bytes(),
            &[kind],
            data,
        ]
        .concat();
        bytes.push(bytes.iter().fold(0, |sum, &byte| sum.wrapping_sub(byte)));
        let digits: Vec<_> = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
        format!(":{}\n", digits.concat())
    };
    let records = runs.iter().map(|&(address, data)| {
        record(0, 4, &address.to_be_bytes()[..2]) + &record(address as u16, 0, data)
    });
    records.chain([record(0, 1, &[])]).collect()
}

#[test]
fn each_part_is_listed_with_its_memories() {
    let desk = Desk::new();
    let parts = desk.json("parts");
    let is_of_family = |part: &&Value| part["part"].as_str().unwrap().starts_with("lpc18");
    let family: Vec<_> = parts
        .as_array()
        .unwrap()
        .iter()
        .filter(is_of_family)
        .collect();
    assert_eq!(family.len(), 22);
    let mapped = |name: &str| {
        let part = family.iter().find(|part| part["part"] == name).unwrap();
        let memories = part["memories"].as_array().unwrap().iter();
        let mapped = memories.filter(|memory| !memory["address"].is_null());
        let places: Value = mapped
            .map(|it| json!([it["address"], it["size"]]))
            .collect();
        json!([part["size"], places])
    };
    let (qspi, eeprom) = ([0x1400_0000, 16 << 20], [0x2004_0000, 16_256]);
    let [a, b] = [0x1A00_0000, 0x1B00_0000];
    assert_eq!(mapped("lpc18s50"), json!([16 << 20, [qspi]]));
    assert_eq!(
        mapped("lpc1812"),
        json!([512 << 10, [qspi, [a, 512 << 10], eeprom]])
    );
    let banks = json!([qspi, [a, 384 << 10], [b, 384 << 10], eeprom]);
    assert_eq!(mapped("lpc1825"), json!([384 << 10, banks]));
    let shown = text(&desk.run("info -t sim:LPC1857", 0).stdout);
    assert!(
        shown.contains("flash-b, at 0x1b000000 to 0x1b07ffff"),
        "{shown}"
    );
}

#[test]
fn each_memory_is_written_at_its_address_and_kept() {
    let desk = Desk::new();
    let runs = [
        ("qspi", 0x1400_0000, 0x20),
        ("flash-a", 0x1A00_0000, 0x1FE),
        ("flash-b", 0x1B00_0000, 0x7_FF00),
        ("eeprom", 0x2004_0000, 16_250),
    ];
    desk.put(
        "all.hex",
        hex(&runs.map(|(name, base, at)| (base + at, &name.as_bytes()[..4]))),
    );
    desk.put("word", "word");
    assert_eq!(desk.json(&format!("write {BOARD} all.hex"))["bytes"], 16);
    // These share a page with the first, which must be erased and put back.
    desk.run(&format!("write {BOARD} word --at 0x1A00_0100"), 0);
    for memory in ["backup", "config"] {
        desk.run(&format!("write {BOARD} --memory {memory} word --at 30"), 0);
        desk.run(&format!("verify {BOARD} --memory {memory} word --at 30"), 0);
    }
    desk.run(&format!("verify {BOARD} all.hex"), 0);
    for (name, base, at) in runs {
        let (file, mark) = (
            desk.get(&format!("board/{name}.bin")),
            &name.as_bytes()[..4],
        );
        assert_eq!(&file[at as usize..][..4], mark);
        let read = desk.run(&format!("read {BOARD} - --at {} --len 4", base + at), 0);
        assert_eq!(read.stdout, mark);
    }
    assert_eq!(desk.get("board/otp.bin").len(), 64);

    desk.run(&format!("erase {BOARD} --at 0x1B07_FF01 --len 1"), 0);
    let mismatch = desk.fails(&format!("verify {BOARD} all.hex"), 1, "differs");
    assert_eq!(mismatch["first_mismatch"], 0x1B07_FF01);
    let all = desk.json(&format!("erase {BOARD} --all --dry-run"));
    assert_eq!(all["bytes"], (17 << 20) + 16_256);
    for (name, blank) in [("flash-a", 0xFF), ("eeprom", 0)] {
        desk.run(&format!("erase {BOARD} --memory {name} --all"), 0);
        let file = desk.get(&format!("board/{name}.bin"));
        assert!(file.iter().all(|&byte| byte == blank), "{name}");
    }
    assert_eq!(&desk.get("board/backup.bin")[30..34], b"word");
}

#[test]
fn read_protection_in_either_bank_is_refused_with_nothing_erased() {
    let desk = Desk::new();
    desk.put("old", noise(1, 0x2FC));
    let files = || ["a", "b"].map(|bank| desk.get(&format!("board/flash-{bank}.bin")));
    for bank in ["flash-a", "flash-b"] {
        desk.run(&format!("write {BOARD} --memory {bank} old"), 0);
    }
    let before = files();
    for (bank, other) in [(0x1A00_0000, 0x1B00_0000), (0x1B00_0000, 0x1A00_0000)] {
        for value in [0x1234_5678_u32, 0x8765_4321, 0x4321_8765, 0x4E69_7370] {
            let mut runs = [(bank + 0x2FC, &value.to_le_bytes()[..]), (other, b"new!")];
            runs.sort();
            desk.put("locking.hex", hex(&runs));
            let phrase = format!("{:#x} would be {value:#010x}", bank + 0x2FC);
            desk.fails(&format!("write {BOARD} locking.hex"), 1, &phrase);
        }
    }
    assert!(files() == before);
}

#[test]
fn files_go_into_the_serial_flash() {
    let desk = Desk::new();
    std::fs::create_dir(desk.0.path().join("site")).unwrap();
    desk.put("site/a.txt", "hello");
    let flashless = "-t sim:lpc1850=flashless";
    desk.run(&format!("fs put {flashless} site/a.txt --size 256K"), 0);
    let volume = json!({ "start": 0x14FC_0000, "len": 256 << 10 });
    assert_eq!(
        desk.json(&format!("fs check {flashless}"))["volume"],
        volume
    );
    assert_eq!(
        desk.run(&format!("fs cat {flashless} a.txt"), 0).stdout,
        b"hello"
    );

    let packed = desk.json("fs pack site -o fs.img --chip lpc1857 --size 64K");
    let command = format!("write {BOARD} fs.img --at 0x14ff0000");
    assert_eq!(packed["write_command"], format!("memloft {command}"));
    desk.run(&command, 0);
    assert_eq!(
        desk.run(&format!("fs cat {BOARD} a.txt"), 0).stdout,
        b"hello"
    );
}

#[test]
fn a_bank_gets_a_volume_of_a_given_size() {
    let desk = Desk::new();
    desk.put("a.txt", "hello");
    let bank = format!("{BOARD} --memory flash-b");
    desk.fails(&format!("fs put {bank} a.txt"), 1, "--size SIZE");
    desk.run(&format!("fs put {bank} a.txt --size 448K"), 0);
    desk.run(&format!("fs put {bank} a.txt b.txt"), 0);
    assert_eq!(desk.json(&format!("fs check {bank}"))["files"], 2);
    assert_eq!(
        desk.run(&format!("fs cat {bank} b.txt"), 0).stdout,
        b"hello"
    );
    assert!(desk.get("board/flash-b.bin")[..64 << 10] == [0xFF; 64 << 10]);
    let line = format!("fs put {BOARD} --memory eeprom a.txt --size 16256");
    desk.fails(&line, 2, "too few for a volume");
}

#[test]
fn a_file_for_the_second_spifi_window_is_written_as_the_refusal_says() {
    let (desk, advice) = (Desk::new(), "--memory qspi --base 0x80000000");
    desk.put("high.hex", hex(&[(0x8000_0100, b"high")]));
    desk.fails(&format!("write {BOARD} high.hex"), 1, advice);
    desk.run(&format!("write {BOARD} high.hex {advice}"), 0);
    assert_eq!(&desk.get("board/qspi.bin")[0x100..0x104], b"high");
}

#[test]
fn mistakes_name_what_the_part_has() {
    let desk = Desk::new();
    desk.put("word", "word");
    for (line, code, phrase) in [
        ("lpc1857 word", 1, "flash bank A at 0x1a000000"),
        (
            "lpc1857 word --at 0x2004_3F7E",
            1,
            "past the end of the on-chip EEPROM",
        ),
        ("lpc1857 word --at 0x1008_0000", 1, "in RAM"),
        ("lpc1853 word --at 0x1A04_0000", 1, "in no memory"),
        ("lpc1812 word --at 0x1B00_0000", 1, "in no memory"),
        (
            "lpc1850 word --memory flash-a",
            2,
            "one of qspi, backup, config",
        ),
    ] {
        desk.fails(&format!("write -t sim:{line}"), code, phrase);
    }
    desk.run("info -t sim:lpc1853=board", 0);
    desk.fails("info -t sim:lpc1850=board", 1, "the id of another part");
    desk.fails(
        &format!("info {BOARD}"),
        1,
        "flash bank A of the lpc1857 has 524288",
    );
}
