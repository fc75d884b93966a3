//! One chip as three memories.

use core::cell::RefCell;
use core::fmt;

use memloft::cpu::Arm;
use memloft::{Block, Error, Geometry, Layout, Memory, Partition, ReadMemory};

use super::chip::{Chip, Outcome};
use super::{Mapped, SpifiError};
use crate::Hardware;

/// The sizes of a chip's areas, each in whole sectors and empty unless set.
///
/// Code and data lie at the bottom, the raw area follows, and the file system ends at the top.
/// Leave the program room to grow: the raw area moves if [`code`](Self::code) changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Split {
    code: u32,
    raw: u32,
    file_system: u32,
}

impl Split {
    /// Three empty areas.
    pub const fn new() -> Self {
        Self {
            code: 0,
            raw: 0,
            file_system: 0,
        }
    }

    /// Sets the room for the code and data that the linker puts into the chip.
    pub const fn code(mut self, len: u32) -> Self {
        self.code = len;
        self
    }

    /// Sets the size of the raw area.
    pub const fn raw(mut self, len: u32) -> Self {
        self.raw = len;
        self
    }

    /// Sets the size of the file system.
    pub const fn file_system(mut self, len: u32) -> Self {
        self.file_system = len;
        self
    }
}

/// Why a chip cannot be split that way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum SplitError {
    /// The areas are together larger than the chip.
    Overlap {
        /// By how many bytes.
        excess: u32,
    },
    /// The linker has put more into the chip than the code area holds.
    ProgramTooLarge {
        /// The size of what it has put there.
        program_len: u32,
    },
    /// An area starts or ends inside a sector.
    Misaligned {
        /// That border's offset.
        address: u32,
    },
}

impl fmt::Display for SplitError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Overlap { excess } => {
                write!(f, "the areas overlap; make them {excess} bytes smaller")
            }
            Self::ProgramTooLarge { program_len } => write!(
                f,
                "the program's {program_len} bytes in serial flash do not fit in the code area"
            ),
            Self::Misaligned { address } => {
                write!(f, "the border at {address:#x} lies inside a sector")
            }
        }
    }
}

impl core::error::Error for SplitError {}

/// What [`SpifiFlash::split`](super::SpifiFlash::split) gives.
#[derive(Debug)]
#[non_exhaustive]
pub struct Areas<'c, A: Arm = Hardware> {
    /// The bottom of the chip.
    pub code: CodeArea<'c, A>,
    /// For the program's own use.
    pub raw: Area<'c, A>,
    /// The top of the chip, for `memloft_fs::FileSystem::new`.
    pub file_system: Area<'c, A>,
}

impl<'c, A: Arm> Areas<'c, A> {
    pub(super) fn new(
        chip: &'c RefCell<Chip<A>>,
        cpu: &A,
        window_start: u32,
        split: Split,
    ) -> Result<Self, SplitError> {
        let (size, program_len) = (chip.geometry().size(), chip.borrow().program_len);
        let total = u64::from(split.code) + u64::from(split.raw) + u64::from(split.file_system);
        if total > size.into() {
            let excess = u32::try_from(total - u64::from(size)).unwrap_or(u32::MAX);
            return Err(SplitError::Overlap { excess });
        }
        if program_len > split.code {
            return Err(SplitError::ProgramTooLarge { program_len });
        }
        let area = |bit: u8, start: u32, len: u32| match Partition::new(chip, start, len) {
            Ok(partition) => Ok(Area {
                partition,
                chip,
                cpu: cpu.clone(),
                window_start: window_start + start,
                bit,
            }),
            Err(Error::Misaligned { address }) => Err(SplitError::Misaligned { address }),
            Err(_) => Err(SplitError::Misaligned { address: start }),
        };
        Ok(Self {
            code: CodeArea(area(1 << 0, 0, split.code)?),
            raw: area(1 << 1, split.code, split.raw)?,
            file_system: area(1 << 2, size - split.file_system, split.file_system)?,
        })
    }
}

/// A part of the chip, as a [`Memory`] of its own that starts at offset 0.
///
/// A slice of one area stays valid while another is written, and can be the data of that write.
/// Areas cannot be sent to an interrupt, from where they could cut into each other's commands:
///
/// ```compile_fail,E0277
/// fn send(_: impl Send) {}
/// fn to_interrupt(raw: memloft_lpc::spifi::Area<'static>) {
///     send(raw);
/// }
/// ```
#[derive(Debug)]
pub struct Area<'c, A: Arm = Hardware> {
    partition: Partition<&'c RefCell<Chip<A>>>,
    chip: &'c RefCell<Chip<A>>,
    cpu: A,
    window_start: u32,
    /// Its bit in [`Chip::lent`].
    bit: u8,
}

impl<'c, A: Arm> Area<'c, A> {
    /// `&mut self` proves that this area's slice is gone.
    fn partition(&mut self) -> &mut Partition<&'c RefCell<Chip<A>>> {
        self.chip.borrow_mut().lent &= !self.bit;
        &mut self.partition
    }
}

impl<A: Arm> Layout for Area<'_, A> {
    fn geometry(&self) -> Geometry {
        self.partition.geometry()
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.partition.erase_block(address, level)
    }
}

impl<A: Arm> ReadMemory for Area<'_, A> {
    type DeviceError = SpifiError;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome {
        self.partition().read(address, buffer)
    }
}

impl<A: Arm> Memory for Area<'_, A> {
    fn program(&mut self, address: u32, data: &[u8]) -> Outcome {
        self.partition().program(address, data)
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome {
        self.partition().erase(address, len)
    }

    fn check_writable(&mut self, address: u32, len: u32) -> Outcome {
        self.partition().check_writable(address, len)
    }
}

impl<A: Arm> Mapped for Area<'_, A> {
    fn window_start(&self) -> u32 {
        self.window_start
    }

    fn window(&mut self, address: u32, len: u32) -> Outcome<&[u8]> {
        let offset = self.offset_of(address, len)?;
        let mut chip = self.chip.borrow_mut();
        match chip.check_visible(self.partition.start() + offset, len) {
            Err(Error::OutOfRange { .. }) => return Err(Error::OutOfRange { address, len }),
            other => other?,
        }
        chip.lent |= self.bit;
        Ok(self.cpu.view(self.window_start + offset, len))
    }
}

/// The bottom of the chip, which can only be read.
///
/// ```compile_fail,E0277
/// fn overwrite(mut code: memloft_lpc::spifi::CodeArea) {
///     memloft::Writer::new().write(&mut code, 0, b"does not compile");
/// }
/// ```
#[derive(Debug)]
pub struct CodeArea<'c, A: Arm = Hardware>(Area<'c, A>);

impl<A: Arm> Layout for CodeArea<'_, A> {
    fn geometry(&self) -> Geometry {
        self.0.geometry()
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.0.erase_block(address, level)
    }
}

impl<A: Arm> ReadMemory for CodeArea<'_, A> {
    type DeviceError = SpifiError;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome {
        self.0.read(address, buffer)
    }
}

impl<A: Arm> Mapped for CodeArea<'_, A> {
    fn window_start(&self) -> u32 {
        self.0.window_start
    }

    fn window(&mut self, address: u32, len: u32) -> Outcome<&[u8]> {
        self.0.window(address, len)
    }
}
