//! The controller's delays against the chip's minima (UM10430, 22.6.5 to 22.6.20).

use super::sdram::SdramSpec;
use super::{RASCAS, REFRESH};
use crate::lpc::registers::{Register, RegisterFile, field};
use crate::lpc::trap::{Cause, Outcome, Trap, require};

const RP: u32 = 0x30;
const RAS: u32 = 0x34;
const SREX: u32 = 0x38;
const APR: u32 = 0x3C;
const DAL: u32 = 0x40;
const WR: u32 = 0x44;
const RC: u32 = 0x48;
const RFC: u32 = 0x4C;
const XSR: u32 = 0x50;
const RRD: u32 = 0x54;
const MRD: u32 = 0x58;

/// All start at their longest.
pub(super) fn registers() -> impl Iterator<Item = Register> {
    let short = [RP, RAS, SREX, APR, DAL, WR, RRD, MRD].map(|offset| (offset, 0xF, 0xF));
    let long = [RC, RFC, XSR].map(|offset| (offset, 0x1F, 0x1F));
    short.into_iter().chain(long)
}

/// Clocks from one refresh to the next, or 0 for none.
pub(super) fn refresh_clocks(registers: &RegisterFile) -> u64 {
    16 * u64::from(registers.get(REFRESH))
}

pub(super) fn refreshes_in_time(registers: &RegisterFile, spec: &SdramSpec, hz: u32) -> bool {
    let all_rows = refresh_clocks(registers) << spec.organisation.rows;
    all_rows > 0 && all_rows * 1_000_000_000 <= spec.retention * u64::from(hz)
}

pub(super) fn check(registers: &RegisterFile, spec: &SdramSpec, hz: u32, mode: u32) -> Outcome {
    let clocks = |ns: u64| (ns * u64::from(hz)).div_ceil(1_000_000_000) as u32;
    let plus_one = |offset| registers.get(offset) + 1;
    let delays = [
        ("tRCD", field(registers.get(RASCAS), 1, 0), clocks(spec.rcd)),
        ("tRP", plus_one(RP), clocks(spec.rp)),
        ("tRAS", plus_one(RAS), clocks(spec.ras)),
        ("tSREX", plus_one(SREX), clocks(spec.xsr)),
        (
            "tDAL",
            registers.get(DAL),
            clocks(spec.wr) + clocks(spec.rp),
        ),
        ("tWR", plus_one(WR), clocks(spec.wr)),
        ("tRC", plus_one(RC), clocks(spec.rc)),
        ("tRFC", plus_one(RFC), clocks(spec.rfc)),
        ("tXSR", plus_one(XSR), clocks(spec.xsr)),
        ("tRRD", plus_one(RRD), clocks(spec.rrd)),
        ("tMRD", plus_one(MRD), spec.mrd_clocks),
    ];
    if let Some((name, given, least)) = delays.iter().find(|(_, given, least)| given < least) {
        let rule = format!("the SDRAM's {name} needs {least} clocks at {hz} Hz, and has {given}");
        return Err(Trap::new(Cause::SdramTiming, rule));
    }
    let rule = "the SDRAM's refresh is off or too slow";
    require(
        refreshes_in_time(registers, spec, hz),
        Cause::SdramTiming,
        rule,
    )?;
    let latency = field(mode, 6, 4);
    let rule = "the controller's CAS latency is not that of the SDRAM's mode register";
    require(
        latency == field(registers.get(RASCAS), 9, 8),
        Cause::SdramTiming,
        rule,
    )?;
    let rule = "the clock is too fast for a CAS latency of 2";
    require(
        latency > 2 || hz <= spec.most_hz_at_cas_2,
        Cause::SdramTiming,
        rule,
    )
}
