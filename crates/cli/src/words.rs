//! Values as people and scripts read them.

use std::ops::Range;
use std::time::Duration;

use serde_json::{Value, json};

/// Exact: in the largest unit that divides it.
pub fn size(bytes: impl Into<u64>) -> String {
    let bytes = bytes.into();
    let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
    match units
        .into_iter()
        .find(|&(bits, _)| bytes > 0 && bytes.trailing_zeros() >= bits)
    {
        Some((bits, unit)) => format!("{} {unit}", bytes >> bits),
        None => count(bytes, "byte"),
    }
}

pub fn sizes(list: &[u32]) -> String {
    let sizes: Vec<_> = list.iter().map(|&bytes| size(bytes)).collect();
    match sizes.as_slice() {
        [] => "none".into(),
        _ => sizes.join(", "),
    }
}

pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn seconds(time: Duration) -> String {
    format!("{:.3} s", time.as_secs_f64())
}

/// A Unix time, in UTC. It is below 2106, so only 2100 breaks the rule of leap years.
pub fn time(unix_seconds: u32) -> String {
    let (mut day, second) = (unix_seconds / 86_400, unix_seconds % 86_400);
    let (mut year, mut month) = (1970, 1);
    loop {
        let days = match month {
            2 if year % 4 == 0 && year != 2100 => 29,
            2 => 28,
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        };
        if day < days {
            break;
        }
        (day, year, month) = (day - days, year + month / 12, month % 12 + 1);
    }
    let (hour, minute, second) = (second / 3600, second / 60 % 60, second % 60);
    format!(
        "{year}-{month:02}-{:02} {hour:02}:{minute:02}:{second:02}Z",
        day + 1
    )
}

pub fn range(range: &Range<u32>) -> String {
    let (first, last) = (range.start, range.end.saturating_sub(1));
    format!("{first:#x} to {last:#x} ({})", size(range.len() as u64))
}

pub fn range_json(range: &Range<u32>) -> Value {
    json!({ "start": range.start, "len": range.len() })
}

pub fn id([maker, kind, capacity]: [u8; 3]) -> String {
    format!("{maker:02X} {kind:02X} {capacity:02X}")
}

/// One line of a list of named values.
pub fn field(name: &str, value: impl std::fmt::Display) -> String {
    format!("{name:<12}{value}")
}
