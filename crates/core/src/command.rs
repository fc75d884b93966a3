/// How many lines carry a command's opcode, address and data, and at which rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum IoMode {
    /// 1-1-1: ordinary SPI.
    Single,
    /// 1-1-2: data on two lines.
    DualData,
    /// 1-2-2: address and data on two lines.
    DualIo,
    /// 1-1-4: data on four lines.
    QuadData,
    /// 1-4-4: address and data on four lines.
    QuadIo,
    /// 4-4-4: the opcode on four lines too.
    Qpi,
    /// 1-1-1, with address and data on both clock edges.
    SingleDdr,
    /// 1-2-2, with address and data on both clock edges.
    DualIoDdr,
    /// 1-4-4, with address and data on both clock edges.
    QuadIoDdr,
}

impl IoMode {
    /// Lines that carry the opcode.
    pub const fn opcode_lines(self) -> u8 {
        match self {
            Self::Qpi => 4,
            _ => 1,
        }
    }

    /// Lines that carry the address and the mode byte.
    pub const fn address_lines(self) -> u8 {
        match self {
            Self::DualData | Self::QuadData => 1,
            _ => self.data_lines(),
        }
    }

    /// Lines that carry the data.
    pub const fn data_lines(self) -> u8 {
        match self {
            Self::Single | Self::SingleDdr => 1,
            Self::DualData | Self::DualIo | Self::DualIoDdr => 2,
            Self::QuadData | Self::QuadIo | Self::Qpi | Self::QuadIoDdr => 4,
        }
    }

    /// Whether all that follows the opcode moves on both clock edges.
    pub const fn is_ddr(self) -> bool {
        matches!(self, Self::SingleDdr | Self::DualIoDdr | Self::QuadIoDdr)
    }
}

/// What a [`CommandBus`](crate::CommandBus) sends before the data: opcode, address, mode byte and
/// dummy clocks, in that order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Command {
    /// The instruction byte.
    pub opcode: u8,
    /// Its low `address_bytes` bytes are sent, most significant first.
    pub address: u32,
    /// 0 to 4.
    pub address_bytes: u8,
    /// A byte that follows the address on the same lines. It decides whether a chip enters
    /// continuous-read mode, so the lines must be driven and not left to float.
    pub mode_byte: Option<u8>,
    /// Clocks between the mode byte (or the address, if there is none) and the data.
    pub dummy_clocks: u8,
    /// Lines and rate.
    pub io: IoMode,
}

impl Command {
    /// An opcode alone, on one line.
    pub const fn new(opcode: u8) -> Self {
        Self {
            opcode,
            address: 0,
            address_bytes: 0,
            mode_byte: None,
            dummy_clocks: 0,
            io: IoMode::Single,
        }
    }

    /// Adds an address of `bytes` bytes.
    #[must_use]
    pub const fn with_address(mut self, address: u32, bytes: u8) -> Self {
        self.address = address;
        self.address_bytes = bytes;
        self
    }

    /// Adds a mode byte.
    #[must_use]
    pub const fn with_mode_byte(mut self, mode: u8) -> Self {
        self.mode_byte = Some(mode);
        self
    }

    /// Adds dummy clocks.
    #[must_use]
    pub const fn with_dummy_clocks(mut self, clocks: u8) -> Self {
        self.dummy_clocks = clocks;
        self
    }

    /// Sets lines and rate.
    #[must_use]
    pub const fn with_io(mut self, io: IoMode) -> Self {
        self.io = io;
        self
    }
}
