//! A served chip's time, as clients of each habit see it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use embedded_hal::delay::DelayNs;
use memloft::{Command, CommandBus};
use memloft_host::serve::{Event, Server, Visit};
use memloft_link::serprog::{Client, Options};
use memloft_sim::{Chip, Rule};

/// What a client does to a W25Q128JV after it has begun a sector erase, which takes 45 ms.
fn visit_during_erase(act: impl FnOnce(&mut Client) + Send + 'static) -> Visit {
    let server = Server::serprog_for(&Chip::new("w25q128jv").unwrap(), "127.0.0.1:0").unwrap();
    let endpoint = server.address().to_string().parse().unwrap();
    let client = thread::spawn(move || {
        let mut client = Client::open(&endpoint, &Options::new()).unwrap();
        client.write(&Command::new(0x06), &[]).unwrap();
        client
            .write(&Command::new(0x20).with_address(0, 3), &[])
            .unwrap();
        act(&mut client);
    });
    let (stop, mut last) = (AtomicBool::new(false), None);
    let served = server.run(&stop, |event| {
        if let Event::Left(visit) = event {
            last = Some(visit);
            stop.store(true, Ordering::Relaxed);
        }
    });
    served.unwrap();
    client.join().unwrap();
    last.unwrap()
}

fn is_busy(client: &mut Client) -> bool {
    let mut status = [0];
    client.read(&Command::new(0x05), &mut status).unwrap();
    status[0] & 1 != 0
}

#[test]
fn a_short_delay_skips_the_busy_time_and_a_long_one_is_not_stretched() {
    for (delay_us, expected_ms) in [(10, 45), (40_000, 45), (100_000, 100)] {
        let visit = visit_during_erase(move |client| {
            client.delay().delay_us(delay_us);
            assert!(!is_busy(client));
        });
        assert_eq!(visit.device_time.as_millis(), expected_ms);
        assert_eq!((visit.stats.erases, visit.breaches.len()), (1, 0));
    }
}

#[test]
fn a_client_that_sleeps_by_itself_sees_the_chip_finish() {
    let visit = visit_during_erase(|client| {
        client.flush().unwrap();
        thread::sleep(Duration::from_millis(60));
        assert!(!is_busy(client));
    });
    assert_eq!(visit.device_time.as_millis(), 45);
    let visit = visit_during_erase(|client| while is_busy(client) {});
    assert_eq!(visit.device_time.as_millis(), 45);
}

#[test]
fn a_clients_breach_is_reported() {
    let visit = visit_during_erase(|client| {
        client.delay().delay_us(1);
        client
            .write(&Command::new(0x02).with_address(0, 3), &[0])
            .unwrap();
    });
    assert_eq!(visit.breaches[0].rule, Rule::NoWriteEnable);
}
