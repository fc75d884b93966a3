use memloft::cpu::Arm;
use memloft::{Error, Geometry, Layout, ReadMemory};
use memloft_chips::I2cEeprom;
use memloft_chips::eeprom::i2c::AT24C64;

use crate::i2c::{I2c, I2cError};
use crate::lpc4088::Lpc4088;
use crate::{Delay, Hardware};

const BUS_ADDRESS: u8 = 0x56;

/// The 8 KiB EEPROM that describes the module's display. The vendor's firmware does not start once
/// it is overwritten, so it can only be read:
///
/// ```compile_fail,E0277
/// fn overwrite(mut config: memloft_lpc::display_module::ConfigEeprom) {
///     memloft::Writer::new().write(&mut config, 0, b"does not compile");
/// }
/// ```
#[derive(Debug)]
pub struct ConfigEeprom<A = Hardware> {
    bus: I2c<A>,
    delay: Delay<A>,
}

impl<A: Arm> ConfigEeprom<A> {
    /// Starts I2C0 and its pins. The chip is first addressed by a read.
    pub fn new(mcu: &Lpc4088<A>) -> Self {
        let mut bus = mcu.fast_i2c0();
        bus.forbidden = Some(BUS_ADDRESS);
        Self {
            bus,
            delay: mcu.delay(),
        }
    }

    /// I2C0, for the other chips on it. It refuses this EEPROM's address.
    pub fn bus(&mut self) -> &mut I2c<A> {
        &mut self.bus
    }
}

impl<A> Layout for ConfigEeprom<A> {
    fn geometry(&self) -> Geometry {
        AT24C64.geometry()
    }
}

impl<A: Arm> ReadMemory for ConfigEeprom<A> {
    type DeviceError = I2cError;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), Error<I2cError>> {
        self.geometry().check_read(address, buffer)?;
        let forbidden = self.bus.forbidden.take();
        let result = I2cEeprom::new(&mut self.bus, &mut self.delay, AT24C64, BUS_ADDRESS)
            .and_then(|mut chip| chip.read(address, buffer));
        self.bus.forbidden = forbidden;
        result
    }
}
