//! The functions and input buffers of pins (UM10430, chapter 16).

use std::collections::HashMap;
use std::sync::LazyLock;

use crate::lpc::MHZ;
use crate::lpc::registers::{bit, within};
use crate::lpc::trap::{Cause, Outcome, Trap, require};

pub(super) const SFSI2C0: u32 = 0xC84;
pub(super) const EMCDELAYCLK: u32 = 0xD00;
pub(super) const SDDELAY: u32 = 0xD80;
const SFSCLK0: u32 = 0xC00;

const EZI: u32 = 6;
const ZIF: u32 = 7;
/// The fastest signal that passes the glitch filter (16.3.4).
const FILTER_HZ: u32 = 30 * MHZ;

/// A way for a function to reach the outside.
struct Route {
    /// The offset of the pin's register.
    offset: u32,
    mode: u32,
    needs_flash: bool,
}

/// What table 172 says of the functions that memories need.
struct Table {
    pins: Vec<u32>,
    routes: HashMap<&'static str, Vec<Route>>,
}

// A line has a pin, then MODE=function. A star marks what only parts with flash have.
static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let mut table = Table {
        pins: Vec::new(),
        routes: HashMap::new(),
    };
    let number = |text, radix| u32::from_str_radix(text, radix).expect("the table has numbers");
    for line in include_str!("pins.txt").lines() {
        let mut words = line.split(' ');
        let pin = words.next().unwrap_or_default();
        let offset = match pin.strip_prefix("CLK") {
            Some(clock) => SFSCLK0 + 4 * number(clock, 10),
            None => 0x80 * number(&pin[1..2], 16) + 4 * number(&pin[3..], 10),
        };
        table.pins.push(offset);
        for word in words {
            let (mode, needs_flash) = (number(&word[..1], 10), word.ends_with('*'));
            let routes = table
                .routes
                .entry(word[2..].trim_end_matches('*'))
                .or_default();
            routes.push(Route {
                offset,
                mode,
                needs_flash,
            });
        }
    }
    table
});

#[derive(Clone)]
pub(super) struct Scu {
    has_flash: bool,
    /// By offset, in words.
    registers: [u16; SDDELAY as usize / 4 + 1],
}

impl Scu {
    pub fn new(has_flash: bool) -> Self {
        Self {
            has_flash,
            registers: [0; _],
        }
    }

    pub fn is_function(name: &str) -> bool {
        TABLE.routes.contains_key(name)
    }

    #[inline]
    pub fn get(&self, offset: u32) -> u32 {
        self.registers[offset as usize / 4].into()
    }

    pub fn read(&self, offset: u32) -> Outcome<u32> {
        bits(offset).map(|_| self.get(offset))
    }

    pub fn write(&mut self, offset: u32, value: u32) -> Outcome {
        let rule = "EMCDELAYCLK takes only multiples of 0x1111";
        require(
            offset != EMCDELAYCLK || value.is_multiple_of(0x1111),
            Cause::BadValue,
            rule,
        )?;
        self.registers[offset as usize / 4] = within(value, bits(offset)?)? as u16;
        Ok(())
    }

    /// Gives a function its first pin, as the boot ROM does.
    pub fn route(&mut self, function: &str, flags: u32) {
        let mut routes = TABLE.routes[function].iter();
        if let Some(route) = routes.find(|route| !route.needs_flash) {
            self.registers[route.offset as usize / 4] = (flags | route.mode) as u16;
        }
    }

    /// The register of a pin that has this function, by the manual's name.
    pub fn setting(&self, function: &str) -> Option<u32> {
        let mut routes = TABLE.routes.get(function)?.iter();
        let chosen = routes.find(|route| {
            self.get(route.offset) & 7 == route.mode && (self.has_flash || !route.needs_flash)
        });
        chosen.map(|route| self.get(route.offset))
    }

    pub fn check_output(&self, function: &str) -> Outcome<u32> {
        let missing = || Trap::new(Cause::Pins, format!("no pin has the function {function}"));
        self.setting(function).ok_or_else(missing)
    }

    /// Whether a signal of `hz` gets in.
    pub fn check_input(&self, function: &str, hz: u32) -> Outcome {
        check_receiver(function, self.check_output(function)?, hz)
    }

