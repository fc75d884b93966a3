//! Runs of the drivers on the simulator, which must touch only the registers that they list.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::mem::MaybeUninit;
use std::rc::Rc;

use anyhow::{Result, ensure};
use memloft::cpu::Arm;
use memloft::{ReadMemory, Writer};
use memloft_lpc::display_module::{self, Board};
use memloft_lpc::lpc18xx::sd::{BusPins, ClockPin, Wiring};
use memloft_lpc::lpc18xx::{Bank, Clocks, Config, Lpc18xx, Pin};
use memloft_sim::lpc::{self, CardKind, Cpu};

use super::Family;
use super::exceptions::{LPC18XX, LPC4088};

/// Starts the board and uses each memory.
pub fn check_lpc4088() -> Result<()> {
    let cpu = Recorder::on(&lpc::Board::new("lpc4088-dm")?);
    let config = display_module::Config::new().program_in_qspi(1);
    let mut board = Board::init_on(cpu.clone(), config)?;
    Writer::new().write(&mut board.qspi, 4096, b"qspi")?;
    Writer::new().write(&mut board.eeprom, 0, b"eeprom")?;
    Writer::new().write(&mut board.flash, 4096, b"flash")?;
    board.config_eeprom.read(0, &mut [0; 2])?;

    let is_memory = |address: u32| address < 512 << 10 || address >> 25 == 0xA000_0000 >> 25;
    cpu.check(&LPC4088, &[("P0_0", 165, 4)], is_memory)
}

/// Starts the part and uses its on-chip memories, its buses, DMA and a card.
pub fn check_lpc18xx() -> Result<()> {
    let board = lpc::Board::new("lpc1857")?;
    let cpu = Recorder::on(&board);
    let clocks = Clocks::new(12_000_000, 180_000_000)?;
    let mut mcu = Lpc18xx::init_on(cpu.clone(), Config::new(clocks))?;
    for bank in [Bank::A, Bank::B] {
        Writer::new().write(&mut mcu.flash(bank)?, 4096, b"flash")?;
        mcu.signature(bank, 4096, 16)?;
    }
    Writer::new().write(&mut mcu.eeprom()?, 0, b"eeprom")?;
    Writer::new().write(&mut mcu.backup_registers()?, 0, &[1; 256])?;
    for number in 0..2 {
        mcu.i2c(number, 400_000)?;
        mcu.ssp(number, embedded_hal::spi::MODE_0, 1_000_000)?;
    }
    for number in 0..4 {
        mcu.uart(number, 115_200)?;
    }
    for mut channel in mcu.dma()? {
        channel.copy(&[1; 64], &mut [0; 64])?;
    }
    board.insert_card(CardKind::Sdhc, 1024);
    let wiring = Wiring::new(BusPins::PC, ClockPin::Clk0).card_detect(Pin::new(0xC, 8));
    let mut slot = mcu.sd(wiring.write_protect(Pin::new(0xD, 15)))?;
    slot.identify()?;
    slot.write_blocks(0, &[1; 1024])?;
    mcu.output(Pin::new(0, 1))?;
    mcu.set_shadow(mcu.shadow())?;

    let is_memory = |address: u32| address < 0x4000_0000;
    let mut arrays = vec![("SFSP0_0", 16 * 32, 4), ("REGFILE0", 64, 4)];
    let channel = ["C0SRCADDR", "C0DESTADDR", "C0LLI", "C0CONTROL", "C0CONFIG"];
    arrays.extend(channel.map(|name| (name, 8, 0x20)));
    cpu.check(&LPC18XX, &arrays, is_memory)
}

impl Recorder<Cpu> {
    fn on(board: &lpc::Board) -> Self {
        Self {
            cpu: board.cpu(),
            touched: Rc::default(),
        }
    }

    /// `arrays` are the entries that stand for several registers, for how many, and how far apart.
    fn check(
        &self,
        family: &Family,
        arrays: &[(&str, u32, u32)],
        is_memory: fn(u32) -> bool,
    ) -> Result<()> {
        let mut listed = BTreeSet::new();
        for (peripheral, register) in family.ours() {
            let array = arrays.iter().find(|(name, ..)| *name == register.name);
            let (count, stride) = array.map_or((1, 0), |&(_, count, stride)| (count, stride));
            let first = peripheral.base + register.offset;
            listed.extend((0..count).map(|index| first + stride * index));
        }
        let mut touched = self.touched.take();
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
