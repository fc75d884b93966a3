//! Timer 0's overflow interrupt on the ATmegas. A program that starts it names its handler with
//! [`on_tick!`](crate::on_tick).

use core::arch::asm;

use crate::register::Register;

const OVERFLOW_INTERRUPT: u8 = 1;
const SLEEP_WHILE_IDLE: u8 = 1;

/// Cycles between ticks, as the values of TCCR0B.
#[derive(Clone, Copy)]
pub enum Period {
    Cycles2048 = 2,
    Cycles65536 = 4,
    Cycles262144 = 5,
}

pub fn start(period: Period) {
    Register::TCCR0B.write(period as u8);
    Register::TIMSK0.write(OVERFLOW_INTERRUPT);
    // SAFETY: no critical section is open.
    unsafe { asm!("sei") };
}

pub fn stop() {
    Register::TIMSK0.write(0);
}

/// Sleeps through that many ticks.
pub fn sleep(ticks: u8) {
    Register::SMCR.write(SLEEP_WHILE_IDLE);
    for _ in 0..ticks {
        // SAFETY: it only stops the processor.
        unsafe { asm!("sleep") };
    }
}

/// Makes a function the handler. The vector's number is 16 on the 328P, 18 on the 644 and 1284P, and 23
/// on the 2560; on each, the other two never fire.
#[macro_export]
macro_rules! on_tick {
    ($handler:expr) => {
        $crate::on_tick!($handler, __vector_16 __vector_18 __vector_23);
    };
    ($handler:expr, $($vector:ident)*) => {$(
        #[unsafe(no_mangle)]
        extern "avr-interrupt" fn $vector() {
            $handler();
        }
    )*};
}

/// A byte that a handler and the main program share. One access is one instruction.
pub struct Shared(core::cell::UnsafeCell<u8>);

// SAFETY: there is one core, and it cannot be interrupted within an access.
unsafe impl Sync for Shared {}

impl Shared {
    pub const fn new(value: u8) -> Self {
        Self(core::cell::UnsafeCell::new(value))
    }

    pub fn get(&self) -> u8 {
        // SAFETY: see `Sync`.
        unsafe { self.0.get().read_volatile() }
    }

    pub fn set(&self, value: u8) {
        // SAFETY: see `Sync`.
        unsafe { self.0.get().write_volatile(value) }
    }
}
