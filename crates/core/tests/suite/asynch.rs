//! The async form shares its source with the blocking one, so only what differs is tested here.

use std::pin::pin;
use std::task::{Context, Waker};

use embassy_futures::block_on;
use memloft::asynch::{AsNorFlash, FromNorFlash, JournalledWriter, Partition, Writer, conformance};

use crate::memories::{self, SECTOR};

#[test]
fn async_does_exactly_what_blocking_does() {
    let (mut one, mut other) = (memories::mixed(), memories::mixed());
    one.fill_stale(1);
    other.fill_stale(1);
    let data = [0x42; 20_000];
    let blocking = memloft::Writer::new()
        .scratch(&mut [0; 4096])
        .write(&mut one, 777, &data);
    let asynch = block_on(
        Writer::new()
            .scratch(&mut [0; 4096])
            .write(&mut other, 777, &data),
    );
    assert_eq!(
        (blocking.unwrap(), one.stats(), one.now()),
        (asynch.unwrap(), other.stats(), other.now())
    );
    assert!(one.contents() == other.contents());
}

#[test]
fn async_wrappers_conform() {
    let partition = Partition::new(memories::uniform(), SECTOR, 4 * SECTOR).unwrap();
    let mut memory = FromNorFlash::new(AsNorFlash::<_, 4, 4096>::new(partition).unwrap());
    block_on(conformance::check(&mut memory, &mut [0; 512])).unwrap();
}

#[test]
fn a_journalled_write_can_be_dropped_at_any_await() {
    let writer = JournalledWriter::new(SECTOR..2 * SECTOR, 2 * SECTOR..3 * SECTOR);
    let mut outcomes = [0; 2];
    for polls in 0.. {
        let mut flash = memories::write_once(16);
        flash.fill_stale(1);
        let old = flash.peek(0, SECTOR);
        let new = [b"new", &old[3..]].concat();
        let finished = {
            let mut write = pin!(writer.write(&mut flash, 0, b"new"));
            (0..polls).any(|_| {
                write
                    .as_mut()
                    .poll(&mut Context::from_waker(Waker::noop()))
                    .is_ready()
            })
        };
        block_on(writer.recover(&mut flash)).unwrap();
        let outcome = [old, new]
            .iter()
            .position(|whole| *whole == flash.peek(0, SECTOR));
        outcomes[outcome.expect("neither old nor new")] += 1;
        flash.assert_no_breach();
        if finished {
            break;
        }
    }
    assert!(outcomes[0] > 10 && outcomes[1] > 10, "{outcomes:?}");
}
