//! The jobs on `sim:` targets.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::{Desk, HEX, noise, text};

/// 1 MiB, with 4, 32 and 64 KiB erases.
const CHIP: &str = "-t sim:w25q80bv=chip.img";
const SIZE: usize = 1 << 20;

fn stale_desk() -> (Desk, Vec<u8>) {
    let (desk, content) = (Desk::new(), noise(1, SIZE));
    desk.put("chip.img", &content);
    desk.put("app.hex", HEX);
    (desk, content)
}

#[test]
fn parts_and_info_have_their_keys() {
    let desk = Desk::new();
    let parts = desk.json("parts");
    let is_listed = |name: &str| {
        parts
            .as_array()
            .unwrap()
            .iter()
            .any(|part| part["part"] == name)
    };
    assert!(
        ["s25fl512s", "w25q128jv", "at25m02", "24c64"]
            .into_iter()
            .all(is_listed)
    );

    let figures = |part: &str| {
        let info = desk.json(&format!("info -t sim:{part}"));
        json!([
            info["part"],
            info["size"],
            info["page"],
            info["erase_sizes"]
        ])
    };
    assert_eq!(
        figures("S25FL512S"),
        json!(["s25fl512s", 64 << 20, 512, [256 << 10]])
    );
    assert_eq!(
        figures("w25q128jv"),
        json!(["w25q128jv", 16 << 20, 256, [4096, 32768, 65536]])
    );
    assert_eq!(figures("at25m02"), json!(["at25m02", 256 << 10, 256, []]));
}

#[test]
fn firmware_is_written_among_other_bytes_and_only_once() {
    let (desk, mut content) = stale_desk();
    let mismatch = desk.fails(&format!("verify {CHIP} app.hex"), 1, "should be 0xde");
    assert_eq!(mismatch["first_mismatch"], 0x10);

    let planned = desk.json(&format!("write {CHIP} app.hex --dry-run"));
    assert!(desk.get("chip.img") == content);
    let report = desk.json(&format!("write {CHIP} app.hex"));
    assert_eq!([&report["bytes"], &report["erases"]], [4, 1]);
    assert_eq!(report["programmed_bytes"], planned["programmed_bytes"]);
    assert!(report["device_seconds"].as_f64().unwrap() > 0.01);
    content[0x10..0x14].copy_from_slice(&[0xDE, 0xAD, 0xBE, 0xEF]);
    assert!(desk.get("chip.img") == content);

    let again = desk.json(&format!("write {CHIP} app.hex"));
    assert_eq!([&again["erases"], &again["programmed_bytes"]], [0, 0]);
    assert_eq!(
        desk.json(&format!("write {CHIP} app.hex --erase force"))["erases"],
        1
    );
    let verified = desk.json(&format!("verify {CHIP} app.hex"));
    assert_eq!(verified.get("first_mismatch"), Some(&Value::Null));

    desk.run(&format!("read {CHIP} back.hex --at 0x10 --len 4"), 0);
    assert!(text(&desk.get("back.hex")).ends_with(HEX));
    desk.run(&format!("read {CHIP} back.bin --at 4K"), 0);
    assert!(desk.get("back.bin") == content[4096..]);
}

#[test]
fn erase_takes_exactly_its_range_and_does_not_trust_blank_bytes() {
    let (desk, mut content) = stale_desk();
    let line = format!("erase {CHIP} --at 4000 --len 200");
    assert_eq!(desk.json(&line)["erases"], 2);
    content[4000..4200].fill(0xFF);
    assert!(desk.get("chip.img") == content);
    assert_eq!(desk.json(&line)["erases"], 2);
    assert_eq!(desk.json(&format!("{line} --skip-blank"))["erases"], 0);
    desk.run(&format!("erase {CHIP} --all"), 0);
    assert!(desk.get("chip.img") == [0xFF; SIZE]);
}

