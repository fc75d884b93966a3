//! What unpacking does to the disk.

use memloft_host::fs::Condition;

use super::*;
use crate::assert_says;

#[test]
fn nothing_is_overwritten_without_leave() {
    let disk = Disk::with(&bytes_of(&packed(&sample(), CHIP, SIZE)));
    let mine = files([("www/", b""), ("www/small", b"mine")]);
    make_folder(&disk.path("out"), &mine);
    assert_says(disk.unpack(UnpackOptions::new()).unwrap_err(), "--force");
    assert_eq!(read_folder(&disk.path("out")), mine);
    assert_eq!(
        disk.unpack(UnpackOptions::new().overwrite(true)).unwrap().1,
        sample()
    );
}

#[test]
fn the_image_itself_is_never_overwritten() {
    let image = bytes_of(&packed(
        &files([("image", b"inner"), ("image.2", b"other")]),
        CHIP,
        SIZE,
    ));
    let (disk, options) = (Disk::with(&image), UnpackOptions::new().overwrite(true));
    let report = disk
        .open()
        .unwrap()
        .unpack(disk.0.path(), &options, &mut ())
        .unwrap();
    assert_eq!(report.exceptions[0].condition, Condition::Renamed);
    let expected = files([
        ("image", &image),
        ("image.2", b"other"),
        ("image.3", b"inner"),
    ]);
    assert!(read_folder(disk.0.path()) == expected);
}

#[cfg(unix)]
#[test]
fn links_in_the_folder_are_not_followed() {
    let disk = Disk::with(&bytes_of(&packed(&sample(), CHIP, SIZE)));
    let outside = files([("precious", b"precious")]);
    make_folder(&disk.path("outside"), &outside);
    fs::create_dir(disk.path("out")).unwrap();
    for (target, link) in [
        ("../outside", "out/www"),
        ("../outside/precious", "out/big.bin"),
    ] {
        std::os::unix::fs::symlink(target, disk.path(link)).unwrap();
    }
    let (report, found) = disk.unpack(UnpackOptions::new().overwrite(true)).unwrap();
    let missing: Vec<_> = report
        .missing
        .iter()
        .map(|remark| remark.path.as_str())
        .collect();
    assert_eq!(missing, ["big.bin", "www", "www/index.html", "www/small"]);
    assert!(found.contains_key("Übersicht 日本/empty file"));
    assert_eq!(read_folder(&disk.path("outside")), outside);
}

#[test]
fn odd_names_stay_inside_and_apart() {
    let names = [
        r"..\..\up",
        "C:",
        "NUL",
        "README",
        "readme",
        "...",
        "\x1B[2J",
    ];
    let disk = Disk::with(&made_by_firmware(|volume| {
        names
            .iter()
            .for_each(|name| volume.write(name, name.as_bytes()).unwrap());
    }));
    let (report, found) = disk.unpack(UnpackOptions::new().overwrite(true)).unwrap();
    assert!(report.is_complete());
    assert_eq!(found.len(), names.len());
    assert!(
        names
            .iter()
            .all(|name| found.values().any(|content| content == name.as_bytes()))
    );
    assert_eq!(fs::read_dir(disk.0.path()).unwrap().count(), 2);
}

#[test]
fn holes_cannot_fill_the_disk() {
    let disk = Disk::with(&made_by_firmware(|volume| {
        for (name, len) in [("huge", 4_000_000_000), ("sparse", 1 << 20)] {
            let mut file = volume.create(name).unwrap();
            file.write_all(b"x").unwrap();
            file.set_len(len).unwrap();
            file.close().unwrap();
        }
    }));
    let (report, found) = disk.unpack(UnpackOptions::new()).unwrap();
    assert_eq!(
        (report.missing.len(), report.missing[0].path.as_str()),
        (1, "huge")
    );
    let mut sparse = vec![0; 1 << 20];
    sparse[0] = b'x';
    assert!(found == files([("sparse", &sparse)]));
}
