use memloft_avr::{Part, Target};

pub const IS_XMEGA: bool = Target::MIN_BOOT_SIZE == 8192;

/// An 8-bit register, by its address in data space.
#[derive(Clone, Copy)]
pub struct Register(usize);

/// Those that the four ATmegas share, unless marked.
impl Register {
    pub const DDRB: Self = Self(0x24);
    pub const PORTB: Self = Self(0x25);
    pub const DDRC: Self = Self(0x27);
    pub const PORTC: Self = Self(0x28);
    pub const DDRD: Self = Self(0x2A);
    pub const PORTD: Self = Self(0x2B);
    pub const EECR: Self = Self(0x3F);
    pub const EEDR: Self = Self(0x40);
    pub const EEARL: Self = Self(0x41);
    pub const EEARH: Self = Self(0x42);
    pub const TCCR0B: Self = Self(0x45);
    pub const SPCR: Self = Self(0x4C);
    pub const SPSR: Self = Self(0x4D);
    pub const SPDR: Self = Self(0x4E);
    pub const SMCR: Self = Self(0x53);
    pub const EICRA: Self = Self(0x69);
    pub const TIMSK0: Self = Self(0x6E);
    pub const UCSR0A: Self = Self(0xC0);
    pub const UCSR0B: Self = Self(0xC1);
    pub const UBRR0L: Self = Self(0xC4);
    pub const UDR0: Self = Self(0xC6);

    pub const XMEGA_PORTC_DIRSET: Self = Self(0x641);
    pub const XMEGA_USARTC0_DATA: Self = Self(0x8A0);
    pub const XMEGA_USARTC0_STATUS: Self = Self(0x8A1);
    pub const XMEGA_USARTC0_CTRLB: Self = Self(0x8A4);
    pub const XMEGA_USARTC0_BAUDCTRLA: Self = Self(0x8A6);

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
