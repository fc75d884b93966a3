//! The LPC40xx's EEPROM, which is reached only through registers.

use memloft::Geometry;

use crate::Rule;
use crate::cells::Cells;
use crate::die::{Die, US, Work};
use crate::lpc::ns_of;
use crate::lpc::registers::{RegisterFile, bit, field, within};
use crate::lpc::trap::{Cause, Outcome, Trap, require};

const CMD: u32 = 0x080;
const ADDR: u32 = 0x084;
const WDATA: u32 = 0x088;
const RDATA: u32 = 0x08C;
const WSTATE: u32 = 0x090;
const CLKDIV: u32 = 0x094;
const PWRDWN: u32 = 0x098;
const INTENCLR: u32 = 0xFD8;
const INTENSET: u32 = 0xFDC;
pub(super) const INTSTAT: u32 = 0xFE0;
const INTEN: u32 = 0xFE4;
const INTSTATCLR: u32 = 0xFE8;
const INTSTATSET: u32 = 0xFEC;

const END_OF_ACCESS: u32 = 1 << 26;
const END_OF_PROGRAM: u32 = 1 << 28;
/// With the flash signature's bit.
const FLAGS: u32 = END_OF_ACCESS | END_OF_PROGRAM | 1 << 2;

const PAGE: u32 = 64;
const SIZE: u32 = 63 * PAGE;
const COMMIT_NS: u64 = 2900 * US;
const WAKE_NS: u64 = 100 * US;
/// The least times of WSTATE's three fields, lowest first.
const PHASE_NS: [u64; 3] = [15, 55, 35];

/// A commit erases and programs the whole page, so a cut can spoil all of it.
pub(super) fn die() -> Die {
    let geometry = Geometry::eeprom(SIZE, PAGE).with_tear_unit(PAGE);
    Die::new(Cells::new(geometry.with_erased_value(0), PAGE))
}

#[derive(Clone)]
pub(super) struct Eeprom {
    registers: RegisterFile,
    status: u32,
    enabled: u32,
    /// The flag that the running operation sets, and when.
    running: Option<(u32, u64)>,
    awake_at: u64,
    page: [Option<u8>; PAGE as usize],
    /// Loading has passed the end of the page register since ADDR was written.
    has_wrapped: bool,
    /// The address of the read that RDATA holds.
    fetched: Option<u32>,
}

impl Eeprom {
    pub fn new() -> Self {
        let registers = [
            (CMD, 0xF),
            (ADDR, 0xFFF),
            (WSTATE, 0xFF_FFFF),
            (CLKDIV, 0xFFFF),
            (PWRDWN, 1),
        ];
        Self {
            registers: RegisterFile::new(registers.map(|(offset, bits)| (offset, 0, bits))),
            status: 0,
            enabled: 0,
            running: None,
            awake_at: 0,
            page: [None; PAGE as usize],
            has_wrapped: false,
            fetched: None,
        }
    }

    pub fn read(&mut self, die: &mut Die, hz: u32, offset: u32) -> Outcome<u32> {
        self.settle(die);
        match offset {
            RDATA => self.deliver(die, hz),
            INTSTAT => Ok(self.status),
            INTEN => Ok(self.enabled),
            _ => self.registers.read(offset),
        }
    }

    pub fn write(&mut self, die: &mut Die, hz: u32, offset: u32, value: u32) -> Outcome {
        self.settle(die);
        match offset {
            INTENCLR => self.enabled &= !within(value, FLAGS)?,
            INTENSET => self.enabled |= within(value, FLAGS)?,
            INTSTATCLR => self.status &= !within(value, FLAGS)?,
            INTSTATSET => self.status |= within(value, FLAGS)?,
            _ => {
                self.stall(die)?;
                return self.operate(die, hz, offset, value);
            }
        }
        Ok(())
    }

    fn operate(&mut self, die: &mut Die, hz: u32, offset: u32, value: u32) -> Outcome {
        match offset {
            WDATA => return self.load(die, hz, value),
            PWRDWN if self.registers.get(PWRDWN) > value => self.awake_at = die.now + WAKE_NS,
            ADDR => (self.has_wrapped, self.fetched) = (false, None),
            CMD => self.fetched = None,
            _ => {}
        }
        self.registers.write(offset, value)?;
        match (offset, value & 7) {
            (CMD, 0..=2) => self.fetch(die, hz),
            (CMD, 6) => self.commit(die, hz),
            (CMD, 7) => Err(Trap::new(Cause::BadValue, "EEPROM command 7 is reserved")),
            _ => Ok(()),
        }
    }

