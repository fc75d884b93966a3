//! What the one-time memory holds (UM10430, tables 9 to 11).

/// A general-purpose word, by the manual's name: `Gp1_2` is word 2 of general-purpose memory 1.
///
/// A secure part has its AES keys in place of memories 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Word {
    /// Bank 1, word 0.
    Gp0_0 = 0x10,
    /// Bank 1, word 1.
    Gp0_1 = 0x14,
    /// Bank 1, word 2.
    Gp0_2 = 0x18,
    /// Bank 1, word 3.
    Gp0_3 = 0x1C,
    /// Bank 2, word 0.
    Gp1_0 = 0x20,
    /// Bank 2, word 1.
    Gp1_1 = 0x24,
    /// Bank 2, word 2.
    Gp1_2 = 0x28,
    /// Bank 2, word 3.
    Gp1_3 = 0x2C,
    /// Bank 3, word 1, which is also the place of the [`UsbId`].
    Gp2_0 = 0x34,
    /// Bank 3, word 2.
    Gp2_1 = 0x38,
    /// Bank 3, word 3.
    Gp2_2 = 0x3C,
}

impl Word {
    /// All of them, in the order of their addresses.
    pub const ALL: [Self; 11] = [
        Self::Gp0_0,
        Self::Gp0_1,
        Self::Gp0_2,
        Self::Gp0_3,
        Self::Gp1_0,
        Self::Gp1_1,
        Self::Gp1_2,
        Self::Gp1_3,
        Self::Gp2_0,
        Self::Gp2_1,
        Self::Gp2_2,
    ];
}

/// Where the ROM boots from. A part with flash looks here only if its ISP pin is low or it has no
/// valid program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum BootSource {
    /// Whatever the four boot pins say. A blank part has this.
    Pins = 0,
    /// USART0 on P2_0 and P2_1.
    Usart0 = 1,
    /// Serial flash on the SPIFI controller.
    Spifi = 2,
    /// Static memory on CS0, with 8 data lines.
    Emc8 = 3,
    /// The same with 16.
    Emc16 = 4,
    /// The same with 32.
    Emc32 = 5,
    /// USB0, which the LPC181x lack.
    Usb0 = 6,
    /// USB1, which the LPC181x and LPC182x lack.
    Usb1 = 7,
    /// Serial flash on SSP0.
    Spi = 8,
    /// USART3 on P2_3 and P2_4, from which a secure part cannot boot.
    Usart3 = 9,
}

impl BootSource {
    /// All of them, in the order of their codes.
    pub const ALL: [Self; 10] = [
        Self::Pins,
        Self::Usart0,
        Self::Spifi,
        Self::Emc8,
        Self::Emc16,
        Self::Emc32,
        Self::Usb0,
        Self::Usb1,
        Self::Spi,
        Self::Usart3,
    ];
}

/// What the ROM's USB bootloader calls itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct UsbId {
    /// The vendor's id.
    pub vendor: u16,
    /// The product's id.
    pub product: u16,
}
