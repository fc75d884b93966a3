//! The external memory controller's static chip selects, and the chips on them (UM10430, 22.7.6).

mod timing;

use std::ops::Range;

use super::family::not_ram;
use super::ns_of;
use super::parallel::Flash;
use super::ram::Ram;
use super::registers::bit;
use super::trap::{Cause, Outcome, require};
use crate::circuit::Dies;
use crate::die::US;
pub(super) use timing::{Settings, Timing};

/// After so many reads of a busy chip each takes 10 µs more, as with a status register.
const QUICK_POLLS: u32 = 1000;

/// Where a [`ParallelNor`](super::ParallelNor) chip sits on the data bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Lanes {
    /// In its byte mode, on a bus of 8 bits.
    Byte,
    /// On a bus of 16 bits.
    Halfword,
    /// On D0 to D15 of a bus of 32 bits.
    LowHalf,
    /// On D16 to D31 of a bus of 32 bits.
    HighHalf,
}

#[derive(Clone)]
enum Chip {
    Nor { die: usize },
    Sram { cells: Ram, timing: Timing },
}

#[derive(Clone)]
pub(super) struct Socket {
    chip_select: u32,
    /// The width, in bytes, of the bus that its address lines are wired for.
    bus: u32,
    lanes: Range<u32>,
    size: u32,
    chip: Chip,
}

/// The signals that have a pin, a bit for each line.
#[derive(Clone, Copy, Default)]
pub(super) struct Lines {
    pub address: u32,
    pub data: u32,
    pub chip_selects: u32,
    pub byte_lanes: u32,
    pub has_output_enable: bool,
    pub has_write_enable: bool,
}

/// One access of a bus master's.
pub(super) struct Access {
    pub chip_select: u32,
    pub offset: u32,
    pub len: u32,
    pub settings: Settings,
    pub lines: Lines,
}

impl Socket {
    pub fn nor(chip_select: u32, lanes: Lanes, die: usize, size: u32) -> Self {
        let (bus, lanes) = match lanes {
            Lanes::Byte => (1, 0..1),
            Lanes::Halfword => (2, 0..2),
            Lanes::LowHalf => (4, 0..2),
            Lanes::HighHalf => (4, 2..4),
        };
        Self {
            chip_select,
            bus,
            lanes,
            size,
            chip: Chip::Nor { die },
        }
    }

    pub fn sram(chip_select: u32, size: u32, bus: u32, access: u32) -> Self {
        let timing = Timing {
            access,
            output_enable: access / 2,
            page: None,
            write_pulse: access - access.div_ceil(4),
            float: access / 3,
        };
        let cells = Ram::new(size, chip_select.into());
        Self {
            chip_select,
            bus,
            lanes: 0..bus,
            size,
            chip: Chip::Sram { cells, timing },
        }
    }

    /// The chip's own address in a cycle. It repeats all over the chip select's range.
    fn address(&self, offset: u32) -> u32 {
        offset / self.bus * self.lanes.len() as u32 % self.size
    }

    fn check_lines(&self, access: &Access, writes: bool) -> Outcome {
        let lines = &access.lines;
        let span = (self.size / self.lanes.len() as u32 * self.bus).min(1 << 24);
        // A line without a pin is low, as on a board that boots from the chip (4.3.6.2).
        let (first, last) = (access.offset, access.offset + access.len - 1);
        let changing = u32::MAX
            .checked_shr((first ^ last).leading_zeros())
            .unwrap_or(0);
        let address = (last | changing) & (span - 1) & !(self.bus - 1);
        let data = (u32::MAX >> (32 - 8 * self.lanes.end)) & u32::MAX << (8 * self.lanes.start);
        let routed = |holds, rule| require(holds, Cause::Pins, rule);
        let rule = "an address line of the static memory has no pin";
        routed(lines.address & address == address, rule)?;
        let rule = "a data line of the static memory has no pin, or its input buffer is off";
        routed(lines.data & data == data, rule)?;
        let has_strobe = [lines.has_output_enable, lines.has_write_enable][usize::from(writes)];
        let rule = "the static memory's CS, OE or WE has no pin";
        routed(
            has_strobe && bit(lines.chip_selects, self.chip_select),
            rule,
        )?;
        Ok(())
    }

    fn check_sram(&self, access: &Access, timing: &Timing, writes: bool) -> Outcome {
        self.check_lines(access, writes)?;
        if self.bus > 1 {
            let rule = "a byte lane of the SRAM has no pin";
            require(
                access.lines.byte_lanes.trailing_ones() >= self.bus,
                Cause::Pins,
                rule,
            )?;
            let rule = "the SRAM's byte lanes need STATICCONFIG's PB";
            require(bit(access.settings.config, 7), Cause::BadValue, rule)?;
        }
        access.settings.check(timing, writes)
    }

    fn check(&self, dies: &mut Dies, access: &Access, writes: bool) -> Outcome {
        let (chip, die) = match &self.chip {
            Chip::Sram { timing, .. } => return self.check_sram(access, timing, writes),
            Chip::Nor { die } => Flash::of(dies.get(*die)),
        };
        self.check_lines(access, writes)?;
        let is_plain = !writes && chip.shows_array(die);
        let rule = "the buffers merge a NOR chip's commands and keep its status; turn them off";
        require(
            is_plain || !access.settings.are_buffers_on(),
            Cause::Sequence,
            rule,
        )?;
        access.settings.check(&chip.timing(), writes)
    }
}

