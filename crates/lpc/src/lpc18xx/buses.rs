//! As much of the serial buses as a memory chip, or the source of an update, needs.

use embedded_hal::spi::Mode;
use memloft::cpu::Arm;

use super::uart::{self, Uart};
use super::{IoError, Lpc18xx, Unit};
use crate::i2c::{self, I2c};
use crate::registers::lpc18xx::{
    CCU1, CCU2, I2C0, I2C1, SCU, SSP0, SSP1, UART1, USART0, USART2, USART3,
};
use crate::registers::rgu::RESET_CTRL1;
use crate::registers::scu::SFSI2C0;
use crate::registers::{Field, Registers, ccu1, ccu2, cgu};
use crate::ssp::{self, Ssp};

/// Above this I2C0's pins need their stronger drive.
const FAST_MODE_HZ: u32 = 400_000;

/// A controller with its registers, its base clock, its branches in CCU1 and CCU2, and its reset.
struct Bus(Unit, u32, u32, u32, Option<u32>, Field);

#[rustfmt::skip]
const I2CS: [Bus; 2] = [
    Bus(Unit::I2c0, I2C0, cgu::BASE_APB1_CLK, ccu1::CLK_APB1_I2C0_CFG, None, RESET_CTRL1::I2C0_RST),
    Bus(Unit::I2c1, I2C1, cgu::BASE_APB3_CLK, ccu1::CLK_APB3_I2C1_CFG, None, RESET_CTRL1::I2C1_RST),
];
#[rustfmt::skip]
const SSPS: [Bus; 2] = [
    Bus(Unit::Ssp0, SSP0, cgu::BASE_SSP0_CLK, ccu1::CLK_M3_SSP0_CFG,
        Some(ccu2::CLK_APB0_SSP0_CFG), RESET_CTRL1::SSP0_RST),
    Bus(Unit::Ssp1, SSP1, cgu::BASE_SSP1_CLK, ccu1::CLK_M3_SSP1_CFG,
        Some(ccu2::CLK_APB2_SSP1_CFG), RESET_CTRL1::SSP1_RST),
];
#[rustfmt::skip]
const UARTS: [Bus; 4] = [
    Bus(Unit::Uart0, USART0, cgu::BASE_UART0_CLK, ccu1::CLK_M3_USART0_CFG,
        Some(ccu2::CLK_APB0_USART0_CFG), RESET_CTRL1::UART0_RST),
    Bus(Unit::Uart1, UART1, cgu::BASE_UART1_CLK, ccu1::CLK_M3_UART1_CFG,
        Some(ccu2::CLK_APB0_UART1_CFG), RESET_CTRL1::UART1_RST),
    Bus(Unit::Uart2, USART2, cgu::BASE_UART2_CLK, ccu1::CLK_M3_USART2_CFG,
        Some(ccu2::CLK_APB2_USART2_CFG), RESET_CTRL1::UART2_RST),
    Bus(Unit::Uart3, USART3, cgu::BASE_UART3_CLK, ccu1::CLK_M3_USART3_CFG,
        Some(ccu2::CLK_APB2_USART3_CFG), RESET_CTRL1::UART3_RST),
];

impl<A: Arm> Lpc18xx<A> {
    /// I2C bus 0 or 1 at up to `hz`, which is 2 kHz to 1 MHz. Bus 0 has pins of its own;
    /// [`select`](Self::select) those of bus 1.
    pub fn i2c(&mut self, number: u8, hz: u32) -> Result<I2c<A>, IoError> {
        let halves = i2c::halves(self.clocks.cpu_hz(), hz).ok_or(IoError::Rate)?;
        let registers = self.start_bus(&I2CS, number)?;
        if number == 0 {
            let plus = (hz > FAST_MODE_HZ).into();
            let drive = SFSI2C0::SCL_EHD.of(plus) | SFSI2C0::SDA_EHD.of(plus);
            let inputs = SFSI2C0::SCL_EZI.mask() | SFSI2C0::SDA_EZI.mask();
            self.registers(SCU).write(SFSI2C0, inputs | drive);
        }
        Ok(I2c::new(registers, self.delay(), halves))
    }

    /// SSP 0 or 1 at up to `hz`, which is 3 kHz or more. Its pins need
    /// [`select_fast`](Self::select_fast).
    pub fn ssp(&mut self, number: u8, mode: Mode, hz: u32) -> Result<Ssp<A>, IoError> {
        let dividers = ssp::dividers(self.clocks.cpu_hz(), hz).ok_or(IoError::Rate)?;
        let registers = self.start_bus(&SSPS, number)?;
        Ok(Ssp::new(registers, self.delay(), mode, dividers))
    }

    /// UART 0 to 3 within 1 % of `baud`, with 8 data bits, no parity and one stop bit.
    /// [`select`](Self::select) its pins too.
    pub fn uart(&mut self, number: u8, baud: u32) -> Result<Uart<A>, IoError> {
        let rate = uart::Rate::near(self.clocks.cpu_hz(), baud).ok_or(IoError::Rate)?;
        let registers = self.start_bus(&UARTS, number)?;
        Ok(Uart::new(registers, self.delay(), rate))
    }

    fn start_bus(&mut self, buses: &[Bus], number: u8) -> Result<Registers<A>, IoError> {
        let bus = buses.get(usize::from(number)).ok_or(IoError::Missing)?;
        let &Bus(unit, registers, base_clock, branch, bit_clock, reset) = bus;
        self.take(unit)?;
        self.feed(base_clock);
        self.enable(CCU1, branch);
        if let Some(branch) = bit_clock {
            self.enable(CCU2, branch);
        }
        self.reset_peripheral(RESET_CTRL1, reset);
        Ok(self.registers(registers))
    }
}
