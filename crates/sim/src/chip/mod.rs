//! Real parts at the level of their buses and pins.

mod bus;
mod catalogue;
mod delay;
pub(crate) mod frame;
mod i2c;
mod pin;
mod port;
mod quad;
mod spi;
mod wire;

use std::ops::Deref;

use crate::device::{Model, State};
use crate::die::Clock;
use crate::{Circuit, Device, RegisterError, UnknownPart};
pub use bus::Bus;
use catalogue::Entry;
pub use catalogue::{Part, PartKind, parts};
pub use delay::Delay;
pub use i2c::I2c;
use pin::Function;
pub use pin::Pin;
pub use quad::Quad;
pub use spi::Spi;
pub(crate) use wire::{Bytes, FLOATING, Wire};

const DEFAULT_CLOCK_HZ: u32 = 25_000_000;

/// Something wrong with a whole [`Chip`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fault {
    /// The chip is not there. SPI reads `0xFF`; I2C gets no acknowledge.
    MissingHigh,
    /// The chip is not there. SPI reads `0x00`; I2C gets no acknowledge.
    MissingLow,
    /// The chip is busy, through resets and power cycles too.
    StuckBusy,
    /// The next program or erase changes nothing and leaves the chip stuck busy.
    StuckBusyOnNextWrite,
}

/// The two tables of mode and dummy clocks with which the S25FL-S family is sold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LatencyCodes {
    /// "Enhanced high performance": all dual I/O, quad I/O and DDR reads have a mode byte.
    #[default]
    Ehplc,
    /// "High performance": only the quad I/O reads have one.
    Hplc,
}

/// A simulated part, which a driver reaches through its bus and pins. Clones are handles to the
/// same chip, and it dereferences to [`Device`].
///
/// A new chip is blank, has its factory settings, and has just been given power: like the real
/// part, it ignores commands until its power-up time has passed. Virtual time passes only on the
/// bus, in [`delay`](Self::delay) and in [`wait_until_ready`](Self::wait_until_ready).
///
/// ```
/// use embedded_hal::spi::SpiDevice;
/// use memloft_sim::Chip;
///
/// let chip = Chip::new("s25fl512s")?;
/// chip.wait_until_ready();
/// let mut bytes = [0x9F, 0, 0, 0];
/// chip.spi().transfer_in_place(&mut bytes)?;
/// assert_eq!(bytes[1..], [0x01, 0x02, 0x20]);
/// chip.assert_no_breach();
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Chip {
    device: Device,
    part: Part,
}

impl Chip {
    /// One of the [`parts`], by its name in either case.
    pub fn new(name: &str) -> Result<Self, UnknownPart> {
        Self::within(&Circuit::empty(), name)
    }

    /// The same, on the supply of a board.
    pub(crate) fn within(circuit: &Circuit, name: &str) -> Result<Self, UnknownPart> {
        let entry = Entry::all().find(|entry| entry.part().name.eq_ignore_ascii_case(name));
        let entry = entry.ok_or_else(|| UnknownPart { name: name.into() })?;
        let (mut die, model) = entry.build();
        die.clock = Clock::new(entry.max_clock_hz().min(DEFAULT_CLOCK_HZ));
        Ok(Self {
            device: circuit.add(die, model),
            part: entry.part(),
        })
    }

    /// Which part this is.
    pub fn part(&self) -> Part {
        self.part
    }

    /// The chip on a plain SPI bus.
    pub fn spi(&self) -> Spi {
        Spi(self.device.clone())
    }

    /// The chip on a plain SPI bus whose [chip select](Self::cs_pin) is left to the caller.
    pub fn spi_bus(&self) -> Bus {
        Bus(self.device.clone())
    }

    /// The CS# pin, which goes with [`spi_bus`](Self::spi_bus). After a power cycle the chip is not
    /// selected until the pin is next set low.
    pub fn cs_pin(&self) -> Pin {
        self.pin(Function::Select)
    }

    /// The chip behind a quad-SPI controller.
    pub fn quad(&self) -> Quad {
        Quad(self.device.clone())
    }

    /// The chip on an I2C bus.
    pub fn i2c(&self) -> I2c {
        I2c(self.device.clone())
    }

    /// A delay that advances this chip's time.
    pub fn delay(&self) -> Delay {
        Delay(self.device.clone())
    }

    /// The write-protect pin: active low on SPI parts, active high on I2C parts.
    pub fn wp_pin(&self) -> Pin {
        self.pin(Function::WriteProtect)
    }

    /// The HOLD# pin.
    pub fn hold_pin(&self) -> Pin {
        self.pin(Function::Hold)
    }

