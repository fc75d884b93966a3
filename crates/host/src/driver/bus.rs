//! Any of the ways to a serial chip, as one type.

use embedded_hal::delay::DelayNs;
use memloft::{Command, CommandBus};
use memloft_chips::Spi;
use memloft_link::serprog;
use memloft_lpc::spifi::Spifi;
use memloft_sim::lpc::Cpu;

use crate::Error;

#[derive(Debug)]
pub(crate) enum Bus {
    Simulated(Spi<memloft_sim::Spi>),
    Serprog(serprog::Client),
    Lpc(Spifi<Cpu>),
}

#[derive(Debug)]
pub(crate) enum Delay {
    Simulated(memloft_sim::Delay),
    Serprog(serprog::Delay),
    Lpc(memloft_lpc::Delay<Cpu>),
}

/// Evaluates `$call` on whichever end a [`Bus`] or a [`Delay`] has.
macro_rules! on_end {
    ($self:ident, $end:ident => $call:expr) => {
        match $self {
            Self::Simulated($end) => $call,
            Self::Serprog($end) => $call,
            Self::Lpc($end) => $call,
        }
    };
}

impl CommandBus for Bus {
    type Error = Error;

    fn read(&mut self, command: &Command, buffer: &mut [u8]) -> Result<(), Error> {
        on_end!(self, bus => Ok(bus.read(command, buffer)?))
    }

    fn write(&mut self, command: &Command, data: &[u8]) -> Result<(), Error> {
        on_end!(self, bus => Ok(bus.write(command, data)?))
    }

    fn supports(&self, command: &Command) -> bool {
        on_end!(self, bus => bus.supports(command))
    }

    fn max_read(&self) -> u32 {
        on_end!(self, bus => bus.max_read())
    }

    fn max_write(&self) -> u32 {
        on_end!(self, bus => bus.max_write())
    }

    fn deselect(&mut self) -> Result<(), Error> {
        on_end!(self, bus => Ok(bus.deselect()?))
    }
}

impl DelayNs for Delay {
    fn delay_ns(&mut self, ns: u32) {
        on_end!(self, delay => delay.delay_ns(ns));
    }

    fn delay_us(&mut self, us: u32) {
        on_end!(self, delay => delay.delay_us(us));
    }
}
