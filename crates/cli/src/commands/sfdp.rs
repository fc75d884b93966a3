//! `sfdp`.

use std::path::Path;

use memloft_host::{Addressing, Error, SfdpDump};
use serde_json::{Value, json};

use crate::console::{Answer, Console};
use crate::words::{self, field};

const NOT_STATED: &str = "not stated";

/// A stretch of the sector map.
struct MapRegion {
    start: u64,
    len: u32,
    erase_sizes: Vec<u32>,
}

pub fn decode(file: &Path, console: &Console) -> Result<Answer, Error> {
    let dump = SfdpDump::load(file)?;
    for warning in &dump.warnings {
        console.warn(format_args!("{}: {warning}", file.display()));
    }
    Ok(Answer {
        lines: lines(&dump),
        json: to_json(&dump),
    })
}

fn address_bytes(addressing: Addressing) -> &'static [u8] {
    match addressing {
        Addressing::Three => &[3],
        Addressing::Four => &[4],
        _ => &[3, 4],
    }
}

fn revision(dump: &SfdpDump) -> String {
    let (major, minor) = dump.sfdp.revision();
    format!("{major}.{minor}")
}

fn sector_map(SfdpDump { sfdp, .. }: &SfdpDump) -> Vec<MapRegion> {
    let mut end = 0;
    let regions = sfdp.regions().map(|region| {
        let usable = sfdp
            .erases()
            .filter(|erase| region.erase_types >> erase.index & 1 != 0);
        let start = end;
        end += u64::from(region.len);
        MapRegion {
            start,
            len: region.len,
            erase_sizes: usable.map(|erase| erase.size).collect(),
        }
    });
    regions.collect()
}

fn lines(dump: &SfdpDump) -> Vec<String> {
    let sfdp = &dump.sfdp;
    let widths: Vec<_> = address_bytes(sfdp.addressing())
        .iter()
        .map(u8::to_string)
        .collect();
    let mut lines = vec![
        field("Revision", revision(dump)),
        field("Size", sfdp.size().map_or("invalid".into(), words::size)),
        field("Page", sfdp.page().map_or(NOT_STATED.into(), words::size)),
        field("Addresses", widths.join(" or ") + " bytes"),
    ];
    for erase in sfdp.erases() {
        let mut text = format!("{} with {:02X}h", words::size(erase.size), erase.opcode);
        if let Some(opcode) = erase.opcode_4_byte {
            text += &format!(" ({opcode:02X}h for 4-byte addresses)");
        }
        if let Some(micros) = erase.typical_us {
            text += &format!(", typically {} ms", micros / 1000);
        }
        lines.push(field("Erase", text));
    }
    for region in sector_map(dump) {
        let (len, sizes) = (words::size(region.len), words::sizes(&region.erase_sizes));
        lines.push(field(
            "Region",
            format_args!("{len} at {:#x}: {sizes}", region.start),
        ));
    }
    for read in sfdp.fast_reads() {
        let io = read.io;
        let text = format!(
            "{}-{}-{} with {:02X}h, {}{}",
            io.opcode_lines(),
            io.address_lines(),
            io.data_lines(),
            read.opcode,
            read.mode_byte.map_or("", |_| "a mode byte and "),
            words::count(read.dummy_clocks.into(), "dummy clock"),
        );
        lines.push(field("Fast read", text));
    }
    let quad_enable = sfdp.quad_enable_code().map(|code| format!("method {code}"));
    lines.push(field(
        "Quad enable",
        quad_enable.as_deref().unwrap_or(NOT_STATED),
    ));
    lines
}

fn to_json(dump: &SfdpDump) -> Value {
    let sfdp = &dump.sfdp;
    let erases = sfdp.erases().map(|erase| {
        json!({
            "size": erase.size,
            "opcode": erase.opcode,
            "opcode_4_byte": erase.opcode_4_byte,
            "typical_us": erase.typical_us,
        })
    });
    let regions = sector_map(dump).into_iter().map(|region| {
        json!({ "start": region.start, "len": region.len, "erase_sizes": region.erase_sizes })
    });
    let reads = sfdp.fast_reads().map(|read| {
        json!({
            "lines": [read.io.opcode_lines(), read.io.address_lines(), read.io.data_lines()],
            "opcode": read.opcode,
            "mode_byte": read.mode_byte.is_some(),
            "dummy_clocks": read.dummy_clocks,
        })
    });
    json!({
        "revision": revision(dump),
        "size": sfdp.size(),
        "page": sfdp.page(),
        "address_bytes": address_bytes(sfdp.addressing()),
        "erase": erases.collect::<Value>(),
        "regions": regions.collect::<Value>(),
        "fast_reads": reads.collect::<Value>(),
        "quad_enable": sfdp.quad_enable_code(),
        "warnings": dump.warnings,
    })
}
