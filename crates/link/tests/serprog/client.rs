use std::io::{self, Read, Write};
use std::time::Duration;

use embedded_hal::delay::DelayNs;
use memloft::{Command, CommandBus, IoMode};
use memloft_link::serprog::{Client, Error, Options};

use crate::chip::{FAULTY, counting};
use crate::programmer::{Programmer, State};
use crate::{ACK, NAK, spi};

const ENABLE: Command = Command::new(0x06);
const STATUS: Command = Command::new(0x05);
const PROGRAM: Command = Command::new(0x02).with_address(0x01_0203, 3);
const RELEASE: [u8; 2] = [0x15, 0];

fn try_open(programmer: &Programmer) -> Result<Client, Error> {
    Client::from_stream(
        programmer.clone(),
        &Options::new().timeout(Duration::from_millis(600)),
    )
}

fn open(adjust: impl FnOnce(&mut State)) -> (Client, Programmer) {
    let programmer = Programmer::new(adjust);
    let client = try_open(&programmer).unwrap();
    programmer.take_batches();
    (client, programmer)
}

fn assert_in_step(client: &mut Client) {
    let mut reply = [9; 3];
    client.read(&STATUS, &mut reply).unwrap();
    assert_eq!(reply, [0, 1, 2]);
}

#[test]
fn synchronises_with_a_programmer_stopped_anywhere_in_a_command() {
    let request = spi(&[0x55; 4101], 0);
    for sent in [1, 2, 3, 4, 6, 7, 300, 3575, 4090, 4098, 4099, 4107] {
        assert_in_step(&mut open(|state| state.input = request[..sent].to_vec()).0);
    }
}

#[test]
fn synchronises_past_left_over_bytes_that_look_like_its_reply() {
    let stale = [NAK, ACK, ACK, 2, 0, NAK, ACK].repeat(500);
    assert_in_step(&mut open(|state| state.output.extend(stale)).0);
}

#[test]
fn synchronises_with_a_programmer_that_restarts_or_answers_late() {
    assert_in_step(&mut open(|state| state.deaf_for = 3).0);
    assert_in_step(&mut open(|state| state.late_by = 3).0);
}