    /// The clock comes back in through its pin.
    #[inline]
    pub fn check_spifi(&self, hz: u32) -> Outcome {
        // P3_3 to P3_8 are the only pins that SPIFI has, and this runs for each fetch.
        let names = [
            "SPIFI_SCK",
            "SPIFI_SIO3",
            "SPIFI_SIO2",
            "SPIFI_MISO",
            "SPIFI_MOSI",
            "SPIFI_CS",
        ];
        for (offset, name) in (0x18C..).step_by(4).zip(names) {
            match self.get(offset) {
                setting if setting & 7 != 3 => _ = self.check_output(name)?,
                _ if name == "SPIFI_CS" => {}
                setting => check_receiver(name, setting, hz)?,
            }
        }
        Ok(())
    }

    /// A chip with 12 row bits and 32 data lines on DYCS0. It needs all four clocks (22.2).
    pub fn check_sdram(&self, hz: u32) -> Outcome {
        for clock in 0..4 {
            let setting = self.get(SFSCLK0 + 4 * clock);
            let is_clock = setting & 7 == 0 || setting & 7 == 5 && clock % 2 == 0;
            let rule = "the SDRAM needs an EMC clock on each of CLK0 to CLK3";
            require(is_clock, Cause::Pins, rule)?;
            check_receiver("EMC_CLK", setting, hz)?;
        }
        for name in ["EMC_WE", "EMC_CAS", "EMC_RAS", "EMC_DYCS0", "EMC_CKEOUT0"] {
            self.check_output(name)?;
        }
        let addresses = (0..12).chain(13..15).map(|line| format!("EMC_A{line}"));
        for name in addresses.chain((0..4).map(|lane| format!("EMC_DQMOUT{lane}"))) {
            self.check_output(&name)?;
        }
        (0..32).try_for_each(|line| self.check_input(&format!("EMC_D{line}"), hz))
    }

    pub fn check_uart(&self, number: usize) -> Outcome {
        self.check_output(["U0_TXD", "U1_TXD", "U2_TXD", "U3_TXD"][number])
            .map(drop)
    }

    pub fn check_ssp(&self, number: usize) -> Outcome {
        let names = [
            ["SSP0_SCK", "SSP0_MOSI", "SSP0_MISO"],
            ["SSP1_SCK", "SSP1_MOSI", "SSP1_MISO"],
        ];
        let [clock, output, input] = names[number];
        self.check_output(clock)?;
        self.check_output(output)?;
        self.check_input(input, 0)
    }

    pub fn check_i2c(&self, number: usize) -> Outcome {
        if number == 1 {
            self.check_input("I2C1_SDA", 0)?;
            return self.check_input("I2C1_SCL", 0);
        }
        let rule = "I2C0 needs both input receivers on in SFSI2C0";
        require(self.get(SFSI2C0) & 0x808 == 0x808, Cause::Pins, rule)
    }

    /// Whether a GPIO bit is on its pin, and whether that has its input buffer on.
    pub fn gpio(&self, (port, number): (u8, u8)) -> Option<bool> {
        let setting = self.setting(&gpio_name((port, number)))?;
        Some(bit(setting, EZI))
    }
}

pub(super) fn gpio_name((port, number): (u8, u8)) -> String {
    format!("GPIO{port}[{number}]")
}

#[inline]
fn check_receiver(function: &str, setting: u32, hz: u32) -> Outcome {
    let lack = match (bit(setting, EZI), bit(setting, ZIF) || hz <= FILTER_HZ) {
        (true, true) => return Ok(()),
        (false, _) => "its input buffer on (EZI)",
        (true, false) => "its glitch filter off (ZIF) above 30 MHz",
    };
    Err(Trap::new(Cause::Pins, format!("{function} needs {lack}")))
}

/// The bits that a register has.
fn bits(offset: u32) -> Outcome<u32> {
    Ok(match offset {
        // High-drive pins have no slew rate.
        0x0C4 | 0x10C..=0x114 | 0x400..=0x408 | 0x504..=0x50C => 0x3DF,
        SFSI2C0 => 0x8D8D,
        EMCDELAYCLK => 0x7777,
        SDDELAY => 0xF0F,
        _ if TABLE.pins.contains(&offset) => 0xFF,
        _ => return Err(Trap::no_register()),
    })
}
