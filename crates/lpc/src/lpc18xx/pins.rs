//! The pins' functions (UM10430, chapter 16) and their use as outputs (18).

use memloft::cpu::Arm;

use super::{IoError, Lpc18xx, Output};
use crate::registers::ccu1::CLK_M3_GPIO_CFG;
use crate::registers::gpio_port::{CLR0, DIR0, SET0};
use crate::registers::lpc18xx::{CCU1, GPIO_PORT, SCU};
use crate::registers::scu::SFSP0_0;

/// A pin that is no GPIO.
const NO: u16 = u16::MAX;
/// The pins of each group, with 100 times their GPIO port plus their bit in it (table 172).
#[rustfmt::skip]
const GROUPS: [&[u16]; 16] = [
    &[0, 1],
    &[4, 8, 9, 10, 11, 108, 109, 100, 101, 102, 103, 104, 105, 106, 107, 2, 3, 12, 13, NO, 15],
    &[500, 501, 502, 503, 504, 505, 506, 7, 507, 110, 14, 111, 112, 113],
    &[NO, 508, 509, NO, 114, 115, 6, 510, 511],
    &[200, 201, 202, 203, 204, 205, 206, NO, 512, 513, 514],
    &[209, 210, 211, 212, 213, 214, 215, 207],
    &[NO, 300, 301, 302, 303, 304, 5, 515, 516, 305, 306, 307, 208],
    &[308, 309, 310, 311, 312, 313, 314, 315],
    &[400, 401, 402, 403, 404, 405, 406, 407, NO],
    &[412, 413, 414, 415, 517, 518, 411],
    &[NO, 408, 409, 410, 519],
    &[520, 521, 522, 523, 524, 525, 526],
    &[NO, 600, 601, 602, 603, 604, 605, 606, 607, 608, 609, 610, 611, 612, 613],
    &[614, 615, 616, 617, 618, 619, 620, 621, 622, 623, 624, 625, 626, 627, 628, 629, 630],
    &[700, 701, 702, 703, 704, 705, 706, 707, 708, 709, 710, 711, 712, 713, 714, 715],
    &[NO, 716, 717, 718, NO, 719, 720, 721, 722, 723, 724, 725],
];
/// From this port on, GPIO is a pin's function 4 and not 0.
const FIRST_PORT_ON_FUNCTION_4: u16 = 5;
const GROUP_STRIDE: u32 = 0x80;

/// A pin by NXP's name for it, which is not its GPIO number. Smaller packages lack some.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Pin {
    group: u8,
    number: u8,
}

impl Pin {
    /// P`group`_`number`: `Pin::new(0xA, 4)` is PA_4.
    pub const fn new(group: u8, number: u8) -> Self {
        Self { group, number }
    }

    fn gpio(self) -> Result<u16, IoError> {
        let group = GROUPS.get(usize::from(self.group));
        let gpio = group.and_then(|group| group.get(usize::from(self.number)));
        gpio.copied().ok_or(IoError::Missing)
    }

    /// The offset of its configuration register.
    pub(super) const fn register(self) -> u32 {
        SFSP0_0 + GROUP_STRIDE * self.group as u32 + 4 * self.number as u32
    }

    /// Such a pin has no bit for the slew rate (16.4.2).
    const fn is_high_drive(self) -> bool {
        matches!(
            (self.group, self.number),
            (1, 17) | (2, 3..=5) | (8, 0..=2) | (0xA, 1..=3)
        )
    }
}

/// The electrical settings of a pin. With each, it can be read.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pad(pub u32);

impl Pad {
    /// Pulled up, with slow edges and the glitch filter.
    pub const SLOW: Self = Self(SFSP0_0::EZI.mask());
    /// Pulled up, with fast edges and no filter: for more than 30 MHz.
    pub const FAST_PULLED_UP: Self = Self(Self::SLOW.0 | SFSP0_0::EHS.mask() | SFSP0_0::ZIF.mask());
    /// The same without the pull-up.
    pub const FAST: Self = Self(Self::FAST_PULLED_UP.0 | SFSP0_0::EPUN.mask());
}

/// The pins that are in use: a word for each group.
#[derive(Debug, Default)]
pub(super) struct TakenPins([u32; GROUPS.len()]);

impl TakenPins {
    fn contains(&self, pin: Pin) -> bool {
        let word = self.0.get(usize::from(pin.group));
        word.is_some_and(|word| word.wrapping_shr(pin.number.into()) & 1 != 0)
    }

    pub fn add(&mut self, pin: Pin) {
        if let Some(word) = self.0.get_mut(usize::from(pin.group)) {
            *word |= 1u32.wrapping_shl(pin.number.into());
        }
    }
}

impl<A: Arm> Lpc18xx<A> {
    /// Gives `pin` one of its functions, 0 to 7, as the manual's table 172 numbers them. It is
    /// pulled up, with slow edges and the glitch filter, as suits a UART or I2C1.
    pub fn select(&mut self, pin: Pin, function: u8) -> Result<(), IoError> {
        self.check_free(pin)?;
        self.connect([(pin, function)], Pad::SLOW)
    }

    /// The same with fast edges, and with neither filter nor pull-up, as suits SSP.
    pub fn select_fast(&mut self, pin: Pin, function: u8) -> Result<(), IoError> {
        self.check_free(pin)?;
        self.connect([(pin, function)], Pad::FAST)
    }

    /// Makes `pin` an output that starts high, as a chip select must.
    pub fn output(&mut self, pin: Pin) -> Result<Output<A>, IoError> {
        self.check_free(pin)?;
        let (port, mask) = match pin.gpio()? {
            NO => return Err(IoError::Missing),
            gpio => (gpio / 100, 1 << (gpio % 100)),
        };
        self.enable(CCU1, CLK_M3_GPIO_CFG);
        let registers = self.registers(GPIO_PORT + 4 * u32::from(port));
        registers.write(SET0, mask);
        registers.update(DIR0, 0, mask);
        let function = if port < FIRST_PORT_ON_FUNCTION_4 {
            0
        } else {
            4
        };
        self.connect([(pin, function)], Pad::SLOW)?;
        Ok(Output::new(registers, [CLR0, SET0], mask))
    }

    fn check_free(&self, pin: Pin) -> Result<(), IoError> {
        pin.gpio()?;
        if self.taken_pins.contains(pin) {
            return Err(IoError::Taken);
        }
        Ok(())
    }

    /// Gives each pin its function and keeps it from all others, or changes nothing. A pin that is
    /// taken for the same function will do, since memories share the lines of a bus.
    pub(super) fn connect(
        &mut self,
        pins: impl IntoIterator<Item = (Pin, u8), IntoIter: Clone>,
        Pad(pad): Pad,
    ) -> Result<(), IoError> {
        let (scu, pins) = (self.registers(SCU), pins.into_iter());
        for (pin, function) in pins.clone() {
            let has_it = || SFSP0_0::MODE.get(scu.read(pin.register())) == function.into();
            match self.check_free(pin) {
                _ if u32::from(function) > SFSP0_0::MODE.max() => return Err(IoError::Missing),
                Err(IoError::Taken) if has_it() => {}
                other => other?,
            }
        }
        for (pin, function) in pins {
            let lacking = SFSP0_0::EHS.of(pin.is_high_drive().into());
            let setting = pad & !lacking | SFSP0_0::MODE.of(function.into());
            scu.write(pin.register(), setting);
            self.taken_pins.add(pin);
        }
        Ok(())
    }
}
