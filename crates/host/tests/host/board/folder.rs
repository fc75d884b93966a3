//! A board that is kept between commands.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use memloft_host::serve::{Event, Server};

use super::*;

fn kept_in(folder: &Path, options: OpenOptions) -> Result<Target, Error> {
    let spec = format!("sim:lpc4088-dm={}", folder.display());
    Target::open(&spec.parse()?, &options)
}

fn names(folder: &Path) -> Vec<String> {
    let name = |entry: std::io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string();
    let mut names: Vec<_> = fs::read_dir(folder).unwrap().flat_map(name).collect();
    names.retain(|name| cfg!(unix) || !name.ends_with(".lock"));
    names.sort();
    names
}

#[test]
fn a_folder_holds_one_raw_file_for_each_memory() {
    let desk = tempfile::tempdir().unwrap();
    let folder = desk.path().join("board");
    let both = image(&[(0x10, b"boot"), (QSPI + 0x20, b"data")]);
    let mut target = kept_in(&folder, OpenOptions::new()).unwrap();
    write(&mut target, &both).unwrap();
    drop(target);
    assert!(cfg!(windows) || !folder.exists());

    let mut target = kept_in(&folder, OpenOptions::new()).unwrap();
    write(&mut target, &both).unwrap();
    target.close().unwrap();
    assert_eq!(
        names(&folder),
        ["config.bin", "eeprom.bin", "flash.bin", "qspi.bin"]
    );
    for (name, len, blank, at, data) in [
        ("flash.bin", 512 << 10, 0xFF, 0x10, &b"boot"[..]),
        ("qspi.bin", 16 << 20, 0xFF, 0x20, b"data"),
        ("eeprom.bin", 4032, 0, 0, b""),
        ("config.bin", 8192, 0xFF, 0, b""),
    ] {
        let mut expected = vec![blank; len];
        expected[at..][..data.len()].copy_from_slice(data);
        assert!(fs::read(folder.join(name)).unwrap() == expected, "{name}");
    }

    // A reader is not kept waiting, and a removed file is a blank memory.
    fs::remove_file(folder.join("flash.bin")).unwrap();
    let writer = kept_in(&folder, OpenOptions::new().memory("eeprom")).unwrap();
    assert!(folder.join("qspi.bin.lock").exists());
    let mut reader = kept_in(&folder, OpenOptions::new().read_only(true)).unwrap();
    assert_eq!(
        reader.verify(&both, &mut ()).unwrap().unwrap().address,
        0x10
    );
    assert_eq!(reader.read(QSPI + 0x20, 4, &mut ()).unwrap(), b"data");
    drop(writer);

    fs::write(folder.join("eeprom.bin"), [0; 4096]).unwrap();
    let wrong_size = kept_in(&folder, OpenOptions::new()).unwrap_err();
    assert_says(wrong_size, "the on-chip EEPROM of the lpc4088-dm has 4032");
    let not_a_folder = kept_in(&folder.join("qspi.bin"), OpenOptions::new()).unwrap_err();
    assert_says(not_a_folder, "a board is kept in a folder");
}

#[test]
fn a_file_that_cannot_be_saved_leaves_the_others_as_they_were() {
    let desk = tempfile::tempdir().unwrap();
    let mut target = kept_in(desk.path(), OpenOptions::new()).unwrap();
    write(&mut target, &image(&[(0, b"boot"), (QSPI, b"data")])).unwrap();
    fs::create_dir(desk.path().join("qspi.bin")).unwrap();
    assert_says(target.close().unwrap_err(), "qspi.bin");
    assert_eq!(names(desk.path()), ["qspi.bin"]);
}

#[test]
fn a_served_board_offers_its_qspi_flash() {
    let desk = tempfile::tempdir().unwrap();
    let spec = format!("sim:lpc4088-dm={}", desk.path().display());
    let server = Server::serprog(&spec.parse().unwrap(), "127.0.0.1:0").unwrap();
    let spec = format!("serprog:{}", server.address()).parse().unwrap();
    let client = std::thread::spawn(move || {
        let mut target = Target::open(&spec, &OpenOptions::new())?;
        write(&mut target, &firmware(0x40, b"clip"))?;
        target.close()
    });
    let stop = AtomicBool::new(false);
    let served = server.run(&stop, |event| {
        if let Event::Left(visit) = event {
            assert_eq!(visit.breaches, []);
            stop.store(true, Ordering::Relaxed);
        }
    });
    served.and(client.join().unwrap()).unwrap();
    let mut target = kept_in(desk.path(), OpenOptions::new()).unwrap();
    assert_eq!(target.read(QSPI + 0x40, 4, &mut ()).unwrap(), b"clip");
}
