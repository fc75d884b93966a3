//! From an asynchronous memory's datasheet to register values (UM10430, 22.6.18 and 22.6.21 to 27).

use core::fmt;

use super::chip::longer;
use super::settings::attempt;
use super::{RamFault, Time};
use crate::io::IoError;
use crate::registers::Field;
use crate::registers::emc::*;

/// What the pads take out of a read, on the way out and back, and out of a write pulse. The manual
/// has no figures, so both are unconfirmed.
const READ_LOSS_NS: u16 = 18;
const PULSE_LOSS_NS: u16 = 2;
/// The extended wait counts in this many clocks.
const EXTENDED_UNIT: u32 = 16;
/// The memory tests need this much.
const SMALLEST: u32 = 1 << 10;
/// 24 address lines.
const LARGEST: u32 = 16 << 20;

/// The SRAM or NOR flash on a static chip select. Start from [`sram`](Self::sram) or
/// [`nor`](Self::nor), and hold the times against the datasheet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct StaticChip {
    /// The bytes that the wired address lines reach: a power of two from 1 KiB to 16 MiB.
    pub size: u32,
    /// Data lines of all chips side by side: 8, 16 or 32.
    pub bus_width: u8,
    /// Whether each chip's write enable is wired to its BLS line, as suits byte-wide chips side by
    /// side, and not to WE.
    pub is_written_by_lanes: bool,
    /// Address or chip select to valid data, also named tACC, tCE or tRC.
    pub t_aa: Time,
    /// The same within a page of four transfers or more, on a chip that has page mode.
    pub t_page: Option<Time>,
    /// Address or chip select to write enable, or tWPH if that is longer.
    pub t_as: Time,
    /// The write pulse, or the data's set-up time if that is longer.
    pub t_wp: Time,
    /// A whole write cycle.
    pub t_wc: Time,
    /// The end of a read until the chip lets go of the data lines, also named tDF.
    pub t_hz: Time,
}

impl StaticChip {
    /// An SRAM that is sold by its access time. All its other times are taken to be as long.
    pub const fn sram(size: u32, bus_width: u8, access_ns: u16) -> Self {
        let access = Time::ns(access_ns);
        Self {
            size,
            bus_width,
            is_written_by_lanes: false,
            t_aa: access,
            t_page: None,
            t_as: Time::ns(0),
            t_wp: access,
            t_wc: access,
            t_hz: Time::ns(if access_ns < 80 { access_ns } else { 80 }),
        }
    }

    /// The same for NOR flash, which also needs 30 ns between two write pulses.
    pub const fn nor(size: u32, bus_width: u8, access_ns: u16) -> Self {
        Self {
            t_as: Time::ns(30),
            t_hz: Time::ns(30),
            ..Self::sram(size, bus_width, access_ns)
        }
    }
}

/// Why static memory cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum StaticError {
    /// The bus is not of 8, 16 or 32 bits, or the size not a power of two from 1 KiB to 16 MiB.
    Organisation,
    /// At this clock, the controller cannot wait as long as one of the datasheet's figures.
    Timing {
        /// That figure's name.
        name: &'static str,
    },
    /// The test of an SRAM's wiring failed.
    Fault(RamFault),
    /// The chip select is in use, or one of its pins has another use.
    Io(IoError),
}

impl fmt::Display for StaticError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Organisation => f.write_str(
                "static memory must have 8, 16 or 32 data lines and a power of two from 1 KiB to 16 MiB",
            ),
            Self::Timing { name } => {
                write!(f, "the EMC cannot wait as long as {name}; slow its clock")
            }
            Self::Fault(fault) => fault.fmt(f),
            Self::Io(error) => error.fmt(f),
        }
    }
}

impl core::error::Error for StaticError {}

/// A static chip select's registers for one chip at one clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StaticSettings {
    pub(super) size: u32,
    pub(super) bus_width: u8,
    pub(super) config: u32,
    /// 0 unless `config` asks for the extended wait.
    pub(super) extended_wait: u32,
    /// The first chip select's offsets, and values.
    pub(super) waits: [(u32, u32); 6],
}

const fn fit(value: u32, field: Field, name: &'static str) -> Result<u32, StaticError> {
    if value > field.max() {
        return Err(StaticError::Timing { name });
    }
    Ok(value)
}

const fn at_most(value: u32, field: Field) -> u32 {
    if value > field.max() {
        field.max()
    } else {
        value
    }
}

impl StaticSettings {
    /// The fastest settings that keep all of `chip`'s times at `clock_hz`.
    pub const fn new(chip: &StaticChip, clock_hz: u32) -> Result<Self, StaticError> {
        let is_sized = chip.size.is_power_of_two() && SMALLEST <= chip.size && chip.size <= LARGEST;
        if !is_sized || !matches!(chip.bus_width, 8 | 16 | 32) {
            return Err(StaticError::Organisation);
        }
        let read = chip.t_aa.plus_ns(READ_LOSS_NS).at(clock_hz);
        let (setup, turn) = (chip.t_as.at(clock_hz), chip.t_hz.at(clock_hz));
        let pulse = chip.t_wp.plus_ns(PULSE_LOSS_NS).at(clock_hz);
        let write = longer(chip.t_wc.at(clock_hz), setup + pulse);
        let (read_wait, write_wait) = (STATICWAITRD0::WAITRD, STATICWAITWR0::WAITWR);

        let mut config = STATICCONFIG0::MW.of(chip.bus_width.ilog2() - 3)
            | STATICCONFIG0::PB.of(!chip.is_written_by_lanes as u32);
        let (mut extended_wait, mut page) = (0, read);
        if read - 1 > read_wait.max() || write - 2 > write_wait.max() {
            // One longer time then serves both, and rules page mode out.
            let name = if read > write { "tAA" } else { "tWC" };
            let units = longer(read, write).div_ceil(EXTENDED_UNIT);
            extended_wait = attempt!(fit(units - 1, STATICEXTENDEDWAIT::EXTENDEDWAIT, name));
            config |= STATICCONFIG0::EW.mask();
        } else if let Some(time) = chip.t_page {
            page = time.plus_ns(READ_LOSS_NS).at(clock_hz);
            attempt!(fit(page - 1, STATICWAITPAG0::WAITPAGE, "tPAGE"));
            config |= STATICCONFIG0::PM.mask();
        }
        let setup_wait = attempt!(fit(setup - 1, STATICWAITWEN0::WAITWEN, "tAS"));
        let turn_wait = attempt!(fit(turn - 1, STATICWAITTURN0::WAITTURN, "tHZ"));
        Ok(Self {
            size: chip.size,
            bus_width: chip.bus_width,
            config,
            extended_wait,
            waits: [
                (STATICWAITWEN0, setup_wait),
                // Output enable comes with the chip select, and tOE is never longer than tAA.
                (STATICWAITOEN0, 0),
                (STATICWAITRD0, at_most(read - 1, read_wait)),
                (STATICWAITPAG0, at_most(page - 1, STATICWAITPAG0::WAITPAGE)),
                (STATICWAITWR0, at_most(write - 2, write_wait)),
                (STATICWAITTURN0, turn_wait),
            ],
        })
    }
}
