//! The LPC40xx's pin functions (IOCON) and general-purpose outputs.

use crate::lpc::family::Pin;
use crate::lpc::registers::{bit, within};
use crate::lpc::trap::{Cause, Outcome, Trap};

/// A pin and its FUNC.
type Route = (u8, u8, u32);

const SDA0: Pin = (0, 27);
pub(super) const SCL0: Pin = (0, 28);

const PORTS: usize = 6;
/// Port 5 has five pins.
const PINS: usize = 5 * 32 + 5;

const DIR: u32 = 0x00;
const MASK: u32 = 0x10;
const PIN: u32 = 0x14;
const SET: u32 = 0x18;
const CLR: u32 = 0x1C;

/// Pins that work only while bit 7 of their IOCON register is set: types A and W.
const NEED_BIT_7: [Pin; 11] = [
    (0, 7),
    (0, 8),
    (0, 9),
    (0, 12),
    (0, 13),
    (0, 23),
    (0, 24),
    (0, 25),
    (0, 26),
    (1, 30),
    (1, 31),
];

/// SCK, MOSI and MISO of each SSP, where the Display Module brings them out.
const SSP: [[&[Route]; 3]; 3] = [
    [
        &[(1, 20, 5), (2, 22, 2)],
        &[(1, 24, 5), (2, 27, 2)],
        &[(1, 23, 5), (2, 26, 2)],
    ],
    [&[(0, 7, 2), (1, 19, 5)], &[(0, 9, 2)], &[(0, 8, 2)]],
    [&[(5, 2, 2)], &[(5, 0, 2)], &[(5, 1, 2)]],
];

#[derive(Clone, Copy, Default)]
struct Port {
    direction: u32,
    mask: u32,
    output: u32,
}

#[derive(Clone)]
pub(super) struct Pins {
    iocon: [u32; PINS],
    ports: [Port; PORTS],
}

pub(in crate::lpc) fn exists((port, number): Pin) -> bool {
    number < 32 && index((port, number)) < PINS
}

fn index((port, number): Pin) -> usize {
    usize::from(port) * 32 + usize::from(number)
}

impl Pins {
    pub fn new() -> Self {
        // Pull-up and hysteresis.
        let mut iocon = [0x30; PINS];
        for pin in NEED_BIT_7 {
            iocon[index(pin)] |= 1 << 7;
        }
        let ports = [Port::default(); PORTS];
        Self { iocon, ports }
    }

    pub fn read_iocon(&self, offset: u32) -> Outcome<u32> {
        let register = self.iocon.get(offset as usize / 4);
        register.copied().ok_or_else(Trap::no_register)
    }

    pub fn write_iocon(&mut self, offset: u32, value: u32) -> Outcome {
        let register = self.iocon.get_mut(offset as usize / 4);
        *register.ok_or_else(Trap::no_register)? = within(value, 0x1_07FF)?;
        Ok(())
    }

    pub fn read_gpio(&self, offset: u32, is_sda_held: bool) -> Outcome<u32> {
        let held = u32::from(is_sda_held && offset == PIN) << SDA0.1;
        let port = self.ports.get(offset as usize / 0x20);
        let port = port.ok_or_else(Trap::no_register)?;
        match offset % 0x20 {
            DIR => Ok(port.direction),
            MASK => Ok(port.mask),
            // Inputs are pulled high.
            PIN => Ok((port.output | !port.direction) & !port.mask & !held),
            SET => Ok(port.output & !port.mask),
            _ => Err(Trap::no_register()),
        }
    }

    pub fn write_gpio(&mut self, offset: u32, value: u32) -> Outcome {
        let port = self.ports.get_mut(offset as usize / 0x20);
        let port = port.ok_or_else(Trap::no_register)?;
        match offset % 0x20 {
            DIR => port.direction = value,
            MASK => port.mask = value,
            PIN => port.output = port.output & port.mask | value & !port.mask,
            SET => port.output |= value & !port.mask,
            CLR => port.output &= !value | port.mask,
            _ => return Err(Trap::no_register()),
        }
        Ok(())
    }

    pub fn is_driven_low(&self, pin @ (port, number): Pin) -> bool {
        let port = self.ports[usize::from(port)];
        self.iocon[index(pin)] & 7 == 0 && bit(port.direction & !port.output, number.into())
    }

    pub fn check_spifi(&self) -> Outcome {
        self.check("SPIFI", 0, &[15, 16, 17, 18, 22], 5)?;
        self.check("SPIFI", 2, &[7], 5)
    }

    /// D0-31, A0-14, WE, then CAS, RAS, CLK0, DYCS0, CKE0 and DQM0-3.
    pub fn check_sdram(&self) -> Outcome {
        let numbers: [u8; 32] = std::array::from_fn(|number| number as u8);
        self.check("the SDRAM", 3, &numbers, 1)?;
        self.check("the SDRAM", 4, &numbers[..15], 1)?;
        self.check("the SDRAM", 4, &[25], 1)?;
        self.check("the SDRAM", 2, &[16, 17, 18, 20, 24, 28, 29, 30, 31], 1)
    }

    pub fn check_i2c0(&self) -> Outcome {
        self.check("I2C0", 0, &[SDA0.1, SCL0.1], 1)
    }

    pub fn check_uart0(&self) -> Outcome {
        self.check("UART0", 0, &[2], 1)
    }

    pub fn check_ssp(&self, ssp: usize) -> Outcome {
        for routes in SSP[ssp] {
            if !routes.iter().any(|&route| self.has(route)) {
                let (port, number, function) = routes[0];
                return self.check("the SSP", port, &[number], function);
            }
        }
        Ok(())
    }

    fn has(&self, (port, number, function): Route) -> bool {
        let setting = self.iocon[index((port, number))];
        // Bit 6 inverts the input.
        setting & 0x47 == function && (bit(setting, 7) || !NEED_BIT_7.contains(&(port, number)))
    }

    fn check(&self, user: &str, port: u8, numbers: &[u8], function: u32) -> Outcome {
        match numbers
            .iter()
            .find(|&&number| !self.has((port, number, function)))
        {
            Some(number) => Err(Trap::new(
                Cause::Pins,
                format!("{user} needs P{port}.{number} as a digital pin with function {function}"),
            )),
            None => Ok(()),
        }
    }
}
