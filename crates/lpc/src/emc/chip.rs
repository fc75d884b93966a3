/// A datasheet's minimum: nanoseconds, clocks, or the longer of both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Time {
    ns: u16,
    clocks: u8,
}

impl Time {
    /// At least `ns` nanoseconds. Round a fraction up.
    pub const fn ns(ns: u16) -> Self {
        Self { ns, clocks: 0 }
    }

    /// At least `clocks` clocks.
    pub const fn clocks(clocks: u8) -> Self {
        Self { ns: 0, clocks }
    }

    /// The same, and at least `clocks` clocks as well.
    #[must_use]
    pub const fn and_clocks(self, clocks: u8) -> Self {
        Self { clocks, ..self }
    }

    /// The same and `ns` nanoseconds more.
    pub(super) const fn plus_ns(self, ns: u16) -> Self {
        Self {
            ns: self.ns.saturating_add(ns),
            ..self
        }
    }

    /// The fewest whole clocks that last as long: one or more.
    pub(super) const fn at(self, clock_hz: u32) -> u32 {
        let by_time = (self.ns as u64 * clock_hz as u64).div_ceil(1_000_000_000) as u32;
        longer(longer(by_time, self.clocks as u32), 1)
    }
}

pub(super) const fn longer(one: u32, other: u32) -> u32 {
    if one > other { one } else { other }
}

/// A single-data-rate SDRAM as its datasheet describes it. For another chip, change a copy of
/// [`IS42S32800D`](Self::IS42S32800D).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct SdramChip {
    /// Data lines of one chip: 8, 16 or 32.
    pub chip_width: u8,
    /// Data lines of all chips side by side: 16 or 32.
    pub bus_width: u8,
    /// 2 or 4.
    pub banks: u8,
    /// Bits of a row address.
    pub row_bits: u8,
    /// Bits of a column address.
    pub column_bits: u8,
    /// The highest clock with a CAS latency of 2.
    pub cas2_max_hz: u32,
    /// The highest clock with a CAS latency of 3.
    pub cas3_max_hz: u32,
    /// How many refresh commands the chip needs in each `refresh_period_ms`.
    pub refreshes: u16,
    /// tREF.
    pub refresh_period_ms: u16,
    /// How long the clock must run before the first command.
    pub power_up_us: u16,
    /// Precharge to activate.
    pub t_rp: Time,
    /// Activate to read or write.
    pub t_rcd: Time,
    /// Activate to precharge.
    pub t_ras: Time,
    /// Activate to activate, in one bank.
    pub t_rc: Time,
    /// Activate to activate, in different banks.
    pub t_rrd: Time,
    /// Refresh to activate. Some datasheets give tRC for it.
    pub t_rfc: Time,
    /// The end of self-refresh to activate.
    pub t_xsr: Time,
    /// Last data in to precharge, also named tDPL or tRDL.
    pub t_wr: Time,
    /// Last data in to activate. It is never taken to be less than `t_wr` and `t_rp` together.
    pub t_dal: Time,
    /// Setting the mode register to the next command.
    pub t_mrd: Time,
}

impl SdramChip {
    /// ISSI's 32 MiB chip with 32 data lines, in speed grade 6.
    pub const IS42S32800D: Self = Self {
        chip_width: 32,
        bus_width: 32,
        banks: 4,
        row_bits: 12,
        column_bits: 9,
        cas2_max_hz: 100_000_000,
        cas3_max_hz: 166_000_000,
        refreshes: 4096,
        refresh_period_ms: 64,
        power_up_us: 200,
        t_rp: Time::ns(18),
        t_rcd: Time::ns(18),
        t_ras: Time::ns(42),
        t_rc: Time::ns(60),
        t_rrd: Time::ns(12).and_clocks(2),
        t_rfc: Time::ns(60),
        t_xsr: Time::ns(70),
        t_wr: Time::ns(12).and_clocks(2),
        t_dal: Time::clocks(5),
        t_mrd: Time::clocks(2),
    };
}