/// What is soldered to the static chip selects. It outlasts a reset.
#[derive(Clone, Default)]
pub(super) struct StaticBus {
    sockets: Vec<Socket>,
    /// The data lines keep their last level while nothing drives them.
    data: [u8; 4],
    polls: u32,
}

impl StaticBus {
    #[track_caller]
    pub fn fit(&mut self, socket: Socket) {
        let chip_select = socket.chip_select;
        assert!(chip_select < 4, "there is no EMC_CS{chip_select}");
        let is_free = self.sockets.iter().all(|other| {
            let is_beside =
                other.bus == socket.bus && !crate::cells::overlap(&other.lanes, &socket.lanes);
            other.chip_select != chip_select || is_beside
        });
        assert!(is_free, "EMC_CS{chip_select} is taken");
        self.sockets.push(socket);
    }

    /// Refuses a range that is not working SRAM, free of aliases.
    pub fn check_claim(&self, access: &Access) -> Outcome {
        let mut sockets = self.sockets.iter();
        let Some(
            socket @ Socket {
                chip: Chip::Sram { timing, .. },
                ..
            },
        ) = sockets.find(|it| it.chip_select == access.chip_select)
        else {
            return Err(not_ram());
        };
        let rule = "the range runs past the end of the SRAM";
        require(
            access.offset + access.len <= socket.size,
            Cause::Unmapped,
            rule,
        )?;
        let is_usable = access.settings.width()? == socket.bus && !bit(access.settings.config, 20);
        let rule = "the SRAM is write-protected, or set to another width";
        require(is_usable, Cause::BadValue, rule)?;
        socket.check_sram(access, timing, false)?;
        socket.check_sram(access, timing, true)
    }

    pub fn lose_power(&mut self) {
        for socket in &mut self.sockets {
            if let Chip::Sram { cells, .. } = &mut socket.chip {
                cells.lose_content();
            }
        }
    }

    pub fn read(&mut self, dies: &mut Dies, access: &Access, buffer: &mut [u8]) -> Outcome {
        let width = self.admit(dies, access, false)?;
        for (offset, byte) in (access.offset..).zip(buffer) {
            if offset == access.offset || offset.is_multiple_of(width) {
                dies.advance(ns_of(access.settings.read.into(), access.settings.hz));
                self.read_cycle(dies, access.chip_select, offset / width * width);
            }
            *byte = self.data[(offset % width) as usize];
        }
        Ok(())
    }

    pub fn write(&mut self, dies: &mut Dies, access: &Access, data: &[u8]) -> Outcome {
        let rule = "the static memory is write-protected";
        require(!bit(access.settings.config, 20), Cause::Forbidden, rule)?;
        let width = self.admit(dies, access, true)?;
        self.polls = 0;
        let (mut first, end) = (access.offset % width, access.offset + data.len() as u32);
        for (offset, &byte) in (access.offset..).zip(data) {
            let lane = offset % width;
            self.data[lane as usize] = byte;
            if lane + 1 == width || offset + 1 == end {
                dies.advance(ns_of(access.settings.write.into(), access.settings.hz));
                self.write_cycle(dies, access, offset - lane, first..lane + 1)?;
                first = 0;
            }
        }
        Ok(())
    }

    /// Gives the bus's width.
    fn admit(&self, dies: &mut Dies, access: &Access, writes: bool) -> Outcome<u32> {
        let sockets = self.sockets.iter();
        for socket in sockets.filter(|it| it.chip_select == access.chip_select) {
            socket.check(dies, access, writes)?;
        }
        access.settings.width()
    }

    fn read_cycle(&mut self, dies: &mut Dies, chip_select: u32, offset: u32) {
        let sockets = self.sockets.iter_mut();
        for socket in sockets.filter(|it| it.chip_select == chip_select) {
            let address = socket.address(offset);
            let lanes = &mut self.data[socket.lanes.start as usize..socket.lanes.end as usize];
            match &mut socket.chip {
                Chip::Sram { cells, .. } => cells.read(address, lanes),
                Chip::Nor { die } => {
                    let (chip, die) = Flash::of(dies.get(*die));
                    let value = chip.read(die, address);
                    lanes.copy_from_slice(&value.to_le_bytes()[..lanes.len()]);
                    if !chip.shows_array(die) && die.rng.bool() {
                        // The controller may read on, even without its buffers (Table 369).
                        chip.read(die, address);
                    }
                    if die.is_busy() {
                        self.polls = self.polls.saturating_add(1);
                        die.now += if self.polls > QUICK_POLLS { 10 * US } else { 0 };
                    }
                }
            }
        }
    }

    fn write_cycle(
        &mut self,
        dies: &mut Dies,
        access: &Access,
        offset: u32,
        active: Range<u32>,
    ) -> Outcome {
        let sockets = self.sockets.iter_mut();
        for socket in sockets.filter(|it| it.chip_select == access.chip_select) {
            let address = socket.address(offset);
            match &mut socket.chip {
                Chip::Sram { cells, .. } => {
                    for lane in active.clone().filter(|lane| socket.lanes.contains(lane)) {
                        cells.write(address + lane, &[self.data[lane as usize]]);
                    }
                }
                Chip::Nor { .. } if dies.is_cut() => {}
                Chip::Nor { die } => {
                    let rule = "a NOR chip has no byte lanes, so a write must fill the bus";
                    require(
                        active == (0..access.settings.width()?),
                        Cause::AccessSize,
                        rule,
                    )?;
                    let value = u32::from_le_bytes(self.data) >> (8 * socket.lanes.start);
                    let (chip, die) = Flash::of(dies.get(*die));
                    chip.write(die, address, value as u16);
                }
            }
        }
        Ok(())
    }
}
