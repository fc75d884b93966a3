//! A stand-in for Optiboot 8, with its entry points and none of its serial protocol.

use std::path::Path;

use memloft_image::ReadOptions;

use crate::Error;

const OLD_HEX: &str =
    "/usr/share/arduino/hardware/arduino/avr/bootloaders/optiboot/optiboot_atmega328.hex";

/// Which build of Optiboot to imitate.
#[derive(Clone, Copy, Debug)]
pub struct Optiboot {
    /// The last word of flash: `0x0803` is version 8.3.
    pub version: u16,
    /// `false` gives an `APP_NOSPM` build, whose second word is a plain return.
    pub do_spm: bool,
}

const RET: u16 = 0x9508;

/// Takes the address in R25:R24, the command in R22 and the data in R21:R20.
const DO_SPM: [u16; 15] = [
    0x01FC, //       movw r30, r24
    0x010A, //       movw r0, r20
    0xBF67, //       out  SPMCSR, r22
    0x95E8, //       spm
    0x2411, //       clr  r1
    0xB607, // wait: in   r0, SPMCSR
    0xFC00, //       sbrc r0, SPMEN
    0xCFFD, //       rjmp wait
    0x7066, //       andi r22, PGERS | PGWRT
    0xF029, //       breq done
    0x2B45, //       or   r20, r21
    0xF419, //       brne done
    0xE181, //       ldi  r24, RWWSRE | SPMEN
    0xBF87, //       out  SPMCSR, r24
    0x95E8, //       spm
];

impl Optiboot {
    /// The content of a boot section of `len` bytes.
    pub(crate) fn image(self, len: u32) -> Vec<u8> {
        let entry = if self.do_spm { 0xC002 } else { RET };
        // rjmp to the loader; rjmp to do_spm; the loader, which is `jmp 0`.
        let mut words = vec![0xC001, entry, 0x940C, 0x0000];
        if self.do_spm {
            words.extend(DO_SPM);
            // The real one is a C function, so it may change any call-used register: ldi rN, 0xA5.
            let call_used = (18..=27).chain(30..=31);
            words.extend(call_used.map(|register| 0xEA05 | (register - 16) << 4));
            words.push(RET);
        }
        words.resize(len as usize / 2 - 1, crate::opcode::BLANK);
        words.push(self.version);
        words.into_iter().flat_map(u16::to_le_bytes).collect()
    }
}

/// The 512 bytes that Debian's Optiboot 4.4 puts into a boot section.
///
/// That build has outgrown them: its code runs over the version word and past the end of the flash.
/// So the record with the version is read apart, and what lies beyond is left out.
pub(crate) fn old_image() -> Result<Vec<u8>, Error> {
    let path = Path::new(OLD_HEX);
    let missing = |error| Error::file(path, format!("{error}; install arduino-core-avr"));
    let text = std::fs::read_to_string(path).map_err(missing)?;
    let mut section = vec![0xFF; 512];
    for is_version in [false, true] {
        let is_wanted = |line: &&str| line.starts_with(":027FFE00") == is_version;
        let is_end = |line: &&str| line.starts_with(":00000001");
        let lines = text.lines().filter(|line| is_wanted(line) || is_end(line));
        let hex = lines.collect::<Vec<_>>().join("\n");
        let loaded = memloft_image::read(hex.as_bytes(), &ReadOptions::new());
        for segment in loaded
            .map_err(|error| Error::file(path, error))?
            .image
            .segments()
        {
            for (address, byte) in (segment.start..0x8000).zip(segment.data) {
                section[address as usize % 512] = *byte;
            }
        }
    }
    Ok(section)
}
