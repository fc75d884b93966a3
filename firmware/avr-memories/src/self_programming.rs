//! What both self-programming programs do with their `Flash`.

use core::arch::asm;

use memloft::Setting;
use memloft::cpu::Avr;
use memloft::prelude::*;
use memloft_avr::{Flash, Part, SetupError, Target, text};

use crate::ticks::{self, Period, Shared};
use crate::{IS_XMEGA, Register, Serial, halt};

pub const PAGE: u32 = Target::PAGE_SIZE;
const PAGE_LEN: usize = PAGE as usize;

static TICKS: Shared = Shared::new(0);

/// Starts a write to the EEPROM's first byte and leaves it running, as another driver might. That blocks
/// SPM, and would empty a page buffer that was being filled.
pub fn disturb() {
    const EEPE: u8 = 1 << 1;

    TICKS.set(TICKS.get().saturating_add(1));
    if Register::EECR.read() & EEPE == 0 {
        Register::EEARH.write(0);
        Register::EEARL.write(0);
        Register::EEDR.write(TICKS.get());
        // SAFETY: it sets EEMPE and then EEPE, in EECR.
        unsafe { asm!("ldi {0}, 4", "out 0x1F, {0}", "sbi 0x1F, 1", out(reg_upper) _) };
    }
}

/// Bytes that depend on every bit of their address.
pub fn pattern(address: u32, salt: u8) -> [u8; PAGE_LEN] {
    let mut page = [0; PAGE_LEN];
    for (byte, address) in page.iter_mut().zip(address..) {
        let [low, middle, high, _] = address.to_le_bytes();
        *byte =
            (low ^ salt).wrapping_add(middle.wrapping_mul(3).wrapping_add(high.wrapping_mul(7)));
    }
    page
}

/// The flash, or else the reason is printed and the program ends.
pub fn or_halt<C>(flash: Result<Flash<Target, C>, SetupError>) -> Flash<Target, C> {
    let mut serial = Serial;
    match flash {
        Ok(flash) => return flash,
        Err(SetupError::OutsideBootSection {
            routine,
            boot_start,
        }) => {
            let serial = serial.print(text!("outside the boot section"));
            serial.hex(routine, 5).hex(boot_start, 5)
        }
        Err(SetupError::LoaderHidden) => serial.print(text!("hidden loader")),
        Err(SetupError::UnsuitableLoader { version }) => {
            let serial = serial.print(text!("unsuitable loader"));
            serial.hex(version.into(), 4)
        }
        Err(_) => serial.print(text!("timeout")),
    };
    serial.end_line();
    halt()
}

/// Rewrites a page in each of the three ways. It ends with the pattern whose salt is 2.
#[inline(never)]
pub fn rewrite<C: Avr>(flash: &mut Flash<Target, C>, address: u32) {
    let mut work = || {
        flash.erase_page(address)?;
        flash.write_page(address, &pattern(address, 1))?;
        flash.erase_and_write_page(address, &pattern(address, 2))?;
        flash.read_word(address + PAGE - 2)
    };
    Serial.print(text!("page")).hex(address, 5);
    match work() {
        Ok(word) => Serial.hex(word.into(), 4).end_line(),
        Err(error) => Serial.outcome(text!(""), Err(error)),
    }
}

fn refusals<C: Avr>(flash: &mut Flash<Target, C>) {
    let core::ops::Range { start, end } = flash.writable();
    Serial.outcome(text!("vectors"), flash.erase_page(0));
    Serial.outcome(text!("program's end"), flash.erase_page(start - PAGE));
    Serial.outcome(text!("loader"), flash.erase(end - PAGE, 2 * PAGE));
    Serial.outcome(text!("mid-page"), flash.erase_page(start + 2));
    Serial.outcome(text!("beyond"), flash.erase_page(Target::FLASH_SIZE));
}

/// Counts resets in the four pages below the last writable one.
#[inline(never)]
fn count_boots<C: Avr>(flash: &mut Flash<Target, C>) {
    let end = flash.writable().end - PAGE;
    let mut boots = Setting::<u32, PAGE_LEN>::new(end - 4 * PAGE..end);
    if let Ok(count) = boots.load(flash) {
        let count = count.unwrap_or(0) + 1;
        if boots.store(flash, &count).is_ok() {
            Serial.print(text!("boots")).hex(count, 2).end_line();
        }
    }
}

/// Writes the first and last writable pages and the first of each further 64 KiB, while `disturb` runs.
pub fn exercise<C: Avr>(flash: &mut Flash<Target, C>) {
    let core::ops::Range { start, end } = flash.writable();
    let mut serial = Serial;
    serial.print(text!("writable")).hex(start, 5).hex(end, 5);
    serial.end_line();
    if !IS_XMEGA {
        ticks::start(Period::Cycles65536);
    }
    refusals(flash);
    rewrite(flash, start);
    let mut address = 0x1_0000;
    while address < end {
        rewrite(flash, address);
        address += 0x1_0000;
    }
    rewrite(flash, end - PAGE);
    count_boots(flash);
    if !IS_XMEGA {
        // It would sleep for ever if interrupts had been left disabled.
        ticks::sleep(1);
        ticks::stop();
    }
}
