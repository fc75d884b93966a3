//! Everything that is printed, and the exit code.

use std::env;
use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::process::ExitCode;

use clap::error::ErrorKind as Usage;
use memloft_host::{Error, printable};
use serde_json::{Value, json};

const FAILED: u8 = 1;
const WRONG_USAGE: u8 = 2;

const RED: &str = "31";
const YELLOW: &str = "33";
const CYAN: &str = "36";

/// A command's result, for people and for scripts.
pub struct Answer {
    pub lines: Vec<String>,
    pub json: Value,
}

/// Why a command ends with a code other than 0.
pub struct Failure {
    code: u8,
    message: String,
    /// An object, to which the message is added; null to print none.
    json: Value,
}

impl Failure {
    pub fn new(message: impl Display, json: Value) -> Self {
        Self {
            code: FAILED,
            message: message.to_string(),
            json,
        }
    }

    pub fn without_json(mut self) -> Self {
        self.json = Value::Null;
        self
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self {
            code: match error {
                Error::Usage(_) => WRONG_USAGE,
                _ => FAILED,
            },
            message: error.to_string(),
            json: details(&error),
        }
    }
}

fn details(error: &Error) -> Value {
    match error {
        Error::Verification(mismatch) => json!({ "first_mismatch": mismatch.address }),
        Error::Volume { fault, .. } => json!({ "fault": fault.id() }),
        Error::CannotProtect { choices, .. } => {
            json!({ "choices": choices.iter().map(crate::words::range_json).collect::<Value>() })
        }
        Error::Rescued {
            cause,
            file,
            command,
            ..
        } => {
            let mut json = details(cause);
            json["rescue_file"] = file.to_string_lossy().into();
            json["rescue_command"] = command.as_str().into();
            json
        }
        _ => json!({}),
    }
}

#[derive(Debug)]
pub struct Console {
    pub json: bool,
    colour: bool,
}

impl Console {
    pub fn new(json: bool) -> Self {
        let declined = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        // Older Windows consoles print the codes, and set no TERM.
        let capable = env::var_os("TERM").is_some_and(|term| term != "dumb");
        Self {
            json,
            colour: io::stderr().is_terminal() && capable && !declined,
        }
    }

    pub fn answer(&self, answer: &Answer) -> Result<(), Failure> {
        let text = if self.json {
            json_line(&answer.json)
        } else {
            answer
                .lines
                .iter()
                .map(|line| printable(line) + "\n")
                .collect()
        };
        let mut stdout = io::stdout().lock();
        match stdout
            .write_all(text.as_bytes())
            .and_then(|()| stdout.flush())
        {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                let message = format!("cannot write to standard output: {error}");
                Err(Failure::new(message, json!({})))
            }
            _ => Ok(()),
        }
    }

    /// A line for standard error.
    pub fn log(&self, message: impl Display) {
        to_stderr(&(printable(&message.to_string()) + "\n"));
    }

    pub fn note(&self, message: impl Display) {
        self.labelled("note", CYAN, message);
    }

    pub fn warn(&self, message: impl Display) {
        self.labelled("warning", YELLOW, message);
    }

    fn labelled(&self, label: &str, colour: &str, message: impl Display) {
        let message = printable(&message.to_string());
        to_stderr(&match self.colour {
            true => format!("\x1B[1;{colour}m{label}:\x1B[0m {message}\n"),
            false => format!("{label}: {message}\n"),
        });
    }

    pub fn conclude(&self, outcome: Result<(), Failure>) -> ExitCode {
        let Err(mut failure) = outcome else {
            return ExitCode::SUCCESS;
        };
        self.labelled("error", RED, &failure.message);
        if failure.json.is_object() {
            failure.json["error"] = failure.message.into();
            self.print_if_json(&failure.json);
        }
        failure.code.into()
    }

    /// Prints help, the version, or what is wrong with the command line.
    pub fn explain_usage(&self, error: &clap::Error) -> ExitCode {
        if matches!(error.kind(), Usage::DisplayHelp | Usage::DisplayVersion) {
            let _ = error.print();
            return ExitCode::SUCCESS;
        }
        // The text quotes the arguments as they are, so it is not left to clap to print.
        let text = error.render().to_string();
        let mut lines = text.lines();
        match lines
            .next()
            .map(|line| (line, line.strip_prefix("error: ")))
        {
            Some((_, Some(message))) => self.labelled("error", RED, message),
            Some((line, None)) => self.log(line),
            None => {}
        }
        lines.for_each(|line| self.log(line));

        let message = text
            .strip_prefix("error: ")
            .unwrap_or("no command was given");
        let first_paragraph = message
            .lines()
            .map(str::trim)
            .take_while(|line| !line.is_empty());
        self.print_if_json(&json!({ "error": first_paragraph.collect::<Vec<_>>().join(" ") }));
        WRONG_USAGE.into()
    }

    /// For failures, whose exit code stands whether or not this gets through.
    fn print_if_json(&self, value: &Value) {
        if self.json {
            let _ = io::stdout().write_all(json_line(value).as_bytes());
        }
    }
}

/// If that fails, there is nowhere left to say so.
fn to_stderr(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// In ASCII, because JSON itself lets the control characters from 0x7F up through.
fn json_line(value: &Value) -> String {
    let mut line = String::new();
    for unit in value.to_string().encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte @ ..0x7F) => line.push(byte.into()),
            _ => line += &format!("\\u{unit:04x}"),
        }
    }
    line + "\n"
}
