//! The control pins that SPI flash and EEPROM share. In quad mode they are data lines instead.

use embedded_hal::digital::OutputPin;

/// A chip's WP# pin.
///
/// It guards the status register, not the array, and only once the driver's `set_status_lock` has
/// armed it. The exception is SPI EEPROM of 512 bytes or less, where it blocks every write.
#[derive(Debug)]
pub struct WriteProtectPin<P>(P);

impl<P: OutputPin> WriteProtectPin<P> {
    /// Takes the pin and leaves its level alone, so that protection never lapses by accident.
    pub const fn new(pin: P) -> Self {
        Self(pin)
    }

    /// Drives WP# low.
    pub fn lock(&mut self) -> Result<(), P::Error> {
        self.0.set_low()
    }

    /// Drives WP# high.
    pub fn unlock(&mut self) -> Result<(), P::Error> {
        self.0.set_high()
    }

    /// Gives the pin back.
    pub fn release(self) -> P {
        self.0
    }
}

/// A chip's HOLD# pin, which pauses a transfer so that something urgent can use the bus.
///
/// It is apart from the driver because the driver is borrowed while a transfer runs.
#[derive(Debug)]
pub struct HoldPin<P>(P);

impl<P: OutputPin> HoldPin<P> {
    /// Drives HOLD# high, without which the chip does not answer.
    pub fn new(mut pin: P) -> Result<Self, P::Error> {
        pin.set_high()?;
        Ok(Self(pin))
    }

    /// Runs `other_work` while the chip ignores the bus. Call it between bytes, with the clock low.
    /// A program or erase inside the chip carries on.
    pub fn pause<T>(&mut self, other_work: impl FnOnce() -> T) -> Result<T, P::Error> {
        self.0.set_low()?;
        let result = other_work();
        self.0.set_high()?;
        Ok(result)
    }

    /// Gives the pin back.
    pub fn release(self) -> P {
        self.0
    }
}
