//! The parts of messages that depend on the cause.

use std::convert::Infallible;
use std::io;
use std::ops::Range;

use crate::text::show_range;

pub(super) fn show_line(line: Option<usize>) -> String {
    line.map_or(String::new(), |line| format!("line {line}: "))
}

/// Causes that do not come from the system bring their own advice.
pub(super) fn file_advice(cause: &io::Error) -> &'static str {
    use io::ErrorKind::*;
    match cause.raw_os_error().map(|_| cause.kind()) {
        Some(NotFound | NotADirectory) => "; check the name and its directory",
        Some(IsADirectory) => "; name a file",
        Some(PermissionDenied) => "; check the permissions of the file and its directory",
        _ => "",
    }
}

pub(super) fn chip_advice(error: &memloft::Error<Infallible>) -> &'static str {
    use memloft::Error::*;
    match error {
        Protected { .. } => {
            "; `memloft info` shows the block protection and `memloft protect -t TARGET --none` \
             lifts it; if there is none, check the write-protect pin and any sector locks"
        }
        NoChip => ", and if it is an EEPROM, which has no id, name it with --chip",
        Timeout(_) => {
            "; the chip stays busy or does not respond, so check its supply and wiring, and switch \
             it off and on"
        }
        WrongChip { .. } => "; leave out --chip to have it identified",
        UnknownChip { .. } => "; check the wiring, or try a lower --spi-clock",
        _ => "",
    }
}

pub(super) fn protection_choices(wanted: &Range<u32>, choices: &[Range<u32>]) -> String {
    const SHOWN: usize = 4;
    if choices.is_empty() {
        return "this chip has no block protection that memloft knows, so only --none can be used"
            .into();
    }
    let mut nearest = choices.to_vec();
    nearest.sort_by_key(|range| {
        u64::from(range.start.abs_diff(wanted.start)) + u64::from(range.end.abs_diff(wanted.end))
    });
    let options: Vec<_> = nearest
        .iter()
        .take(SHOWN)
        .map(|range| format!("--at {:#x} --len {:#x}", range.start, range.len()))
        .collect();
    let rest = match choices.len() {
        ..=SHOWN => String::new(),
        all => format!("; --json lists all {all}"),
    };
    format!(
        "this chip's protection bits cannot cover exactly {}; the nearest possible ranges are {}{rest}",
        show_range(wanted),
        options.join(", ")
    )
}
