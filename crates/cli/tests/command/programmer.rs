//! The jobs on `serprog:` targets, with a served chip in place of a real one.

use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::process::Stdio;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use memloft_host::serve::Server;
use memloft_sim::{Chip, Fault};
use serde_json::{Value, json};

use crate::{Desk, HEX, noise};

/// A chip with stale content, served until this is dropped.
struct Bench {
    desk: Desk,
    chip: Chip,
    address: SocketAddr,
    stop: Arc<AtomicBool>,
}

impl Bench {
    fn new(part: &str) -> Self {
        let chip = Chip::new(part).unwrap();
        chip.load(0, &noise(1, 8192));
        let server = Server::serprog_for(&chip, "127.0.0.1:0").unwrap();
        let (address, stop) = (server.address(), Arc::new(AtomicBool::new(false)));
        let flag = Arc::clone(&stop);
        thread::spawn(move || server.run(&flag, drop));
        let desk = Desk::new();
        desk.put("app.hex", HEX);
        Self {
            desk,
            chip,
            address,
            stop,
        }
    }

    fn line(&self, line: &str) -> String {
        format!("{line} -t serprog:{}", self.address)
    }

    /// Carries one client to the server. Once the chip has been erased, `mishap` says whether to go on.
    fn relay(&self, listener: &TcpListener, mishap: impl FnOnce() -> bool) {
        let mut client = listener.accept().unwrap().0;
        let mut server = TcpStream::connect(self.address).unwrap();
        let (mut replies, mut back) = (server.try_clone().unwrap(), client.try_clone().unwrap());
        for stream in [&client, &server] {
            stream.set_nodelay(true).unwrap();
        }
        thread::spawn(move || io::copy(&mut replies, &mut back));
        let (mut buffer, mut mishap) = ([0; 4096], Some(mishap));
        while let Ok(len @ 1..) = client.read(&mut buffer) {
            let due = mishap.take_if(|_| self.chip.stats().erases > 0);
            if due.is_some_and(|mishap| !mishap()) {
                break;
            }
            server.write_all(&buffer[..len]).unwrap();
        }
        for stream in [client, server] {
            let _ = stream.shutdown(Shutdown::Both);
        }
    }

    /// Has a write fail just after its erase, then runs the command that the error gives.
    fn check_rescue(&self, phrase: &str, mishap: impl FnOnce(u32) -> bool) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let line = format!(
            "write app.hex --json -t serprog:{}",
            listener.local_addr().unwrap()
        );
        let mut command = self.desk.command(&line);
        let child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        self.relay(&listener, || mishap(child.id()));
        let output = child.wait_with_output().unwrap();
        let json: Value = serde_json::from_slice(&output.stdout).unwrap();
        let (said, rescue) = (
            crate::text(&output.stderr),
            json["rescue_command"].as_str().unwrap(),
        );
        assert_eq!(output.status.code(), Some(1));
        assert!(said.contains(phrase) && said.contains(rescue), "{said}");
        self.chip.wait_until_ready();
        assert!(self.chip.peek(0, 4096) == [0xFF; 4096]);

        // The directory's own name may need a shell to unquote it.
        let file = json["rescue_file"].as_str().unwrap();
        let options: Vec<_> = rescue.split(' ').skip(1).take(5).collect();
        let mut command = self.desk.command(&options.join(" "));
        let mut child = command.arg(file).stdout(Stdio::null()).spawn().unwrap();
        self.relay(&listener, || true);
        assert!(child.wait().unwrap().success());
        let mut expected = noise(1, 8192);
        expected[0x10..0x14].fill(0xFF);
        assert!(self.chip.peek(0, 8192) == expected);
    }
}

impl Drop for Bench {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
    }
}

#[test]
fn a_chip_is_identified_written_and_leaves_no_rescue_file() {
    let bench = Bench::new("w25q128jv");
    let info = bench.desk.json(&bench.line("info --spi-clock 2MHz"));
    assert_eq!(
        [&info["part"], &info["id"]],
        [&json!("w25q128jv"), &json!([0xEF, 0x40, 0x18])]
    );
    assert!(
        info["same_id"]
            .as_array()
            .unwrap()
            .contains(&json!("w25q128fv"))
    );

    let report = bench.desk.json(&bench.line("write app.hex"));
    assert_eq!(
        (&report["kept_bytes"], report.get("device_seconds")),
        (&json!(4092), None)
    );
    assert_eq!(bench.chip.peek(0x10, 2), [0xDE, 0xAD]);
    assert_eq!(bench.desk.files(), ["app.hex"]);
    bench
        .desk
        .fails(&bench.line("info --chip s25fl512s"), 1, "EF 40 18");
    bench
        .desk
        .fails(&bench.line("write app.hex --chip at25m02"), 1, "EF 40 18");
    bench
        .desk
        .fails(&bench.line("info --chip 24c64"), 2, "only SPI");
}

#[test]
fn an_eeprom_works_by_name() {
    let bench = Bench::new("at25m02");
    bench
        .desk
        .fails(&bench.line("write app.hex"), 1, "name it with --chip");
    bench
        .desk
        .run(&bench.line("write app.hex --chip AT25M02"), 0);
    assert_eq!(bench.chip.peek(0x10, 2), [0xDE, 0xAD]);
}

#[test]
fn a_missing_or_stuck_chip_is_an_error_and_unchanged() {
    for (fault, phrase) in [
        (Fault::MissingHigh, "no chip answers"),
        (Fault::MissingLow, "no chip answers"),
        (Fault::StuckBusy, "stays busy"),
        (Fault::StuckBusyOnNextWrite, "stays busy"),
    ] {
        let bench = Bench::new("s25fl512s");
        bench.chip.set_fault(fault);
        bench.desk.fails(&bench.line("write app.hex"), 1, phrase);
        assert!(bench.chip.peek(0, 8192) == noise(1, 8192));
    }
}

#[test]
fn the_rescue_file_restores_after_the_programmer_vanishes() {
    Bench::new("w25q128jv").check_rescue("lost the programmer", |_| false);
}

#[cfg(unix)]
#[test]
fn the_rescue_file_restores_after_ctrl_c() {
    Bench::new("w25q128jv").check_rescue("interrupted", |process| {
        crate::send_signal("INT", process);
        true
    });
}

#[test]
fn files_are_put_and_read_through_a_programmer() {
    let bench = Bench::new("w25q80bv");
    let (desk, content) = (&bench.desk, noise(2, 5000));
    std::fs::create_dir(desk.0.path().join("empty")).unwrap();
    desk.put("data", &content);
    desk.run("fs pack empty -o fs.hex --chip w25q80bv --size 64K", 0);
    desk.run(&bench.line("write fs.hex"), 0);
    desk.run(&bench.line("fs put data logs/"), 0);
    assert!(desk.run(&bench.line("fs cat logs/data"), 0).stdout == content);
    assert!(bench.chip.peek(0, 8192) == noise(1, 8192));
    bench.chip.assert_no_breach();
}
