use std::collections::BTreeMap;

use memloft_image::{Format, Image, ReadOptions, read};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::{END, load, record};

fn addresses() -> impl Strategy<Value = u32> {
    prop_oneof![
        0..200u32,
        0xFF80..0x1_0080u32,
        u32::MAX - 200..,
        any::<u32>()
    ]
}

fn images() -> impl Strategy<Value = Image> {
    let parts = vec((addresses(), vec(any::<u8>(), 1..80)), 0..8);
    (parts, any::<Option<u32>>()).prop_map(|(parts, entry)| {
        let mut image = Image::from_bytes(0x500, vec![1]).unwrap();
        for (start, data) in parts {
            // A refused part leaves a valid image.
            let _ = image.insert(start, &data);
        }
        image.set_entry(entry);
        image
    })
}

fn hex(image: &Image) -> Vec<u8> {
    let mut text = Vec::new();
    image.write(&mut text, Format::IntelHex).unwrap();
    text
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn insertion_agrees_with_a_map_of_bytes(
        parts in vec((0..200u32, 0..30u32, prop::bool::weighted(0.2)), 0..30),
    ) {
        let mut image = Image::new();
        let mut model = BTreeMap::new();
        for (start, len, inverted) in parts {
            let value = |address: u32| if inverted { !address as u8 } else { address as u8 };
            let range = start..start + len;
            let fits = range.clone().all(|at| model.get(&at).is_none_or(|&old| old == value(at)));
            let data: Vec<_> = range.clone().map(value).collect();
            prop_assert_eq!(image.insert(start, &data).is_ok(), fits);
            if fits {
                model.extend(range.zip(data));
            }
        }
        let bytes = image.segments().flat_map(|s| (s.start..).zip(s.data.iter().copied()));
        prop_assert!(bytes.eq(model));
        let mut neighbours = image.segments().zip(image.segments().skip(1));
        prop_assert!(neighbours.all(|(below, above)| below.last() + 1 < above.start));
    }

    #[test]
    fn hex_survives_a_round_trip(image in images()) {
        let loaded = load(hex(&image)).unwrap();
        prop_assert_eq!((loaded.image, loaded.warnings), (image, vec![]));
    }

    #[test]
    fn binaries_survive_a_round_trip(data in vec(any::<u8>(), 1..600)) {
        let loaded = read(data.as_slice(), &ReadOptions::new().name("a.bin")).unwrap();
        let mut written = Vec::new();
        loaded.image.write(&mut written, loaded.format).unwrap();
        prop_assert_eq!(written, data);
    }

    #[test]
    fn one_changed_byte_never_changes_the_image(image in images(), at: Index, byte: u8) {
        let mut file = hex(&image);
        *at.get_mut(&mut file) = byte;
        match load(file) {
            Ok(loaded) => prop_assert_eq!(loaded.image, image),
            Err(error) => prop_assert!(error.to_string().bytes().all(|b| (32..127).contains(&b))),
        }
    }

    #[test]
    fn no_records_cause_a_panic(
        records in vec((0..6u8, prop_oneof![any::<u16>(), 0xFFF0u16..], any::<[u8; 4]>()), 0..12),
    ) {
        let len = |kind: u8| [4, 0, 2, 4, 2, 4][usize::from(kind)];
        let lines = records.iter().map(|(kind, at, data)| record(*kind, *at, &data[..len(*kind)]));
        if let Ok(loaded) = load(lines.collect::<String>() + END) {
            prop_assert_eq!(load(hex(&loaded.image)).unwrap().image, loaded.image);
        }
    }

    #[test]
    fn no_bytes_cause_a_panic(
        file in vec(prop_oneof![any::<u8>(), prop::sample::select(&b":S@0001F\r\n \0\xFF\xFE"[..])], 0..80),
    ) {
        let options = ReadOptions::new;
        for options in [options(), options().name("a.hex"), options().format(Format::IntelHex)] {
            if let Err(error) = read(file.as_slice(), &options) {
                prop_assert!(error.to_string().bytes().all(|b| (32..127).contains(&b)));
            }
        }
    }
}
