use std::convert::Infallible;

use embedded_hal::digital::{ErrorType, OutputPin};

use crate::Device;
use crate::device::{Model, State};

#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    WriteProtect,
    Hold,
    Reset,
    Select,
}

/// A control pin of a [`Chip`](crate::Chip), as an embedded-hal `OutputPin`.
///
/// It starts at its inactive level and keeps its level through a power cycle. A pin that the part
/// lacks does nothing.
#[derive(Clone, Debug)]
pub struct Pin {
    pub(super) device: Device,
    pub(super) function: Function,
}

impl Pin {
    fn set(&self, low: bool) -> Result<(), Infallible> {
        let state = &mut *self.device.settled();
        let State { die, model, wire } = state;
        match (self.function, model) {
            (Function::WriteProtect, Model::I2cEeprom(_)) => die.pins.write_protect = !low,
            (Function::WriteProtect, _) => die.pins.write_protect = low,
            (Function::Hold, _) => die.pins.hold = low,
            (Function::Reset, Model::Nor(nor)) if nor.spec.has_reset_pin => {
                if low {
                    wire.abandon();
                }
                nor.drive_reset(die, low);
            }
            // A pin cannot report a power cut; the bus does.
            (Function::Select, _) if !low => _ = state.deselect(),
            (Function::Select, _) if !wire.is_selected() => _ = state.select(),
            (Function::Reset | Function::Select, _) => {}
        }
        Ok(())
    }
}

impl ErrorType for Pin {
    type Error = Infallible;
}

impl OutputPin for Pin {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.set(true)
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.set(false)
    }
}
