//! `memloft fs`.

use std::fs::{self, File};
use std::time::{Duration, UNIX_EPOCH};

use serde_json::json;

use crate::{Desk, noise, text};

const PACK: &str = "fs pack site -o fs.img --chip w25q80bv --size 256K";
const CHIP: &str = "-t sim:w25q80bv=chip.img";

fn site() -> Desk {
    let desk = Desk::new();
    fs::create_dir_all(desk.0.path().join("site/www/empty")).unwrap();
    desk.put("site/logo.bin", noise(1, 20_000));
    desk.put("site/www/grüße.txt", "hello\r\n");
    desk
}

fn packed() -> Desk {
    let desk = site();
    desk.run(PACK, 0);
    desk
}

fn printed(desk: &Desk, line: &str) -> String {
    text(&desk.run(line, 0).stdout)
}

#[test]
fn a_folder_goes_to_a_chip_is_changed_there_and_comes_back_from_a_dump() {
    let desk = site();
    let command = desk.json(PACK)["write_command"].clone();
    assert_eq!(command, format!("memloft write {CHIP} fs.img --at 0xc0000"));
    desk.put("code.bin", noise(2, 50_000));
    desk.run(&format!("write {CHIP} code.bin"), 0);
    desk.run(&command.as_str().unwrap()["memloft ".len()..], 0);

    desk.put("note", "new");
    assert_eq!(
        desk.json(&format!("fs put {CHIP} note www"))["path"],
        "www/note"
    );
    desk.run(&format!("fs rm {CHIP} www/empty logo.bin"), 0);
    desk.run(&format!("verify {CHIP} code.bin"), 0);
    for dump in ["dump.bin", "dump.hex"] {
        desk.run(&format!("read {CHIP} {dump}"), 0);
        assert_eq!(
            printed(&desk, &format!("fs ls -r {dump}")),
            "-  www/\n7  www/grüße.txt\n3  www/note\n"
        );
        let check = desk.json(&format!("fs check {dump}"));
        assert_eq!(
            check["volume"],
            json!({ "start": 0xC_0000, "len": 0x4_0000 })
        );
    }
    desk.fails("fs rm dump.hex www/note", 1, "binary image");
    assert_eq!(desk.json("fs unpack dump.bin -o out")["files"], 2);
    assert_eq!(desk.get("out/www/note"), b"new");
}

#[test]
fn ls_gives_sizes_and_times() {
    let desk = packed();
    for (name, seconds) in [("leap", 1_709_251_199), ("late", 4_107_542_400)] {
        let file = File::create(desk.0.path().join(name)).unwrap();
        file.set_modified(UNIX_EPOCH + Duration::from_secs(seconds))
            .unwrap();
        desk.run(&format!("fs put fs.img {name} --timestamps"), 0);
    }
    let lines = [
        "    0  2100-03-01 00:00:00Z  late",
        "    0  2024-02-29 23:59:59Z  leap",
        "20000  -                     logo.bin",
        "    -  -                     www/",
    ];
    assert_eq!(printed(&desk, "fs ls fs.img"), lines.join("\n") + "\n");
    assert_eq!(
        desk.json("fs ls fs.img /www/")["entries"][1],
        json!({ "path": "www/grüße.txt", "name": "grüße.txt", "kind": "file", "size": 7, "modified": null })
    );
}

#[test]
fn bytes_pass_through_pipes_unchanged() {
    let desk = packed();
    let input = File::open(desk.0.path().join("site/logo.bin")).unwrap();
    assert!(
        desk.command("fs put fs.img - a/b/copy")
            .stdin(input)
            .output()
            .unwrap()
            .status
            .success()
    );
    let output = desk.run("fs cat fs.img a/b/copy www/grüße.txt", 0);
    assert!(output.stdout == [noise(1, 20_000), b"hello\r\n".into()].concat());
    assert_eq!(output.stderr, b"");

    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert!(
        desk.command("fs cat fs.img logo.bin")
            .stdout(writer)
            .status()
            .unwrap()
            .success()
    );
}

#[test]
fn commands_at_the_same_time_lose_no_change() {
    let desk = packed();
    std::thread::scope(|scope| {
        for number in 0..6 {
            let desk = &desk;
            scope.spawn(move || {
                desk.run(&format!("fs put fs.img site/www/grüße.txt n/{number}"), 0)
            });
        }
    });
    assert_eq!(desk.json("fs check fs.img")["files"], 8);
    assert!(!desk.files().iter().any(|name| name.ends_with(".tmp")));
}

#[test]
fn damage_gives_code_1_and_the_files_name() {
    let desk = packed();
    let (mut image, logo) = (desk.get("fs.img"), noise(1, 20_000));
    let at = image
        .windows(8)
        .position(|window| *window == logo[9000..9008])
        .unwrap();
    image[at] ^= 1;
    desk.put("fs.img", &image);
    assert_eq!(
        desk.fails("fs check fs.img", 1, "damaged")["affected"][0]["path"],
        "logo.bin"
    );
    assert!(text(&desk.run("fs check fs.img", 1).stdout).contains("/logo.bin"));
    assert_eq!(desk.run("fs cat fs.img logo.bin", 1).stdout, b"");
    let json = desk.fails("fs unpack fs.img -o out", 1, "not all files");
    assert_eq!(json["exceptions"][0]["saved_as"], "logo.bin.damaged");
    assert_eq!(desk.get("out/www/grüße.txt"), b"hello\r\n");
    assert!(desk.get("fs.img") == image);
}

