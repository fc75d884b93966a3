//! Chips, and what holds both formats.

use memloft_host::Target;
use memloft_sim::Chip;

use super::*;

const MIB: usize = 1 << 20;

fn vendors() -> Module {
    let mut module = small();
    module.create("first", &data(1, 100_000));
    module.create("vendor's", b"text");
    module
}

/// As firmware formats: it erases only the segments that it uses.
fn format_over(flash: &mut [u8], start: usize) {
    let len = (flash.len() - start) as u32;
    let memory = SimMemory::new(Geometry::flash(len, 256, 4096));
    memory.load(0, &flash[start..]);
    let mut buffers = Buffers::new();
    let volume = FileSystem::new(memory.clone(), &mut buffers);
    volume.format().unwrap();
    volume.write("ours", b"new").unwrap();
    volume.unmount().unwrap();
    flash[start..].copy_from_slice(&memory.peek(0, len));
}

/// What `job` makes of the flash, which is the same in a dump and on a chip.
fn both_ways<T: PartialEq + std::fmt::Debug>(
    flash: &[u8],
    options: VolumeOptions,
    job: impl Fn(Result<Volume, Error>) -> T,
) -> T {
    let chip = Chip::new("w25q64fv").unwrap();
    chip.load(0, flash);
    let mut target = Target::simulated(&chip).unwrap();
    let outcome = job(Volume::on_target(&mut target, &options, &mut ()));
    assert_eq!(job(Disk::with(flash).open_with(options)), outcome);
    outcome
}

fn names(volume: Result<Volume, Error>) -> Vec<String> {
    content(&mut volume.unwrap()).into_keys().collect()
}

fn only(format: VolumeFormat) -> VolumeOptions {
    VolumeOptions::new().format(format)
}

#[test]
fn little_of_a_chip_is_read_and_nothing_changed() {
    let chip = Chip::new("w25q64fv").unwrap();
    chip.load(0, &vendors().flash);
    let mut target = Target::simulated(&chip).unwrap();
    let mut volume = Volume::on_target(&mut target, &VolumeOptions::new(), &mut ()).unwrap();
    assert_eq!(volume.list("", true).unwrap().entries.len(), 2);
    assert_eq!(fault(put(&mut volume, "a", b"")), Fault::ReadOnlyFormat);
    let cost = chip.stats();
    assert!(cost.read_bytes < 80 << 10, "{cost:?}");
    assert_eq!((cost.programs, cost.erases), (0, 0));
}

#[test]
fn a_table_that_outlasts_memlofts_formatting_is_passed_over() {
    let mut flash = vendors().flash;
    format_over(&mut flash, 7 * MIB);
    for options in [VolumeOptions::new(), VolumeOptions::new().at(7 << 20)] {
        assert_eq!(both_ways(&flash, options.clone(), names), ["ours"]);
        let passed_over = both_ways(&flash, options, |volume| {
            volume.unwrap().passed_over().to_vec()
        });
        assert_eq!(passed_over[0].format, VolumeFormat::Qspifs);
    }
    let left = both_ways(&flash, only(VolumeFormat::Qspifs), |volume| {
        let (mut volume, mut bytes) = (volume.unwrap(), Vec::new());
        assert!(!volume.check(&mut ()).unwrap().is_sound());
        volume.read("vendor's", &mut bytes, &mut ()).unwrap();
        bytes
    });
    assert_eq!(left, b"text");
}

#[test]
fn where_either_could_be_the_newer_one_has_to_be_picked() {
    // memloft has not reached the vendor's part yet, or the vendor's formatting has erased it there.
    let mut memloft_later = vendors().flash;
    format_over(&mut memloft_later, 4 * MIB);
    let mut vendor_later = Module::formatted_over(memloft_later.clone(), W25Q64FV, 1);
    vendor_later.create("vendor's", b"");
    for flash in [memloft_later, vendor_later.flash] {
        let said = both_ways(&flash, VolumeOptions::new(), |volume| {
            let message = volume.unwrap_err().to_string();
            message.split_once(" holds ").unwrap().1.to_owned()
        });
        assert_says(&said, "--format memloft (for 0x400000 to 0x7fffff)");
        assert_says(&said, "--format qspifs (for 0x700000 to 0x7fffff)");
        assert_eq!(
            both_ways(&flash, only(VolumeFormat::Memloft), names),
            ["ours"]
        );
        for options in [only(VolumeFormat::Qspifs), VolumeOptions::new().at(7 << 20)] {
            assert_eq!(
                both_ways(&flash, options, names).last().unwrap(),
                "vendor's"
            );
        }
    }
}

#[test]
fn the_vendors_formatting_ends_a_volume_that_it_covers() {
    let mut flash = vec![0xFF; 8 * MIB];
    format_over(&mut flash, 7 * MIB);
    let mut module = Module::formatted_over(flash, W25Q64FV, 1);
    // Nor is a volume that is stored as a file taken for one.
    module.create("fs.img", &bytes_of(&packed(&sample(), CHIP, SIZE)));
    assert_eq!(
        both_ways(&module.flash, VolumeOptions::new(), names),
        ["fs.img"]
    );
    let wrong = both_ways(&module.flash, only(VolumeFormat::Memloft), |found| {
        fault(found)
    });
    assert_eq!(wrong, Fault::Elsewhere);
}
