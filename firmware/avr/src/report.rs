//! Lines on the UART for the host to check, without `core::fmt`.

use crate::register::{SMCR, UCSR0A, UCSR0B, UDR0};

const TRANSMITTER_ENABLED: u8 = 1 << 3;
const READY_FOR_DATA: u8 = 1 << 5;
const SLEEP_ENABLED: u8 = 1;

fn print(text: &[u8]) {
    UCSR0B.write(TRANSMITTER_ENABLED);
    for &byte in text {
        while UCSR0A.read() & READY_FOR_DATA == 0 {}
        UDR0.write(byte);
    }
}

/// Prints a word and numbers in hexadecimal.
pub fn report(word: &str, numbers: &[u32]) {
    print(word.as_bytes());
    for number in numbers {
        print(b" ");
        for shift in (0..8).rev() {
            let digit = (number >> (4 * shift)) as u8 & 15;
            print(&[digit + if digit < 10 { b'0' } else { b'a' - 10 }]);
        }
    }
    print(b"\n");
}

/// Reports the outcome, and sleeps with interrupts off, which ends simavr.
pub fn exit(success: bool) -> ! {
    report("end", &[success.into()]);
    SMCR.write(SLEEP_ENABLED);
    loop {
        // SAFETY: it only stops the processor.
        unsafe { core::arch::asm!("cli", "sleep") };
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    exit(false)
}
