//! `memloft serve`, which these tests stop with signals.

#![cfg(unix)]

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use serde_json::Value;

use crate::{Desk, HEX, send_signal};

const CHIP: &str = "sim:w25q80bv=chip.img";

struct Served {
    child: Child,
    address: String,
}

impl Served {
    fn start(desk: &Desk) -> Self {
        let mut command = desk.command(&format!("serve {CHIP} --serprog 127.0.0.1:0 --json"));
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let line = BufReader::new(child.stdout.take().unwrap()).lines().next();
        let json: Value = serde_json::from_str(&line.unwrap().unwrap()).unwrap();
        let address = json["address"].as_str().unwrap().into();
        Self { child, address }
    }

    /// Gives its log.
    fn stop(mut self, signal: &str) -> String {
        send_signal(signal, self.child.id());
        let mut log = String::new();
        self.child
            .stderr
            .take()
            .unwrap()
            .read_to_string(&mut log)
            .unwrap();
        assert!(self.child.wait().unwrap().success(), "{log}");
        log
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn the_file_is_saved_by_the_time_a_client_exits_and_only_readable_meanwhile() {
    let desk = Desk::new();
    desk.put("app.hex", HEX);
    let served = Served::start(&desk);
    desk.run(&format!("write app.hex -t serprog:{}", served.address), 0);
    desk.run(&format!("verify app.hex -t {CHIP}"), 0);
    desk.fails(&format!("erase --all -t {CHIP}"), 1, "in use");
    desk.fails(
        &format!("serve sim:at25m02 --serprog {}", served.address),
        1,
        "cannot listen",
    );
    let log = served.stop("INT");
    assert!(
        log.contains("device seconds, 0 erases (0 bytes), 1 program (4 bytes)"),
        "{log}"
    );
    assert_eq!(desk.files(), ["app.hex", "chip.img"]);
}

#[test]
fn a_signal_saves_what_a_client_that_stays_has_done() {
    let desk = Desk::new();
    let served = Served::start(&desk);
    TcpStream::connect(&served.address)
        .unwrap()
        .write_all(&[0x13, 0xFF, 0xFF])
        .unwrap();

    let mut client = TcpStream::connect(&served.address).unwrap();
    let write_enable = [0x13, 1, 0, 0, 0, 0, 0, 0x06];
    let program = [0x13, 5, 0, 0, 0, 0, 0, 0x02, 0, 0, 0, 0x42];
    client
        .write_all(&[&write_enable[..], &program].concat())
        .unwrap();
    client.read_exact(&mut [0; 2]).unwrap();
    served.stop("TERM");
    assert_eq!(desk.get("chip.img")[0], 0x42);
}

#[test]
fn a_killed_server_does_not_keep_the_file_locked() {
    let desk = Desk::new();
    drop(Served::start(&desk));
    desk.run(&format!("erase --all -t {CHIP}"), 0);
}
