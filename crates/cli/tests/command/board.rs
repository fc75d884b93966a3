//! `sim:lpc4088-dm`, and the vendor's file system on it.

use serde_json::json;

use crate::{Desk, noise, text};

const BOARD: &str = "-t sim:lpc4088-dm=board";

/// `DE AD BE EF` at 0x10, and `01 02` at 0x2800_0020.
const BOTH: &str = ":04001000DEADBEEFB4\n:020000042800D2\n:020020000102DB\n:00000001FF\n";

#[test]
fn parts_and_info_show_the_memories() {
    let desk = Desk::new();
    let (parts, info) = (desk.json("parts"), desk.json("info -t sim:LPC4088-DM"));
    let listed = parts.as_array().unwrap().last().unwrap();
    for json in [listed, &info] {
        assert_eq!(
            json!([
                json["part"],
                json["kind"],
                json["size"],
                json["page"],
                json["erase_sizes"]
            ]),
            json!(["lpc4088-dm", "board", 512 << 10, 256, [4096, 32768]])
        );
        let qspi = &json["memories"][1];
        assert_eq!(
            json!([qspi["name"], qspi["address"], qspi["part"], qspi["size"]]),
            json!(["qspi", 0x2800_0000, "mx25l12835f", 16 << 20])
        );
    }
    assert!(text(&desk.run("parts", 0).stdout).contains("flash, qspi, eeprom, config"));
    let shown = text(&desk.run("info -t sim:lpc4088-dm", 0).stdout);
    assert!(
        shown.contains("qspi, at 0x28000000 to 0x28ffffff"),
        "{shown}"
    );
}

#[test]
fn each_command_works_at_the_real_addresses() {
    let desk = Desk::new();
    desk.put("both.hex", BOTH);
    desk.put("settings", "volume=7");
    assert_eq!(desk.json(&format!("write {BOARD} both.hex"))["bytes"], 6);
    desk.run(
        &format!("write {BOARD} --memory eeprom settings --at 100"),
        0,
    );
    desk.run(&format!("verify {BOARD} both.hex"), 0);
    desk.run(&format!("read {BOARD} flash.bin"), 0);
    assert!(desk.get("flash.bin") == desk.get("board/flash.bin"));
    desk.run(
        &format!("read {BOARD} part.hex --at 0x2800_0020 --len 2"),
        0,
    );
    assert!(text(&desk.get("part.hex")).starts_with(":020000042800D2"));
    let top = desk.json(&format!("read {BOARD} top.bin --at 0x28FF_FF00"));
    assert_eq!(top["bytes"], 256);

    desk.run(&format!("protect {BOARD} --all"), 0);
    desk.fails(
        &format!("erase {BOARD} --all"),
        1,
        "0x28000000 is write-protected",
    );
    desk.run(&format!("protect {BOARD} --none"), 0);
    desk.run(&format!("erase {BOARD} --at 0x2800_0021 --len 1"), 0);
    let mismatch = desk.fails(&format!("verify {BOARD} both.hex"), 1, "differs");
    assert_eq!(mismatch["first_mismatch"], 0x2800_0021);
    let erased = desk.json(&format!("erase {BOARD} --all"));
    assert_eq!(erased["bytes"], (16 << 20) + (512 << 10));
    for file in ["board/flash.bin", "board/qspi.bin"] {
        assert!(desk.get(file).iter().all(|&byte| byte == 0xFF));
    }
    assert_eq!(&desk.get("board/eeprom.bin")[100..108], b"volume=7");
}

#[test]
fn mistakes_are_explained_and_leave_no_folder() {
    let desk = Desk::new();
    desk.put(
        "locking.bin",
        [&noise(1, 0x2FC)[..], &[0x21, 0x43, 0x65, 0x87]].concat(),
    );
    for (line, code, phrase) in [
        ("write locking.bin", 1, "code read protection"),
        ("write locking.bin --at 0x1000_0000", 1, "in RAM"),
        ("write locking.bin --memory config", 1, "only ever read"),
        (
            "write locking.bin --memory sdram",
            2,
            "flash, qspi, eeprom, config",
        ),
        ("write locking.bin --chip w25q64jv", 2, "leave them out"),
        ("read out.bin --at 1M", 1, "in no memory"),
        ("fs ls", 1, "`memloft fs put` makes one"),
        ("fs rm a", 1, "is blank"),
        ("fs put locking.bin ../a --size 64K", 1, "without `..`"),
    ] {
        desk.fails(&format!("{line} {BOARD}"), code, phrase);
    }
    desk.fails("info -t sim:lpc4088", 2, "did you mean lpc4088-dm?");
    desk.fails("info -t sim:24c64 --memory eeprom", 2, "leave it out");
    assert!(cfg!(windows) || desk.files() == ["locking.bin"]);
}

#[test]
fn files_move_from_the_vendors_format_to_memlofts() {
    let desk = Desk::new();
    let mut table = vec![0x3FFF_FFFF_u32; 4096];
    table[0xF00..0xFE0].fill(0x7FFF_FFFF);
    table[0xF00] = 0x4FFC_0105;
    let table: Vec<_> = table.iter().flat_map(|entry| entry.to_le_bytes()).collect();
    let mut dump = vec![0xFF; 16 << 20];
    for (address, bytes) in [
        (0xF0_0000, &b"../a.txt\0"[..]),
        (0xF0_0100, b"hello"),
        (0xFE_0000, &table),
    ] {
        dump[address..][..bytes.len()].copy_from_slice(bytes);
    }
    std::fs::create_dir(desk.0.path().join("board")).unwrap();
    desk.put("board/qspi.bin", &dump);
    for place in [BOARD, "board/qspi.bin"] {
        let listing = desk.json(&format!("fs ls -r {place}"));
        let file = json!({
            "path": "%2E%2E/a.txt", "name": "a.txt", "kind": "file", "size": 5, "modified": null,
            "stored_path": "../a.txt",
        });
        assert_eq!(
            (&listing["format"], &listing["entries"][1]),
            (&json!("qspifs"), &file)
        );
        assert_eq!(
            desk.run(&format!("fs cat {place} %2E%2E/a.txt"), 0).stdout,
            b"hello"
        );
        let refusal = desk.fails(&format!("fs put {place} board/qspi.bin"), 1, "only reads");
        assert_eq!(refusal["fault"], "read-only-format");
    }
    let volume = json!({ "start": 0x28F0_0000, "len": 1 << 20 });
    assert_eq!(desk.json(&format!("fs check {BOARD}"))["volume"], volume);
    let map = desk.json(&format!("fs map {BOARD}"));
    assert_eq!(map["blocks"][0]["start"], 0x28F0_0000);
    assert_eq!(map["blocks"][255]["state"], "reserved");

    assert_eq!(
        desk.json(&format!("fs unpack {BOARD} -o site"))["format"],
        "qspifs"
    );
    let packed = desk.json("fs pack site -o fs.img --chip lpc4088-dm --size 0x100000");
    let command = format!("write {BOARD} fs.img --at 0x28f00000");
    assert_eq!(packed["write_command"], format!("memloft {command}"));
    desk.run(&command, 0);
    desk.run(&format!("fs put {BOARD} site/%2E%2E/a.txt"), 0);
    let checked = desk.json(&format!("fs check {BOARD}"));
    assert_eq!(
        json!([checked["format"], checked["volume"], checked["files"]]),
        json!(["memloft", volume, 2])
    );
    for line in ["fs map --svg", "read"] {
        for file in ["board/flash.bin", "board/qspi.bin.registers"] {
            desk.fails(&format!("{line} {file} {BOARD}"), 2, "itself");
        }
    }
}
