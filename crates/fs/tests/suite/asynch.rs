use embassy_futures::block_on;
use embassy_futures::join::join3;
use memloft_fs::Buffers;
use memloft_fs::asynch::FileSystem;

use crate::memories::*;

#[test]
fn both_forms_write_the_same_bytes() {
    let (blocking, asynch) = (eeprom(), eeprom());
    on_new(&blocking, |fs| {
        for round in 0..40 {
            fs.write(&format!("{}", round % 7), &noise(round, 9000))
                .unwrap();
        }
        fs.unmount().unwrap();
    });
    block_on(async {
        let mut buffers = Buffers::new();
        let mut fs = FileSystem::new(asynch.clone(), &mut buffers);
        fs.format().await.unwrap();
        for round in 0..40 {
            fs.write(&format!("{}", round % 7), &noise(round, 9000))
                .await
                .unwrap();
        }
        fs.unmount().await.unwrap();
    });
    assert!(blocking.contents() == asynch.contents());
}

#[test]
fn tasks_take_turns_and_their_dropped_files_are_synced_by_the_next_call() {
    let memory = nor(512 * KIB);
    let mut buffers = Buffers::new();
    let mut fs = FileSystem::new(memory.clone(), &mut buffers);
    block_on(fs.format()).unwrap();
    let task = async |path: &str, seed| {
        let mut file = fs.create(path).await.unwrap();
        for line in noise(seed, 20_000).chunks(700) {
            embedded_io_async::Write::write_all(&mut file, line)
                .await
                .unwrap();
            embassy_futures::yield_now().await;
        }
    };
    block_on(join3(task("a", 0), task("b", 1), task("c", 2)));
    assert_eq!(block_on(fs.exists("a")), Ok(true));
    on_mounted(&memory, |fs| {
        for (seed, path) in (0..).zip(["a", "b", "c"]) {
            assert_eq!(content(fs, path).unwrap(), noise(seed, 20_000));
        }
    });
}
