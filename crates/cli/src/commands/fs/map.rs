//! `fs map`.

use std::ops::RangeInclusive;

use memloft_host::fs::{Block, BlockState, Map, VolumeFormat};
use memloft_host::{Error, Output};
use serde_json::{Value, json};

use super::place::Purpose;
use super::{free, refuse_json};
use crate::arguments::fs;
use crate::console::{Answer, Console};
use crate::words::{self, field};

/// Use and wear side by side, after an address, fit in 80 columns.
const COLUMNS: usize = 32;
const WEAR_MARKS: [char; 5] = ['a', 'b', 'c', 'd', 'e'];

pub fn map(arguments: &fs::Map, console: &Console) -> Result<Answer, Error> {
    arguments.place.paths(0..=0)?;
    let is_piped = (arguments.svg.as_ref()).is_some_and(Output::names_standard_output);
    if is_piped {
        refuse_json(console)?;
    }
    let (range, format, map) =
        (arguments.place).with_volume(Purpose::Read, console, |volume, _| {
            Ok((volume.range(), volume.format(), volume.map()?))
        })?;
    let block_len = map.blocks.first().map_or(0, |block| block.len);
    let mut lines = vec![
        field("Volume", words::range(&range)),
        field("Format", format),
        field(
            "Blocks",
            format_args!("{} of {}", map.blocks.len(), words::size(block_len)),
        ),
        free(map.space),
    ];
    if let Some(file) = &arguments.svg {
        map.save_svg(file)?;
        lines.push(field("Saved", file.display()));
    }
    lines.extend(grids(&map, format));
    Ok(Answer {
        lines: if is_piped { Vec::new() } else { lines },
        json: json!({
            "volume": words::range_json(&range),
            "format": format.id(),
            "total": map.space.total,
            "free": map.space.free,
            "blocks": map.blocks.iter().map(block_json).collect::<Value>(),
        }),
    })
}

fn grids(map: &Map, format: VolumeFormat) -> Vec<String> {
    let steps = map.wear_steps(WEAR_MARKS.len() as u32);
    let width = map.blocks.len().clamp(3, COLUMNS);
    let mut lines = vec![
        String::new(),
        field("", format_args!("{:<width$}  Wear", "Use")),
    ];
    for row in map.blocks.chunks(COLUMNS) {
        let uses: String = row.iter().map(use_mark).collect();
        let wear: String = row.iter().map(|block| wear_mark(block, &steps)).collect();
        let address = format!("{:#x}", row[0].start);
        lines.push(field(&address, format_args!("{uses:<width$}  {wear}")));
    }
    let legend =
        steps
            .iter()
            .zip(WEAR_MARKS)
            .map(|(step, mark)| match (step.start(), step.end()) {
                (low, high) if low == high => format!("{mark} {low}, "),
                (low, high) => format!("{mark} {low} to {high}, "),
            });
    let marks = match format {
        VolumeFormat::Memloft => "> being written, . free, _ erased, X retired",
        _ => ". free, R reserved for the tables",
    };
    lines.extend([
        String::new(),
        field("Use", format_args!("0 to 9 tenths live, {marks}")),
        field("Erases", legend.collect::<String>() + ". not recorded"),
    ]);
    lines
}

fn use_mark(block: &Block) -> char {
    match block.state {
        BlockState::Free => '.',
        BlockState::Erased => '_',
        BlockState::Writing => '>',
        BlockState::Retired => 'X',
        BlockState::Reserved => 'R',
        _ => {
            let tenths = u64::from(block.live) * 10 / u64::from(block.len.max(1));
            char::from(b'0' + tenths.min(9) as u8)
        }
    }
}

fn wear_mark(block: &Block, steps: &[RangeInclusive<u32>]) -> char {
    let step =
        (block.erases).and_then(|erases| steps.iter().position(|step| step.contains(&erases)));
    step.map_or('.', |step| WEAR_MARKS[step])
}

fn block_json(block: &Block) -> Value {
    json!({
        "start": block.start,
        "len": block.len,
        "state": block.state.id(),
        "live": block.live,
        "erases": block.erases,
    })
}
