//! Which volume a file holds, if any.

use super::*;
use crate::assert_says;

/// The size of a segment's header. A segment starts with two.
const HEADER: usize = 54;

fn forge_version(header: &mut [u8], version: u32) {
    header[14..18].copy_from_slice(&version.to_le_bytes());
    let (covered, checksum) = header.split_at_mut(HEADER - 4);
    let salted = [&[0; 8], &*covered].concat();
    checksum.copy_from_slice(
        &crc::Crc::<u32>::new(&crc::CRC_32_ISCSI)
            .checksum(&salted)
            .to_le_bytes(),
    );
}

/// Of a packed volume with next to nothing in it: one segment of 16 KiB for each seal.
fn headers(image: &mut [u8]) -> impl Iterator<Item = &mut [u8]> {
    let segments = image.chunks_mut(16 << 10).take(2);
    segments.flat_map(|segment| segment.chunks_exact_mut(HEADER).take(2))
}

fn named(name: &str, size: u32) -> Vec<u8> {
    bytes_of(&packed(&files([(name, b"")]), CHIP, size))
}

#[test]
fn each_kind_of_wrong_file_has_its_own_fault() {
    let image = named("a", SIZE);
    for (bytes, expected) in [
        (Vec::new(), Fault::Blank),
        (vec![0xFF; 100_000], Fault::Blank),
        (noise(&mut Rng::with_seed(3), 100_001), Fault::Foreign),
        (b"text".to_vec(), Fault::Foreign),
        (image[..image.len() - 1].to_vec(), Fault::CutShort),
    ] {
        let disk = Disk::with(&bytes);
        assert_eq!(
            fault(disk.open().and_then(|mut volume| volume.list("", false))),
            expected
        );
        let writable = disk.open_with(VolumeOptions::new().writable(true));
        assert_eq!(
            fault(writable.and_then(|mut volume| put(&mut volume, "b", b""))),
            expected
        );
        assert!(disk.image() == bytes);
    }
}

#[test]
fn of_two_good_volumes_one_has_to_be_picked() {
    let dump = [named("old", 0xC_0000), named("new", SIZE)].concat();
    let disk = Disk::with(&dump);
    assert_eq!(fault(disk.open()), Fault::Several);
    assert_says(disk.open().unwrap_err(), "--at 0xc0000");
    for (at, name) in [(0, "old"), (0xC_0000, "new")] {
        let mut volume = disk.open_with(VolumeOptions::new().at(at)).unwrap();
        assert_eq!(content(&mut volume), files([(name, b"")]));
    }
    assert_eq!(
        fault(disk.open_with(VolumeOptions::new().at(0x1000))),
        Fault::Elsewhere
    );
}

#[test]
fn a_volume_written_over_another_is_the_one_if_only_traces_of_that_are_left() {
    let mut dump = named("old", 1 << 20);
    dump[0xC_0000..].copy_from_slice(&named("new", SIZE));
    assert_eq!(fault(Disk::with(&dump).open()), Fault::Several);
    dump[512..0xC_0000].fill(0);
    let mut volume = Disk::with(&dump).open().unwrap();
    assert_eq!(content(&mut volume), files([("new", b"")]));
    assert_eq!(volume.passed_over()[0].range, 0..1 << 20);
}

#[test]
fn a_newer_version_is_refused_as_such() {
    let mut image = named("a", SIZE);
    for header in headers(&mut image) {
        forge_version(header, 2);
    }
    let disk = Disk::with(&image);
    assert_eq!(
        fault(disk.unpack(UnpackOptions::new())),
        Fault::NewerVersion
    );
    assert_eq!(
        fault(put(&mut disk.writable(), "b", b"")),
        Fault::NewerVersion
    );
    assert_says(
        disk.open().unwrap().check(&mut ()).unwrap_err(),
        "version 2",
    );
}

#[test]
fn a_volume_without_a_whole_header_is_damaged_and_not_foreign() {
    let mut image = named("a", SIZE);
    for header in headers(&mut image) {
        header[HEADER - 8] ^= 1;
    }
    assert_eq!(fault(Disk::with(&image).open()), Fault::Damaged);
}

#[test]
fn a_good_volume_is_not_preferred_to_a_damaged_one() {
    let mut dump = named("stale", SIZE);
    dump.extend(&named("in use", 1 << 20)[..SIZE as usize]);
    assert_eq!(fault(Disk::with(&dump).open()), Fault::Several);
}

#[test]
fn the_size_that_a_volume_was_packed_with_picks_it() {
    let disk = Disk::with(&named("a", 132 << 10));
    for size in [128 << 10, 132 << 10] {
        let volume = disk.open_with(VolumeOptions::new().size(size)).unwrap();
        assert_eq!(volume.range(), 0..128 << 10);
    }
    let larger = disk.open_with(VolumeOptions::new().size(144 << 10));
    assert_eq!(fault(larger), Fault::Elsewhere);
}
