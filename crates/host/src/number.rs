//! Numbers as people write them.

use crate::Error;
use crate::text::excerpt;

/// Reads an address or a size: `4096`, `0x1000`, `1000h`, `0x1A00_0000`, `4K`, `4KiB`, `1.5M`.
///
/// K, M and G count in 1024s, in any letter case and with or without `B` or `iB`.
///
/// ```
/// assert_eq!(memloft_host::parse_number("4KiB")?, 0x1000);
/// # Ok::<(), memloft_host::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::Usage`], also for `08000000`, which could be decimal, octal or hexadecimal.
pub fn parse_number(text: &str) -> Result<u32, Error> {
    let plain = text.trim().replace('_', "").to_ascii_lowercase();
    let value = match plain.strip_prefix("0x").or(plain.strip_suffix('h')) {
        Some(digits) => whole(digits, 16),
        None if plain.starts_with('0') && whole(&plain, 10).is_some_and(|value| value > 7) => {
            return Err(Error::Usage(format!(
                "{} is ambiguous; put 0x before it if it is hexadecimal, or else leave out the \
                 leading zeros",
                excerpt(text)
            )));
        }
        None => scaled(&plain, 1024, &["", "b", "ib"]),
    };
    checked(text, value, "4096, 0x1000, 4K or 16MiB")
}

/// Reads a frequency in hertz: `2000000`, `500k`, `2M`, `12.5MHz`.
///
/// # Errors
///
/// [`Error::Usage`].
pub fn parse_frequency(text: &str) -> Result<u32, Error> {
    let plain = text.trim().replace('_', "").to_ascii_lowercase();
    match checked(
        text,
        scaled(&plain, 1000, &["", "hz"]),
        "2000000, 500k or 2MHz",
    )? {
        0 => Err(Error::Usage("a frequency must be above 0".into())),
        hertz => Ok(hertz),
    }
}

fn checked(text: &str, value: Option<u128>, examples: &str) -> Result<u32, Error> {
    let text = excerpt(text);
    let value = value
        .ok_or_else(|| Error::Usage(format!("{text} is not a whole number such as {examples}")))?;
    u32::try_from(value).map_err(|_| Error::Usage(format!("{text} does not fit in 32 bits")))
}

/// `from_str_radix` alone would take a sign.
fn whole(digits: &str, radix: u32) -> Option<u128> {
    let value = u128::from_str_radix(digits, radix).ok();
    value.filter(|_| !digits.starts_with('+'))
}

/// A decimal number, an optional K, M or G that counts in `step`s, and one of `units`.
fn scaled(text: &str, step: u128, units: &[&str]) -> Option<u128> {
    let suffix = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let number = text.strip_suffix(suffix)?;
    let suffix = suffix.trim_start();
    let prefixed = [('k', 1), ('m', 2), ('g', 3)]
        .into_iter()
        .find_map(|(prefix, power)| Some((suffix.strip_prefix(prefix)?, power)));
    let (unit, power) = prefixed.unwrap_or((suffix, 0));
    let (before, after) = number.split_once('.').unwrap_or((number, ""));
    // Without a multiplier, the point in 4.000 may well separate thousands.
    if !units.contains(&unit) || (power == 0 && !after.is_empty()) {
        return None;
    }
    let value = whole(&format!("{before}{after}"), 10)?.checked_mul(step.pow(power))?;
    let divisor = 10u128.checked_pow(after.len().try_into().ok()?)?;
    value.is_multiple_of(divisor).then(|| value / divisor)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_spelling_is_read() {
        for text in [
            "4096", "4_096", "0x1000", "0X10_00", "1000h", "4K", "4k", "4KiB", "4 kB", "4096B",
        ] {
            assert_eq!(parse_number(text).unwrap(), 4096, "{text}");
        }
        assert_eq!(parse_number("1.5M").unwrap(), 3 << 19);
        assert_eq!(parse_number("0").unwrap(), 0);
        assert_eq!(parse_number("0x1B").unwrap(), 27);
        assert_eq!(parse_frequency("12.5MHz").unwrap(), 12_500_000);
    }

    #[test]
    fn doubtful_spellings_are_refused() {
        let long = "9".repeat(60);
        for text in [
            "", "K", "0x", "-1", "+1", "0x+1", "4G", "0100", "1A00", "4.000", "0.1K", "4,096",
            "16Mbit", "1.2.3K", "４", &long,
        ] {
            assert!(parse_number(text).is_err(), "{text}");
        }
        assert!(parse_frequency("0").is_err());
    }
}
