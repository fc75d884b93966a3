//! Turns a name from a volume into one that means a plain file on this system.

/// What common disks allow in one name.
const LONGEST: usize = 255;

/// `name`, or if Windows would take it for a path, a stream or a device, or would trim it, `name`
/// with the offending characters as `%XX`.
pub(super) fn for_windows(name: &str) -> String {
    let kept_end = name.trim_end_matches(['.', ' ']).len();
    let is_device = is_device(name);
    let mut safe = String::new();
    for (index, character) in name.char_indices() {
        let offends = character < ' '
            || r#"<>:"/\|?*"#.contains(character)
            || index >= kept_end
            || (index == 0 && is_device);
        match offends {
            true => safe += &format!("%{:02X}", u32::from(character)),
            false => safe.push(character),
        }
    }
    safe
}

pub(super) fn for_this_system(name: &str) -> String {
    match cfg!(windows) {
        true => for_windows(name),
        false => name.into(),
    }
}

fn is_device(name: &str) -> bool {
    let stem = name.split(['.', ':']).next().unwrap_or_default();
    let stem = stem.trim_end().to_ascii_uppercase();
    match stem.strip_prefix("COM").or(stem.strip_prefix("LPT")) {
        Some(port) => port.chars().count() == 1 && "0123456789¹²³".contains(port),
        None => ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem.as_str()),
    }
}

/// `name`, shortened if `suffix` would not fit after it.
pub(super) fn with_suffix(name: &str, suffix: &str) -> String {
    let mut name = name.to_owned();
    while name.len() + suffix.len() > LONGEST {
        name.pop();
    }
    name + suffix
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_gets_only_plain_names() {
        for (name, safe) in [
            (r"..\..\x", "..%5C..%5Cx"),
            ("C:", "C%3A"),
            ("a:stream", "a%3Astream"),
            (".. ", "%2E%2E%20"),
            ("nul", "%6Eul"),
            ("Com1 .txt", "%43om1 .txt"),
            ("LPT²", "%4CPT²"),
            ("tab\t", "tab%09"),
            ("console.log", "console.log"),
            ("com10", "com10"),
            ("grün 1.txt", "grün 1.txt"),
        ] {
            assert_eq!(for_windows(name), safe);
        }
    }

    #[test]
    fn a_suffix_always_fits() {
        let name = with_suffix(&"ü".repeat(127), ".damaged");
        assert_eq!(name, "ü".repeat(123) + ".damaged");
    }
}
