//! The `fs` commands. Doc comments here are the text of `--help`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};
use memloft_host::fs::VolumeFormat;
use memloft_host::{TargetSpec, parse_frequency, parse_number};

use super::parse_length;

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Make a volume's image from a folder
    Pack(Pack),
    /// Save all files of a volume, or what can be read of a damaged one
    #[command(override_usage = usage("unpack", "-o <DIR>"))]
    Unpack(Unpack),
    /// List a folder; the root if no PATH is given
    #[command(override_usage = usage("ls", "[PATH]"))]
    Ls(Recursive),
    /// Print the bytes of files
    #[command(override_usage = usage("cat", "<PATH>..."))]
    Cat(Place),
    /// Copy FILE, or - for standard input, to PATH, and make the folders above it
    ///
    /// If PATH is a folder, ends in / or is left out, the file keeps its own name. A board that has
    /// no volume gets one, of --size bytes, at the top of its QSPI flash if that is blank. With
    /// --memory and --size, it is at the top of that memory.
    #[command(override_usage = usage("put", "<FILE> [PATH]"))]
    Put(Put),
    /// Remove files and folders
    #[command(override_usage = usage("rm", "<PATH>..."))]
    Rm(Recursive),
    /// Read everything, and name what is damaged
    #[command(override_usage = usage("check", ""))]
    Check(Place),
    /// Show the use and wear of each block
    #[command(override_usage = usage("map", ""))]
    Map(Map),
}

fn usage(command: &str, operands: &str) -> String {
    let form = |place| format!("memloft fs {command} [OPTIONS] {place} {operands}");
    format!(
        "{}\n       {}",
        form("<IMAGE>").trim_end(),
        form("-t <TARGET>").trim_end()
    )
}

#[derive(Debug, Args)]
pub struct Pack {
    /// The folder whose content becomes the volume's
    pub dir: PathBuf,

    /// The image: the volume alone; Intel HEX if named .hex; - for standard output
    #[arg(short, long, value_name = "IMAGE")]
    pub output: PathBuf,

    /// The chip or board that it is for; `memloft parts` lists them
    #[arg(long, value_name = "PART")]
    pub chip: String,

    /// How many bytes to take, at the top of the chip [default: the whole chip, or a board's usual size]
    #[arg(long, value_name = "BYTES", value_parser = parse_length)]
    pub size: Option<u32>,

    /// Keep the files' modification times
    #[arg(long)]
    pub timestamps: bool,
}

/// Where the volume is. With a target there is no IMAGE, so clap cannot tell the operands apart.
#[derive(Debug, Args)]
pub struct Place {
    /// IMAGE, unless there is a target: a volume, or a dump that holds one. Then the rest, as above
    #[arg(value_name = "OPERAND")]
    pub operands: Vec<OsString>,

    /// In place of IMAGE: sim:PART=FILE, sim:BOARD=DIR, serprog:DEVICE[@BAUD] or serprog:HOST:PORT
    #[arg(short, long, display_order = 80)]
    pub target: Option<TargetSpec>,

    /// Pick the volume that starts here, if there are several
    #[arg(long, value_name = "ADDRESS", value_parser = parse_number, display_order = 81)]
    pub at: Option<u32>,

    /// Pick the volume of this size, if several start at one address
    #[arg(long, value_name = "BYTES", value_parser = parse_length, display_order = 82)]
    pub size: Option<u32>,

    /// Pick the volume of this format, even if another has been written over it
    #[arg(long, ignore_case = true, display_order = 83)]
    pub format: Option<FormatName>,

    /// Take one of a board's memories alone, with addresses from 0; `memloft info` lists them
    #[arg(long, value_name = "NAME", requires = "target", display_order = 89)]
    pub memory: Option<String>,

    /// Name the chip on a programmer; needed for EEPROMs, which have no id
    #[arg(long, value_name = "PART", display_order = 90)]
    pub chip: Option<String>,

    /// Ask the programmer for this SPI clock at most, such as 2MHz
    #[arg(long, value_name = "HZ", value_parser = parse_frequency, requires = "target", display_order = 91)]
    pub spi_clock: Option<u32>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum FormatName {
    /// memloft's own
    Memloft,
    /// Embedded Artists' QSPIFileSystem, which is only read
    #[value(alias = "qspifilesystem")]
    Qspifs,
}

impl From<FormatName> for VolumeFormat {
    fn from(name: FormatName) -> Self {
        match name {
            FormatName::Memloft => Self::Memloft,
            FormatName::Qspifs => Self::Qspifs,
        }
    }
}

#[derive(Debug, Args)]
pub struct Unpack {
    #[command(flatten)]
    pub place: Place,

    /// The folder to fill; it is made if it is absent
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,

    /// Overwrite files that are already there
    #[arg(short, long)]
    pub force: bool,

    /// Save at most this many bytes in all [default: the volume's size and 256 MiB]
    #[arg(long, value_name = "BYTES", value_parser = parse_length)]
    pub max_size: Option<u32>,
}

#[derive(Debug, Args)]
pub struct Recursive {
    #[command(flatten)]
    pub place: Place,

    /// Take in all that folders hold
    #[arg(short, short_alias = 'R', long)]
    pub recursive: bool,
}

#[derive(Debug, Args)]
pub struct Put {
    #[command(flatten)]
    pub place: Place,

    /// Keep the file's modification time
    #[arg(long)]
    pub timestamps: bool,
}

#[derive(Debug, Args)]
pub struct Map {
    #[command(flatten)]
    pub place: Place,

    /// Also draw the map into this file; - for standard output
    #[arg(long, value_name = "FILE")]
    pub svg: Option<PathBuf>,
}
