use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use embedded_hal::delay::DelayNs;
use memloft::{Command, CommandBus};
use memloft_link::serprog::{Client, Ending, Error, Event, Options, Server};

use crate::chip::{Chip, Step, counting};
use crate::{ACK, NAK, spi};

const SHORT: Duration = Duration::from_millis(300);
const ENDLESS: Duration = Duration::MAX;

struct Running {
    address: SocketAddr,
    chip: Chip,
    stop: Arc<AtomicBool>,
    events: mpsc::Receiver<Event>,
}

impl Running {
    fn start(patience: Duration) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (sender, events) = mpsc::channel();
        let address = listener.local_addr().unwrap();
        let running = Self {
            address,
            chip: Chip::default(),
            stop: Arc::default(),
            events,
        };
        let (chip, stop) = (running.chip.clone(), Arc::clone(&running.stop));
        let mut server = Server::new(chip.clone(), chip).with_patience(patience);
        thread::spawn(move || server.listen(&listener, &stop, |_, event| drop(sender.send(event))));
        running
    }

    fn client(&self) -> Client {
        Client::open(&self.address.to_string().parse().unwrap(), &Options::new()).unwrap()
    }

    /// Connects, waits until the session has begun, and sends `bytes`.
    fn send(&self, bytes: &[u8]) -> TcpStream {
        let mut stream = TcpStream::connect(self.address).unwrap();
        assert!(matches!(self.event(), Event::Arrived(_)));
        stream.write_all(bytes).unwrap();
        stream
    }

    fn event(&self) -> Event {
        self.events.recv_timeout(Duration::from_secs(60)).unwrap()
    }

    fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.stop();
    }
}

#[test]
fn the_client_drives_the_server() {
    let server = Running::start(ENDLESS);
    let mut client = server.client();
    assert_eq!((client.name(), client.max_write()), (Some("memloft"), 4096));
    client.write(&Command::new(0x02), &[7; 4096]).unwrap();
    client.delay().delay_ms(2500);
    let mut data = vec![0; client.max_read() as usize];
    client
        .read(&Command::new(0x03).with_address(0x10, 2), &mut data)
        .unwrap();
    assert_eq!(data, counting(65_536));
    client.close().unwrap();

    let written = Step::Sent([&[0x02][..], &[7; 4096]].concat());
    let log = [
        written,
        Step::WaitedMicros(2_500_000),
        Step::Sent(vec![0x03, 0, 0x10]),
    ];
    assert_eq!(server.chip.log(), log);
    // These two came before `close` returned.
    assert!(matches!(server.events.try_recv(), Ok(Event::Arrived(_))));
    assert!(matches!(server.events.try_recv(), Ok(Event::Released)));
    assert!(matches!(server.event(), Event::Left(Ending::Closed)));
}

#[test]
fn clients_that_vanish_or_stall_make_way() {
    let server = Running::start(SHORT);
    let half = &spi(&[0xD8, 0, 0, 0], 0)[..9];
    drop(server.send(half));
    assert!(matches!(server.event(), Event::Left(Ending::Lost(_))));
    let _stalled = server.send(half);
    assert!(matches!(server.event(), Event::Left(Ending::Stalled)));
    assert_eq!(server.chip.log(), []);

    let _not_reading = server.send(&spi(&[3], 65_536).repeat(2000));
    assert!(matches!(server.event(), Event::Left(Ending::Stalled)));
    server.client().close().unwrap();
}

#[test]
fn a_silent_client_stays_until_another_waits() {
    let server = Running::start(SHORT);
    let mut silent = server.send(&[]);
    drop(TcpStream::connect(server.address).unwrap());
    assert!(server.events.recv_timeout(SHORT * 2).is_err());
    silent.write_all(&[0x00]).unwrap();
    let mut reply = [0];
    silent.read_exact(&mut reply).unwrap();
    assert_eq!(reply, [ACK]);

    server.client().close().unwrap();
    assert!(matches!(server.event(), Event::Left(Ending::Displaced)));
}

#[test]
fn a_client_that_kept_trying_to_synchronise_gets_one_reply() {
    let server = Running::start(SHORT);
    let _silent = server.send(&[]);
    let mut waiting = TcpStream::connect(server.address).unwrap();
    waiting
        .write_all(&[&[0; 8][..], &[0x10; 4]].concat())
        .unwrap();
    waiting.shutdown(Shutdown::Write).unwrap();
    let mut replies = Vec::new();
    waiting.read_to_end(&mut replies).unwrap();
    assert_eq!(replies, [NAK, ACK]);
}

#[test]
fn the_stop_flag_ends_any_session() {
    let flood = |mut stream: TcpStream| while stream.write_all(&[0; 4096]).is_ok() {};
    let not_reading = spi(&[3], 65_536).repeat(2000);
    for (bytes, floods) in [
        (&[][..], false),
        (&[0x13, 1], false),
        (&not_reading, false),
        (&[], true),
    ] {
        let server = Running::start(ENDLESS);
        let stream = server.send(bytes);
        if floods {
            let stream = stream.try_clone().unwrap();
            thread::spawn(move || flood(stream));
        }
        // Lets the server get stuck; the outcome is the same if it has not.
        thread::sleep(Duration::from_millis(50));
        server.stop();
        assert!(matches!(server.event(), Event::Left(Ending::Stopped)));
        assert!(server.events.recv().is_err(), "`listen` has returned");
    }
}

#[test]
fn a_server_that_goes_away_is_an_error() {
    let server = Running::start(ENDLESS);
    let mut client = server.client();
    server.stop();
    while server.events.recv().is_ok() {}
    assert!(matches!(
        client.read(&Command::new(0x9F), &mut [0]),
        Err(Error::Io { .. })
    ));
}
