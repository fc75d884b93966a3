//! The flash controllers' signature generator (UM10430, 5.11).

use memloft::cpu::Arm;
use memloft::{Error, Geometry};

use super::{Bank, Lpc18xx};
use crate::iap::IapError;
use crate::registers::fmc::{FMSSTART, FMSSTOP, FMSTAT, FMSTATCLR, FMSW0, FMSW1, FMSW2, FMSW3};
use crate::registers::lpc18xx::{FMCA, FMCB};
use crate::steps::{Data, Steps};

/// The generator takes the flash in words of this many bytes.
const WORD: u32 = 16;
/// More than a whole bank takes at the slowest clock.
const LIMIT_US: u32 = 25_000;

/// The 128-bit signature of a range of flash, as the words FMSW0 to FMSW3.
///
/// Like a CRC, it finds damage and does not find forgery.
///
/// ```
/// use memloft_lpc::lpc18xx::Signature;
///
/// let image = [0xA5; 100];
/// assert_eq!(Signature::of(&image), Signature::of(&image[..64]).then(&image[64..]));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Signature(pub [u32; 4]);

impl Signature {
    /// What the hardware gives for `bytes` in flash, which is blank up to the next multiple of 16.
    pub fn of(bytes: &[u8]) -> Self {
        Self::default().then(bytes)
    }

    /// The same for `bytes` that follow those of this signature, at the next multiple of 16.
    #[must_use]
    pub fn then(self, bytes: &[u8]) -> Self {
        let words = self.0.iter().rev();
        let mut sign = words.fold(0, |sign, &word| sign << 32 | u128::from(word));
        let (whole, rest) = bytes.as_chunks();
        let mut last = [0xFF; WORD as usize];
        last.split_at_mut(rest.len()).0.copy_from_slice(rest);
        for &word in whole.iter().chain((!rest.is_empty()).then_some(&last)) {
            // Figure 22.
            let low = sign as u32;
            let feedback = (low ^ low >> 2 ^ low >> 27 ^ low >> 29) & 1;
            sign = u128::from_le_bytes(word) ^ (sign >> 1 | u128::from(feedback) << 127);
        }
        Self([0, 32, 64, 96].map(|shift| (sign >> shift) as u32))
    }
}

impl<A: Arm> Lpc18xx<A> {
    /// The hardware's signature of `len` bytes of `bank` from the offset `address` on. Both are
    /// multiples of 16. Interrupts are masked meanwhile: under 3 ms for a whole bank at 180 MHz.
    pub fn signature(
        &mut self,
        bank: Bank,
        address: u32,
        len: u32,
    ) -> Result<Signature, Error<IapError>> {
        let range = self.part.bank(bank).ok_or(Error::Unsupported)?;
        Geometry::eeprom(range.end - range.start, WORD).check_range(address, len)?;
        let mut ends = [address, address + len].into_iter();
        if let Some(address) = ends.find(|end| !end.is_multiple_of(WORD)) {
            return Err(Error::Misaligned { address });
        }
        if len == 0 {
            return Ok(Signature::default());
        }

        let fmc = if bank == Bank::A { FMCA } else { FMCB };
        let last = FMSSTOP::STOP.of((address + len) / WORD - 1);
        // The code that starts the generator is to be outside the flash.
        let mut steps = Steps::new();
        steps.write(fmc + FMSTATCLR, FMSTATCLR::SIG_DONE_CLR.mask());
        steps.write(fmc + FMSSTART, FMSSTART::START.of(address / WORD));
        steps.write(fmc + FMSSTOP, last | FMSSTOP::SIG_START.mask());
        let done = FMSTAT::SIG_DONE.mask() as u8;
        steps.wait(fmc + FMSTAT, done, true, self.delay().cycles(LIMIT_US));
        self.cpu.without_interrupts(|| {
            let ran = steps.run(&self.cpu, Data::NONE);
            ran.map_err(|_| Error::Device(IapError::Busy))?;
            let words = [FMSW0, FMSW1, FMSW2, FMSW3].map(|word| self.cpu.read32(fmc + word));
            Ok(Signature(words))
        })
    }
}
