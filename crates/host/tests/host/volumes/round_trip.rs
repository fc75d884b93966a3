//! Packing, and changing images.

use super::*;
use crate::assert_says;

#[test]
fn a_folder_comes_back_from_each_kind_of_chip() {
    for (chip, size, start) in [
        ("w25q128jv", 1 << 20, 15 << 20),
        ("s25fl512s", 2 << 20, 62 << 20),
        ("at25m02", SIZE, 0),
        ("sst26vf032b", SIZE, (4 << 20) - SIZE),
    ] {
        let packed = packed(&sample(), chip, size);
        assert_eq!(packed.range, start..start + size);
        assert_eq!(
            (packed.files, packed.directories, packed.bytes),
            (4, 3, 40_918)
        );
        let disk = Disk::with(&bytes_of(&packed));
        assert!(
            disk.open().unwrap().check(&mut ()).unwrap().is_sound(),
            "{chip}"
        );
        let (report, found) = disk.unpack(UnpackOptions::new()).unwrap();
        assert!(
            report.is_complete() && report.exceptions.is_empty(),
            "{report:?}"
        );
        assert_eq!(found, sample(), "{chip}");
    }
}

#[test]
fn times_and_the_order_of_creation_count_only_when_asked_for() {
    let folder = tempfile::tempdir().unwrap();
    let time = std::time::UNIX_EPOCH + std::time::Duration::from_secs(1_000_000_000);
    for name in ["c", "a", "b"] {
        fs::write(folder.path().join(name), name).unwrap();
        let file = fs::File::options()
            .write(true)
            .open(folder.path().join(name));
        file.unwrap().set_modified(time).unwrap();
    }
    let options = PackOptions::new(CHIP).size(SIZE);
    let plain = bytes_of(&pack(folder.path(), &options, &mut ()).unwrap());
    assert!(
        plain
            == bytes_of(&packed(
                &files([("a", b"a"), ("b", b"b"), ("c", b"c")]),
                CHIP,
                SIZE
            ))
    );

    let timed = pack(folder.path(), &options.timestamps(true), &mut ()).unwrap();
    let disk = Disk::with(&bytes_of(&timed));
    disk.unpack(UnpackOptions::new()).unwrap();
    assert_eq!(
        disk.path("out/b").metadata().unwrap().modified().unwrap(),
        time
    );
}

#[cfg(target_os = "linux")]
#[test]
fn what_a_volume_cannot_hold_is_left_out_with_a_reason() {
    use std::os::unix::{ffi::OsStrExt, fs::symlink, net::UnixListener};

    let disk = Disk::with(b"the last run's image");
    fs::write(disk.path("file"), "content").unwrap();
    fs::write(
        disk.0.path().join(std::ffi::OsStr::from_bytes(b"gr\xFCn")),
        "",
    )
    .unwrap();
    for (target, link) in [("file", "link"), (".", "cycle"), ("absent", "dangling")] {
        symlink(target, disk.path(link)).unwrap();
    }
    UnixListener::bind(disk.path("socket")).unwrap();
    fs::create_dir_all(disk.path(&"e/".repeat(65))).unwrap();

    let options = PackOptions::new(CHIP).size(SIZE).output(disk.path("image"));
    let packed = pack(disk.0.path(), &options, &mut ()).unwrap();
    let reasons = [
        "to a folder",
        "nowhere",
        "64 levels",
        "UTF-8",
        "being written",
        "socket",
    ];
    assert_eq!(packed.left_out.len(), reasons.len());
    for (remark, reason) in packed.left_out.iter().zip(reasons) {
        assert_says(&remark.reason, reason);
    }
    let found = content(&mut Disk::with(&bytes_of(&packed)).open().unwrap());
    assert_eq!(
        (found.len(), found["link"].as_slice()),
        (66, &b"content"[..])
    );
}

#[test]
fn the_free_space_fits_and_more_is_refused_with_sizes() {
    let free = packed(&Files::new(), CHIP, SIZE).space.free as usize;
    assert_eq!(
        packed(&files([("all", &vec![7; free])]), CHIP, SIZE).bytes,
        free as u64
    );
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("all"), vec![7; free + 1]).unwrap();
    let error = pack(folder.path(), &PackOptions::new(CHIP).size(SIZE), &mut ()).unwrap_err();
    assert_says(&error, &format!("have {} bytes", free + 1));
    assert_says(&error, &format!("room for {free}"));
}

#[test]
fn the_free_space_that_is_reported_can_be_put() {
    let packed = packed(&sample(), CHIP, SIZE);
    let disk = Disk::with(&bytes_of(&packed));
    assert_eq!(disk.open().unwrap().map().unwrap().space, packed.space);
    let rest = vec![3; packed.space.free as usize];
    put(&mut disk.writable(), "rest", &rest).unwrap();
    assert!(content(&mut disk.open().unwrap())["rest"] == rest);
}

#[test]
fn changes_to_a_dump_stay_inside_its_volume() {
    let mut dump = noise(&mut Rng::with_seed(2), 1 << 20);
    let inside = 0x8_0000..0xC_0000;
    dump[inside.clone()].copy_from_slice(&bytes_of(&packed(&sample(), CHIP, SIZE)));
    let disk = Disk::with(&dump);
    let mut volume = disk.writable();
    put(&mut volume, "/a//b/./new", b"new").unwrap();
    put(&mut volume, "big.bin", b"replaced").unwrap();
    volume
        .remove(&["www", "www/small", "Übersicht 日本/"], true, &mut ())
        .unwrap();

    let expected = files([
        ("a/", b""),
        ("a/b/", b""),
        ("a/b/new", b"new"),
        ("big.bin", b"replaced"),
    ]);
    assert_eq!(content(&mut disk.open().unwrap()), expected);
    dump[inside.clone()].copy_from_slice(&disk.image()[inside]);
    assert!(disk.image() == dump);

    volume.remove(&["/"], true, &mut ()).unwrap();
    assert_eq!(content(&mut disk.open().unwrap()), Files::new());
}

#[test]
fn a_refused_change_leaves_the_image_as_it_was() {
    let image = bytes_of(&packed(&sample(), CHIP, SIZE));
    let disk = Disk::with(&image);
    let mut volume = disk.writable();
    for (path, len, phrase) in [
        ("new/huge", SIZE as usize, "does not fit"),
        ("big.bin/below", 1, "needs a folder"),
        ("www", 1, "is a folder"),
        ("a/../b", 1, "without `..`"),
        (&"n".repeat(256), 1, "255 bytes"),
        (&"d/".repeat(65)[..129], 1, "64 levels"),
    ] {
        assert_says(put(&mut volume, path, &vec![1; len]).unwrap_err(), phrase);
    }
    for (path, phrase) in [
        ("absent", "not in the volume"),
        ("www", "--recursive"),
        ("/", "--recursive"),
    ] {
        assert_says(
            volume
                .remove(&["big.bin", path], false, &mut ())
                .unwrap_err(),
            phrase,
        );
    }
    assert!(matches!(
        put(&mut disk.open().unwrap(), "a", b""),
        Err(Error::ReadOnly)
    ));
    assert!(disk.image() == image);
}
