//! The ways to get a [`Flash`], each of which first checks that SPM will work.

use core::fmt;

use memloft::cpu::Avr;

use super::controller::Sections;
use super::{Flash, FlashReader, address_of};
#[cfg(any(all(target_arch = "avr", not(xmega)), doc))]
use crate::Optiboot;
use crate::part::Part;
#[cfg(any(target_arch = "avr", doc))]
use crate::part::Target;
#[cfg(target_arch = "avr")]
use crate::{Hardware, hardware};

/// Why this program cannot write to the flash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SetupError {
    /// The routine was not linked into the boot section, where alone SPM works.
    OutsideBootSection {
        /// Where it is.
        routine: u32,
        /// Where the fuses make the boot section start.
        boot_start: u32,
    },
    /// The lock bits keep the program from reading the loader's version, as on a stock Uno.
    LoaderHidden,
    /// The loader is not Optiboot 8 or later, or was built without `do_spm`.
    UnsuitableLoader {
        /// The last word of the flash, where Optiboot has its version, the major in the high byte.
        version: u16,
    },
    /// An earlier write to the EEPROM or the flash did not end.
    Timeout,
}

impl fmt::Display for SetupError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OutsideBootSection {
                routine,
                boot_start,
            } => write!(
                f,
                "the SPM routine is at {routine:#x}, outside the boot section; link with -Wl,--section-start=.memloft_spm={boot_start:#x}"
            ),
            Self::LoaderHidden => f.write_str(
                "the lock bits hide the loader; install Optiboot 8 with the lock byte 0xEF",
            ),
            Self::UnsuitableLoader { version } => write!(
                f,
                "the loader, with the version word {version:#06x}, has no do_spm; install Optiboot 8"
            ),
            Self::Timeout => f.write_str("timed out waiting for an earlier write to finish"),
        }
    }
}

impl core::error::Error for SetupError {}

impl<P: Part, C: Avr> Flash<P, C> {
    /// The flash of a simulated processor, for tests on a desk. Its first `program_len` bytes count as
    /// the running program.
    pub fn with_cpu(_part: P, cpu: C, program_len: u32) -> Result<Self, SetupError> {
        let sections = Sections::read::<P>(&cpu).ok_or(SetupError::Timeout)?;
        Ok(Self::between(
            cpu,
            program_len,
            address_of::<P>(sections.boot_page),
        ))
    }

    fn between(cpu: C, program_end: u32, boot_start: u32) -> Self {
        Self {
            reader: FlashReader::on(cpu),
            writable: Self::pages_inside(program_end..boot_start),
        }
    }
}

#[cfg(any(target_arch = "avr", doc))]
impl Flash {
    /// Writes with this crate's own routine, which takes the place of a loader.
    ///
    /// Link with `-Wl,--section-start=.memloft_spm=ADDRESS`, and upload with a programmer. The address
    /// `FLASH_SIZE - MIN_BOOT_SIZE` of the [`Part`] suits any fuses.
    pub fn with_boot_routine() -> Result<Self, SetupError> {
        let cpu = Hardware::new();
        let sections = Sections::read::<Target>(&cpu).ok_or(SetupError::Timeout)?;
        let boot_start = address_of::<Target>(sections.boot_page);
        let routine = hardware::boot_routine_address();
        if !(boot_start..Target::FLASH_SIZE).contains(&routine) {
            return Err(SetupError::OutsideBootSection {
                routine,
                boot_start,
            });
        }
        Ok(Self::between(cpu, hardware::program_end(), boot_start))
    }
}

#[cfg(any(all(target_arch = "avr", not(xmega)), doc))]
impl Flash<Target, Optiboot> {
    /// Writes with the `do_spm` of Optiboot 8 or later, on an ATmega. It needs no link settings.
    pub fn with_optiboot() -> Result<Self, SetupError> {
        // Above these lie blank flash, other loaders, and custom builds that hide their real version.
        const MAJOR_VERSIONS: core::ops::Range<u16> = 8..32;

        let reader = FlashReader::new();
        let sections = Sections::read::<Target>(&reader.cpu).ok_or(SetupError::Timeout)?;
        if !sections.is_loader_readable() {
            return Err(SetupError::LoaderHidden);
        }
        // The loader starts with a forward RJMP to itself and another to `do_spm`. Where that was left
        // out, the second is a RET.
        let start = address_of::<Target>(sections.boot_page);
        let entry = start + 2;
        let jumps_forward = |address| reader.word(address) & 0xF800 == 0xC000;
        let version = reader.word(Target::FLASH_SIZE - 2);
        if !(MAJOR_VERSIONS.contains(&(version >> 8))
            && jumps_forward(start)
            && jumps_forward(entry))
        {
            return Err(SetupError::UnsuitableLoader { version });
        }
        // SAFETY: these versions have `do_spm` behind their second word.
        let cpu = unsafe { Optiboot::new(entry) };
        Ok(Self::between(cpu, hardware::program_end(), start))
    }
}