    /// The RESET# pin.
    pub fn reset_pin(&self) -> Pin {
        self.pin(Function::Reset)
    }

    /// Sets the bus clock. The default is 25 MHz, or the part's maximum if that is lower.
    ///
    /// # Panics
    ///
    /// If `hz` is 0.
    #[track_caller]
    pub fn set_clock_hz(&self, hz: u32) {
        assert!(hz > 0, "the clock must run");
        self.lock().die.clock = Clock::new(hz);
    }

    /// Advances time until the chip has powered up, accepts writes and has finished its running
    /// work. It does not wait for a chip that is suspended, stuck, or held busy by an error flag.
    pub fn wait_until_ready(&self) {
        let State { die, model, .. } = &mut *self.lock();
        let ready_at = match model {
            Model::Nor(nor) => nor.writable_at(),
            Model::SpiEeprom(eeprom) => eeprom.ready_at,
            Model::I2cEeprom(eeprom) => eeprom.ready_at,
            Model::Bare | Model::Memory(_) | Model::Parallel(_) | Model::Card(_) => 0,
        };
        let due = die.running.as_ref().map_or(0, |job| job.due);
        die.now = die.now.max(ready_at).max(due);
    }

    /// Gives the chip a [`Fault`], or with `None` takes it away.
    pub fn set_fault(&self, fault: impl Into<Option<Fault>>) {
        self.lock().die.fault = fault.into();
    }

    /// All non-volatile state outside the array, by name. Volatile bits show as 0.
    ///
    /// | Name | Bytes | Content |
    /// |---|---|---|
    /// | `sr1`, `sr2`, `sr3` | 1 | Status registers |
    /// | `cr1` | 1 | Configuration register, on parts that call their second register so |
    /// | `autoboot`, `asp`, `password` | 4, 2, 8 | S25FL-S, least significant byte first |
    /// | `ppb` | 1 for each sector | S25FL-S persistent protection: `0xFF` is open, all else protected |
    /// | `otp` | 1024 | S25FL-S one-time programmable region |
    /// | `nvdlr` | 1 | S25FL-S data learning pattern |
    pub fn registers(&self) -> Vec<(String, Vec<u8>)> {
        self.settled().die.registers.list()
    }

    /// Presets one of the [`registers`](Self::registers), whatever locks it. Bits that it does not
    /// store are dropped.
    ///
    /// The value takes effect at once. What a chip does only at power-up, such as AutoBoot, follows
    /// too if it has not been selected since then.
    pub fn set_register(&self, name: &str, value: &[u8]) -> Result<(), RegisterError> {
        let State { die, model, .. } = &mut *self.settled();
        die.registers.preset(name, value)?;
        if let Model::Nor(nor) = model {
            nor.adopt_register(die, name);
        }
        Ok(())
    }

    /// Replaces a NOR chip's answer to `9Fh`.
    pub fn set_id(&self, id: &[u8]) {
        if let Model::Nor(nor) = &mut self.lock().model {
            nor.id = id.into();
        }
    }

    /// Replaces a NOR chip's SFDP space, from address 0 on. All beyond `bytes` reads `0xFF`. The
    /// chip's behaviour stays as it is.
    pub fn set_sfdp(&self, bytes: &[u8]) {
        if let Model::Nor(nor) = &mut self.lock().model {
            nor.sfdp = bytes.into();
        }
    }

    /// Chooses the factory variant of an S25FL-S, and gives it the SFDP tables of that variant.
    /// Other parts ignore it.
    pub fn set_latency_codes(&self, codes: LatencyCodes) {
        if let Model::Nor(nor) = &mut self.lock().model {
            nor.set_latency_codes(codes);
        }
    }

    /// Sets the levels of an I2C EEPROM's pins A2 to A0, from the low three bits of `pins`. By
    /// default all are low, so that it answers at `0x50`.
    pub fn set_address_pins(&self, pins: u8) {
        if let Model::I2cEeprom(eeprom) = &mut self.lock().model {
            eeprom.address_pins = pins;
        }
    }

    /// Makes an I2C EEPROM whose WP pin is high refuse to acknowledge data, as ST's parts do. By
    /// default it acknowledges the data and ignores it.
    pub fn set_nack_when_protected(&self, nack: bool) {
        if let Model::I2cEeprom(eeprom) = &mut self.lock().model {
            eeprom.nacks_when_protected = nack;
        }
    }

    fn pin(&self, function: Function) -> Pin {
        let device = self.device.clone();
        Pin { device, function }
    }
}

impl Deref for Chip {
    type Target = Device;

    fn deref(&self) -> &Device {
        &self.device
    }
}
