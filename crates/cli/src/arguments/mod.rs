//! The command line. Doc comments here are the text of `--help`.

pub mod fs;

use std::path::PathBuf;

use clap::{ArgGroup, Args, Parser, Subcommand, ValueEnum};
use memloft_host::{EraseMode, Error, Format, TargetSpec, parse_frequency, parse_number};

const AFTER_HELP: &str = "\
Try it without hardware:
  memloft write -t sim:s25fl512s=chip.img firmware.hex

Numbers can be written as 4096, 0x1000, 0x1A00_0000, 4K, 4KiB or 16M.
Exit codes: 0 done; 1 failed, refused or mismatched; 2 wrong usage.";

/// Programs, reads and serves flash and EEPROM chips, simulated or on a serprog programmer
#[derive(Debug, Parser)]
#[command(name = "memloft", version, after_help = AFTER_HELP, max_term_width = 100)]
pub struct Arguments {
    /// Print the result, or the error, as one JSON value
    #[arg(long, global = true, overrides_with = "json", display_order = 100)]
    pub json: bool,

    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// List the known chips and boards
    Parts,
    /// Show the id, geometry and protection of a chip, or of each memory of a board
    Info(TargetArguments),
    /// Program a firmware file, keep all other bytes, and verify
    Write(Write),
    /// Save a chip's content to a file
    Read(Read),
    /// Compare a chip with a firmware file
    Verify(Verify),
    /// Erase exactly a range, and keep the bytes around it
    Erase(Erase),
    /// Set or lift block protection
    Protect(Protect),
    /// Decode an SFDP dump
    Sfdp {
        /// The dump, binary or hexadecimal text; - for standard input
        file: PathBuf,
    },
    /// Pack, read, change, check and unpack file-system volumes
    #[command(subcommand)]
    Fs(fs::Command),
    /// Offer a simulated chip to flashrom and other tools
    Serve(Serve),
}

#[derive(Debug, Args)]
pub struct TargetArguments {
    /// sim:PART, sim:PART=FILE, sim:BOARD[=DIR], serprog:DEVICE[@BAUD] or serprog:HOST:PORT
    #[arg(short, long)]
    pub target: TargetSpec,

    /// Take one of a board's memories alone, with addresses from 0; `memloft info` lists them
    #[arg(long, value_name = "NAME", display_order = 89)]
    pub memory: Option<String>,

    /// Name the chip on a programmer; needed for EEPROMs, which have no id
    #[arg(long, value_name = "PART", display_order = 90)]
    pub chip: Option<String>,

    /// Ask the programmer for this SPI clock at most, such as 2MHz
    #[arg(long, value_name = "HZ", value_parser = parse_frequency, display_order = 91)]
    pub spi_clock: Option<u32>,
}

#[derive(Debug, Args)]
pub struct FirmwareArguments {
    /// Intel HEX or raw binary; - for standard input
    pub file: PathBuf,

    /// Where in the target a file without addresses goes [default: 0]
    #[arg(long, value_name = "ADDRESS", value_parser = parse_number, conflicts_with = "base")]
    pub at: Option<u32>,

    /// Where the chip is mapped; subtracted from the file's addresses
    #[arg(long, value_name = "ADDRESS", value_parser = parse_number)]
    pub base: Option<u32>,

    /// Read the file as this format, whatever its name and content suggest
    #[arg(long, ignore_case = true)]
    pub format: Option<FormatName>,
}

#[derive(Debug, Args)]
pub struct Write {
    #[command(flatten)]
    pub target: TargetArguments,

    #[command(flatten)]
    pub firmware: FirmwareArguments,

    /// When to erase
    #[arg(
        long,
        value_name = "WHEN",
        default_value = "as-required",
        ignore_case = true
    )]
    pub erase: When,

    #[command(flatten)]
    pub care: Care,
}

#[derive(Debug, Args)]
pub struct Care {
    /// Show what would be done, and change nothing
    #[arg(long)]
    pub dry_run: bool,

