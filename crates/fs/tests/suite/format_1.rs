//! Volumes that format version 1 has written. Every release must open them, so they never change.
//!
//! Both are 128 KiB with a write unit of 16, and hold [`files`]. `sealed.img` was unmounted.
//! `cut.img` was not: its journal has entries and syncs, it has the drafts of a write that was never
//! synced, and its last frame is torn.

use memloft::{Geometry, Rewrite};
use memloft_sim::SimMemory;

use crate::memories::*;

const SEALED: &[u8] = include_bytes!("../format-1/sealed.img");
const CUT: &[u8] = include_bytes!("../format-1/cut.img");

fn pattern(seed: usize, len: usize) -> Vec<u8> {
    (0..len).map(|at| (at * at / 7 + at * seed) as u8).collect()
}

fn files() -> Vec<(String, Vec<u8>)> {
    let mut patched = pattern(3, 20_000);
    patched[7000..7100].fill(1);
    let mut files = vec![
        ("empty".into(), Vec::new()),
        ("log".into(), pattern(1, 3000)),
        ("größe/ß".into(), pattern(2, 192)),
        (format!("größe/{}", "n".repeat(255)), pattern(2, 193)),
        ("patched".into(), patched),
        ("sparse".into(), [vec![0; 100_000], vec![1; 10]].concat()),
    ];
    files.extend((0..30).map(|n| (format!("a/b/{n}"), pattern(n, n))));
    files
}

fn assert_whole(fs: &Fs<'_>) {
    for (path, bytes) in files() {
        assert!(content(fs, &path).unwrap() == bytes, "{path}");
    }
    assert_eq!(
        fs.metadata("patched").unwrap().modified(),
        Some(1_700_000_000)
    );
    let report = fs.check(|damage| panic!("{damage}")).unwrap();
    assert_eq!((report.files, report.directories), (36, 3));
}

#[test]
fn they_open_whole_and_stay_so_while_they_are_written_on() {
    for image in [SEALED, CUT] {
        let geometry = Geometry::flash(128 * KIB, 256, 4096).with_write_unit(16);
        let memory = SimMemory::new(geometry.with_rewrite(Rewrite::Once));
        memory.load(0, image);
        with_fs(&memory, |fs| {
            fs.mount_read_only().unwrap();
            assert_whole(fs);
        });
        on_mounted(&memory, |fs| {
            assert_whole(fs);
            (0..100).for_each(|round| fs.write("new", &noise(round, 5000)).unwrap());
            fs.remove_file("new").unwrap();
        });
        on_mounted(&memory, |fs| assert_whole(fs));
    }
}
