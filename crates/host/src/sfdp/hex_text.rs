//! Reads an SFDP dump from hexadecimal text.
//!
//! Every dump starts with the bytes `SFDP`. So the line that starts with them is the first of the
//! data, and shows whether lines have offsets, how wide the groups of digits are, whether their
//! bytes are reversed, and where a column of characters begins.

use super::SIGNATURE;
use crate::error::Flaw;
use crate::files::SMALL_FILE_LIMIT;
use crate::text::{excerpt, hex_bytes};

/// The widest group that is taken for a machine word, and not for a string of bytes.
const WIDEST_WORD: usize = 16;

/// How the first line of data is written.
#[derive(Clone, Copy)]
struct Style {
    has_offsets: bool,
    /// Digits in a group.
    width: usize,
    reversed: bool,
    /// The characters of a line that come before its text column.
    columns: usize,
}

/// A line of data.
struct Row<'a> {
    number: usize,
    offset: Option<&'a str>,
    bytes: Vec<u8>,
    /// It follows a `*`, which stands for repeats of the row before.
    after_repeats: bool,
}

pub(super) fn parse(text: &str) -> Result<Vec<u8>, Flaw> {
    let lines: Vec<&str> = text.lines().map(str::trim).collect();
    let mut uncommented = Vec::new();
    let mut in_comment = false;
    for line in &lines {
        uncommented.push(strip_comments(line, &mut in_comment));
    }
    let start = (0..lines.len()).find_map(|index| {
        let style = Style::of(after_opening(&uncommented[index]), lines[index])?;
        Some((index, style))
    });
    let Some((first, style)) = start else {
        return Err(no_signature(None));
    };
    let bytes = if style.has_offsets {
        // A text column can hold anything, comment marks too.
        let data = (first + 1..).zip(lines[first..].iter().copied());
        join_by_offsets(&rows_with_offsets(data, style)?, style)?
    } else {
        join_plainly(&uncommented, first, style)?
    };
    if bytes.starts_with(SIGNATURE) {
        Ok(bytes)
    } else {
        Err(no_signature(Some(first + 1)))
    }
}

fn no_signature(line: Option<usize>) -> Flaw {
    let problem = "the data does not start with the SFDP signature, 53 46 44 50 in hexadecimal; \
                   dump from SFDP address 0, and check that the chip has SFDP";
    line.map_or_else(|| Flaw::new(problem), |line| Flaw::at(line, problem))
}

fn strip_comments(mut line: &str, in_comment: &mut bool) -> String {
    let mut kept = String::new();
    while let Some(character) = line.chars().next() {
        let mark = if *in_comment { "*/" } else { "/*" };
        if let Some(rest) = line.strip_prefix(mark) {
            *in_comment = !*in_comment;
            kept.push(' ');
            line = rest;
            continue;
        }
        if !*in_comment {
            if character == '#' || line.starts_with("//") {
                break;
            }
            kept.push(character);
        }
        line = &line[character.len_utf8()..];
    }
    kept
}

/// What follows the start of an array, as in `uint8_t sfdp[] = {`.
fn after_opening(line: &str) -> &str {
    let is_declaration = |before: &str| {
        words(before)
            .next()
            .is_some_and(|word| digits(word).is_none())
    };
    let value = match line.split_once('=') {
        Some((before, value)) if is_declaration(before) => value,
        _ => line,
    };
    value.trim_start_matches(|c: char| c.is_whitespace() || "&{[(".contains(c))
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    let is_separator = |c: char| c.is_whitespace() || ",;:-\"'\\".contains(c);
    line.split(is_separator).filter(|word| !word.is_empty())
}

/// The digits of `word`, and whether it is marked as one number, as `0x6` and `6h` are.
fn digits(word: &str) -> Option<(&str, bool)> {
    let marked = ["0x", "0X", "x", "$"]
        .into_iter()
        .find_map(|prefix| word.strip_prefix(prefix))
        .or(word.strip_suffix(['h', 'H']));
    let digits = marked.unwrap_or(word);
    let is_hex = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_hex.then_some((digits, marked.is_some()))
}

impl Style {
    /// `None` unless `line` starts the data. `whole` is the same line with its comments.
    fn of(line: &str, whole: &str) -> Option<Self> {
        let mut groups = words(line).map_while(digits).map(|(digits, _)| digits);
        let mut group = groups.next()?;
        let has_offsets = group.bytes().all(|digit| digit == b'0');
        if has_offsets {
            group = groups.next()?;
        }
        let reversed =
            group == "4653" || (group.len() <= WIDEST_WORD && group.ends_with("50444653"));
        // xxd -e shows the characters in the order of the bytes, so this holds for every style.
        let text_column = whole.split_once("SFDP").filter(|_| has_offsets);
        (reversed || group.starts_with("53")).then(|| Self {
            has_offsets,
            width: group.len(),
            reversed,
            columns: text_column.map_or(usize::MAX, |(before, _)| {
                before.trim_end_matches(['|', '>']).chars().count()
            }),
        })
    }

