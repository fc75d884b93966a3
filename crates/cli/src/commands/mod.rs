//! One function for each command: it calls the library, and words the result.

mod change;
mod describe;
mod fs;
mod inspect;
mod serve;
mod sfdp;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use memloft_host::{Error, Firmware, LoadOptions, OpenOptions, Target};

use crate::arguments::{Command, Extent, FirmwareArguments, TargetArguments};
use crate::console::{Answer, Console, Failure};
use crate::words;

/// Longer than a programmer or a lock is waited for.
const SILENCE: Duration = Duration::from_secs(8);

pub fn run(command: Command, console: &Console) -> Result<(), Failure> {
    let answer = match command {
        Command::Parts => describe::parts()?,
        Command::Info(arguments) => describe::info(&arguments, console)?,
        Command::Write(arguments) => change::write(&arguments, console)?,
        Command::Read(arguments) => inspect::read(&arguments, console)?,
        Command::Verify(arguments) => inspect::verify(&arguments, console)?,
        Command::Erase(arguments) => change::erase(&arguments, console)?,
        Command::Protect(arguments) => change::protect(&arguments, console)?,
        Command::Sfdp { file } => sfdp::decode(&file, console)?,
        Command::Fs(command) => return fs::run(command, console),
        Command::Serve(arguments) => return serve::serve(&arguments, console),
    };
    console.answer(&answer)
}

impl TargetArguments {
    fn open(&self, read_only: bool, console: &Console) -> Result<Target, Error> {
        let mut options = OpenOptions::new().read_only(read_only);
        if let Some(name) = &self.chip {
            options = options.chip(name);
        }
        if let Some(name) = &self.memory {
            options = options.memory(name);
        }
        if let Some(hertz) = self.spi_clock {
            options = options.spi_clock(hertz);
        }
        let (opened, opening) = mpsc::channel::<()>();
        let target = std::thread::scope(|scope| {
            scope.spawn(move || {
                if opening.recv_timeout(SILENCE) == Err(RecvTimeoutError::Timeout) {
                    console.note("still waiting for the target. A chip that is busy gets as long as a chip erase can take, up to 18 minutes; Ctrl-C is safe now");
                }
            });
            let _ends_the_wait = opened;
            Target::open(&self.target, &options)
        })?;
        // Making the file is what a write is for; elsewhere its absence may well be a typing error.
        if let Some(file) = target.absent_file().filter(|_| read_only) {
            console.note(format_args!(
                "{} does not exist, so the target is blank",
                file.display()
            ));
        }
        Ok(target)
    }
}

impl FirmwareArguments {
    fn load(&self, console: &Console) -> Result<Firmware, Error> {
        let options = LoadOptions::new().at(self.at).base(self.base);
        let firmware = Firmware::load(&self.file, &options.format(self.format.map(Into::into)))?;
        for warning in firmware.warnings() {
            console.warn(format_args!("{}: {warning}", self.file.display()));
        }
        Ok(firmware)
    }
}

impl Extent {
    /// Start and length; empty if no range was given. `--all` is the main memory.
    fn on(&self, target: &Target) -> (u32, u32) {
        match self.all {
            true => (target.base(), target.geometry().size()),
            false => self.at.zip(self.len).unwrap_or_default(),
        }
    }
}

impl Answer {
    /// Adds the time that a simulated chip has spent.
    fn timed(mut self, target: &Target) -> Self {
        if let Some(time) = target.device_time() {
            self.json["device_seconds"] = time.as_secs_f64().into();
            self.lines
                .push(words::field("Device time", words::seconds(time)));
        }
        self
    }
}

/// How much a firmware file holds, and where.
fn describe_firmware(firmware: &Firmware) -> String {
    let image = firmware.image();
    let (first, last) = image.span().map_or((0, 0), |span| span.into_inner());
    match image.segments().len() {
        1 => words::range(&(first..last.saturating_add(1))),
        segments => format!(
            "{first:#x} to {last:#x} ({} in {segments} ranges)",
            words::size(image.len())
        ),
    }
}