    fn settle(&mut self, die: &mut Die) {
        die.settle();
        if let Some((flag, _)) = self.running.take_if(|running| running.1 <= die.now) {
            self.status |= flag;
        }
    }

    /// The bus waits for a read or a load.
    fn stall(&mut self, die: &mut Die) -> Outcome {
        if let Some((flag, due)) = self.running {
            let rule = "the EEPROM was used while it programmed a page";
            require(flag == END_OF_ACCESS, Cause::Sequence, rule)?;
            die.now = due;
            self.settle(die);
        }
        Ok(())
    }

    /// Checks that the array can work, and gives the time of one access.
    fn access_ns(&self, die: &Die, hz: u32) -> Outcome<u64> {
        let is_awake = self.registers.get(PWRDWN) == 0 && die.now >= self.awake_at;
        require(
            is_awake,
            Cause::Unpowered,
            "the EEPROM is powered down, or still waking",
        )?;
        let phases = self.registers.get(WSTATE).to_le_bytes();
        let clocks = phases.map(|phase| u64::from(phase) + 1);
        let suffices = |(clocks, ns): (&u64, u64)| clocks * 1_000_000_000 >= ns * u64::from(hz);
        let rule = "the EEPROM's wait states are too few for the clock";
        require(
            clocks.iter().zip(PHASE_NS).all(suffices),
            Cause::Clock,
            rule,
        )?;
        Ok(ns_of(clocks[..3].iter().sum(), hz))
    }

    /// Begins an access of the size in CMD. Gives its address, and moves ADDR past it.
    fn begin_access(&mut self, die: &Die, hz: u32) -> Outcome<u32> {
        let address = self.registers.get(ADDR);
        let rule = "the EEPROM's address is not aligned to the access";
        require(address.is_multiple_of(self.size()), Cause::Unaligned, rule)?;
        self.running = Some((END_OF_ACCESS, die.now + self.access_ns(die, hz)?));
        self.registers
            .write(ADDR, field(address + self.size(), 11, 0))?;
        Ok(address)
    }

    fn size(&self) -> u32 {
        1 << ((self.registers.get(CMD) & 7) % 3)
    }

    fn fetch(&mut self, die: &Die, hz: u32) -> Outcome {
        self.fetched = Some(self.begin_access(die, hz)?);
        Ok(())
    }

    fn deliver(&mut self, die: &mut Die, hz: u32) -> Outcome<u32> {
        self.stall(die)?;
        let unasked = || Trap::new(Cause::Sequence, "RDATA read without a read command");
        let address = self.fetched.take().ok_or_else(unasked)?;
        require(address < SIZE, Cause::Unmapped, "the EEPROM has no page 63")?;
        let mut bytes = [0; 4];
        die.read_array(address, 0, &mut bytes[..self.size() as usize]);
        if bit(self.registers.get(CMD), 3) {
            self.fetch(die, hz)?;
        }
        Ok(u32::from_le_bytes(bytes))
    }

    fn load(&mut self, die: &mut Die, hz: u32, value: u32) -> Outcome {
        let is_writing = matches!(self.registers.get(CMD) & 7, 3..=5);
        require(
            is_writing,
            Cause::Sequence,
            "WDATA written without a write command",
        )?;
        let (address, size) = (self.begin_access(die, hz)?, self.size());
        if self.has_wrapped {
            die.breach(Rule::PageWrap);
        }
        self.has_wrapped = (address + size).is_multiple_of(PAGE);
        let slots = &mut self.page[(address % PAGE) as usize..][..size as usize];
        for (slot, byte) in slots.iter_mut().zip(value.to_le_bytes()) {
            *slot = Some(byte);
        }
        Ok(())
    }

    fn commit(&mut self, die: &mut Die, hz: u32) -> Outcome {
        self.access_ns(die, hz)?;
        let khz = hz / (self.registers.get(CLKDIV) + 1) / 1000;
        let rule = "CLKDIV must give the EEPROM 200 to 400 kHz";
        require((200..=400).contains(&khz), Cause::Clock, rule)?;
        let start = self.registers.get(ADDR) & !(PAGE - 1);
        require(start < SIZE, Cause::Unmapped, "the EEPROM has no page 63")?;
        let mut data = [0; PAGE as usize];
        die.cells.read(start, &mut data, &mut die.rng);
        for (byte, loaded) in data.iter_mut().zip(&mut self.page) {
            *byte = loaded.take().unwrap_or(*byte);
        }
        let program = die.page_buffer(PAGE, start, &data, data.len());
        die.start(Work::Program(program), COMMIT_NS);
        self.running = Some((END_OF_PROGRAM, die.now + COMMIT_NS));
        Ok(())
    }
}
