use memloft_fs::{Buffers, FileSystem, OpenOptions, SeekFrom};

use crate::memories::*;

#[test]
fn files_of_every_length_survive_a_power_cycle_on_every_kind_of_memory() {
    let lengths = [0, 1, 192, 193, 482, 494, 495, 4096, 70_000];
    for memory in all_kinds() {
        memory.fill_stale(1);
        on_new(&memory, |fs| {
            for len in lengths {
                fs.write(&format!("{len}"), &noise(len.into(), len))
                    .unwrap();
            }
        });
        on_mounted(&memory, |fs| {
            for len in lengths {
                assert_eq!(content(fs, &format!("{len}")), Ok(noise(len.into(), len)));
            }
            assert_sound(fs);
        });
    }
}

#[test]
fn logs_patches_and_replacements_go_round_the_volume_many_times() {
    for memory in all_kinds() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut patched = noise(3, 20_000);
        let mut log = Vec::new();
        on_new(&memory, |fs| fs.write("patched", &patched).unwrap());
        for round in 0..40 {
            on_mounted(&memory, |fs| {
                assert_sound(fs);
                assert_eq!(content(fs, "patched").unwrap(), patched);
                let mut appended = fs.open_with("log", APPEND).unwrap();
                assert_eq!(content(fs, "log").unwrap(), log);
                let mut edited = fs.open_with("patched", EDIT).unwrap();
                for step in 0..20 {
                    let line = noise(rng.u64(..), rng.u32(1..60));
                    appended.write_all(&line).unwrap();
                    appended.sync().unwrap();
                    log.extend(&line);
                    let at = rng.usize(..patched.len() - line.len());
                    edited.seek(SeekFrom::Start(at as u64)).unwrap();
                    edited.write_all(&line).unwrap();
                    edited.sync().unwrap();
                    patched[at..][..line.len()].copy_from_slice(&line);
                    fs.write(&format!("f{}", rng.u8(..40)), &line).unwrap();
                    fs.write("big", &noise(round + step, 6000)).unwrap();
                }
            });
        }
        assert!(memory.stats().programmed_bytes > 2 * u64::from(memory.size()));
    }
}

#[test]
fn changes_belong_to_their_handle_until_the_sync() {
    let memory = nor(512 * KIB);
    let old = noise(1, 3000);
    on_new(&memory, |fs| {
        fs.write("file", &old).unwrap();
        let mut reader = fs.open("file").unwrap();
        let mut writer = fs.open_with("file", EDIT).unwrap();
        writer.write_all(b"new").unwrap();
        writer.set_len(2).unwrap();
        writer.seek(SeekFrom::Start(5)).unwrap();
        writer.write_all(b"!").unwrap();

        let mut bytes = [9; 8];
        writer.seek(SeekFrom::Start(0)).unwrap();
        assert_eq!(writer.read(&mut bytes), Ok(6));
        assert_eq!(&bytes[..6], b"ne\0\0\0!");
        assert_eq!(reader.read(&mut bytes), Ok(8));
        assert_eq!(bytes, old[..8]);
        assert_eq!(content(fs, "file").unwrap(), old);

        writer.sync().unwrap();
        assert_eq!(reader.metadata().unwrap().len(), 6);
        assert_eq!(reader.read(&mut bytes), Ok(0));
        writer.write_all(&noise(2, 100_000)).unwrap();
        std::mem::forget(writer);
    });
    on_mounted(&memory, |fs| {
        assert_eq!(content(fs, "file").unwrap(), b"ne\0\0\0!");
        assert_sound(fs);
    });
}

#[test]
fn a_drop_syncs_unless_the_file_is_discarded_or_its_write_has_failed() {
    on_new(&eeprom(), |fs| {
        fs.create("file").unwrap().write_all(b"kept").unwrap();
        assert_eq!(content(fs, "file").unwrap(), b"kept");
        let free = fs.space().unwrap().free;

        let mut file = fs.create("file").unwrap();
        file.write_all(&noise(1, 40_000)).unwrap();
        file.discard();
        let too_much = noise(2, 256 * KIB);
        assert_eq!(
            fs.create("file").unwrap().write_all(&too_much),
            Err(Error::NoSpace)
        );
        assert_eq!(fs.write("file", &too_much), Err(Error::NoSpace));

        assert_eq!(content(fs, "file").unwrap(), b"kept");
        assert!(fs.space().unwrap().free + 512 >= free);
    });
}

#[test]
fn holes_take_no_room_and_files_end_below_4_gib() {
    on_new(&eeprom(), |fs| {
        let mut file = fs.open_with("file", EDIT.create(true)).unwrap();
        assert_eq!(file.seek(SeekFrom::Current(-1)), Err(Error::InvalidInput));
        assert_eq!(
            file.seek(SeekFrom::Start(1 << 32)),
            Err(Error::FileTooLarge)
        );
        file.seek(SeekFrom::Start(u64::from(u32::MAX) - 2)).unwrap();
        assert_eq!(file.write(b"abc"), Err(Error::FileTooLarge));
        file.write_all(b"ab").unwrap();
        file.sync().unwrap();
        let mut bytes = [9; 8];
        assert_eq!(file.seek(SeekFrom::End(-4)), Ok(u32::MAX - 4));
        assert_eq!(file.read(&mut bytes), Ok(4));
        assert_eq!(&bytes[..4], b"\0\0ab");
        assert_sound(fs);
    });
}

