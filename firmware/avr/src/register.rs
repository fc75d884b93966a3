/// An 8-bit register, by its address in data space. These are the same on the 328P, 644 and 2560.
#[derive(Clone, Copy)]
pub struct Register(usize);

pub const SMCR: Register = Register(0x53);
pub const SREG: Register = Register(0x5F);
pub const TCCR1B: Register = Register(0x81);
pub const TCNT1L: Register = Register(0x84);
pub const TCNT1H: Register = Register(0x85);
pub const UCSR0A: Register = Register(0xC0);
pub const UCSR0B: Register = Register(0xC1);
pub const UDR0: Register = Register(0xC6);

impl Register {
    #[inline(always)]
    pub fn read(self) -> u8 {
        // SAFETY: it is one of the registers above.
        unsafe { (self.0 as *const u8).read_volatile() }
    }

    #[inline(always)]
    pub fn write(self, value: u8) {
        // SAFETY: it is one of the registers above.
        unsafe { (self.0 as *mut u8).write_volatile(value) }
    }
}