#[test]
fn the_map_accounts_for_every_block() {
    let desk = packed();
    let map = desk.json("fs map fs.img --svg map.svg");
    let blocks = map["blocks"].as_array().unwrap();
    let sum = |key: &str| {
        blocks
            .iter()
            .map(|block| block[key].as_u64().unwrap())
            .sum::<u64>()
    };
    assert_eq!(sum("len"), 256 << 10);
    assert!((20_000..30_000).contains(&sum("live")), "{map}");
    assert_eq!(
        text(&desk.get("map.svg")).matches("<title>").count(),
        2 * blocks.len()
    );
    assert_eq!(
        desk.run("fs map fs.img --svg -", 0).stdout,
        desk.get("map.svg")
    );
    assert!(printed(&desk, "fs map fs.img").contains(">..."));
}

#[cfg(unix)]
#[test]
fn names_stay_text() {
    const NAME: &str = "<b>&\x1B[2J\u{9B}\u{202E}";
    let desk = site();
    desk.put(&format!("site/{NAME}"), "");
    desk.run(&PACK.replace("fs.img", NAME), 0);
    for line in ["ls", "ls --json", "map --svg -"] {
        let shown = printed(&desk, &format!("fs {line} {NAME}"));
        assert!(!shown.contains(['\x1B', '\u{9B}', '\u{202E}']), "{shown:?}");
    }
    assert!(printed(&desk, &format!("fs map --svg - {NAME}")).contains("&lt;b&gt;&amp;"));
}

#[test]
fn mistakes_are_explained_and_change_nothing() {
    let desk = packed();
    let image = desk.get("fs.img");
    for (line, code, phrase) in [
        ("ls", 2, "give an IMAGE"),
        ("ls fs.img a b", 2, "too many"),
        ("check fs.img -t sim:w25q80bv", 2, "no IMAGE"),
        ("rm fs.img", 2, "give a PATH"),
        ("put fs.img -", 2, "no name"),
        ("cat fs.img logo.bin", 2, "cannot share"),
        ("map fs.img --svg fs.img", 2, "the volume itself"),
        (
            "pack site -o fs.img --chip w25q80bv --size 2M",
            2,
            "smaller --size",
        ),
        (
            "pack site -o fs.img --chip w25q80bv --size 100000",
            2,
            "0x18000 or 0x19000",
        ),
        (
            "pack site -o fs.img --chip s25fl512s --size 512K",
            2,
            "too few",
        ),
        ("pack site -o fs.img --chip at25010b", 2, "too few"),
        (
            "pack site -o fs.img --chip w25q80bv --size 32K",
            1,
            "does not fit",
        ),
        ("pack absent -o fs.img --chip w25q80bv", 1, "absent"),
        ("put absent.img site/logo.bin", 1, "cannot read absent.img"),
        ("ls fs.img absent", 1, "/absent is not in the volume"),
        ("ls site/logo.bin", 1, "no memloft volume"),
        ("put -t sim:w25q80bv=chip.img site/logo.bin", 1, "is blank"),
        ("unpack fs.img -o site", 1, "--force"),
    ] {
        desk.fails(&format!("fs {line}"), code, phrase);
    }
    assert!(desk.get("fs.img") == image);
    let files = desk
        .files()
        .into_iter()
        .filter(|name| !name.ends_with(".lock"));
    assert_eq!(files.collect::<Vec<_>>(), ["fs.img", "site"]);
}

#[test]
fn an_empty_path_does_not_stand_for_the_root() {
    let desk = packed();
    let image = desk.get("fs.img");
    let output = desk.command("fs rm -r fs.img").arg("").output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(desk.get("fs.img") == image);
}

#[test]
fn a_path_that_ends_in_a_dot_is_a_folder() {
    let stored = packed().json("fs put fs.img site/logo.bin new/.");
    assert_eq!(stored["path"], "new/logo.bin");
}

#[test]
fn a_replaced_file_does_not_keep_the_time_of_the_old_one() {
    let desk = packed();
    let modified = |options: &str| {
        desk.run(&format!("fs put fs.img site/logo.bin {options}"), 0);
        desk.json("fs ls fs.img logo.bin")["entries"][0]["modified"].clone()
    };
    assert!(modified("--timestamps").is_u64());
    assert!(modified("").is_null());
}

#[test]
fn no_output_replaces_a_simulated_chips_registers() {
    let desk = site();
    desk.put("site/chip.img.registers", "from the volume");
    desk.run(PACK, 0);
    desk.run(&format!("write {CHIP} fs.img --at 0xc0000"), 0);
    desk.run(&format!("protect {CHIP} --all"), 0);
    let registers = desk.get("chip.img.registers");
    desk.fails(
        &format!("fs map {CHIP} --svg chip.img.registers"),
        2,
        "itself",
    );
    desk.run(&format!("fs unpack {CHIP} -o . --force"), 0);
    assert_eq!(desk.get("chip.img.registers"), registers);
    assert_eq!(desk.get("chip.img.registers.2"), b"from the volume");
}

#[cfg(target_os = "linux")]
#[test]
fn a_picture_on_standard_output_is_alone_there_by_any_name() {
    let desk = packed();
    let picture = desk.run("fs map fs.img --svg -", 0).stdout;
    assert!(desk.run("fs map fs.img --svg /dev/fd/1", 0).stdout == picture);
    desk.fails("fs map fs.img --svg /dev/fd/1", 2, "cannot share");
}

#[test]
fn a_chip_with_other_data_gets_no_advice_about_dumps() {
    let desk = site();
    desk.run(&format!("write {CHIP} site/logo.bin"), 0);
    let json = desk.fails(&format!("fs ls {CHIP}"), 1, "`memloft fs pack` makes one");
    assert_eq!(json["fault"], "foreign");
}
