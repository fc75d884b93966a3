//! The text file that holds a simulated chip's non-volatile registers.
//!
//! ```text
//! memloft registers 1
//! part w25q128jv
//! sr1 04
//! ```

use memloft_sim::Chip;

use crate::error::Flaw;
use crate::text::{decode, excerpt, hex_bytes};

const VERSION: u64 = 1;
const REMEDY: &str = "correct it, or remove the file to get the factory settings";

pub(super) fn to_text(chip: &Chip) -> String {
    let mut text = format!("memloft registers {VERSION}\npart {}\n", chip.part().name);
    for (name, value) in chip.registers() {
        let digits: String = value.iter().map(|byte| format!("{byte:02x}")).collect();
        text += &format!("{name} {digits}\n");
    }
    text
}

/// Registers that the file does not name keep their factory value.
pub(super) fn load(chip: &Chip, file: &[u8]) -> Result<(), Flaw> {
    let text = decode(file).to_ascii_lowercase();
    let mut lines = (1..).zip(text.lines()).filter_map(|(number, line)| {
        let content = line.split('#').next().unwrap_or_default();
        let words: Vec<_> = content.split_whitespace().collect();
        (!words.is_empty()).then_some((number, words))
    });
    let (number, words) = lines.next().unwrap_or((1, Vec::new()));
    check_version(&words).map_err(|problem| Flaw::at(number, problem))?;
    let (number, words) = lines.next().unwrap_or((number + 1, Vec::new()));
    check_part(chip, &words).map_err(|problem| Flaw::at(number, problem))?;

    let mut seen = Vec::new();
    for (number, words) in lines {
        let (name, value) = (words[0], &words[1..]);
        let outcome = if seen.contains(&name) {
            Err(format!("{} is given twice", excerpt(name)))
        } else {
            set(chip, name, value)
        };
        outcome.map_err(|problem| Flaw::at(number, format!("{problem}; {REMEDY}")))?;
        seen.push(name);
    }
    Ok(())
}

fn check_version(words: &[&str]) -> Result<(), String> {
    let version = match words {
        ["memloft", "registers", version] => version.parse().ok(),
        _ => None,
    };
    match version {
        Some(VERSION) => Ok(()),
        Some(newer) if newer > VERSION => Err(format!(
            "the file has format version {newer}, which needs a later memloft"
        )),
        _ => Err(format!(
            "a register file starts with `memloft registers {VERSION}`; {REMEDY}"
        )),
    }
}

fn check_part(chip: &Chip, words: &[&str]) -> Result<(), String> {
    let part = chip.part().name;
    match words {
        ["part", name] if name.eq_ignore_ascii_case(part) => Ok(()),
        ["part", name] => Err(format!(
            "these are the registers of {}, not of a {part}; name that part, or remove the file \
             to get the factory settings",
            excerpt(name)
        )),
        _ => Err(format!("`part {part}` should stand here; {REMEDY}")),
    }
}

fn set(chip: &Chip, name: &str, words: &[&str]) -> Result<(), String> {
    let stored = || {
        chip.registers()
            .into_iter()
            .find(|(known, _)| known == name)
    };
    if stored().is_none() {
        return Err(format!("this part has no register {}", excerpt(name)));
    }
    let mut value = Vec::new();
    for word in words {
        let bytes = hex_bytes(word.strip_prefix("0x").unwrap_or(word));
        value.extend(
            bytes.ok_or_else(|| format!("{} is not pairs of hexadecimal digits", excerpt(word)))?,
        );
    }
    chip.set_register(name, &value)
        .map_err(|error| error.to_string())?;
    if stored().is_some_and(|(_, stored)| stored != value) {
        return Err(format!("the value has bits that `{name}` does not store"));
    }
    Ok(())
}
