//! The supported microcontrollers, as types.

mod sealed {
    pub trait Sealed {
        /// Whether an NVM controller does the programming.
        const IS_XMEGA: bool;
    }
}

/// The sizes of a microcontroller's memories, in bytes.
pub trait Part: sealed::Sealed + Copy {
    /// All flash, the boot section included.
    const FLASH_SIZE: u32;
    /// What flash is erased and written in.
    const PAGE_SIZE: u32;
    /// The boot section at its smallest. An ATmega's BOOTSZ fuses make it up to eight times this.
    const MIN_BOOT_SIZE: u32;
    /// The EEPROM.
    const EEPROM_SIZE: u32;
}

macro_rules! parts {
    ($($(#[$doc:meta])* $name:ident: $is_xmega:literal, $flash_kib:literal, $page:literal, $boot:literal, $eeprom:literal;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        pub struct $name;

        impl sealed::Sealed for $name {
            const IS_XMEGA: bool = $is_xmega;
        }

        impl Part for $name {
            const FLASH_SIZE: u32 = $flash_kib << 10;
            const PAGE_SIZE: u32 = $page;
            const MIN_BOOT_SIZE: u32 = $boot;
            const EEPROM_SIZE: u32 = $eeprom;
        }
    )*};
}

parts! {
    /// The ATmega328P and 328, as on the Arduino Uno and Nano.
    Atmega328p: false, 32, 128, 512, 1024;
    /// The ATmega644, 644A, 644P and 644PA.
    Atmega644: false, 64, 256, 1024, 2048;
    /// The ATmega1284P and 1284.
    Atmega1284p: false, 128, 256, 1024, 4096;
    /// The ATmega2560, as on the Arduino Mega.
    Atmega2560: false, 256, 256, 1024, 4096;
    /// The ATxmega128A1 and A1U.
    Atxmega128a1: true, 136, 512, 8192, 2048;
    /// The ATxmega128A4U.
    Atxmega128a4u: true, 136, 256, 8192, 2048;
}

/// The part that `-Ctarget-cpu` names. Where the target is no AVR, the ATmega328P stands in.
#[cfg(any(part = "atmega328p", not(target_arch = "avr")))]
pub type Target = Atmega328p;
/// The part that `-Ctarget-cpu` names.
#[cfg(part = "atmega644")]
pub type Target = Atmega644;
/// The part that `-Ctarget-cpu` names.
#[cfg(part = "atmega1284p")]
pub type Target = Atmega1284p;
/// The part that `-Ctarget-cpu` names.
#[cfg(part = "atmega2560")]
pub type Target = Atmega2560;
/// The part that `-Ctarget-cpu` names.
#[cfg(part = "atxmega128a1")]
pub type Target = Atxmega128a1;
/// The part that `-Ctarget-cpu` names.
#[cfg(part = "atxmega128a4u")]
pub type Target = Atxmega128a4u;
