//! From a datasheet to register values (UM10430, 22.6 and 22.7.5).

use super::chip::longer;
use super::{SdramChip, SdramError};
use crate::registers::Field;
use crate::registers::emc::*;

/// The refresh timer counts in this many clocks.
pub(super) const REFRESH_UNIT: u32 = 16;

/// The controller's registers for one chip at one clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SdramSettings {
    pub(super) clock_hz: u32,
    pub(super) size: u32,
    pub(super) bus_width: u8,
    pub(super) power_up_us: u16,
    pub(super) config: u32,
    pub(super) latencies: u32,
    pub(super) refresh: u32,
    /// A read at this offset sets the chip's mode register.
    pub(super) mode_offset: u32,
    /// Offsets and values.
    pub(super) timings: [(u32, u32); 11],
}

/// `?` for a `const fn`.
macro_rules! attempt {
    ($result:expr) => {
        match $result {
            Ok(value) => value,
            Err(error) => return Err(error),
        }
    };
}
pub(super) use attempt;

const fn fit(value: u32, field: Field, name: &'static str) -> Result<u32, SdramError> {
    if value > field.max() {
        return Err(SdramError::Timing { name });
    }
    Ok(field.of(value))
}

/// Bits 11:7 of the configuration, for the order row, bank, column (UM10430, table 367).
const fn address_mapping(chip: &SdramChip) -> Result<u32, SdramError> {
    if !matches!(chip.bus_width, 16 | 32) || chip.chip_width > chip.bus_width {
        return Err(SdramError::Organisation);
    }
    let (density, width) = match (chip.chip_width, chip.banks, chip.row_bits, chip.column_bits) {
        (8, 2, 11, 9) => (0, 0),
        (16, 2, 11, 8) => (0, 1),
        (8, 4, 12, 9) => (1, 0),
        (16, 4, 12, 8) => (1, 1),
        (32, 4, 11, 8) => (1, 2),
        (8, 4, 12, 10) => (2, 0),
        (16 | 32, 4, 12, 9) => (2, 1),
        (32, 4, 12, 8) => (2, 2),
        (8, 4, 13, 10) => (3, 0),
        (16 | 32, 4, 13, 9) => (3, 1),
        (32, 4, 13, 8) => (3, 2),
        (8, 4, 13, 11) => (4, 0),
        (16 | 32, 4, 13, 10) => (4, 1),
        _ => return Err(SdramError::Organisation),
    };
    Ok(density << 2 | width)
}

/// Rounded down, so that refreshes come early.
const fn refresh_interval(chip: &SdramChip, clock_hz: u32) -> Result<u32, SdramError> {
    let clocks = clock_hz as u64 * chip.refresh_period_ms as u64;
    let longest = DYNAMICREFRESH::REFRESH.max();
    match clocks.checked_div(1000 * chip.refreshes as u64 * REFRESH_UNIT as u64) {
        Some(units) if units > longest as u64 => Ok(longest),
        // A refresh must end before the next is due.
        Some(units) if units as u32 * REFRESH_UNIT > chip.t_rfc.at(clock_hz) => Ok(units as u32),
        _ => Err(SdramError::Timing { name: "tREF" }),
    }
}

/// Each register holds its clocks less one, except DAL.
const fn timings(chip: &SdramChip, hz: u32) -> Result<[(u32, u32); 11], SdramError> {
    let (rp, wr, xsr) = (chip.t_rp.at(hz), chip.t_wr.at(hz), chip.t_xsr.at(hz));
    let (ras, rc, rfc) = (chip.t_ras.at(hz), chip.t_rc.at(hz), chip.t_rfc.at(hz));
    let (rrd, mrd) = (chip.t_rrd.at(hz), chip.t_mrd.at(hz));
    let dal = longer(chip.t_dal.at(hz), wr + rp);
    macro_rules! row {
        ($register:ident::$field:ident, $value:expr, $name:literal) => {
            ($register, attempt!(fit($value, $register::$field, $name)))
        };
    }
    Ok([
        row!(DYNAMICRP::TRP, rp - 1, "tRP"),
        row!(DYNAMICRAS::TRAS, ras - 1, "tRAS"),
        row!(DYNAMICSREX::TSREX, xsr - 1, "tXSR"),
        // Datasheets have no tAPR. The last data out is followed by a precharge; this is a clock more.
        row!(DYNAMICAPR::TAPR, rp, "tRP"),
        row!(DYNAMICWR::TWR, wr - 1, "tWR"),
        row!(DYNAMICDAL::TDAL, dal, "tDAL"),
        row!(DYNAMICRC::TRC, rc - 1, "tRC"),
        row!(DYNAMICRFC::TRFC, rfc - 1, "tRFC"),
        row!(DYNAMICXSR::TXSR, xsr - 1, "tXSR"),
        row!(DYNAMICRRD::TRRD, rrd - 1, "tRRD"),
        row!(DYNAMICMRD::TMRD, mrd - 1, "tMRD"),
    ])
}

impl SdramSettings {
    /// The fastest settings that keep all of `chip`'s minima and its refresh period at `clock_hz`.
    pub const fn new(chip: &SdramChip, clock_hz: u32) -> Result<Self, SdramError> {
        let mapping = attempt!(address_mapping(chip));
        if clock_hz > chip.cas3_max_hz {
            return Err(SdramError::Timing { name: "tCK" });
        }
        let cas = if clock_hz <= chip.cas2_max_hz { 2 } else { 3 };
        let ras = attempt!(fit(chip.t_rcd.at(clock_hz), DYNAMICRASCAS0::RAS, "tRCD"));

        // The controller moves 128 bits in a sequential burst: 4 words or 8 halfwords.
        let is_wide = chip.bus_width == 32;
        let (byte_bits, burst_code) = if is_wide { (2, 2) } else { (1, 3) };
        let row_shift = byte_bits + chip.column_bits as u32 + chip.banks.ilog2();
        Ok(Self {
            clock_hz,
            size: 1 << (row_shift + chip.row_bits as u32),
            bus_width: chip.bus_width,
            power_up_us: chip.power_up_us,
            config: DYNAMICCONFIG0::AM0.of(mapping) | DYNAMICCONFIG0::AM1.of(is_wide as u32),
            latencies: ras | DYNAMICRASCAS0::CAS.of(cas),
            refresh: attempt!(refresh_interval(chip, clock_hz)),
            mode_offset: (cas << 4 | burst_code) << row_shift,
            timings: attempt!(timings(chip, clock_hz)),
        })
    }

    /// The memory's size in bytes.
    pub const fn size(&self) -> u32 {
        self.size
    }
}

#[cfg(test)]
mod tests;
