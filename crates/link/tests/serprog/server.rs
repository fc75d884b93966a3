use std::io::{self, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use embedded_hal::delay::DelayNs;
use memloft_link::serprog::{Ending, Server};

use crate::chip::{Chip, FAULTY, Step};
use crate::{ACK, NAK, spi};

/// A client that sends its input and leaves.
struct Script<'a> {
    input: &'a [u8],
    writes: Vec<Vec<u8>>,
}

impl Read for Script<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input.read(buffer)
    }
}

impl Write for Script<'_> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.writes.push(data.to_vec());
        Ok(data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn serve(input: &[u8]) -> (Vec<Vec<u8>>, Vec<Step>, Ending) {
    let chip = Chip::default();
    let mut script = Script {
        input,
        writes: Vec::new(),
    };
    let ending =
        Server::new(chip.clone(), chip.clone()).serve(&mut script, &AtomicBool::new(false));
    (script.writes, chip.log(), ending)
}

#[test]
fn answers_as_the_specification_says_in_one_write() {
    let command_map = [&[ACK, 0xBF, 0xC9, 0x3F][..], &[0; 29]].concat();
    let exchanges: [(&[u8], &[u8]); 16] = [
        (&[0x00], &[ACK]),
        (&[0x10], &[NAK, ACK]),
        (&[0x01], &[ACK, 1, 0]),
        (&[0x02], &command_map),
        (&[0x03], b"\x06memloft\0\0\0\0\0\0\0\0\0"),
        (&[0x04], &[ACK, 0xFF, 0xFF]),
        (&[0x05], &[ACK, 8]),
        (&[0x08], &[ACK, 0, 0, 1]),
        (&[0x11], &[ACK, 0, 0, 1]),
        (&[0x12, 9], &[ACK]),
        (&[0x12, 1], &[NAK]),
        (&[0x14, 1, 2, 3, 4], &[ACK, 1, 2, 3, 4]),
        (&[0x14, 0, 0, 0, 0], &[NAK]),
        (&[0x13, 1, 0, 0, 3, 0, 0, 0x9F], &[ACK, 0, 1, 2]),
        (&[0x06], &[NAK]),
        (&[0xFF], &[NAK]),
    ];
    let (writes, log, ending) = serve(&exchanges.map(|(request, _)| request).concat());
    assert_eq!(writes, [exchanges.map(|(_, reply)| reply).concat()]);
    assert_eq!(log, [Step::Sent(vec![0x9F])]);
    assert!(matches!(ending, Ending::Closed));
}

#[test]
fn delays_pass_only_when_the_buffer_is_run() {
    let delay = |micros: u32| [&[0x0E][..], &micros.to_le_bytes()].concat();
    let requests = [
        delay(9),
        vec![0x0B],
        delay(25_000),
        spi(&[1], 0),
        delay(u32::MAX),
        delay(7),
        vec![0x0F, 0x0F],
    ];
    let (writes, log, _) = serve(&requests.concat());
    assert_eq!(writes.concat(), [ACK, ACK, ACK, ACK, NAK, ACK, ACK, ACK]);
    assert_eq!(log, [Step::Sent(vec![1]), Step::WaitedMicros(25_007)]);
}

#[test]
fn half_an_operation_is_never_run() {
    let request = spi(&[0x02, 0, 0, 0, 1, 2, 3], 0);
    for len in 1..request.len() {
        let (writes, log, ending) = serve(&request[..len]);
        assert!(writes.is_empty() && log.is_empty() && matches!(ending, Ending::Lost(_)));
    }
}

#[test]
fn refused_operations_leave_the_session_in_step() {
    let oversized = spi(&spi(&[0xC7], 0).repeat(20_000), 0);
    let pins_off = [&[0x15, 0][..], &spi(&[0xC7], 0), &[0x15, 1]].concat();
    let largest = vec![2; 65_541];
    let requests = [
        oversized,
        spi(&[3], 65_537),
        spi(&[FAULTY], 4),
        pins_off,
        spi(&largest, 1),
    ];
    let (writes, log, _) = serve(&requests.concat());
    assert_eq!(writes.concat(), [NAK, NAK, NAK, ACK, NAK, ACK, ACK, 0]);
    assert_eq!(log, [Step::Sent(largest)]);
}

#[test]
fn rubbish_causes_no_panic_and_no_large_buffer() {
    for seed in 0..300 {
        let mut random = fastrand::Rng::with_seed(seed);
        let byte = |_| match random.u8(..4) {
            0 => random.u8(..),
            1 => random.u8(..0x16),
            _ => 0,
        };
        let (writes, _, ending) = serve(&(0..2000).map(byte).collect::<Vec<_>>());
        assert!(
            writes.iter().all(|write| write.len() < 100_000),
            "seed {seed}"
        );
        assert!(
            matches!(ending, Ending::Closed | Ending::Lost(_)),
            "seed {seed}"
        );
    }
}

#[test]
fn the_stop_flag_cuts_a_long_delay_short() {
    struct Stopper<'a>(&'a AtomicBool, u64);
    impl DelayNs for Stopper<'_> {
        fn delay_ns(&mut self, ns: u32) {
            self.1 += u64::from(ns);
            self.0.store(true, Ordering::Relaxed);
        }
    }
    let stop = AtomicBool::new(false);
    let mut server = Server::new(Chip::default(), Stopper(&stop, 0));
    let script = Script {
        input: &[0x0E, 0, 0, 0, 1, 0x0F],
        writes: Vec::new(),
    };
    assert!(matches!(server.serve(script, &stop), Ending::Stopped));
    assert_eq!(server.into_parts().1.1, 10_000_000);
}