    fn bytes_of<'a>(
        self,
        number: usize,
        words: impl Iterator<Item = &'a str>,
    ) -> Result<Vec<u8>, Flaw> {
        let mut bytes = Vec::new();
        for word in words {
            let group = self.group(word);
            bytes.extend(
                group
                    .map_err(|problem| Flaw::at(number, format!("{} {problem}", excerpt(word))))?,
            );
        }
        Ok(bytes)
    }

    fn group(self, word: &str) -> Result<Vec<u8>, &'static str> {
        if word == "*" {
            return Err("stands for an unknown number of lines; dump again with -v");
        }
        let (digits, is_number) = digits(word)
            .ok_or("is not hexadecimal; correct it, or put # before it if it is a comment")?;
        let is_word = self.width <= WIDEST_WORD;
        if is_word && digits.len() > self.width {
            return Err(
                "has more digits than the groups before it; write all bytes alike, with an \
                        offset on every line or on none",
            );
        }
        let width = if is_number && is_word { self.width } else { 0 };
        let mut bytes = hex_bytes(&format!("{digits:0>width$}"))
            .ok_or("has an odd number of digits; write each byte with two")?;
        if self.reversed {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

fn join_plainly(lines: &[String], first: usize, style: Style) -> Result<Vec<u8>, Flaw> {
    let mut bytes = Vec::new();
    let mut closed = false;
    for (number, line) in (1..).zip(lines).skip(first) {
        let is_first = number == first + 1;
        let line = if is_first { after_opening(line) } else { line };
        if closed {
            // Code may follow an array, as the length does in the output of xxd -i.
            let mut values = words(after_opening(line)).map_while(digits);
            if line.contains('{') || values.nth(1).is_some() {
                return Err(Flaw::at(
                    number,
                    "more data follows the end of the array; keep one dump in a file",
                ));
            }
            continue;
        }
        let data = line.split(['}', ']', ')']).next().unwrap_or_default();
        closed = data.len() < line.len();
        bytes.extend(style.bytes_of(number, words(data))?);
    }
    Ok(bytes)
}

fn rows_with_offsets<'a>(
    lines: impl Iterator<Item = (usize, &'a str)>,
    style: Style,
) -> Result<Vec<Row<'a>>, Flaw> {
    let mut rows = Vec::new();
    let mut repeats_at = None;
    for (number, line) in lines {
        let end = line.char_indices().nth(style.columns);
        let line = end.map_or(line, |(end, _)| &line[..end]);
        let data = line.split(['|', '#', '/']).next().unwrap_or_default();
        let mut words = words(data);
        match words.next() {
            None => {}
            Some("*") => repeats_at = Some(number),
            Some(offset) => rows.push(Row {
                number,
                offset: digits(offset).map(|(digits, _)| digits),
                bytes: style.bytes_of(number, words)?,
                after_repeats: repeats_at.take().is_some(),
            }),
        }
    }
    match repeats_at {
        Some(number) => Err(Flaw::at(
            number,
            "no offset says how far the `*` reaches; the dump is cut short, so save it again",
        )),
        None => Ok(rows),
    }
}

/// Offsets are hexadecimal in most tools, octal in `od`, and decimal on request.
fn join_by_offsets(rows: &[Row], style: Style) -> Result<Vec<u8>, Flaw> {
    let (mut found, mut furthest) = (None::<Vec<u8>>, None::<Flaw>);
    for radix in [16, 8, 10] {
        match join_in_radix(rows, style, radix) {
            Ok(bytes) if found.as_ref().is_some_and(|other| *other != bytes) => {
                let row = rows.iter().find(|row| row.after_repeats);
                return Err(Flaw::at(
                    row.map_or(1, |row| row.number),
                    "this offset could be hexadecimal, octal or decimal; dump again with -v, so \
                     that no lines are left out",
                ));
            }
            Ok(bytes) => found = Some(bytes),
            Err(flaw) if furthest.as_ref().is_none_or(|other| flaw.line > other.line) => {
                furthest = Some(flaw);
            }
            Err(_) => {}
        }
    }
    found.ok_or_else(|| furthest.unwrap_or_else(|| no_signature(None)))
}

fn join_in_radix(rows: &[Row], style: Style, radix: u32) -> Result<Vec<u8>, Flaw> {
    let mut bytes = Vec::new();
    let mut previous: &[u8] = &[];
    for row in rows {
        let offset = row
            .offset
            .and_then(|digits| usize::from_str_radix(digits, radix).ok());
        let offset = offset
            .filter(|&offset| offset <= SMALL_FILE_LIMIT)
            .ok_or_else(|| {
                Flaw::at(
                    row.number,
                    "the line does not start with an offset below 1 MiB, as the lines before it \
                     do; correct or remove it",
                )
            })?;
        while row.after_repeats && !previous.is_empty() && bytes.len() < offset {
            bytes.extend_from_slice(previous);
        }
        // A last line gives the length, which can end within a word.
        if row.bytes.is_empty() && bytes.len() < offset + style.width / 2 {
            bytes.truncate(offset);
        }
        if bytes.len() != offset {
            return Err(Flaw::at(
                row.number,
                format!(
                    "the offset does not match the {} bytes before it; a line or a byte is \
                     missing or doubled, so save the dump again",
                    bytes.len()
                ),
            ));
        }
        bytes.extend_from_slice(&row.bytes);
        previous = &row.bytes;
    }
    Ok(bytes)
}
