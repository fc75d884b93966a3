//! A processor, what is wired to it, and the program in it.

use std::path::Path;

use memloft_image::ReadOptions;
use memloft_sim::Chip;
use memloft_sim::avr::{Mcu, emulator};

use crate::parts::{PARTS, Part};
use crate::run::{self, Limits};
use crate::simavr::Simavr;
use crate::spi::{Attachment, Spi};
use crate::wires::{Inputs, Wires};
use crate::xmega::Xmega;
use crate::{Error, Optiboot, Port, Run, elf, optiboot};

const BOOTRST: u8 = 1;
const BOOTSZ: u8 = 6;

/// An AVR, blank and with its factory fuses until it is loaded.
pub struct Board {
    part: &'static Part,
    mcu: Mcu,
    chips: Vec<Attachment>,
    inputs: Inputs,
    variables_end: u16,
}

impl Board {
    /// One of the parts of [`Mcu::new`].
    pub fn new(name: &str) -> Result<Self, Error> {
        let mcu = Mcu::new(name)?;
        let is_named = |part: &&Part| part.name.to_bytes().eq_ignore_ascii_case(name.as_bytes());
        let part = PARTS.iter().find(is_named);
        Ok(Self {
            part: part.ok_or(Error::Unsupported("the bench has no such processor"))?,
            mcu,
            chips: Vec::new(),
            inputs: Inputs::default(),
            variables_end: 0,
        })
    }

    /// The flash, EEPROM, fuses and lock bits, to preset, inspect or cut.
    pub fn mcu(&self) -> &Mcu {
        &self.mcu
    }

    /// Places every segment by its load address, and notes how far down the stack may grow.
    pub fn load_elf(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let program = elf::read_program(path)?;
        self.variables_end = program.variables_end;
        let mut segments = program.segments.iter();
        segments.try_for_each(|(address, data)| self.place(path, *address, data))
    }

    /// Places the content of an Intel HEX file.
    pub fn load_hex(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let file = std::fs::read(path).map_err(|error| Error::file(path, error))?;
        let loaded = memloft_image::read(&file[..], &ReadOptions::default());
        let image = loaded.map_err(|error| Error::file(path, error))?.image;
        let mut segments = image.segments();
        segments.try_for_each(|segment| self.place(path, segment.start, segment.data))
    }

    /// Puts a stand-in for Optiboot into the smallest boot section, and sets the fuses to start it.
    pub fn install_optiboot(&mut self, optiboot: Optiboot) -> Result<(), Error> {
        if self.part.is_xmega() {
            return Err(Error::Unsupported("an XMEGA has no Optiboot"));
        }
        let (flash, len) = (self.mcu.flash(), self.part.smallest_boot);
        flash.load(flash.size() - len, &optiboot.image(len));
        let [low, high, extended] = self.mcu.fuses();
        self.mcu.set_fuses(low, high & !BOOTRST | BOOTSZ, extended);
        Ok(())
    }

    /// Gives an ATmega328P the real Optiboot 4.4, which has no `do_spm`, and a boot section to fit.
    /// Debian's build of it is too long to run, so the reset still goes to the program.
    pub fn install_old_optiboot(&mut self) -> Result<(), Error> {
        if self.part.name != c"atmega328p" {
            return Err(Error::Unsupported("that Optiboot is for the ATmega328P"));
        }
        self.mcu.flash().load(0x7E00, &optiboot::old_image()?);
        let [low, high, extended] = self.mcu.fuses();
        self.mcu.set_fuses(low, high | BOOTRST | BOOTSZ, extended);
        Ok(())
    }

    /// Gives an ATmega's ADC channel its next readings, one for each conversion against AVCC or
    /// AREF. A conversion that finds none left ends the run.
    pub fn set_adc(&mut self, channel: u8, readings: &[u16]) {
        let readings = readings.iter().copied().collect();
        self.inputs.readings.insert(channel.into(), readings);
    }

    /// Holds one of an ATmega's pins low.
    pub fn ground(&mut self, port: Port, bit: u8) {
        self.inputs.grounded[port as usize] |= 1 << bit;
    }

    /// Lets go of a pin. An input then reads high with its pull-up, and as noise without.
    pub fn release(&mut self, port: Port, bit: u8) {
        self.inputs.grounded[port as usize] &= !(1 << bit);
    }

    /// Wires `chip` to an ATmega's SPI bus, with its CS# on a pin that has a pull-up.
    pub fn attach(&mut self, chip: &Chip, port: Port, bit: u8) {
        self.chips.push(Attachment::new(chip, port, bit));
    }

    /// Turns the power of the processor and of its chips off and on.
    pub fn power_cycle(&self) {
        self.mcu.power_cycle();
        self.chips.iter().for_each(|wired| wired.chip.power_cycle());
    }

    /// Resets the processor and runs it for at most `max_cycles`. All memories keep their content.
    /// After a power cut, the power returns first.
    pub fn run(&mut self, max_cycles: u64) -> Result<Run, Error> {
        let run = self.run_until(max_cycles);
        emulator::finish(&self.mcu);
        run
    }

    /// Like [`run`](Self::run), but then takes the power away, which tears any work in hand.
    pub fn run_and_cut(&mut self, cycles: u64) -> Result<Run, Error> {
        let run = self.run_until(cycles);
        self.power_cycle();
        run
    }

    fn run_until(&mut self, max_cycles: u64) -> Result<Run, Error> {
        if !self.mcu.is_powered() || self.chips.iter().any(|wired| !wired.chip.is_powered()) {
            self.power_cycle();
        }
        emulator::reset(&self.mcu);
        let limits = Limits {
            cycles: max_cycles,
            stack: self.variables_end.max(self.part.ram.start)..self.part.ram.end,
        };
        let hz = self.mcu.clock_hz();
        let spi = self.part.spi.map(|pins| Spi::new(pins, hz, &self.chips));
        let wires = Wires::new(&self.mcu, spi, &mut self.inputs);
        let flash = self.mcu.flash().contents();
        if self.part.is_xmega() {
            return run::run(Xmega::new(self.part, flash), wires, limits);
        }
        let start = match self.mcu.fuses()[1] & BOOTRST {
            0 => self.mcu.boot_section().start,
            _ => 0,
        };
        run::run(Simavr::new(self.part, &flash, hz, start)?, wires, limits)
    }

    fn place(&self, path: &Path, address: u32, data: &[u8]) -> Result<(), Error> {
        let (memory, offset) = match (address, data) {
            (..0x80_0000, _) => (self.mcu.flash(), address),
            (0x81_0000..0x82_0000, _) => (self.mcu.eeprom(), address - elf::DATA.end),
            (0x82_0000, &[low, high, extended]) if !self.part.is_xmega() => {
                self.mcu.set_fuses(low, high, extended);
                return Ok(());
            }
            (0x83_0000, &[lock_bits]) => {
                self.mcu.set_lock_bits(lock_bits);
                return Ok(());
            }
            _ => return Err(misfit(path, address, data)),
        };
        if offset as usize + data.len() > memory.size() as usize {
            return Err(misfit(path, address, data));
        }
        memory.load(offset, data);
        Ok(())
    }
}

fn misfit(path: &Path, address: u32, data: &[u8]) -> Error {
    let len = data.len();
    Error::file(
        path,
        format!("the part has no room for {len} bytes at {address:#x}"),
    )
}
