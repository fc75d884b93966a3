use crc::{CRC_32_ISCSI, Crc};

use crate::memories::*;

#[test]
fn paths_are_read_as_people_write_them() {
    on_new(&eeprom(), |fs| {
        fs.create_dir_all("/größe//./a b/").unwrap();
        fs.write("größe/a b/日本語.txt", b"x").unwrap();
        assert_eq!(content(fs, "./größe/a b//日本語.txt").unwrap(), b"x");
        assert_eq!(names(fs, ""), ["größe"]);
        assert!(fs.metadata("/").unwrap().is_dir());

        let longest = "n".repeat(255);
        fs.write(&longest, &[1; 192]).unwrap();
        assert_eq!(names(fs, "/"), ["größe", &longest]);
        assert_eq!(
            fs.create_dir_all(&format!("new/{longest}n")),
            Err(Error::NameTooLong)
        );
        assert_eq!(fs.create_dir_all("new/../a"), Err(Error::InvalidPath));
        assert_eq!(fs.create_dir_all("new/a\0"), Err(Error::InvalidPath));
        assert_eq!(fs.exists("new"), Ok(false));
    });
}

#[test]
fn refusals_are_those_of_std_fs() {
    on_new(&eeprom(), |fs| {
        fs.create_dir_all("dir/sub").unwrap();
        fs.create_dir("empty").unwrap();
        fs.write("file", b"x").unwrap();
        for (outcome, error) in [
            (fs.create_dir("dir"), Error::AlreadyExists),
            (fs.create_dir("none/sub"), Error::NotFound),
            (fs.create_dir_all("file"), Error::AlreadyExists),
            (fs.create_dir_all("file/sub"), Error::NotADirectory),
            (fs.write("dir", b""), Error::IsADirectory),
            (fs.remove_file("dir"), Error::IsADirectory),
            (fs.remove_file("none"), Error::NotFound),
            (fs.remove_dir("dir"), Error::DirectoryNotEmpty),
            (fs.remove_dir("file"), Error::NotADirectory),
            (fs.remove_dir("/"), Error::InvalidPath),
            (fs.remove_dir_all("/"), Error::InvalidPath),
            (fs.read_dir("file").map(drop), Error::NotADirectory),
            (fs.rename("none", "new"), Error::NotFound),
            (fs.rename("file", "empty"), Error::IsADirectory),
            (fs.rename("empty", "file"), Error::NotADirectory),
            (fs.rename("empty", "dir"), Error::DirectoryNotEmpty),
            (fs.rename("dir", "dir/sub/in"), Error::InvalidInput),
        ] {
            assert_eq!(outcome, Err(error));
        }
        fs.rename("file", "file").unwrap();
        fs.rename("dir", "empty").unwrap();
        assert_eq!(names(fs, "/"), ["empty", "file"]);
        assert_eq!(names(fs, "empty"), ["sub"]);
    });
}

#[test]
fn removing_a_deep_tree_gives_all_room_back() {
    on_new(&nor(1024 * KIB), |fs| {
        let mut path = String::from("top");
        for depth in 0..100 {
            path += "/d";
            fs.create_dir_all(&path).unwrap();
            fs.write(&format!("{path}/f"), &noise(1, 20 * depth))
                .unwrap();
        }
        fs.remove_dir_all("top").unwrap();
        fs.unmount().unwrap();
        fs.mount().unwrap();
        let space = fs.space().unwrap();
        assert_eq!((names(fs, "/").len(), space.free), (0, space.total));
    });
}

#[test]
fn a_listing_survives_removals_as_it_goes() {
    on_new(&nor(1024 * KIB), |fs| {
        for index in 0..300 {
            fs.write(&format!("{index}"), &noise(1, index)).unwrap();
        }
        let mut listed = 0;
        for entry in fs.read_dir("/").unwrap() {
            let entry = entry.unwrap();
            assert_eq!(entry.name().parse(), Ok(entry.metadata().len()));
            fs.remove_file(entry.name()).unwrap();
            listed += 1;
        }
        assert_eq!(listed, 300);
    });
}

#[test]
fn names_with_one_hash_stay_apart() {
    let crc = Crc::<u32>::new(&CRC_32_ISCSI);
    let mut by_hash = std::collections::HashMap::<_, Vec<_>>::new();
    let mut rng = fastrand::Rng::with_seed(1);
    let alike = loop {
        let name = format!("{:x}", rng.u64(..));
        let hash = crc.checksum(&[&[0; 8], name.as_bytes()].concat()) >> 8;
        let names = by_hash.entry(hash).or_default();
        names.push(name);
        if names.len() == 3 {
            break names.clone();
        }
    };
    on_new(&eeprom(), |fs| {
        for name in &alike {
            fs.write(name, name.as_bytes()).unwrap();
        }
        fs.remove_file(&alike[0]).unwrap();
        assert_eq!(fs.exists(&alike[0]), Ok(false));
        fs.write(&alike[2], b"again").unwrap();
        fs.rename(&alike[1], &alike[0]).unwrap();
        assert_eq!(content(fs, &alike[0]).unwrap(), alike[1].as_bytes());
        assert_eq!(content(fs, &alike[2]).unwrap(), b"again");
        assert_eq!(names(fs, "/").len(), 2);
    });
}
