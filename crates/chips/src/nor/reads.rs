//! Fast read commands.

use memloft::{Command, IoMode};

/// A read command as JESD216 packs it: opcode in bits 15:8, mode clocks in 7:5, dummy clocks in 4:0.
/// 0 if the part lacks it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Descriptor(pub u16);

/// The modes that SFDP describes, in the order of a part's descriptors.
pub const MULTI_LINE: [IoMode; 4] = [
    IoMode::DualData,
    IoMode::DualIo,
    IoMode::QuadData,
    IoMode::QuadIo,
];

/// No chip takes this as a wish to enter continuous read.
const PLAIN_MODE_BYTE: u8 = 0xFF;

impl Descriptor {
    pub const ABSENT: Self = Self(0);
    pub const FAST: Self = Self::new(0x0B, 0, 8);

    const fn new(opcode: u8, mode_clocks: u8, dummy_clocks: u8) -> Self {
        Self(u16::from_be_bytes([
            opcode,
            mode_clocks << 5 | dummy_clocks,
        ]))
    }

    /// The command without its address.
    pub fn command(self, io: IoMode) -> Option<Command> {
        let [opcode, clocks] = self.0.to_be_bytes();
        let (mode_clocks, gap) = (clocks >> 5, (clocks >> 5) + (clocks & 0x1F));
        let byte_clocks = 8 / (io.address_lines() << u8::from(io.is_ddr()));
        let command = Command::new(opcode).with_io(io);
        match gap.checked_sub(byte_clocks) {
            _ if opcode == 0 => None,
            Some(rest) if mode_clocks > 0 => Some(
                command
                    .with_mode_byte(PLAIN_MODE_BYTE)
                    .with_dummy_clocks(rest),
            ),
            _ => Some(command.with_dummy_clocks(gap)),
        }
    }

    /// An FL-S part's read at a latency code (S25FL512S datasheet, latency code tables).
    ///
    /// The two factory variants differ in the total gap only for 0Dh. Elsewhere the mode byte of one
    /// falls into the dummy clocks of the other.
    pub fn of_fl_s(io: IoMode, latency_code: u8, high_performance: bool) -> Self {
        let (opcode, mode_clocks, [code_0, code_1, code_2, code_3]) = match io {
            IoMode::Single => (0x0B, 0, [8, 8, 8, 0]),
            IoMode::DualData => (0x3B, 0, [8, 8, 8, 0]),
            IoMode::QuadData => (0x6B, 0, [8, 8, 8, 0]),
            IoMode::DualIo => (0xBB, 4, [0, 1, 2, 0]),
            IoMode::QuadIo => (0xEB, 2, [4, 4, 5, 1]),
            IoMode::SingleDdr if high_performance => (0x0D, 0, [5, 6, 7, 4]),
            IoMode::SingleDdr => (0x0D, 4, [2, 4, 5, 1]),
            IoMode::DualIoDdr => (0xBD, 2, [4, 5, 6, 2]),
            IoMode::QuadIoDdr => (0xED, 1, [6, 7, 8, 3]),
            _ => return Self::ABSENT,
        };
        let dummy_clocks = match latency_code {
            0 => code_0,
            1 => code_1,
            2 => code_2,
            _ => code_3,
        };
        Self::new(opcode, mode_clocks, dummy_clocks)
    }
}

/// A family's set of multi-line reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reads {
    SingleOnly,
    DualData,
    Dual,
    All,
    Macronix,
    /// 1-2-2 and 1-4-4 only.
    MacronixIo,
    Micron,
}

impl Reads {
    /// In the order of [`MULTI_LINE`].
    pub const fn descriptors(self) -> [Descriptor; 4] {
        const NO: Descriptor = Descriptor::ABSENT;
        const DUAL_DATA: Descriptor = Descriptor::new(0x3B, 0, 8);
        const DUAL_IO: Descriptor = Descriptor::new(0xBB, 4, 0);
        const QUAD_DATA: Descriptor = Descriptor::new(0x6B, 0, 8);
        const QUAD_IO: Descriptor = Descriptor::new(0xEB, 2, 4);
        match self {
            Self::SingleOnly => [NO; 4],
            Self::DualData => [DUAL_DATA, NO, NO, NO],
            Self::Dual => [DUAL_DATA, DUAL_IO, NO, NO],
            Self::All => [DUAL_DATA, DUAL_IO, QUAD_DATA, QUAD_IO],
            Self::Macronix => [DUAL_DATA, Descriptor::new(0xBB, 0, 4), QUAD_DATA, QUAD_IO],
            Self::MacronixIo => [NO, Descriptor::new(0xBB, 0, 4), NO, QUAD_IO],
            Self::Micron => [
                DUAL_DATA,
                Descriptor::new(0xBB, 1, 7),
                QUAD_DATA,
                Descriptor::new(0xEB, 1, 9),
            ],
        }
    }
}
