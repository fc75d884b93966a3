//! The LPC drivers' registers and fields against those of NXP's SVD files.
//!
//! The drivers' own tables are read here with other macros. The compiler sees to it that each entry
//! is used, and a run on the simulator that the drivers touch no register beside them.

mod accesses;
mod exceptions;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

/// A name with the highest and lowest bit.
type Field = (&'static str, u8, u8);

struct Register {
    block: &'static str,
    name: &'static str,
    offset: u32,
    fields: &'static [Field],
}

struct Peripheral {
    name: &'static str,
    block: &'static str,
    base: u32,
}

macro_rules! registers {
    ($($block:ident { $($register:ident $offset:literal $({ $($field:ident $high:literal : $low:literal),* })?)* })*) => {
        pub const REGISTERS: &[super::Register] = &[$($(super::Register {
            block: stringify!($block),
            name: stringify!($register),
            offset: $offset,
            fields: &[$($((stringify!($field), $high, $low)),*)?],
        },)*)*];
    };
}

macro_rules! peripherals {
    ($family:ident { $($name:ident: $block:ident = $base:literal;)* }) => {
        pub const PERIPHERALS: &[super::Peripheral] = &[$(super::Peripheral {
            name: stringify!($name),
            block: stringify!($block),
            base: $base,
        },)*];
    };
}

mod shared {
    include!("../../../../crates/lpc/src/registers/shared.rs");
}

mod lpc4088 {
    include!("../../../../crates/lpc/src/registers/lpc4088.rs");
}

mod lpc18xx {
    include!("../../../../crates/lpc/src/registers/lpc18xx.rs");
}

struct Family {
    name: &'static str,
    file: &'static str,
    peripherals: &'static [Peripheral],
    registers: &'static [Register],
    /// Peripherals and registers that NXP's table lacks. Anything else that is not found there is
    /// taken for a wrong name.
    lacking: &'static [&'static str],
    /// Our name and NXP's, for a register or, after another dot, a field.
    renamed: &'static [(&'static str, &'static str)],
    /// Fields in which the manual overrules NXP's table, and where it does.
    overruled: &'static [(&'static str, &'static str)],
}

impl Family {
    fn ours(&self) -> impl Iterator<Item = (&Peripheral, &Register)> {
        self.peripherals.iter().flat_map(|peripheral| {
            let registers = shared::REGISTERS.iter().chain(self.registers);
            registers
                .filter(|register| register.block == peripheral.block)
                .map(move |register| (peripheral, register))
        })
    }

    /// The last part of NXP's name for what we call `name`.
    fn their_name<'a>(&self, name: &'a str) -> &'a str {
        let renamed = self.renamed.iter().find(|(ours, _)| *ours == name);
        renamed.map_or(name.rsplit('.').next().unwrap_or(name), |(_, theirs)| {
            theirs
        })
    }
}

/// Address and fields, by `PERIPHERAL.REGISTER`.
type Table = BTreeMap<String, (u32, Vec<String>)>;

fn parse(text: &str) -> Result<Table> {
    let row = |line: &str| {
        let mut columns = line.split('\t');
        let name = format!("{}.{}", columns.next()?, columns.next()?);
        let address = u32::from_str_radix(columns.next()?.strip_prefix("0x")?, 16).ok()?;
        let fields = columns.next()?.split(' ').map(str::to_uppercase);
        Some((name, (address, fields.collect())))
    };
    let rows = (1..).zip(text.lines()).skip(1);
    rows.map(|(number, line)| row(line).with_context(|| format!("line {number} is no register")))
        .collect()
}

pub fn check(folder: &Path) -> Result<()> {
    compare(&exceptions::LPC4088, folder)?;
    accesses::check_lpc4088()?;
    compare(&exceptions::LPC18XX, folder)?;
    accesses::check_lpc18xx()
}

fn compare(family: &Family, folder: &Path) -> Result<()> {
    let path = folder.join(family.file);
    let text = std::fs::read_to_string(&path).map_err(Into::into);
    let table = text
        .and_then(|text| parse(&text))
        .with_context(|| path.display().to_string())?;

    let (mut registers, mut fields, mut faults) = (0, 0, Vec::new());
    let mut lacking = BTreeMap::<_, Vec<_>>::new();
    let mut overruled: BTreeSet<_> = family.overruled.iter().map(|(name, _)| *name).collect();
    for (peripheral, register) in family.ours() {
        let name = format!("{}.{}", peripheral.name, register.name);
        let theirs = format!("{}.{}", peripheral.name, family.their_name(&name));
        let Some((address, their_fields)) = table.get(&theirs) else {
            if !family
                .lacking
                .iter()
                .any(|&known| known == peripheral.name || known == name)
            {
                faults.push(format!("NXP has no register {name}"));
            }
            lacking
                .entry(peripheral.name)
                .or_default()
                .push(register.name);
            continue;
        };
        let own = peripheral.base + register.offset;
        if own != *address {
            faults.push(format!("{name} is at {address:#x}, not {own:#x}"));
        }
        registers += 1;
        for (field, high, low) in register.fields {
            let field = format!("{name}.{field}");
            let own = format!("{}[{high}:{low}]", family.their_name(&field));
            if their_fields.contains(&own) {
                fields += 1;
            } else if !overruled.remove(field.as_str()) {
                faults.push(format!("{name} has {their_fields:?}, not {own}"));
            }
        }
    }
    if !faults.is_empty() {
        bail!("{}", faults.join("\n"));
    }
    ensure!(overruled.is_empty(), "{overruled:?} need no exception");

    let name = family.name;
    println!(
        "ok  {registers} registers and {fields} fields of the {name} drivers agree with NXP's"
    );
    for (peripheral, registers) in lacking {
        println!(
            "    not in NXP's table: {peripheral} {}",
            registers.join(" ")
        );
    }
    for (field, source) in family.overruled {
        println!("    by the manual and not NXP's table: {field} ({source})");
    }
    Ok(())
}
