//! Every register and field that the drivers use. The tables are files of their own, so that
//! `cargo xtask interop` can read the same lines and hold them against NXP's.

use memloft::cpu::Arm;

/// Neighbouring bits of a register.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    high: u8,
    low: u8,
}

impl Field {
    /// The largest value that it holds.
    pub const fn max(self) -> u32 {
        u32::MAX >> (31 - (self.high - self.low))
    }

    /// All its bits.
    pub const fn mask(self) -> u32 {
        self.max() << self.low
    }

    /// `value` in its place.
    pub const fn of(self, value: u32) -> u32 {
        (value & self.max()) << self.low
    }

    /// Its value in `word`.
    pub const fn get(self, word: u32) -> u32 {
        (word >> self.low) & self.max()
    }
}

/// One peripheral's registers.
#[derive(Clone, Debug)]
pub struct Registers<A> {
    pub cpu: A,
    pub base: u32,
}

impl<A: Arm> Registers<A> {
    pub fn new(cpu: &A, base: u32) -> Self {
        Self {
            cpu: cpu.clone(),
            base,
        }
    }

    pub fn read(&self, offset: u32) -> u32 {
        self.cpu.read32(self.base + offset)
    }

    pub fn write(&self, offset: u32, value: u32) {
        self.cpu.write32(self.base + offset, value);
    }

    pub fn is_set(&self, offset: u32, field: Field) -> bool {
        self.read(offset) & field.mask() != 0
    }

    /// Clears the bits of `clear`, sets those of `set`, and keeps the rest, whatever interrupts do.
    pub fn update(&self, offset: u32, clear: u32, set: u32) {
        self.cpu
            .without_interrupts(|| self.write(offset, self.read(offset) & !clear | set));
    }
}

/// Makes `block::REGISTER` the offset and `block::REGISTER::FIELD` the field.
macro_rules! registers {
    ($($block:ident { $($register:ident $offset:literal $({ $($field:ident $high:literal : $low:literal),* })?)* })*) => {
        $(pub mod $block {
            $(
                pub const $register: u32 = $offset;
                $(
                    #[allow(non_snake_case, reason = "it is named as its register")]
                    pub mod $register {
                        use crate::registers::Field;
                        $(pub const $field: Field = Field { high: $high, low: $low };)*
                    }
                )?
            )*
        })*
    };
}

/// Makes `family::PERIPHERAL` the base address.
macro_rules! peripherals {
    ($family:ident { $($name:ident: $block:ident = $base:literal;)* }) => {
        pub mod $family {
            $(pub const $name: u32 = $base;)*
        }
    };
}

include!("shared.rs");
include!("lpc4088.rs");
include!("lpc18xx.rs");
