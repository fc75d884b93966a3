use memloft_image::{Error, Image};

use crate::contents;

fn image(parts: &[(u32, &[u8])]) -> Image {
    let mut image = Image::new();
    for (start, data) in parts {
        image.insert(*start, data).unwrap();
    }
    image
}

#[test]
fn a_conflict_names_its_lowest_address_and_changes_nothing() {
    let mut image = image(&[(10, &[1, 2]), (14, &[5])]);
    let before = image.clone();
    let result = image.insert(9, &[0, 1, 9, 3, 4, 9]);
    assert!(matches!(
        result,
        Err(Error::Conflict {
            address: 11,
            old: 2,
            new: 9,
            ..
        })
    ));
    assert_eq!(image, before);

    image.insert(9, &[0, 1, 2, 3, 4, 5, 6]).unwrap();
    assert_eq!(contents(&image), [(9, vec![0, 1, 2, 3, 4, 5, 6])]);
}

#[test]
fn the_last_address_is_usable() {
    let mut image = image(&[(u32::MAX, &[1]), (u32::MAX - 1, &[0, 1])]);
    assert_eq!(
        (image.span(), image.len()),
        (Some(u32::MAX - 1..=u32::MAX), 2)
    );
    assert!(matches!(
        image.insert(u32::MAX, &[1, 2]),
        Err(Error::PastAddressSpace { .. })
    ));
    assert!(Image::from_bytes(u32::MAX, vec![1, 2]).is_err());
}

#[test]
fn rebasing_moves_data_and_entry_or_nothing() {
    let mut image = image(&[(0x1400_0000, &[1]), (0x1400_0100, &[2])]);
    image.set_entry(Some(0x1400_0041));
    let below = image.rebase(0x1400_0001, 0);
    assert!(matches!(
        below,
        Err(Error::BelowBase {
            address: 0x1400_0000,
            ..
        })
    ));
    let above = image.rebase(0x1400_0000, 0xFFFF_FF00);
    assert!(matches!(
        above,
        Err(Error::PastAddressSpace { len: 0x101, .. })
    ));

    image.rebase(0x1400_0000, 0x20).unwrap();
    assert_eq!(contents(&image), [(0x20, vec![1]), (0x120, vec![2])]);
    assert_eq!(image.entry(), Some(0x61));

    image.set_entry(Some(0));
    image.rebase(0x20, 0).unwrap();
    assert_eq!(image.entry(), None);
}

#[test]
fn a_binary_starts_at_the_lowest_address_and_fills_gaps() {
    let mut binary = Vec::new();
    image(&[(0x6000_2000, &[1]), (0x6000_2003, &[2])])
        .write_binary(&mut binary, 0xA5)
        .unwrap();
    assert_eq!(binary, [1, 0xA5, 0xA5, 2]);
}

#[test]
fn huge_gaps_are_refused_before_anything_is_written() {
    image(&[(0, &[1]), (0x400_0001, &[2])])
        .write_binary(std::io::sink(), 0)
        .unwrap();

    let mut binary = Vec::new();
    let scattered = image(&[(0, &[1]), (0x200_0000, &[2]), (0x500_0000, &[3])]);
    let message = scattered
        .write_binary(&mut binary, 0)
        .unwrap_err()
        .to_string();
    assert!(
        message.contains("from 0x02000001 to 0x04FFFFFF"),
        "{message}"
    );
    assert!(binary.is_empty());
}
