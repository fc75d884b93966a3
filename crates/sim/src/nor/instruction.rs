//! What an opcode means to a NOR chip.

use memloft::IoMode;

use super::advanced::Advanced;

/// What one erase command covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extent {
    /// An aligned block of this size.
    Block(u32),
    /// The same, but only among the parameter sectors.
    Parameter(u32),
    /// 8, 32 or 64 KiB, by the address (SST26).
    Graded,
}

/// Which kinds of work a suspend or resume opcode applies to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pausable {
    Erase,
    Program,
    Either,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Read,
    Program,
    /// SST's auto address increment: two bytes at a time.
    ProgramWord,
    Erase {
        extent: Extent,
        time_ms: u16,
    },
    EraseChip,
    WriteEnable,
    WriteDisable,
    /// Lets a status write that follows at once change the volatile copy.
    EnableVolatileWrite,
    /// Gives one byte of the [status word](super::status).
    ReadStatus(u8),
    /// Takes up to `most` bytes of the status word, from byte `first` on.
    WriteStatus {
        first: u8,
        most: u8,
    },
    ClearErrors,
    ReadId,
    ReadMakerAndDevice,
    /// Also gives the one-byte device id.
    Wake,
    PowerDown,
    ReadSfdp,
    SetFourByteMode(bool),
    /// The bank or extended address register.
    ReadBank,
    WriteBank,
    /// Turns a status write that follows at once into a write of the bank bits.
    AccessBank,
    Suspend(Pausable),
    Resume(Pausable),
    EnableReset,
    Reset,
    EnterQpi,
    LeaveQpi,
    ReadBlockLocks,
    WriteBlockLocks,
    UnlockBlocks,
    Advanced(Advanced),
}

impl Action {
    pub fn replies(self) -> bool {
        match self {
            Self::Advanced(command) => command.replies(),
            _ => matches!(
                self,
                Self::Read
                    | Self::ReadStatus(_)
                    | Self::ReadId
                    | Self::ReadMakerAndDevice
                    | Self::Wake
                    | Self::ReadSfdp
                    | Self::ReadBank
                    | Self::ReadBlockLocks
            ),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Addressing {
    None,
    Three,
    /// Three bytes under the bank bits, or four in 4-byte mode.
    ByMode,
    Four,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction {
    pub action: Action,
    pub addressing: Addressing,
    pub io: IoMode,
    pub mode_byte: bool,
    pub dummy_clocks: u8,
    /// Where it is lower than the part's.
    pub max_mhz: u8,
    /// Whether the S25FL-S latency code decides the three fields above.
    pub by_latency_code: bool,
    /// For commands that need write enable on some parts only.
    pub needs_write_enable: bool,
}

impl From<Action> for Instruction {
    fn from(action: Action) -> Self {
        Self {
            action,
            addressing: Addressing::None,
            io: IoMode::Single,
            mode_byte: false,
            dummy_clocks: 0,
            max_mhz: u8::MAX,
            by_latency_code: false,
            needs_write_enable: false,
        }
    }
}

impl Instruction {
    pub fn addressed(action: Action, addressing: Addressing) -> Self {
        Self {
            addressing,
            ..action.into()
        }
    }

    pub fn read(io: IoMode, dummy_clocks: u8) -> Self {
        Self {
            io,
            dummy_clocks,
            ..Self::addressed(Action::Read, Addressing::ByMode)
        }
    }

    pub fn program(io: IoMode) -> Self {
        Self {
            io,
            ..Self::addressed(Action::Program, Addressing::ByMode)
        }
    }

    pub fn erase(extent: Extent, time_ms: u16) -> Self {
        Self::addressed(Action::Erase { extent, time_ms }, Addressing::ByMode)
    }

    pub fn after_write_enable(action: Action) -> Self {
        Self {
            needs_write_enable: true,
            ..action.into()
        }
    }

    pub fn with_mode_byte(self) -> Self {
        Self {
            mode_byte: true,
            ..self
        }
    }

    pub fn with_dummy(self, dummy_clocks: u8) -> Self {
        Self {
            dummy_clocks,
            ..self
        }
    }

    pub fn up_to_mhz(self, max_mhz: u8) -> Self {
        Self { max_mhz, ..self }
    }
}
