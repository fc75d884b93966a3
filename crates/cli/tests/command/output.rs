//! Exit codes, and what goes to which stream.

use std::io::pipe;

use crate::{Desk, text};

#[test]
fn wrong_usage_gives_code_2() {
    let desk = Desk::new();
    for (line, phrase) in [
        ("wirte", "wirte"),
        ("info", "--target"),
        ("info -t w25q128jv", "is not a target"),
        ("info -t sim:w25q182jv", "did you mean w25q128jv?"),
        ("info -t sim:at24c64d", "did you mean 24c64?"),
        ("info -t sim:24c64=", "name a file"),
        ("info -t sim:24c64 --chip at25m02", "--chip"),
        ("info -t serprog:", "serial port"),
        ("read -t sim:24c64 out.bin --at 12q", "not a whole number"),
        ("read -t sim:24c64 out.bin --len 0", "at least 1"),
        ("read -t sim:24c64 -", "cannot share"),
        ("erase -t sim:24c64", "--all"),
        ("erase -t sim:24c64 --at 0", "--len"),
        ("erase -t sim:24c64 --all --len 1", "cannot be used with"),
        ("protect -t sim:24c64 --none --all", "cannot be used with"),
        ("serve sim:24c64 --serprog 127.0.0.1:0", "only SPI"),
        ("serve sim:at25m02 --serprog 2222", "HOST:PORT"),
    ] {
        desk.fails(line, 2, phrase);
    }
    assert!(desk.run("", 2).stdout.is_empty());
    assert!(text(&desk.run("--help", 0).stdout).contains("serve"));
    assert!(desk.files().is_empty());
}

#[test]
fn a_closed_pipe_changes_no_exit_code() {
    let desk = Desk::new();
    for (line, code) in [
        ("parts", 0),
        ("parts --json", 0),
        ("--help", 0),
        ("read -t sim:at25m02 -", 0),
        ("sfdp absent --json", 1),
        ("nonsense --json", 2),
    ] {
        let (reader, writer) = pipe().unwrap();
        drop(reader);
        let mut command = desk.command(line);
        command.stdout(writer.try_clone().unwrap()).stderr(writer);
        assert_eq!(command.status().unwrap().code(), Some(code), "{line}");
    }
}

#[test]
fn no_control_character_reaches_the_terminal() {
    const NAME: &str = "a\x1B[2J\u{9B}\x07\x7F";
    let desk = Desk::new();
    desk.put("dump.txt", format!("53 46 44 50 {NAME}"));
    for line in [
        format!("write -t sim:24c64 {NAME}"),
        format!("read -t sim:24c64 {NAME}"),
        format!("info -t sim:24c64={NAME}/x"),
        format!("info -t {NAME}"),
        format!("--{NAME}"),
        "sfdp dump.txt".into(),
    ] {
        for line in [format!("--json {line}"), line] {
            let output = desk.command(&line).output().unwrap();
            let shown = text(&output.stdout) + &text(&output.stderr);
            assert!(
                !shown.contains(|c: char| c.is_control() && c != '\n'),
                "{shown:?}"
            );
        }
    }
}

#[test]
fn success_is_silent_on_standard_error_and_data_can_be_piped() {
    let desk = Desk::new();
    desk.put("app.hex", crate::HEX);
    let input = std::fs::File::open(desk.0.path().join("app.hex")).unwrap();
    let written = desk
        .command("write -t sim:24c64=chip.img -")
        .stdin(input)
        .output()
        .unwrap();
    assert!(written.status.success() && written.stderr.is_empty());
    let read = desk.run("read -t sim:24c64=chip.img - --at 16 --len 2", 0);
    assert_eq!((read.stdout, read.stderr), (vec![0xDE, 0xAD], Vec::new()));
}

#[cfg(unix)]
#[test]
fn streams_are_written_to_and_not_replaced() {
    use std::fs::{self, File};
    use std::os::unix::fs::FileTypeExt;

    let desk = Desk::new();
    desk.put("log", "head");
    let log = File::options()
        .append(true)
        .open(desk.0.path().join("log"))
        .unwrap();
    let mut command = desk.command("read -t sim:24c64 /dev/stdout --len 2");
    assert!(command.stdout(log).status().unwrap().success());
    assert_eq!(desk.get("log"), b"head\xFF\xFF");

    let fifo = desk.0.path().join("fifo");
    assert!(
        std::process::Command::new("mkfifo")
            .arg(&fifo)
            .status()
            .unwrap()
            .success()
    );
    std::thread::scope(|scope| {
        scope.spawn(|| desk.run("read -t sim:24c64 fifo --len 3", 0));
        assert_eq!(desk.get("fifo"), [0xFF; 3]);
    });
    assert!(fs::metadata(fifo).unwrap().file_type().is_fifo());
}
