use core::convert::Infallible;

use embedded_hal::delay::DelayNs;
use embedded_hal::spi::{ErrorType, Operation, SpiDevice};

const CONFIGURATION: *mut u32 = 0x7E62_0000 as _;
const CHIP_0_WRITABLE: u32 = 1 << 16;
const CHIP_0_CONTROL: *mut u32 = 0x7E62_0010 as _;
const USER_MODE: u32 = 3;
const DESELECTED: u32 = 4;
/// In user mode, each access here shifts one byte out or in.
const DATA: *mut u8 = 0x8000_0000_usize as _;

/// The firmware memory controller's first chip select, as a half-duplex SPI device.
pub struct FlashController(());

impl FlashController {
    /// Allows writes to the chip. A program makes one of these.
    pub fn take() -> Self {
        // SAFETY: a register of this machine, which nothing else touches.
        unsafe { CONFIGURATION.write_volatile(CONFIGURATION.read_volatile() | CHIP_0_WRITABLE) };
        Self(())
    }
}

impl ErrorType for FlashController {
    type Error = Infallible;
}

impl SpiDevice for FlashController {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Infallible> {
        // SAFETY: registers of this machine, which `&mut self` stands for.
        unsafe {
            CHIP_0_CONTROL.write_volatile(USER_MODE);
            for operation in operations {
                match operation {
                    Operation::Write(bytes) => {
                        bytes.iter().for_each(|&byte| DATA.write_volatile(byte))
                    }
                    Operation::Read(bytes) => bytes.fill_with(|| DATA.read_volatile()),
                    _ => panic!("the controller is half-duplex"),
                }
            }
            CHIP_0_CONTROL.write_volatile(USER_MODE | DESELECTED);
        }
        Ok(())
    }
}

/// Counts loops, none of which takes less than the 5 ns of one clock at 200 MHz.
pub struct Delay;

impl DelayNs for Delay {
    fn delay_ns(&mut self, ns: u32) {
        for remaining in 0..ns / 4 {
            core::hint::black_box(remaining);
        }
    }
}
