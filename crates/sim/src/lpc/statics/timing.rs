//! A static chip select's registers, against a chip's nanoseconds (UM10430, 22.6.21 to 22.6.27).

use crate::lpc::registers::{bit, field};
use crate::lpc::trap::{Cause, Outcome, Trap, require};

/// A chip's least times, in nanoseconds. Its write cycle is as long as its access.
#[derive(Clone, Copy)]
pub(in crate::lpc) struct Timing {
    pub access: u32,
    pub output_enable: u32,
    pub page: Option<u32>,
    pub write_pulse: u32,
    /// Until its outputs have let go of the bus.
    pub float: u32,
}

/// What the controller is set to do on one chip select. The delays count its clocks.
#[derive(Clone, Copy)]
pub(in crate::lpc) struct Settings {
    pub hz: u32,
    pub config: u32,
    write_enable: u32,
    output_enable: u32,
    pub read: u32,
    page: u32,
    pub write: u32,
    turn: u32,
}

impl Settings {
    /// `register` reads the controller's.
    pub fn new(chip_select: u32, hz: u32, register: impl Fn(u32) -> u32) -> Self {
        let [config, wen, oen, read, page, write, turn] =
            std::array::from_fn(|index| register(0x200 + 0x20 * chip_select + 4 * index as u32));
        let extended = bit(config, 8).then(|| 16 * (register(0x080) + 1));
        Self {
            hz,
            config,
            write_enable: wen + 1,
            output_enable: oen,
            read: extended.unwrap_or(read + 1),
            page: page + 1,
            write: extended.unwrap_or(write + 2),
            turn: turn + 1,
        }
    }

    /// The bus's width in bytes.
    pub fn width(&self) -> Outcome<u32> {
        let valid = |holds, rule| require(holds, Cause::BadValue, rule);
        valid(
            self.config & 3 != 3,
            "a static memory's width 3 is reserved",
        )?;
        let rule = "extended wait and page mode exclude each other";
        valid(!(bit(self.config, 8) && bit(self.config, 3)), rule)?;
        Ok(1 << field(self.config, 1, 0))
    }

    pub fn are_buffers_on(&self) -> bool {
        bit(self.config, 19)
    }

    pub fn check(&self, chip: &Timing, writes: bool) -> Outcome {
        let valid = |holds, rule| require(holds, Cause::BadValue, rule);
        valid(!bit(self.config, 6), "the chip's select is active low")?;
        if writes {
            valid(bit(self.config, 7), "WE works only with STATICCONFIG's PB")?;
            self.lasts("write cycle", self.write, chip.access)?;
            let pulse = self.write.saturating_sub(self.write_enable);
            self.lasts("write pulse", pulse, chip.write_pulse)?;
            return self.lasts("bus turn-around", self.turn, chip.float);
        }
        self.lasts("read", self.read, chip.access)?;
        let enabled = self.read.saturating_sub(self.output_enable);
        self.lasts("output enable", enabled, chip.output_enable)?;
        match bit(self.config, 3) {
            true => self.lasts("page read", self.page, chip.page.unwrap_or(chip.access)),
            false => Ok(()),
        }
    }

    fn lasts(&self, what: &str, clocks: u32, ns: u32) -> Outcome {
        if u64::from(clocks) * 1_000_000_000 >= u64::from(ns) * u64::from(self.hz) {
            return Ok(());
        }
        let hz = self.hz;
        let rule =
            format!("the static memory's {what} needs {ns} ns, not {clocks} clocks of {hz} Hz");
        Err(Trap::new(Cause::Clock, rule))
    }
}