#[test]
fn gives_up_on_silence_and_on_endless_chatter() {
    let silent = try_open(&Programmer::new(|state| state.deaf_for = usize::MAX));
    assert!(matches!(silent, Err(Error::NoSync { received: 0, .. })));

    struct Chatter(fastrand::Rng);
    impl Read for Chatter {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.fill(buffer);
            Ok(buffer.len())
        }
    }
    impl Write for Chatter {
        fn write(&mut self, data: &[u8]) -> io::Result<usize> {
            Ok(data.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let options = Options::new().timeout(Duration::from_millis(20));
    let noisy = Client::from_stream(Chatter(fastrand::Rng::with_seed(1)), &options);
    assert!(matches!(noisy, Err(Error::NoSync { received: 1.., .. })));
}

#[test]
fn unfit_programmers_are_turned_down() {
    let newer = try_open(&Programmer::new(|state| state.version = 2));
    assert!(matches!(newer, Err(Error::Version { found: 2, .. })));
    let unfit: [fn(&mut State); 4] = [
        |state| state.buses = 0b0111,
        |state| state.lacks = vec![0x13],
        |state| state.max_write = 20,
        |state| state.max_read = 15,
    ];
    for adjust in unfit {
        assert!(matches!(
            try_open(&Programmer::new(adjust)),
            Err(Error::Incapable { .. })
        ));
    }
}

#[test]
fn a_programmer_needs_no_optional_command() {
    let optional = vec![
        0x03, 0x04, 0x05, 0x08, 0x0B, 0x0E, 0x0F, 0x11, 0x12, 0x14, 0x15,
    ];
    let (mut client, programmer) = open(|state| state.lacks = optional);
    assert_eq!(
        (client.name(), client.max_write(), client.max_read()),
        (None, 256, 65_536)
    );
    assert!(matches!(
        client.set_clock(1_000_000),
        Err(Error::Incapable { .. })
    ));

    // The write must reach the chip before the sleep, not after it.
    client.write(&ENABLE, &[]).unwrap();
    client.delay().delay_us(1);
    assert_eq!(programmer.take_batches(), [spi(&[0x06], 0)]);
    client.close().unwrap();
    assert!(programmer.take_batches().is_empty());
}

#[test]
fn limits_allow_for_the_command_header() {
    for (stated, data) in [(0, 4096), (21, 16), (256, 240), (261, 256)] {
        assert_eq!(open(|state| state.max_write = stated).0.max_write(), data);
    }
    let (mut client, programmer) = open(|state| (state.max_write, state.max_read) = (64, 32));
    assert_eq!(client.max_read(), 32);
    let write = client.write(&PROGRAM, &[0; 61]);
    assert!(matches!(
        write,
        Err(Error::TooLong {
            len: 65,
            limit: 64,
            ..
        })
    ));
    let read = client.read(&STATUS, &mut [0; 33]);
    assert!(matches!(
        read,
        Err(Error::TooLong {
            len: 33,
            limit: 32,
            ..
        })
    ));
    assert!(programmer.take_batches().is_empty());
}

#[test]
fn commands_are_sent_as_whole_bytes_on_one_line() {
    let (mut client, programmer) = open(|_| {});
    let fast = Command::new(0x0C)
        .with_address(0x0102_0304, 4)
        .with_mode_byte(7)
        .with_dummy_clocks(16);
    let mut data = vec![0; 300];
    client.read(&fast, &mut data).unwrap();
    assert_eq!(data, counting(300));
    assert_eq!(
        programmer.take_batches(),
        [spi(&[0x0C, 1, 2, 3, 4, 7, 0xFF, 0xFF], 300)]
    );

    for other in [
        fast.with_io(IoMode::QuadIo),
        fast.with_dummy_clocks(6),
        fast.with_address(0, 5),
    ] {
        assert!(!client.supports(&other));
        assert!(matches!(
            client.read(&other, &mut data),
            Err(Error::UnsupportedCommand { .. })
        ));
    }
}

fn program_a_page(client: &mut Client) -> [Vec<u8>; 5] {
    client.write(&ENABLE, &[]).unwrap();
    client.write(&PROGRAM, &[0xAB; 40]).unwrap();
    client.delay().delay_ns(699_001);
    assert_in_step(client);
    let page = [&[0x02, 1, 2, 3][..], &[0xAB; 40]].concat();
    [
        spi(&[0x06], 0),
        spi(&page, 0),
        vec![0x0E, 0xBC, 2, 0, 0],
        vec![0x0F],
        spi(&[0x05], 3),
    ]
}

#[test]
fn a_page_program_takes_one_round_trip() {
    let (mut client, programmer) = open(|_| {});
    let requests = program_a_page(&mut client);
    assert_eq!(programmer.take_batches(), [requests.concat()]);
}

#[test]
fn batches_fit_the_serial_buffer() {
    let (mut client, programmer) = open(|state| state.serial_buffer = 16);
    let [enable, page, rest @ ..] = program_a_page(&mut client);
    assert_eq!(programmer.take_batches(), [enable, page, rest.concat()]);
}

#[test]
fn a_refused_write_is_reported_by_the_next_read_flush_or_close() {
    type Call = fn(&mut Client) -> Result<(), Error>;
    let reporters: [Call; 4] = [
        |client| client.read(&STATUS, &mut [0]),
        |client| client.flush(),
        |client| {
            client.delay().delay_ms(2000);
            client.write(&ENABLE, &[])
        },
        |client| client.clone().close(),
    ];
    let (mut client, programmer) = open(|_| {});
    for report in reporters {
        assert_in_step(&mut client);
        client.write(&Command::new(FAULTY), &[]).unwrap();
        let message = report(&mut client).unwrap_err().to_string();
        assert!(message.contains("refused SPI command 0xEE"), "{message}");
    }
    assert_eq!(programmer.take_batches().last().unwrap(), &RELEASE);
    assert!(matches!(client.write(&ENABLE, &[]), Err(Error::Closed)));
}

#[test]
fn silence_or_a_stray_byte_ends_the_link() {
    let (mut client, programmer) = open(|_| {});
    programmer.state().deaf_for = 1;
    let message = client.read(&STATUS, &mut [0]).unwrap_err().to_string();
    assert!(
        message.contains("did not answer SPI command 0x05"),
        "{message}"
    );
    assert!(matches!(client.read(&STATUS, &mut [0]), Err(Error::Closed)));
    assert_eq!(
        programmer.take_batches(),
        [spi(&[0x05], 1), RELEASE.to_vec()]
    );

    let (mut client, programmer) = open(|_| {});
    programmer.state().output.push_back(0x42);
    assert!(matches!(
        client.read(&STATUS, &mut [0]),
        Err(Error::Garbled { found: 0x42, .. })
    ));
    assert!(matches!(client.flush(), Err(Error::Closed)));
}

#[test]
fn pins_are_driven_until_the_last_handle_is_dropped() {
    let programmer = Programmer::new(|_| {});
    let mut client = try_open(&programmer).unwrap();
    assert_eq!(client.name(), Some("mock?"));
    assert_eq!(programmer.take_batches().last().unwrap(), &[0x15, 1]);
    assert_eq!(client.set_clock(0x0F_4240).unwrap(), 750_000);

    let delay = client.delay();
    client.write(&ENABLE, &[]).unwrap();
    drop(client);
    assert_eq!(programmer.take_batches(), [[0x14, 0x40, 0x42, 0x0F, 0]]);
    drop(delay);
    assert_eq!(
        programmer.take_batches(),
        [spi(&[0x06], 0), RELEASE.to_vec()]
    );
}
