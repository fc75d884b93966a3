//! The file system at the top of the QSPI flash.

use std::fs;

use memloft_host::fs::{Fault, NewFile, PackOptions, Volume, VolumeFormat, VolumeOptions, pack};
use memloft_lpc::display_module::{self, Config};

use super::*;

fn put(board: &Board, options: VolumeOptions) -> Result<(bool, std::ops::Range<u32>), Error> {
    let mut target = whole(board);
    let mut volume = Volume::on_target(&mut target, &options.create(true), &mut ())?;
    volume.put(&NewFile::from(&b"hello"[..]), "greeting", &mut ())?;
    Ok((volume.is_new(), volume.range()))
}

/// What firmware with the usual split finds.
fn greeting(board: &Board) -> Vec<u8> {
    board.power_cycle();
    let mut started = display_module::Board::init_on(board.cpu(), Config::new()).unwrap();
    let areas = started.qspi.split(display_module::DEFAULT_SPLIT).unwrap();
    let (mut buffers, mut bytes) = (memloft_fs::Buffers::new(), [0; 16]);
    let files = memloft_fs::FileSystem::new(areas.file_system, &mut buffers);
    files.mount().unwrap();
    let len = files.open("greeting").unwrap().read(&mut bytes).unwrap();
    bytes[..len].into()
}

#[test]
fn firmware_mounts_the_volume_that_put_makes_and_the_one_that_pack_does() {
    let made = board();
    made.qspi().load(0, b"Hello World!\0");
    let usual = 0x2880_0000..0x2900_0000;
    assert_eq!(
        put(&made, VolumeOptions::new()).unwrap(),
        (true, usual.clone())
    );
    let again = put(&made, VolumeOptions::new().at(usual.start));
    assert_eq!(again.unwrap(), (false, usual.clone()));
    assert_eq!(greeting(&made), b"hello");
    assert_eq!(made.qspi().peek(0, 5), b"Hello");

    let (site, packed_onto) = (tempfile::tempdir().unwrap(), board());
    fs::write(site.path().join("greeting"), "packed").unwrap();
    let packed = pack(site.path(), &PackOptions::new("lpc4088-dm"), &mut ()).unwrap();
    assert_eq!(packed.range, usual);
    write(&mut whole(&packed_onto), packed.firmware()).unwrap();
    assert_eq!(greeting(&packed_onto), b"packed");
}

#[test]
fn a_volume_is_never_made_over_data() {
    let board = board();
    board.qspi().load(0, b"code");
    board.qspi().load(0xFB_FFFF, &[0x7F]);
    let error = put(&board, VolumeOptions::new()).unwrap_err();
    assert_says(&error, "data that goes up to 0x28fbffff");
    assert!(matches!(
        error,
        Error::Volume {
            fault: Fault::Foreign,
            ..
        }
    ));
    for (options, phrase) in [
        (
            VolumeOptions::new()
                .size(65_536)
                .format(VolumeFormat::Qspifs),
            "no memloft volume",
        ),
        (VolumeOptions::new().size(8192), "too few"),
        (VolumeOptions::new().size(100_000), "whole number"),
        (VolumeOptions::new().size(32 << 20), "does not fit"),
        (VolumeOptions::new().at(0x2900_0000), "ends at the top"),
    ] {
        assert_says(put(&board, options).unwrap_err(), phrase);
    }
    assert_eq!(work(&board), 0);
    let made = put(&board, VolumeOptions::new().size(256 << 10)).unwrap();
    assert_eq!(made, (true, 0x28FC_0000..0x2900_0000));
}
