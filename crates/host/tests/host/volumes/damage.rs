//! Damaged volumes: nothing wrong passes for good, and the rest is saved.

use memloft_host::fs::Condition;

use super::*;

fn position(image: &[u8], bytes: &[u8]) -> usize {
    image
        .windows(bytes.len())
        .rposition(|window| window == bytes)
        .unwrap()
}

#[test]
fn a_damaged_file_is_named_refused_and_saved_as_partial() {
    let (mut expected, mut image) = (sample(), bytes_of(&packed(&sample(), CHIP, SIZE)));
    let mut big = expected.remove("big.bin").unwrap();
    let at = position(&image, &big[20_200..20_208]);
    image[at] ^= 4;
    let disk = Disk::with(&image);

    let report = disk.open().unwrap().check(&mut ()).unwrap();
    assert_eq!(
        (report.affected.len(), report.affected[0].path.as_str()),
        (1, "big.bin")
    );
    assert!((at - 4096..=at).contains(&(report.damage[0].address as usize)));

    let mut output = Vec::new();
    assert_eq!(
        fault(disk.open().unwrap().read("big.bin", &mut output, &mut ())),
        Fault::Damaged
    );
    assert_eq!(output, []);

    let (report, found) = disk.unpack(UnpackOptions::new()).unwrap();
    let Condition::Partial(lost) = &report.exceptions[0].condition else {
        panic!("{report:?}");
    };
    assert!(!report.is_complete() && lost[0].contains(&20_200) && lost[0].len() <= 4096);
    big[lost[0].start as usize..lost[0].end as usize].fill(0);
    expected.insert("big.bin.damaged".into(), big);
    assert!(found == expected);
}

#[test]
fn a_cut_short_image_gives_what_it_has_with_a_warning() {
    let disk = Disk::with(&bytes_of(&packed(&sample(), CHIP, SIZE))[..SIZE as usize - 4096]);
    let (report, found) = disk.unpack(UnpackOptions::new()).unwrap();
    assert_eq!(
        fault::<()>(Err(report.mount_failure.unwrap())),
        Fault::CutShort
    );
    assert_eq!((report.exceptions.len(), found), (4, sample()));
}

#[test]
fn older_checkpoints_give_what_a_damaged_index_hides() {
    let name = |number: u32| format!("file-{number:04}");
    let mut image = made_by_firmware(|volume| {
        for number in (0..600).map(|turn| turn % 150) {
            volume.write(&name(number), &number.to_le_bytes()).unwrap();
        }
        volume.unmount().unwrap();
    });
    // The newest copy of the name is the one in use.
    let at = position(&image, name(70).as_bytes());
    image[at] ^= 1;
    let (report, found) = Disk::with(&image).unpack(UnpackOptions::new()).unwrap();
    assert!(!report.is_complete());
    assert!(
        (report.exceptions.iter())
            .any(|exception| exception.path == name(70) && exception.condition == Condition::Older)
    );
    assert_eq!(
        found,
        (0..150)
            .map(|n| (name(n), n.to_le_bytes().into()))
            .collect()
    );
}

#[test]
fn no_flipped_bit_makes_wrong_data_look_good() {
    let rng = &mut Rng::with_seed(5);
    let original: Files = (0..40)
        .map(|n| (format!("f{n}"), noise(rng, 1 + n * 9)))
        .collect();
    let image = bytes_of(&packed(&original, CHIP, 128 << 10));
    let used: Vec<_> = (0..image.len()).filter(|&at| image[at] != 0xFF).collect();
    for _ in 0..150 {
        let (mut image, at) = (image.clone(), used[rng.usize(..used.len())]);
        image[at] ^= 1 << rng.u8(..8);
        let disk = Disk::with(&image);
        let (report, mut found) = match disk.unpack(UnpackOptions::new()) {
            Ok(unpacked) => unpacked,
            refused => {
                assert_eq!(fault(refused), Fault::Damaged, "{at:#x}");
                continue;
            }
        };
        let is_sound = disk.open().unwrap().check(&mut ()).unwrap().is_sound();
        assert!(report.is_complete() || !is_sound, "{at:#x}");
        assert!(!report.is_complete() || found == original, "{at:#x}");
        for exception in &report.exceptions {
            found.remove(exception.saved_as.to_str().unwrap()).unwrap();
        }
        assert!(
            found
                .iter()
                .all(|(path, content)| original[path] == *content),
            "{at:#x}"
        );
    }
}
