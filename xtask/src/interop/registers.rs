//! The LPC drivers' registers and fields against those of NXP's SVD file.
//!
//! The drivers' own tables are read here with other macros. The compiler sees to it that each entry
//! is used, and a run on the simulator that the drivers touch no register beside them.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::mem::MaybeUninit;
use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result, ensure};
use memloft::cpu::Arm;
use memloft::{ReadMemory, Writer};
use memloft_lpc::display_module::{Board, Config};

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
    include!("../../../crates/lpc/src/registers/shared.rs");
}

mod lpc4088 {
    include!("../../../crates/lpc/src/registers/lpc4088.rs");
}

/// What NXP's table lacks. Anything else that is not found there is taken for a wrong name.
const LACKING: [&str; 8] = [
    "GPIO",
    "I2C2",
    "IOCON",
    "MPU",
    "SPIFI",
    "SSP1",
    "SSP2",
    "SYSCON.MEMMAP",
];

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

fn ours() -> impl Iterator<Item = (&'static Peripheral, &'static Register)> {
    lpc4088::PERIPHERALS.iter().flat_map(|peripheral| {
        let registers = shared::REGISTERS.iter().chain(lpc4088::REGISTERS);
        registers
            .filter(|register| register.block == peripheral.block)
            .map(move |register| (peripheral, register))
    })
}

pub fn check(folder: &Path) -> Result<()> {
    let path = folder.join("lpc408x.tsv");
    let text = std::fs::read_to_string(&path).map_err(Into::into);
    let table = text
        .and_then(|text| parse(&text))
        .with_context(|| path.display().to_string())?;

    let (mut registers, mut fields) = (0, 0);
    let mut lacking = BTreeMap::<_, Vec<_>>::new();
    for (peripheral, register) in ours() {
        let name = format!("{}.{}", peripheral.name, register.name);
        let Some((address, their_fields)) = table.get(&name) else {
            let is_known = LACKING.contains(&peripheral.name) || LACKING.contains(&name.as_str());
            ensure!(is_known, "NXP has no register {name}");
            lacking
                .entry(peripheral.name)
                .or_default()
                .push(register.name);
            continue;
        };
        let own = peripheral.base + register.offset;
        ensure!(own == *address, "{name} is at {address:#x}, not {own:#x}");
        for (field, high, low) in register.fields {
            let own = format!("{field}[{high}:{low}]");
            ensure!(
                their_fields.contains(&own),
                "{name} has {their_fields:?}, not {own}"
            );
        }
        (registers, fields) = (registers + 1, fields + register.fields.len());
    }
    println!(
        "ok  {registers} registers and {fields} fields of the LPC4088 drivers agree with NXP's"
    );
    for (peripheral, registers) in lacking {
        println!(
            "    not in NXP's table: {peripheral} {}",
            registers.join(" ")
        );
    }
    check_accesses()
}

/// Starts the board and uses each memory.
fn check_accesses() -> Result<()> {
    let touched = Rc::default();
    let cpu = Recorder {
        cpu: memloft_sim::lpc::Board::new("lpc4088-dm")?.cpu(),
        touched: Rc::clone(&touched),
    };
    let mut board = Board::init_on(cpu, Config::new().program_in_qspi(1))?;
    Writer::new().write(&mut board.qspi, 4096, b"qspi")?;
    Writer::new().write(&mut board.eeprom, 0, b"eeprom")?;
    Writer::new().write(&mut board.flash, 4096, b"flash")?;
    board.config_eeprom.read(0, &mut [0; 2])?;

    let mut listed = BTreeSet::new();
    for (peripheral, register) in ours() {
        // One entry stands for the registers of all 165 pins.
        let count = if peripheral.name == "IOCON" { 165 } else { 1 };
        listed.extend((0..count).map(|pin| peripheral.base + register.offset + 4 * pin));
    }
    let is_memory = |address: u32| address < 512 << 10 || address >> 25 == 0xA000_0000 >> 25;
    let mut touched = touched.take();
    touched.retain(|&address| !is_memory(address));
    let strays: Vec<_> = touched.difference(&listed).collect();
    ensure!(
        strays.is_empty(),
        "the drivers use {strays:#x?}, which they do not list"
    );
    println!(
        "ok  the {} registers that a run touches are all in the drivers' tables",
        touched.len()
    );
    Ok(())
}

#[derive(Clone)]
struct Recorder<A> {
    cpu: A,
    touched: Rc<RefCell<BTreeSet<u32>>>,
}

impl<A> Recorder<A> {
    fn at(&self, address: u32) -> &A {
        self.touched.borrow_mut().insert(address);
        &self.cpu
    }
}

impl<A: Arm> Arm for Recorder<A> {
    fn read8(&self, address: u32) -> u8 {
        self.at(address).read8(address)
    }

    fn read16(&self, address: u32) -> u16 {
        self.at(address).read16(address)
    }

    fn read32(&self, address: u32) -> u32 {
        self.at(address).read32(address)
    }

    fn write8(&self, address: u32, value: u8) {
        self.at(address).write8(address, value);
    }

    fn write16(&self, address: u32, value: u16) {
        self.at(address).write16(address, value);
    }

    fn write32(&self, address: u32, value: u32) {
        self.at(address).write32(address, value);
    }

    fn spin(&self, cycles: u32) {
        self.cpu.spin(cycles);
    }

    fn without_interrupts<R>(&self, work: impl FnOnce() -> R) -> R {
        self.cpu.without_interrupts(work)
    }

    fn call_rom(&self, entry: u32, arguments: [u32; 4]) -> u32 {
        self.cpu.call_rom(entry, arguments)
    }

    fn lend<R>(&self, words: &mut [u32], work: impl FnOnce(u32) -> R) -> R {
        self.cpu.lend(words, work)
    }

    fn lend_bytes<R>(
        &self,
        sources: &[&[u8]],
        targets: &mut [&mut [u8]],
        work: impl FnOnce(&dyn Fn(usize) -> std::ops::Range<u32>) -> R,
    ) -> R {
        self.cpu.lend_bytes(sources, targets, work)
    }

    fn view(&mut self, address: u32, len: u32) -> &[u8] {
        self.cpu.view(address, len)
    }

    fn claim_ram(&self, address: u32, len: u32) -> &'static mut [MaybeUninit<u8>] {
        self.cpu.claim_ram(address, len)
    }
}
