//! The `memloft` command: arguments and output around `memloft-host`.

mod arguments;
mod commands;
mod console;
mod progress;
mod words;

use std::env;
use std::process::ExitCode;

use clap::Parser;

use arguments::Arguments;
use console::Console;

fn main() -> ExitCode {
    match Arguments::try_parse() {
        Ok(arguments) => {
            let console = Console::new(arguments.json);
            console.conclude(commands::run(arguments.command, &console))
        }
        Err(error) => {
            let mut options = env::args_os().take_while(|word| word != "--");
            Console::new(options.any(|word| word == "--json")).explain_usage(&error)
        }
    }
}
