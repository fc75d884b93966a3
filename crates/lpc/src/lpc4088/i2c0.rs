//! I2C0 on P0.27 and P0.28, where the Display Module has it.

use embedded_hal::delay::DelayNs;
use memloft::cpu::Arm;

use super::{Lpc4088, Pins};
use crate::i2c::{self, I2c};
use crate::registers::gpio::{CLR0, DIR0, PIN0};
use crate::registers::iocon::P0_0;
use crate::registers::lpc4088::{GPIO, I2C0};
use crate::registers::syscon::PCONP0;

const SDA: u32 = 1 << 27;
const SCL: u32 = 1 << 28;
pub const I2C0_PINS: Pins = Pins([SDA | SCL, 0, 0, 0, 0, 0]);

/// A byte and its acknowledge, at 100 kHz.
const CLEARING_CLOCKS: u32 = 9;
const HALF_CLOCK_US: u32 = 5;

impl<A: Arm> Lpc4088<A> {
    /// The bus at 400 kHz, which every rate of the peripherals allows.
    pub(crate) fn fast_i2c0(&self) -> I2c<A> {
        self.clear_i2c0();
        self.configure(&I2C0_PINS, P0_0::FUNC.of(1));
        self.power_up(PCONP0::PCI2C0);
        let halves = i2c::halves(self.clocks.peripheral_hz(), 400_000).unwrap_or_default();
        I2c::new(self.registers(I2C0), self.delay(), halves)
    }

    /// A slave that a reset has caught in the middle of a read holds SDA until it is clocked on.
    fn clear_i2c0(&self) {
        let (gpio, mut delay) = (self.registers(GPIO), self.delay());
        self.power_up(PCONP0::PCGPIO);
        gpio.update(DIR0, SDA | SCL, 0);
        gpio.write(CLR0, SCL);
        self.configure(&I2C0_PINS, P0_0::FUNC.of(0));
        for _ in (0..CLEARING_CLOCKS).take_while(|_| gpio.read(PIN0) & SDA == 0) {
            for pulled_low in [SCL, 0] {
                gpio.update(DIR0, SCL, pulled_low);
                delay.delay_us(HALF_CLOCK_US);
            }
        }
    }
}