#[test]
fn refusals_say_why_and_change_nothing() {
    let (desk, content) = stale_desk();
    desk.put(
        "bad.hex",
        format!(":0100000000FF\n{}", HEX.replace("B4", "B5")),
    );
    desk.put("mapped.hex", format!(":020000041400E6\n{HEX}"));
    desk.put(
        "fuses.hex",
        format!(":0100000000FF\n:02000004008278\n{HEX}"),
    );
    desk.put("eeprom.hex", format!(":02000004008179\n{HEX}"));
    desk.put("app.bin", noise(2, 8192));
    desk.put("huge.bin", noise(2, SIZE + 1));
    desk.run(&format!("protect {CHIP} --at 0xF0000 --len 64K"), 0);
    let files = desk.files();

    for (line, code, phrase) in [
        ("write bad.hex", 1, "bad.hex: line 2: the checksum"),
        ("write mapped.hex", 1, "give --base 0x14000000"),
        (
            "write mapped.hex --base 0x1400_1000",
            1,
            "--base 0x14000010 or lower",
        ),
        ("write fuses.hex", 1, "AVR fuse data"),
        (
            "write eeprom.hex",
            1,
            "AVR EEPROM data, which --base 0x810000",
        ),
        ("write huge.bin", 1, "larger than the chip"),
        (
            "write app.bin --at 0xFF000",
            1,
            "give --at 0xfe000 or lower",
        ),
        ("write app.bin --at 0x1400_1000", 1, "try --at 0x1000"),
        ("write app.bin --at 0xFFFF_FFFF", 1, "does not fit"),
        (
            "write app.bin --at 0xEF000",
            1,
            "0xf0000 is write-protected",
        ),
        ("write app.bin --at 0xEF000 --dry-run", 1, "write-protected"),
        ("write app.bin --erase never", 1, "without an erase"),
        ("write absent.hex", 1, "cannot read absent.hex"),
        ("write app.hex --at 0", 2, "--at does not apply"),
        ("write app.bin --base 0", 2, "--base does not apply"),
        ("write app.bin --format hex", 1, "line 1"),
        ("erase --all", 1, "write-protected"),
        ("erase --at 1M --len 1", 1, "does not fit"),
        ("protect --at 0 --len 3000", 1, "--at 0x0 --len 0x1000, "),
        ("read out.bin --at 0xFFFFF --len 2", 1, "--len 0x1 or less"),
        ("read out.elf", 1, "ELF"),
        ("read absent/out.bin", 1, "cannot write absent/out.bin"),
        ("read ./chip.img --len 1", 2, "holds the simulated chip"),
    ] {
        desk.fails(&format!("{line} {CHIP}"), code, phrase);
        assert!(desk.get("chip.img") == content, "{line}");
        assert_eq!(desk.files(), files, "{line}");
    }

    desk.run(&format!("write {CHIP} mapped.hex --base 0x1400_0000"), 0);
    desk.run(&format!("write {CHIP} app.hex --format bin --at 1"), 0);
    assert!(desk.get("chip.img")[1..].starts_with(HEX.as_bytes()));
    assert_eq!(
        desk.json(&format!("protect {CHIP} --none"))["protected"]["len"],
        0
    );
    desk.run(&format!("write {CHIP} app.bin --at 0xEF000"), 0);
}

#[test]
fn an_absent_file_is_made_blank_except_by_a_dry_run() {
    let desk = Desk::new();
    desk.run(&format!("erase {CHIP} --all --dry-run"), 0);
    assert!(desk.files().is_empty());
    desk.run(&format!("info {CHIP}"), 0);
    assert!(desk.get("chip.img") == [0xFF; SIZE]);
}

#[test]
fn commands_that_run_at_once_lose_nothing() {
    let desk = Desk::new();
    desk.put("byte.bin", [0]);
    let start = |at| {
        let mut command = desk.command(&format!("write {CHIP} byte.bin --at {at}"));
        command.stdout(Stdio::null()).spawn().unwrap()
    };
    let children: Vec<_> = (0..8).map(start).collect();
    let succeeded: Vec<_> = children
        .into_iter()
        .map(|mut child| child.wait().unwrap().success())
        .collect();
    // On a slow machine one may give up waiting, and then says so.
    let written: Vec<_> = desk.get("chip.img")[..8]
        .iter()
        .map(|&byte| byte == 0)
        .collect();
    assert_eq!(written, succeeded);
}

#[test]
fn an_sfdp_dump_is_decoded() {
    let desk = Desk::new();
    let table = "e520f1ff ffffff07 44eb086b 083b42bb eeffffff ffff0000 ffff0000 0c2010d8 00000000";
    desk.put(
        "dump.txt",
        format!("53464450 000100ff 00000109 100000ff\n{table}"),
    );
    let json = desk.json("sfdp dump.txt");
    assert_eq!(
        (&json["size"], json.get("page")),
        (&json!(16 << 20), Some(&Value::Null))
    );
    assert_eq!(
        [&json["erase"][1]["size"], &json["erase"][1]["opcode"]],
        [65536, 0xD8]
    );
    assert!(text(&desk.run("sfdp dump.txt", 0).stdout).contains("64 KiB with D8h"));
}

#[test]
fn surprises_are_pointed_out() {
    let desk = Desk::new();
    let said = |line| crate::text(&desk.run(line, 0).stderr);
    assert!(said("info -t sim:at25m02=typo.img").contains("typo.img does not exist"));
    assert_eq!(said("info -t sim:at25m02=typo.img"), "");
    assert!(said("protect -t sim:sst25vf016b --all").contains("forgets its protection"));
    let nearest = "are --at 0x0 --len 0x1000, --at 0x0 --len 0x2000,";
    desk.fails("protect -t sim:w25q128jv --at 0 --len 5K", 1, nearest);
}

#[test]
fn the_drivers_names_and_a_home_directory_are_understood() {
    let desk = Desk::new();
    assert_eq!(desk.json("info -t sim:MCP25LC1024")["part"], "25lc1024");
    let mut info = desk.command("info -t sim:at24c64=~/chip.img");
    info.env("HOME", desk.0.path())
        .env("USERPROFILE", desk.0.path());
    assert!(info.output().unwrap().status.success());
    assert_eq!(desk.get("chip.img").len(), 8192);
}
