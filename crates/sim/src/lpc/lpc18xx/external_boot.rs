//! How the boot ROM starts a program from SPIFI or the EMC (UM10430, 4.3.4 and 4.3.6).

use super::{Lpc18xx, map};
use crate::chip::Bytes;
use crate::chip::frame::Width;
use crate::circuit::Dies;
use crate::device::{Model, State};
use crate::die::Clock;
use crate::lpc::iap::Vectors;
use crate::lpc::trap::{Cause, Outcome, require};
use crate::lpc::{Boot, BootSource, MHZ};

const HEADER: u32 = 16;
const FRAME: u32 = 512;
/// AES_ACTIVE of an image that is not encrypted. The other fields vary between tools.
const PLAIN: u8 = 0x1A;

/// No pull-up, input buffer on, filter off (table 173).
const PIN_FLAGS: u32 = 0xD0;
/// The address lines that the ROM always drives.
const FIRST_LINES: u32 = 14;

/// MCMD for 03h, and for quad I/O without an opcode and with three intermediate bytes.
const SERIAL_READ: u32 = 0x0380_0000;
const CONTINUOUS_READ: u32 = 0xEBD3_0000;
/// A mode byte that keeps a chip in continuous read.
const GO_ON: u8 = 0xA5;

impl Lpc18xx {
    pub(super) fn boot_from_memory(&mut self, dies: &mut Dies, source: BootSource) -> Boot {
        // What would hang or fault the ROM ends as a bad image does.
        let found = self.start_memory(dies, source);
        let boot = found.and_then(|base| self.start_image(dies, source, base));
        boot.unwrap_or(Boot::Failed(Some(source)))
    }

    fn start_image(&mut self, dies: &mut Dies, source: BootSource, base: u32) -> Outcome<Boot> {
        let mut start = [0; 32];
        self.read_area(dies, base, &mut start)?;
        let is_blank = start == [start[0]; 32];
        require(
            !is_blank,
            Cause::BootLoader,
            "the memory is blank or missing",
        )?;
        if start[0] & 0x3F != PLAIN {
            self.creg.shadow = base;
            return Ok(Boot::program(source, false, Vectors::of(&start).0));
        }
        let len = FRAME * u32::from(u16::from_le_bytes([start[2], start[3]]));
        let fits = (1..=self.part.local_sram).contains(&len);
        require(fits, Cause::BootLoader, "the image does not fit in RAM")?;
        if source != BootSource::Spifi {
            self.route_lines(
                "EMC_A",
                FIRST_LINES..(HEADER + len).next_power_of_two().ilog2(),
            );
            self.rewire(dies.now());
        }
        let mut image = vec![0; len as usize];
        self.read_area(dies, base + HEADER, &mut image)?;
        self.sram.write(map::LOCAL_SRAM, &image);
        Ok(Boot::program(source, true, Vectors::of(&image).0))
    }

    /// Gives the address at which the memory then shows.
    fn start_memory(&mut self, dies: &mut Dies, source: BootSource) -> Outcome<u32> {
        let width = match source {
            BootSource::Emc8 => 0,
            BootSource::Emc16 => 1,
            BootSource::Emc32 => 2,
            _ => return self.start_spifi(dies).map(|()| map::WINDOWS[1].start),
        };
        for name in ["EMC_OE", "EMC_WE", "EMC_CS0"] {
            self.scu.route(name, PIN_FLAGS);
        }
        self.route_lines("EMC_A", 0..FIRST_LINES);
        self.route_lines("EMC_BLS", 0..4);
        self.route_lines("EMC_D", 0..(8 << width).max(16));
        self.rewire(dies.now());
        // CONTROL, STATICCONFIG0 with its byte lanes, and STATICWAITRD0.
        for (offset, value) in [(0x000, 1), (0x200, 0x80 | width), (0x20C, 0xE)] {
            self.store(dies, map::EMC + offset, 4, value)?;
        }
        Ok(map::STATIC.start)
    }

    fn route_lines(&mut self, bus: &str, lines: std::ops::Range<u32>) {
        lines.for_each(|line| self.scu.route(&format!("{bus}{line}"), PIN_FLAGS));
    }

    fn start_spifi(&mut self, dies: &mut Dies) -> Outcome {
        for name in ["SCK", "SIO3", "SIO2", "MISO", "MOSI", "CS"] {
            self.scu.route(&format!("SPIFI_{name}"), PIN_FLAGS);
        }
        let chip = dies.get(self.fitted.qspi);
        // The ROM's guesses about a chip are not the program's mistakes.
        let breaches = chip.die.breaches.clone();
        let is_quad = start_chip(chip);
        chip.die.breaches = breaches;
        self.cgu.clock_spifi(if is_quad { 32 } else { 18 });
        let command = if is_quad {
            CONTINUOUS_READ
        } else {
            SERIAL_READ
        };
        // IDATA, then MCMD.
        self.store(dies, map::SPIFI + 0x0C, 4, GO_ON.into())?;
        self.store(dies, map::SPIFI + 0x18, 4, command)
    }
}

/// Says whether it has left the chip in continuous read, as it does with the quad chips of Winbond,
/// GigaDevice and Macronix.
fn start_chip(chip: &mut State) -> bool {
    chip.die.clock = Clock::new(18 * MHZ);
    // The boards hold the reset until their chip is ready, and the ROM tries until it answers.
    wait(chip);
    tell(chip, &[0xFF, 0xFF]);
    let [maker, kind, _] = ask(chip, &[0x9F]);
    let [status, ..] = ask(chip, &[0x05]);
    match (maker, kind) {
        (0xEF | 0xC8, 0x40) => {
            let [second, ..] = ask(chip, &[0x35]);
            if second & 2 == 0 {
                tell(chip, &[0x06]);
                tell(chip, &[0x01, status, second | 2]);
                wait(chip);
            }
            if ask(chip, &[0x35])[0] & 2 == 0 {
                return false;
            }
        }
        (0xC2, _) if status & 0x40 != 0 => {}
        _ => return false,
    }
    _ = chip.select();
    chip.shift(Width::SINGLE, Bytes::Send(&[0xEB]));
    chip.shift(Width::QUAD, Bytes::Send(&[0, 0, 0, GO_ON, 0, 0]));
    chip.receive(Width::QUAD, &mut [0]);
    _ = chip.deselect();
    true
}

fn wait(chip: &mut State) {
    let ready_at = match &chip.model {
        Model::Nor(nor) => nor.writable_at(),
        _ => 0,
    };
    let due = chip.die.running.as_ref().map_or(0, |job| job.due);
    chip.die.now = chip.die.now.max(ready_at).max(due);
    chip.settle();
}

fn tell(chip: &mut State, bytes: &[u8]) {
    exchange(chip, bytes, &mut []);
}

fn ask(chip: &mut State, bytes: &[u8]) -> [u8; 3] {
    let mut answer = [0xFF; 3];
    exchange(chip, bytes, &mut answer);
    answer
}

fn exchange(chip: &mut State, bytes: &[u8], answer: &mut [u8]) {
    if chip.select().is_ok() {
        chip.shift(Width::SINGLE, Bytes::Send(bytes));
        chip.receive(Width::SINGLE, answer);
        // A cut shows in the next access.
        _ = chip.deselect();
    }
}
