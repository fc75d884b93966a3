//! `parts` and `info`.

use memloft_host::{Board, BoardMemory, Error, Info, OpenOptions, Part, Protection, Target};
use serde_json::{Value, json};

use crate::arguments::TargetArguments;
use crate::console::{Answer, Console};
use crate::words::{self, field};

pub fn parts() -> Result<Answer, Error> {
    let row = |[name, kind, size, page, id, simulated, erase]: [&str; 7]| {
        format!("{name:<13}{kind:<15}{size:>9}  {page:>4}  {id:<10}{simulated:<5}{erase}")
    };
    let line = |part: &Part| {
        row([
            &part.name,
            &part.kind.to_string(),
            &words::size(part.geometry.size()),
            &part.geometry.page().to_string(),
            &part.id.map_or("none".into(), words::id),
            if part.simulated { "yes" } else { "no" },
            &words::sizes(&part.erase_sizes),
        ])
    };
    let json = |part: &Part| {
        json!({
            "part": part.name,
            "kind": part.kind.id(),
            "id": part.id,
            "size": part.geometry.size(),
            "page": part.geometry.page(),
            "erase_sizes": part.erase_sizes,
            "simulated": part.simulated,
        })
    };
    let parts = memloft_host::parts();
    let mut lines = vec![row([
        "Part",
        "Kind",
        "Size",
        "Page",
        "Id",
        "Sim",
        "Erase sizes",
    ])];
    lines.extend(parts.iter().map(line));
    let mut all: Vec<_> = parts.iter().map(json).collect();
    lines.extend([
        String::new(),
        format!("{:<13}{:<50}Memories", "Board", "Kind"),
    ]);
    for board @ Board {
        name,
        description,
        memories,
        ..
    } in memloft_host::boards()
    {
        let memories: Vec<_> = memories.iter().map(|memory| memory.name).collect();
        lines.push(format!(
            "{name:<13}{description:<50}{}",
            memories.join(", ")
        ));
        all.push(board_json(board)?);
    }
    Ok(Answer {
        lines,
        json: all.into(),
    })
}

/// A board's figures are its drivers', so it has to be started.
fn board_json(board: &Board) -> Result<Value, Error> {
    let spec = format!("sim:{}", board.name).parse()?;
    let info = info_json(&Target::open(&spec, &OpenOptions::new())?.info()?);
    let mut json = json!({ "simulated": true });
    for key in [
        "part",
        "kind",
        "id",
        "size",
        "page",
        "erase_sizes",
        "memories",
    ] {
        json[key] = info[key].clone();
    }
    Ok(json)
}

pub fn info(arguments: &TargetArguments, console: &Console) -> Result<Answer, Error> {
    let mut target = arguments.open(true, console)?;
    let info = target.info()?;
    target.close()?;
    Ok(Answer {
        lines: info_lines(&info),
        json: info_json(&info),
    })
}

/// In words, and as a range that is empty for no protection and null if unknown.
pub fn protection(protection: &Protection) -> (String, Value) {
    match protection {
        Protection::None => ("nothing".into(), words::range_json(&(0..0))),
        Protection::Range(range) => (words::range(range), words::range_json(range)),
        _ => ("unknown for this chip".into(), Value::Null),
    }
}

fn info_lines(info: &Info) -> Vec<String> {
    let mut part = match (&info.part, info.id) {
        (None, Some(_)) => Some("not in the list of parts".into()),
        (name, _) => name.clone(),
    };
    if let Some(part) = part.as_mut().filter(|_| !info.same_id.is_empty()) {
        *part += &format!(", or with the same id: {}", info.same_id.join(", "));
    }
    let mut lines = Vec::from_iter(part.map(|part| field("Part", part)));
    lines.push(field("Kind", info.kind));
    if !info.memories.is_empty() {
        lines.extend(info.memories.iter().flat_map(memory_lines));
        return lines;
    }
    lines.extend(info.id.map(|id| field("Id", words::id(id))));
    lines.extend([
        field("Size", words::size(info.geometry.size())),
        field("Page", words::size(info.geometry.page())),
        field("Write unit", words::size(info.geometry.write_unit())),
        field("Erase sizes", words::sizes(&info.erase_sizes)),
    ]);
    if info.regions.len() > 1 {
        lines.extend(info.regions.iter().map(|region| {
            let (range, sizes) = (
                words::range(&region.range),
                words::sizes(&region.erase_sizes),
            );
            field("", format_args!("{range}: {sizes}"))
        }));
    }
    lines.push(field("Protected", protection(&info.protection).0));
    lines.extend(
        info.programmer
            .as_ref()
            .map(|name| field("Programmer", name)),
    );
    lines
}

fn memory_lines((memory, info): &(&BoardMemory, Info)) -> Vec<String> {
    let place = match memory.address {
        Some(start) => format!("at {start:#x} to {:#x}", start + (info.geometry.size() - 1)),
        None => format!("not mapped; reach it with --memory {}", memory.name),
    };
    let access = if memory.writable { "" } else { ", read-only" };
    let heading = field("Memory", format_args!("{}{access}, {place}", memory.name));
    [vec![String::new(), heading], info_lines(info)].concat()
}

fn memory_json((memory, info): &(&BoardMemory, Info)) -> Value {
    let mut json = info_json(info);
    json["name"] = memory.name.into();
    json["address"] = memory.address.into();
    json["writable"] = memory.writable.into();
    json
}

fn info_json(info: &Info) -> Value {
    let regions = info.regions.iter().map(|region| {
        let mut json = words::range_json(&region.range);
        json["erase_sizes"] = json!(region.erase_sizes);
        json
    });
    let mut json = json!({
        "part": info.part,
        "same_id": info.same_id,
        "kind": info.kind.id(),
        "id": info.id,
        "size": info.geometry.size(),
        "page": info.geometry.page(),
        "write_unit": info.geometry.write_unit(),
        "erase_sizes": info.erase_sizes,
        "regions": regions.collect::<Value>(),
        "protected": protection(&info.protection).1,
        "programmer": info.programmer,
    });
    if !info.memories.is_empty() {
        json["memories"] = info.memories.iter().map(memory_json).collect();
    }
    json
}
