//! The ATmega's SPI master, with simulated chips on its bus. simavr's takes 100 µs for any byte.

use std::time::Duration;

use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;
use embedded_hal::spi::SpiBus;
use memloft_sim::Chip;

use crate::parts::SpiPins;
use crate::wires::Stop;
use crate::{End, Port};

pub const SPCR: u16 = 0x4C;
const SPSR: u16 = 0x4D;
pub const SPDR: u16 = 0x4E;

/// SPIE, SPE, DORD, MSTR, CPOL and CPHA; and what a serial memory needs of them.
const MODE_BITS: u8 = 0xFC;
const MASTER_IN_MODE_0: u8 = 0x50;
const MASTER_IN_MODE_3: u8 = 0x5C;
const SPIF: u8 = 0x80;
const SPI2X: u8 = 0x01;

#[derive(Clone)]
pub struct Attachment {
    pub chip: Chip,
    port: Port,
    mask: u8,
    is_selected: bool,
    /// The chip's own time at the processor's reset.
    epoch: Duration,
}

impl Attachment {
    pub fn new(chip: &Chip, port: Port, bit: u8) -> Self {
        assert!(bit < 8, "a port has no bit {bit}");
        Self {
            chip: chip.clone(),
            port,
            mask: 1 << bit,
            is_selected: false,
            epoch: Duration::ZERO,
        }
    }

    fn catch_up(&self, cycle: u64, hz: u32) {
        let now = self.epoch + Duration::from_secs(cycle) / hz;
        while let Some(behind) = now.checked_sub(self.chip.now()).filter(|it| !it.is_zero()) {
            let ns = behind.as_nanos().try_into().unwrap_or(u32::MAX);
            self.chip.delay().delay_ns(ns);
        }
    }

    fn select(&mut self, selected: bool) {
        self.is_selected = selected;
        let Ok(()) = self.chip.cs_pin().set_state((!selected).into());
    }

    fn verdict(&self) -> Result<(), Stop> {
        match self.chip.breaches().first() {
            Some(breach) => Err(Stop::Failure(format!(
                "{}: {breach}",
                self.chip.part().name
            ))),
            None if self.chip.is_powered() => Ok(()),
            None => Err(Stop::End(End::PowerCut)),
        }
    }
}

pub struct Spi {
    pins: SpiPins,
    hz: u32,
    chips: Vec<Attachment>,
    control: u8,
    double_speed: u8,
    received: u8,
    /// The cycle in which the last transfer ends, until SPIF is cleared.
    done_at: Option<u64>,
    /// Whether SPSR has been read with SPIF set, so that an access to SPDR clears it.
    flag_was_seen: bool,
    ddrb: u8,
    portb: u8,
}

impl Spi {
    pub fn new(pins: SpiPins, hz: u32, chips: &[Attachment]) -> Self {
        let mut chips = chips.to_vec();
        for wired in &mut chips {
            // A reset lets go of the pins.
            wired.select(false);
            wired.epoch = wired.chip.now();
        }
        Self {
            pins,
            hz,
            chips,
            control: 0,
            double_speed: 0,
            received: 0,
            done_at: None,
            flag_was_seen: false,
            ddrb: 0,
            portb: 0,
        }
    }

    pub fn read(&mut self, cycle: u64, register: u16) -> Result<u8, Stop> {
        match register {
            SPCR => Ok(self.control),
            SPSR => {
                self.flag_was_seen = self.done_at.is_some_and(|done| done <= cycle);
                Ok(self.double_speed | if self.flag_was_seen { SPIF } else { 0 })
            }
            _ => self.touch_data(cycle).map(|()| self.received),
        }
    }

    pub fn write(&mut self, cycle: u64, register: u16, value: u8) -> Result<(), Stop> {
        match register {
            SPCR => self.control = value,
            SPSR => self.double_speed = value & SPI2X,
            _ => return self.transfer(cycle, value),
        }
        Ok(())
    }

    /// Follows a port's registers. A chip is selected while its pin is an output and low.
    pub fn drive(&mut self, cycle: u64, port: Port, ddr: u8, value: u8) -> Result<(), Stop> {
        if port == Port::B {
            (self.ddrb, self.portb) = (ddr, value);
        }
        let is_shifting = self.is_shifting(cycle);
        for wired in self.chips.iter_mut().filter(|wired| wired.port == port) {
            let selected = ddr & !value & wired.mask != 0;
            if selected != wired.is_selected {
                require(
                    !is_shifting,
                    "a chip select changed in the middle of a byte",
                )?;
                wired.catch_up(cycle, self.hz);
                wired.select(selected);
                wired.verdict()?;
            }
        }
        Ok(())
    }

    pub fn catch_up(&self, cycle: u64) {
        for wired in &self.chips {
            wired.catch_up(cycle, self.hz);
        }
    }

    fn is_shifting(&self, cycle: u64) -> bool {
        self.done_at.is_some_and(|done| cycle < done)
    }

    fn touch_data(&mut self, cycle: u64) -> Result<(), Stop> {
        require(
            !self.is_shifting(cycle),
            "SPDR was used in the middle of a byte",
        )?;
        if std::mem::take(&mut self.flag_was_seen) {
            self.done_at = None;
        }
        Ok(())
    }

    fn transfer(&mut self, cycle: u64, sent: u8) -> Result<(), Stop> {
        self.touch_data(cycle)?;
        let SpiPins { ss, mosi, sck } = self.pins;
        require(
            matches!(
                self.control & MODE_BITS,
                MASTER_IN_MODE_0 | MASTER_IN_MODE_3
            ),
            "SPCR does not say: master, mode 0 or 3, high bit first, no interrupt",
        )?;
        let outputs = self.ddrb >> mosi & self.ddrb >> sck & 1 != 0;
        require(outputs, "MOSI and SCK must be outputs")?;
        let is_master = (self.ddrb | self.portb) >> ss & 1 != 0;
        require(is_master, "SS floats, which can turn the SPI into a slave")?;
        let mut selected = self.chips.iter().filter(|wired| wired.is_selected);
        let wired = selected.next();
        require(selected.next().is_none(), "two chips are selected")?;

        let divisor = [4, 16, 64, 128][usize::from(self.control & 3)] >> self.double_speed;
        self.done_at = Some(cycle + 8 * u64::from(divisor));
        self.received = 0xFF;
        let Some(wired) = wired else { return Ok(()) };
        wired.catch_up(cycle, self.hz);
        wired.chip.set_clock_hz(self.hz / divisor);
        let mut byte = [sent];
        if wired.chip.spi_bus().transfer_in_place(&mut byte).is_ok() {
            self.received = byte[0];
        }
        wired.verdict()
    }
}

fn require(condition: bool, otherwise: &str) -> Result<(), Stop> {
    condition
        .then_some(())
        .ok_or_else(|| Stop::Failure(otherwise.into()))
}
