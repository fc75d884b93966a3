use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Wake, Waker};

use embassy_futures::block_on;
use embassy_futures::join::{join, join3};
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
        let fs = FileSystem::new(asynch.clone(), &mut buffers);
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
    let fs = FileSystem::new(memory.clone(), &mut buffers);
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

struct CountWakes(AtomicUsize);

impl Wake for CountWakes {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, Relaxed);
    }
}

#[test]
fn waiting_tasks_sleep_and_a_busy_one_lets_them_in() {
    let mut buffers = Buffers::new();
    let fs = FileSystem::new(eeprom(), &mut buffers);
    block_on(fs.format()).unwrap();

    let held = block_on(fs.memory()).unwrap();
    let mut waiting = [(); 3].map(|()| (Box::pin(fs.space()), Arc::new(CountWakes(0.into()))));
    for (call, wakes) in &mut waiting {
        let waker = Waker::from(wakes.clone());
        assert!(
            call.as_mut()
                .poll(&mut Context::from_waker(&waker))
                .is_pending()
        );
    }
    let wakes = || waiting.each_ref().map(|(_, wakes)| wakes.0.load(Relaxed));
    assert_eq!(wakes(), [0; 3]);
    drop(held);
    assert_eq!(wakes(), [1; 3]);
    drop(waiting);
    block_on(fs.space()).unwrap();

    let calls = Cell::new(0);
    let busy = async {
        while calls.replace(calls.get() + 1) < 100 {
            fs.write("file", b"x").await.unwrap();
        }
    };
    let other = async { fs.space().await.map(|_| calls.get()) };
    assert_eq!(block_on(join(busy, other)).1, Ok(2));
}
