use std::io::{ErrorKind, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use memloft::{Command, CommandBus};
use memloft_link::serprog::{Client, Ending, Error, Options, Server};
use serialport::{SerialPort, TTYPort};

use crate::chip::{Chip, Step, counting};
use crate::spi;

#[test]
fn every_byte_value_crosses_a_port_that_was_left_in_mid_command() {
    let (far, mut near) = TTYPort::pair().unwrap();
    let (chip, stop) = (Chip::default(), Arc::new(AtomicBool::new(false)));
    let mut server = Server::new(chip.clone(), chip.clone()).with_patience(Duration::MAX);
    let server = thread::spawn({
        let stop = Arc::clone(&stop);
        move || server.serve(far, &stop)
    });
    near.write_all(&[&spi(&[3], 1000)[..], &spi(&[2; 260], 0)[..20]].concat())
        .unwrap();

    let endpoint = format!("{}@2000000", near.name().unwrap()).parse().unwrap();
    let mut client = Client::open(&endpoint, &Options::new()).unwrap();
    client.write(&Command::new(0x02), &counting(4096)).unwrap();
    let mut data = vec![0; 65_536];
    client.read(&Command::new(0x03), &mut data).unwrap();
    client.close().unwrap();

    assert_eq!(data, counting(65_536));
    let written = Step::Sent([vec![0x02], counting(4096)].concat());
    assert_eq!(chip.log()[2..], [written, Step::Sent(vec![0x03])]);
    stop.store(true, Ordering::Relaxed);
    assert!(matches!(server.join().unwrap(), Ending::Stopped));
}

#[test]
fn a_missing_port_is_named() {
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/no-such-port");
    let Err(Error::Open(error)) = Client::open(&path.parse().unwrap(), &Options::new()) else {
        panic!("the port was opened");
    };
    assert_eq!(error.kind(), ErrorKind::NotFound);
    assert!(
        error
            .to_string()
            .starts_with(&format!("cannot open {path}: ")),
        "{error}"
    );
}
