//! What a boot ROM decides.

use super::trap::{Cause, Outcome, Trap};

/// Where a boot ROM looks for a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BootSource {
    /// On-chip flash, or its first bank.
    BankA,
    /// Its second bank.
    BankB,
    /// The flash on SPIFI.
    Spifi,
    /// Static memory on the EMC's CS0, 8 bits wide.
    Emc8,
    /// The same, 16 bits wide.
    Emc16,
    /// The same, 32 bits wide.
    Emc32,
    /// A flash on SSP0, at pins that the boards give to SPIFI.
    Ssp0,
    /// USART0, or the LPC4088's UART0.
    Usart0,
    /// USART3.
    Usart3,
    /// USB0.
    Usb0,
    /// USB1.
    Usb1,
}

/// How the work of a boot ROM ends. [`Board::boot`](super::Board::boot) gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Boot {
    /// It starts a program.
    #[non_exhaustive]
    Program {
        /// Where it found it.
        source: BootSource,
        /// Whether it had a boot header, and so was copied to RAM.
        is_copied: bool,
        /// The first vector.
        stack: u32,
        /// The second.
        entry: u32,
    },
    /// It waits for ISP commands on this port.
    Isp(BootSource),
    /// It waits for an image on this port.
    Download(BootSource),
    /// It finds nothing to run in this source, or the source that it was given is reserved.
    Failed(Option<BootSource>),
}

impl Boot {
    pub(super) fn program(source: BootSource, is_copied: bool, vectors: [u32; 8]) -> Self {
        Self::Program {
            source,
            is_copied,
            stack: vectors[0],
            entry: vectors[1],
        }
    }

    /// Where the program that starts comes from, if one does.
    pub fn program_source(self) -> Option<BootSource> {
        match self {
            Self::Program { source, .. } => Some(source),
            _ => None,
        }
    }

    /// The stack pointer and the address with which the program starts.
    pub(super) fn start(self) -> Outcome<(u32, u32)> {
        let why = match self {
            Self::Program { stack, entry, .. } => return Ok((stack, entry)),
            Self::Isp(port) => format!("waits for ISP on {port:?}"),
            Self::Download(port) => format!("waits for an image on {port:?}"),
            Self::Failed(Some(source)) => format!("finds nothing on {source:?}"),
            Self::Failed(None) => "was given a reserved source".into(),
        };
        let rule = format!("no program with a valid checksum starts, and the boot ROM {why}");
        Err(Trap::new(Cause::BootLoader, rule))
    }
}