    /// Do not read the chip back afterwards
    #[arg(long)]
    pub no_verify: bool,
}

#[derive(Debug, Args)]
pub struct Read {
    #[command(flatten)]
    pub target: TargetArguments,

    /// Intel HEX if named .hex, otherwise raw binary; - for standard output
    pub out: PathBuf,

    /// The first address
    #[arg(long, value_name = "ADDRESS", value_parser = parse_number, default_value = "0")]
    pub at: u32,

    /// How many bytes [default: to the end of the memory]
    #[arg(long, value_name = "BYTES", value_parser = parse_length)]
    pub len: Option<u32>,

    /// Write this format, whatever the file's name
    #[arg(long, ignore_case = true)]
    pub format: Option<FormatName>,
}

#[derive(Debug, Args)]
pub struct Verify {
    #[command(flatten)]
    pub target: TargetArguments,

    #[command(flatten)]
    pub firmware: FirmwareArguments,
}

#[derive(Debug, Args)]
pub struct Extent {
    /// The first address
    #[arg(long, value_name = "ADDRESS", value_parser = parse_number, requires = "len")]
    pub at: Option<u32>,

    /// How many bytes
    #[arg(long, value_name = "BYTES", value_parser = parse_length, requires = "at")]
    pub len: Option<u32>,

    /// The whole chip; on a board, erase takes the mapped memories and protect the QSPI flash
    #[arg(long, conflicts_with = "len")]
    pub all: bool,
}

#[derive(Debug, Args)]
#[command(group = ArgGroup::new("range").args(["at", "all"]).required(true))]
pub struct Erase {
    #[command(flatten)]
    pub target: TargetArguments,

    #[command(flatten)]
    pub extent: Extent,

    /// Leave sectors alone in which the range already reads blank
    #[arg(long)]
    pub skip_blank: bool,

    #[command(flatten)]
    pub care: Care,
}

#[derive(Debug, Args)]
#[command(group = ArgGroup::new("range").args(["at", "all", "none"]).required(true))]
pub struct Protect {
    #[command(flatten)]
    pub target: TargetArguments,

    #[command(flatten)]
    pub extent: Extent,

    /// Lift the protection
    #[arg(long, conflicts_with = "len")]
    pub none: bool,
}

#[derive(Debug, Args)]
#[command(group = ArgGroup::new("served").args(["chip", "target"]).required(true))]
pub struct Serve {
    /// sim:PART, sim:PART=FILE, or sim:BOARD[=DIR] for its QSPI flash
    #[arg(value_name = "TARGET")]
    pub chip: Option<TargetSpec>,

    /// The same, as the other commands take it
    #[arg(short, long)]
    pub target: Option<TargetSpec>,

    /// Listen here, such as 127.0.0.1:2222; port 0 takes a free one
    #[arg(long, value_name = "HOST:PORT")]
    pub serprog: String,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum When {
    /// Only where programming alone cannot give the new bytes
    AsRequired,
    /// Every sector that the file touches; use this after an interrupted write
    Force,
    /// Refuse, with nothing changed, if an erase is needed
    Never,
}

impl From<When> for EraseMode {
    fn from(when: When) -> Self {
        match when {
            When::AsRequired => Self::AsRequired,
            When::Force => Self::Force,
            When::Never => Self::Never,
        }
    }
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum FormatName {
    #[value(alias = "ihex")]
    Hex,
    #[value(alias = "binary", alias = "raw")]
    Bin,
}

impl From<FormatName> for Format {
    fn from(name: FormatName) -> Self {
        match name {
            FormatName::Hex => Self::IntelHex,
            FormatName::Bin => Self::Binary,
        }
    }
}

fn parse_length(text: &str) -> Result<u32, Error> {
    match parse_number(text)? {
        0 => Err(Error::Usage("give a length of at least 1".into())),
        len => Ok(len),
    }
}
