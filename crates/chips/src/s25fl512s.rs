//! Settings and reports of the [`S25fl512s`](crate::S25fl512s).

/// The size of the one-time-programmable area, which has an address space of its own.
pub const OTP_SIZE: u32 = 1024;
/// The OTP area is locked in regions of this size. Region 0 belongs to the factory and the lock bits.
pub const OTP_REGION_SIZE: u32 = 32;

/// The latency code: how many dummy clocks fast reads take, and so how fast the clock may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Latency {
    /// Code 11, with the fewest dummy clocks.
    UpTo50MHz = 3,
    /// Code 00, as from the factory.
    UpTo80MHz = 0,
    /// Code 01.
    UpTo90MHz = 1,
    /// Code 10, at which the single-line fast read goes up to 133 MHz.
    UpTo104MHz = 2,
}

/// Which latency table the part was made with. It matters only for single-line DDR reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum LatencyTable {
    /// EHPLC, which the driver assumes.
    Enhanced,
    /// HPLC: the 15th character of the part number is 4, 6, 7, 8, 9 or Q.
    HighPerformance,
}

/// Where the chip streams from, with no command, on the first select after a reset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct AutoBoot {
    /// A multiple of 512.
    pub address: u32,
    /// Clocks before the first bit. With none, the clock is limited to 50 MHz.
    pub delay_clocks: u8,
}

impl AutoBoot {
    /// Streams from `address` after `delay_clocks`.
    pub const fn new(address: u32, delay_clocks: u8) -> Self {
        Self {
            address,
            delay_clocks,
        }
    }

    // The register: the address in bits 31:9, the delay in 8:1, and enable in bit 0.
    pub(crate) fn encode(boot: Option<Self>) -> u32 {
        boot.map_or(0, |boot| {
            boot.address | u32::from(boot.delay_clocks) << 1 | 1
        })
    }

    pub(crate) fn decode(register: u32) -> Option<Self> {
        (register & 1 != 0).then_some(Self::new(register & !0x1FF, (register >> 1) as u8))
    }
}

/// The state of the hidden error-correcting code of one 16-byte unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct EccStatus {
    /// The unit was programmed twice, and has no ECC until its sector is erased.
    pub disabled: bool,
    /// A wrong data bit is being corrected.
    pub data_corrected: bool,
    /// The code itself has a wrong bit.
    pub code_damaged: bool,
}

/// The two locks that each sector has besides block protection. Either one protects it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct SectorLocks {
    /// The DYB, which every reset opens.
    pub dynamic: bool,
    /// The PPB, which is non-volatile.
    pub persistent: bool,
}

/// What lets frozen persistent locks be changed again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum LockMode {
    /// As from the factory: it acts as `Persistent`, and either mode can still be chosen.
    Undecided,
    /// A power cycle or RESET#.
    Persistent,
    /// The password alone; the locks are frozen at every power-up.
    Password,
}
