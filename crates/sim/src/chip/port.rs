//! Connects the wire to whichever logic the chip has.

use super::frame::Width;
use super::wire::{Bytes, FLOATING};
use crate::BusError;
use crate::device::{Model, State};

/// Calls a method of the wire. A part without SPI leaves it to `$otherwise`.
macro_rules! on_wire {
    ($state:ident.$method:ident($($argument:expr),*), $otherwise:expr) => {
        match &mut $state.model {
            Model::Nor(logic) => $state.wire.$method(logic, &mut $state.die, $($argument),*),
            Model::SpiEeprom(logic) => $state.wire.$method(logic, &mut $state.die, $($argument),*),
            _ => $otherwise,
        }
    };
}

impl State {
    pub(crate) fn select(&mut self) -> Result<(), BusError> {
        self.die.supply.check()?;
        on_wire!(self.select(), ());
        Ok(())
    }

    /// Fails if the command that this ends runs into a power cut.
    pub(crate) fn deselect(&mut self) -> Result<(), BusError> {
        self.die.supply.check()?;
        on_wire!(self.deselect(), ());
        self.die.supply.check()
    }

    pub(crate) fn shift(&mut self, width: Width, mut bytes: Bytes) {
        on_wire!(self.shift(width, bytes), bytes.answer_from(0, FLOATING));
    }

    pub(crate) fn receive(&mut self, width: Width, buffer: &mut [u8]) {
        match buffer {
            // A status poll is not worth a call of `memset`.
            [byte] => *byte = FLOATING,
            _ => buffer.fill(FLOATING),
        }
        self.shift(width, Bytes::Swap(buffer));
    }

    pub(crate) fn idle(&mut self, clocks: u8) {
        on_wire!(self.idle(clocks), ());
    }
}