#[test]
fn options_and_open_files_are_respected() {
    on_new(&eeprom(), |fs| {
        let open = |path, options| fs.open_with(path, options).map(drop);
        let none = OpenOptions::new();
        for options in [none, none.read(true).create(true), APPEND.truncate(true)] {
            assert_eq!(open("a", options), Err(Error::InvalidInput));
        }
        assert_eq!(open("a", EDIT), Err(Error::NotFound));
        assert_eq!(open("a", EDIT.create_new(true)), Ok(()));
        assert_eq!(open("a", EDIT.create_new(true)), Err(Error::AlreadyExists));
        assert_eq!(open("/", EDIT), Err(Error::IsADirectory));

        let mut writer = fs.open_with("a", APPEND).unwrap();
        let mut readers = [(); 3].map(|()| fs.open("a").unwrap());
        assert_eq!(writer.read(&mut [0]), Err(Error::WrongMode));
        assert_eq!(readers[0].write(b"x"), Err(Error::WrongMode));
        assert_eq!(readers[0].set_len(0), Err(Error::WrongMode));
        assert_eq!(open("a", EDIT), Err(Error::InUse));
        assert_eq!(fs.remove_file("a"), Err(Error::InUse));
        assert_eq!(fs.write("a", b""), Err(Error::InUse));
        assert_eq!(open("b", APPEND), Err(Error::TooManyOpenFiles));
        assert_eq!(fs.exists("b"), Ok(false));

        writer.write_all(b"one").unwrap();
        writer.seek(SeekFrom::Start(0)).unwrap();
        fs.rename("a", "b").unwrap();
        writer.write_all(b"two").unwrap();
        writer.close().unwrap();
        assert_eq!(content(fs, "b").unwrap(), b"onetwo");
        assert_eq!(
            fs.read("b", &mut [0; 5]),
            Err(Error::BufferTooSmall { needed: 6 })
        );
    });
}

#[test]
fn times_come_from_the_clock_or_the_caller_and_move_with_the_file() {
    let memory = eeprom();
    on_new(&memory, |fs| {
        fs.write("before", b"").unwrap();
        fs.set_clock(|| 1000);
        fs.create_dir("dir").unwrap();
        fs.write("log", &noise(1, 1000)).unwrap();
        fs.write("dated", b"x").unwrap();
        fs.set_clock(|| 2000);
        fs.open_with("log", APPEND)
            .unwrap()
            .write_all(b"x")
            .unwrap();
        fs.open_with("dated", EDIT)
            .unwrap()
            .set_modified(7)
            .unwrap();
        fs.rename("dated", "dir/dated").unwrap();
    });
    on_mounted(&memory, |fs| {
        let times =
            ["before", "dir", "log", "dir/dated"].map(|path| fs.metadata(path).unwrap().modified());
        assert_eq!(times, [None, Some(1000), Some(2000), Some(7)]);
        assert_eq!(content(fs, "dir/dated").unwrap(), b"x");
    });
}

#[test]
fn a_file_serves_the_embedded_io_traits() {
    use embedded_io::{Error as _, ErrorKind, Read, Seek, Write};

    let mut buffers = Buffers::smallest();
    let fs = FileSystem::new(eeprom(), &mut buffers);
    fs.format().unwrap();
    assert_eq!(fs.open("file").unwrap_err().kind(), ErrorKind::NotFound);
    let mut file = fs.open_with("file", EDIT.create(true)).unwrap();
    write!(file, "{:04}", 42).unwrap();
    file.flush().unwrap();
    assert_eq!(fs.metadata("file").unwrap().len(), 4);
    file.rewind().unwrap();
    let mut text = [0; 4];
    file.read_exact(&mut text).unwrap();
    assert_eq!((&text, file.stream_position()), (b"0042", Ok(4)));
}

#[test]
fn a_detached_file_stays_open_beside_its_file_system() {
    let mut buffers = Buffers::new();
    let fs = FileSystem::new(eeprom(), &mut buffers);
    fs.format().unwrap();
    let log = fs.create("log").unwrap().detach();
    let (fs, log) = std::thread::scope(|scope| scope.spawn(|| (fs, log)).join().unwrap());
    assert_eq!(fs.unmount(), Err(Error::InUse));
    let mut log = fs.attach(log);
    log.write_all(b"one").unwrap();
    let mut log = fs.attach(log.detach());
    assert_eq!((log.position(), fs.metadata("log").unwrap().len()), (3, 0));
    log.sync().unwrap();

    let memory = fs.memory().unwrap();
    assert_eq!((memory.size(), log.sync()), (256 * KIB, Err(Error::InUse)));
    drop(memory);
    fs.mount().unwrap();
    assert_eq!(log.write(b"two"), Err(Error::Stale));
    assert_eq!(content(&fs, "log").unwrap(), b"one");
}
