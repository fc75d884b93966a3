//! The S25FL-S latency codes (datasheet, "Latency Codes for SDR" and "for DDR").

use memloft::IoMode;

use super::instruction::Instruction;
use crate::LatencyCodes;

/// `instruction` with the mode byte, dummy clocks and clock limit of latency `code`, 0 to 3.
pub(super) fn apply(instruction: Instruction, codes: LatencyCodes, code: usize) -> Instruction {
    let enhanced = codes == LatencyCodes::Ehplc;
    let (mode_byte, dummy_clocks) = match (instruction.io, enhanced) {
        (IoMode::DualIo, true) => (true, [0, 1, 2, 0]),
        (IoMode::DualIo, false) => (false, [4, 5, 6, 4]),
        (IoMode::QuadIo, _) => (true, [4, 4, 5, 1]),
        (IoMode::SingleDdr, true) => (true, [2, 4, 5, 1]),
        (IoMode::SingleDdr, false) => (false, [5, 6, 7, 4]),
        (IoMode::DualIoDdr, true) => (true, [4, 5, 6, 2]),
        (IoMode::DualIoDdr, false) => (false, [6, 7, 8, 4]),
        (IoMode::QuadIoDdr, _) => (true, [6, 7, 8, 3]),
        _ => (false, [8, 8, 8, 0]),
    };
    let max_mhz = match instruction.io {
        io if io.is_ddr() => [66, 66, 66, 50],
        IoMode::Single => [80, 90, 133, 50],
        _ => [80, 90, 104, 50],
    };
    Instruction {
        mode_byte,
        dummy_clocks: dummy_clocks[code],
        max_mhz: max_mhz[code],
        ..instruction
    }
}
