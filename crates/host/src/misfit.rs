//! Refuses what does not lie inside a chip, and works out what would.

use std::ops::Range;

use memloft_image::Image;

use crate::firmware::Placement;
use crate::{Error, Firmware};

/// Microcontrollers map their memories at multiples of this, whatever the chip's size.
const WINDOW: u32 = 16 << 20;

/// avr-gcc gives each of the other memories 64 KiB of addresses, from here on.
const AVR_EEPROM: u32 = 0x81_0000;
const AVR_SECTIONS: [&str; 5] = ["EEPROM", "fuse", "lock", "signature", "user signature"];

pub(crate) fn check_range(start: u32, len: u32, size: u32) -> Result<Range<u32>, Error> {
    let advice = match size.checked_sub(start) {
        Some(room) if len <= room && room > 0 => return Ok(start..start + len),
        Some(room @ 1..) => format!("give --len {room:#x} or less"),
        _ => {
            return Err(Error::DoesNotFit(format!(
                "{start:#x} does not fit in the chip, whose last address is {:#x}; --at counts \
                 from the start of the chip",
                size - 1
            )));
        }
    };
    Err(Error::DoesNotFit(format!(
        "the range of {len} bytes at {start:#x} does not fit in the chip, whose last address is \
         {:#x}; {advice}",
        size - 1
    )))
}

pub(crate) fn check_firmware(firmware: &Firmware, size: u32) -> Result<(), Error> {
    let image = firmware.image();
    let Some((first, last)) = image.span().map(|span| span.into_inner()) else {
        return Ok(());
    };
    if last < size {
        return Ok(());
    }
    let advice = match firmware.placement {
        Placement::FromFile { base } => advise_base(image, base, first + base, last + base, size),
        Placement::Chosen => advise_at(first, last, size),
    };
    Err(Error::DoesNotFit(format!(
        "the image does not fit: it would lie from {first:#x} to {last:#x}, and the chip's last \
         address is {:#x}; {advice}",
        size - 1
    )))
}

fn advise_at(first: u32, last: u32, size: u32) -> String {
    if last - first >= size {
        let excess = last - first - size + 1;
        return format!(
            "it is {excess} bytes larger than the chip, so check the file and the part"
        );
    }
    if first >= size {
        let at = first - likely_base(first, last, size);
        return format!("--at counts from the start of the chip, so try --at {at:#x}");
    }
    format!("give --at {:#x} or lower", size - 1 - (last - first))
}

/// `first` and `last` are addresses of the file.
fn advise_base(image: &Image, base: u32, first: u32, last: u32, size: u32) -> String {
    let sections = avr_sections(image, base);
    if sections == ["EEPROM"] && first >= AVR_EEPROM && last - AVR_EEPROM < size {
        return format!("that is AVR EEPROM data, which --base {AVR_EEPROM:#x} moves to the start");
    }
    if !sections.is_empty() {
        return format!(
            "the file holds AVR {} data, from {AVR_EEPROM:#x} up, which does not belong in this \
             chip; export the program alone, as with `avr-objcopy -j .text -j .data`",
            sections.join(" and ")
        );
    }
    if last - first >= size {
        return "it spans more than the whole chip, so check the part, and that the file holds \
                nothing meant for another memory"
            .into();
    }
    let base = likely_base(first, last, size);
    format!("if the chip is mapped at {base:#x}, give --base {base:#x}")
}

/// The roundest base under which a span no longer than the chip fits.
fn likely_base(first: u32, last: u32, size: u32) -> u32 {
    let round = first - first % size.min(WINDOW);
    if last - round < size { round } else { first }
}

/// The AVR memories other than flash that the file has data for; none if it is not an AVR's.
fn avr_sections(image: &Image, base: u32) -> Vec<&'static str> {
    let mut names = Vec::new();
    for segment in image.segments() {
        let (first, last) = (segment.start + base, segment.last() + base);
        let Some(offset) = last.checked_sub(AVR_EEPROM) else {
            continue;
        };
        match AVR_SECTIONS.get((offset >> 16) as usize) {
            Some(&name) if first >> 16 == last >> 16 => names.push(name),
            _ => return Vec::new(),
        }
    }
    names.dedup();
    names
}
