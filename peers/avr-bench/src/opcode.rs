//! The few instructions that more than one part of the bench must know.

pub const SPM: u16 = 0x95E8;
/// `SPM Z+`, which only the XMEGA has.
pub const SPM_AND_STEP: u16 = 0x95F8;
pub const JUMP_TO_SELF: u16 = 0xCFFF;
pub const BLANK: u16 = 0xFFFF;

/// The word at a byte address. There is none beyond the end of flash, so that counts as blank.
pub fn at(flash: &[u8], address: u32) -> u16 {
    let bytes = flash.get(address as usize..).and_then(<[u8]>::first_chunk);
    bytes.map_or(BLANK, |bytes| u16::from_le_bytes(*bytes))
}

/// LDS, STS, JMP and CALL take four bytes, and all else two.
pub fn len(opcode: u16) -> u32 {
    if opcode & 0xFC0F == 0x9000 || opcode & 0xFE0C == 0x940C {
        4
    } else {
        2
    }
}

/// OUT to SPL or SPH.
pub fn writes_half_of_sp(opcode: u16) -> bool {
    matches!(opcode & 0xFE0F, 0xBE0D | 0xBE0E)
}

/// One of the six forms of LPM and ELPM.
pub struct Lpm {
    pub register: usize,
    pub uses_rampz: bool,
    pub steps: bool,
}

impl Lpm {
    pub fn decode(opcode: u16) -> Option<Self> {
        let (register, uses_rampz, steps) = match opcode {
            0x95C8 | 0x95D8 => (0, opcode == 0x95D8, false),
            _ if opcode & 0xFE0C == 0x9004 => (opcode >> 4 & 31, opcode & 2 != 0, opcode & 1 != 0),
            _ => return None,
        };
        Some(Self {
            register: register.into(),
            uses_rampz,
            steps,
        })
    }
}
