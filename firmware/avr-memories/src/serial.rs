//! Lines on the UART for the host to check.

use core::convert::Infallible;

use memloft::Error;
use memloft_avr::{Text, text};

use crate::register::{IS_XMEGA, Register};

const TRANSMITTER_ENABLED: u8 = 1 << 3;
const READY_FOR_DATA: u8 = 1 << 5;
const SLEEP_ENABLED: u8 = 1;
const XMEGA_TXD: u8 = 1 << 3;

/// USART0, or an XMEGA's USARTC0, at a 32nd of the clock.
pub struct Serial;

impl Serial {
    #[inline(never)]
    fn send(byte: u8) {
        let (rate, control, status, data) = if IS_XMEGA {
            Register::XMEGA_PORTC_DIRSET.write(XMEGA_TXD);
            (
                Register::XMEGA_USARTC0_BAUDCTRLA,
                Register::XMEGA_USARTC0_CTRLB,
                Register::XMEGA_USARTC0_STATUS,
                Register::XMEGA_USARTC0_DATA,
            )
        } else {
            (
                Register::UBRR0L,
                Register::UCSR0B,
                Register::UCSR0A,
                Register::UDR0,
            )
        };
        if control.read() & TRANSMITTER_ENABLED == 0 {
            rate.write(1);
            control.write(TRANSMITTER_ENABLED);
        }
        while status.read() & READY_FOR_DATA == 0 {}
        data.write(byte);
    }

    pub fn print(&mut self, item: impl ufmt::uDisplay) -> &mut Self {
        let Ok(()) = ufmt::uwrite!(self, "{}", item);
        self
    }

    /// Prints a space, and the low `digits` hexadecimal digits of `number`.
    #[inline(never)]
    pub fn hex(&mut self, number: u32, digits: u8) -> &mut Self {
        Self::send(b' ');
        for place in (0..digits).rev() {
            let digit = (number >> (4 * place)) as u8 & 15;
            Self::send(digit + if digit < 10 { b'0' } else { b'a' - 10 });
        }
        self
    }

    /// Prints a line that says how a call to a memory ended.
    #[inline(never)]
    pub fn outcome<E>(&mut self, call: Text, outcome: Result<(), Error<E>>) {
        self.print(call);
        match outcome {
            Ok(()) => self.print(text!(" ok")),
            Err(Error::Protected { address }) => self.print(text!(" protected")).hex(address, 5),
            Err(Error::OutOfRange { .. }) => self.print(text!(" out of range")),
            Err(Error::Misaligned { .. }) => self.print(text!(" misaligned")),
            Err(_) => self.print(text!(" failed")),
        };
        self.end_line();
    }

    pub fn byte(&mut self, byte: u8) -> &mut Self {
        Self::send(byte);
        self
    }

    pub fn end_line(&mut self) {
        Self::send(b'\n');
    }
}

impl ufmt::uWrite for Serial {
    type Error = Infallible;

    fn write_str(&mut self, text: &str) -> Result<(), Infallible> {
        text.bytes().for_each(Self::send);
        Ok(())
    }
}

impl core::fmt::Write for Serial {
    fn write_str(&mut self, text: &str) -> core::fmt::Result {
        text.bytes().for_each(Self::send);
        Ok(())
    }
}

/// Sleeps with interrupts off, which ends a simulator's run.
pub fn halt() -> ! {
    if !IS_XMEGA {
        Register::SMCR.write(SLEEP_ENABLED);
    }
    loop {
        // SAFETY: it only stops the processor.
        unsafe { core::arch::asm!("cli", "sleep") };
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    Serial.print(text!("panic")).end_line();
    halt()
}
