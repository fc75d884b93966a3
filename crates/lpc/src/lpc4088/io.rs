//! As much of pins and serial buses as a memory chip on a connector needs.

use embedded_hal::spi::Mode;
use memloft::cpu::Arm;

use super::{IoError, Lpc4088, Output, Pins};
use crate::Hardware;
use crate::i2c::{self, I2c};
use crate::registers::gpio::{CLR0, DIR0, SET0};
use crate::registers::iocon::P0_0;
use crate::registers::lpc4088::{GPIO, I2C0, I2C1, I2C2, SSP0, SSP1, SSP2};
use crate::registers::syscon::PCONP0;
use crate::registers::{Field, Registers};
use crate::ssp::{self, Ssp};

type Buses = [(u32, Field); 3];

const I2CS: Buses = [
    (I2C0, PCONP0::PCI2C0),
    (I2C1, PCONP0::PCI2C1),
    (I2C2, PCONP0::PCI2C2),
];
const SSPS: Buses = [
    (SSP0, PCONP0::PCSSP0),
    (SSP1, PCONP0::PCSSP1),
    (SSP2, PCONP0::PCSSP2),
];
const GPIO_PORT_STRIDE: u32 = 0x20;
/// I2C0's own pins, which have no bit for that.
const OPEN_DRAIN_PINS: Pins = Pins([0b11 << 27, 0, 0, 0, 0, 0b11 << 2]);

/// Hands out each pin and serial bus once.
#[derive(Debug)]
pub struct Io<A = Hardware> {
    mcu: Lpc4088<A>,
    taken_pins: Pins,
    /// As their bits in the power register.
    taken_buses: u32,
}

impl<A: Arm> Io<A> {
    pub(super) const fn new(mcu: Lpc4088<A>) -> Self {
        Self {
            mcu,
            taken_pins: Pins::NONE,
            taken_buses: 0,
        }
    }

    /// Keeps the pins of a board's memories, and I2C0, from the program.
    pub(crate) fn reserving(mut self, pins: &[Pins]) -> Self {
        pins.iter().for_each(|pins| self.taken_pins.add(pins));
        self.taken_buses |= PCONP0::PCI2C0.mask();
        self
    }

    fn take_pin(&mut self, port: u8, pin: u8) -> Result<Pins, IoError> {
        if !Pins::ALL.contains(port, pin) {
            return Err(IoError::Missing);
        }
        if self.taken_pins.contains(port, pin) {
            return Err(IoError::Taken);
        }
        let one = Pins::one(port, pin);
        self.taken_pins.add(&one);
        Ok(one)
    }

    fn take_bus(&mut self, buses: &Buses, number: u8) -> Result<Registers<A>, IoError> {
        let &(base, power) = buses.get(usize::from(number)).ok_or(IoError::Missing)?;
        if self.taken_buses & power.mask() != 0 {
            return Err(IoError::Taken);
        }
        self.taken_buses |= power.mask();
        self.mcu.power_up(power);
        Ok(self.mcu.registers(base))
    }

    /// Gives pin P`port`.`pin` one of its functions, 0 to 7, as the data sheet numbers them.
    pub fn select(&mut self, port: u8, pin: u8, function: u8) -> Result<(), IoError> {
        self.set_up(port, pin, function, 0)
    }

    /// The same for a pin that must only pull low, as those of an I2C bus.
    pub fn select_open_drain(&mut self, port: u8, pin: u8, function: u8) -> Result<(), IoError> {
        let is_always = OPEN_DRAIN_PINS.contains(port, pin);
        self.set_up(port, pin, function, P0_0::OD.of((!is_always).into()))
    }

    fn set_up(&mut self, port: u8, pin: u8, function: u8, more: u32) -> Result<(), IoError> {
        if u32::from(function) > P0_0::FUNC.max() {
            return Err(IoError::Missing);
        }
        let pin = self.take_pin(port, pin)?;
        self.mcu
            .configure(&pin, P0_0::FUNC.of(function.into()) | more);
        Ok(())
    }

    /// Makes pin P`port`.`pin` an output that starts high, as a chip select must.
    pub fn output(&mut self, port: u8, pin: u8) -> Result<Output<A>, IoError> {
        self.select(port, pin, 0)?;
        self.mcu.power_up(PCONP0::PCGPIO);
        let registers = self
            .mcu
            .registers(GPIO + GPIO_PORT_STRIDE * u32::from(port));
        let mask = 1 << pin;
        registers.write(SET0, mask);
        registers.update(DIR0, 0, mask);
        Ok(Output::new(registers, [CLR0, SET0], mask))
    }

    /// I2C bus 0, 1 or 2 at up to `hz`, which is 1 kHz to 1 MHz. Its pins need
    /// [`select_open_drain`](Self::select_open_drain).
    pub fn i2c(&mut self, number: u8, hz: u32) -> Result<I2c<A>, IoError> {
        let halves = i2c::halves(self.mcu.clocks.peripheral_hz(), hz).ok_or(IoError::Rate)?;
        let registers = self.take_bus(&I2CS, number)?;
        Ok(I2c::new(registers, self.mcu.delay(), halves))
    }

    /// SSP 0, 1 or 2 at up to `hz`, which is 1 kHz or more. [`select`](Self::select) its pins too.
    pub fn ssp(&mut self, number: u8, mode: Mode, hz: u32) -> Result<Ssp<A>, IoError> {
        let dividers = ssp::dividers(self.mcu.clocks.peripheral_hz(), hz).ok_or(IoError::Rate)?;
        let registers = self.take_bus(&SSPS, number)?;
        Ok(Ssp::new(registers, self.mcu.delay(), mode, dividers))
    }
}
