//! Connects the static chip selects.

use super::Lpc18xx;
use crate::UnknownPart;
use crate::lpc::statics::{Access, Lines, Settings, Socket};
use crate::lpc::trap::{Cause, Outcome, require};
use crate::lpc::{Board, Lanes, ParallelNor};

const CHIP_SELECT_LEN: u32 = 16 << 20;

impl Lpc18xx {
    /// `offset` counts from the start of CS0.
    pub(super) fn static_access(&self, offset: u32, len: usize) -> Outcome<Access> {
        let register = |offset| self.blocks.emc.read(offset).unwrap_or(0);
        let (control, hz) = (register(0), self.emc_hz()?);
        let rule = "the EMC is disabled, in low-power mode, or without its clock";
        require(control & 5 == 1 && hz > 0, Cause::Unpowered, rule)?;
        let rule = "the EMC's big-endian mode is not simulated";
        require(register(8) == 0, Cause::BadValue, rule)?;
        let (chip_select, offset) = (offset / CHIP_SELECT_LEN, offset % CHIP_SELECT_LEN);
        let rule = "the range runs past the end of the chip select";
        require(
            len as u32 <= CHIP_SELECT_LEN - offset,
            Cause::Unmapped,
            rule,
        )?;
        // The address mirror puts CS1 in the place of CS0.
        let chip_select = chip_select.max(control >> 1);

        let scu = &self.scu;
        let each = |bus: &str, count: u32, is_input: bool| {
            let works = |line: &u32| match format!("EMC_{bus}{line}") {
                name if is_input => scu.check_input(&name, 0).is_ok(),
                name => scu.setting(&name).is_some(),
            };
            (0..count).filter(works).map(|line| 1 << line).sum()
        };
        let lines = *self.static_pins.get_or_init(|| Lines {
            address: each("A", 24, false),
            data: each("D", 32, true),
            chip_selects: each("CS", 4, false),
            byte_lanes: each("BLS", 4, false),
            has_output_enable: scu.setting("EMC_OE").is_some(),
            has_write_enable: scu.setting("EMC_WE").is_some(),
        });
        Ok(Access {
            chip_select,
            offset,
            len: len as u32,
            settings: Settings::new(chip_select, hz, register),
            lines,
        })
    }
}

/// These panic if the microcontroller is no LPC18xx, or if the chip select is above 3 or taken.
impl Board {
    /// Wires a blank parallel NOR chip to a static chip select.
    ///
    /// The parts are `s29gl064n-bottom`, `s29gl064n-top` and `s29al016j-bottom` with AMD's commands,
    /// and `28f640p30-bottom` and `28f640p30-top` with Intel's. The last two are not known with
    /// [`Lanes::Byte`].
    #[track_caller]
    pub fn attach_nor(
        &self,
        part: &str,
        chip_select: u8,
        lanes: Lanes,
    ) -> Result<ParallelNor, UnknownPart> {
        let chip = ParallelNor::within(self, part, lanes == Lanes::Byte)?;
        let socket = Socket::nor(chip_select.into(), lanes, chip.index(), chip.size());
        self.with_lpc18xx(|mcu, _| mcu.straps.static_bus.fit(socket));
        Ok(chip)
    }

    /// Wires an SRAM to a static chip select. `size` must be a power of two from 4 bytes to 16 MiB,
    /// and `bus_bits` 8, 16 or 32.
    #[track_caller]
    pub fn attach_sram(&self, chip_select: u8, size: u32, bus_bits: u32, access_ns: u32) {
        let fits = size.is_power_of_two() && (4..=CHIP_SELECT_LEN).contains(&size);
        let exists = fits && matches!(bus_bits, 8 | 16 | 32);
        assert!(exists, "no SRAM has {size} bytes on {bus_bits} bits");
        let socket = Socket::sram(chip_select.into(), size, bus_bits / 8, access_ns);
        self.with_lpc18xx(|mcu, _| mcu.straps.static_bus.fit(socket));
    }
}
