use core::fmt;
use core::hint::black_box;

use super::BLOCK;

/// The order of the 16 bytes of a key, an initialisation vector or a block of data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ByteOrder {
    /// As FIPS-197 prints them, and as OpenSSL and other libraries take them.
    Standard,
    /// The reverse, as the ROM takes them and as NXP's encrypted boot images have them.
    Rom,
}

impl ByteOrder {
    /// Turns each block of `bytes` from this order into the ROM's, or back.
    pub(super) fn convert(self, bytes: &mut [u8]) {
        if self == Self::Standard {
            bytes.chunks_exact_mut(BLOCK).for_each(<[u8]>::reverse);
        }
    }

    /// One block as the ROM reads it from memory.
    pub(super) fn words(self, block: &[u8; BLOCK]) -> [u32; 4] {
        let number = match self {
            Self::Standard => u128::from_be_bytes(*block),
            Self::Rom => u128::from_le_bytes(*block),
        };
        [0, 32, 64, 96].map(|shift| (number >> shift) as u32)
    }
}

/// A key of 128 bits. It never prints, and it overwrites itself when it is dropped; copies that the
/// compiler has made on the stack are beyond its reach.
#[derive(Clone)]
pub struct Key(pub(super) [u32; 4]);

impl Key {
    /// The key whose bytes are in that `order`.
    pub fn new(bytes: &[u8; 16], order: ByteOrder) -> Self {
        Self(order.words(bytes))
    }
}

impl Drop for Key {
    fn drop(&mut self) {
        self.0 = [0; 4];
        black_box(&mut self.0);
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Key(..)")
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Key {
    fn format(&self, f: defmt::Formatter<'_>) {
        "Key(..)".format(f);
    }
}

/// Which key the engine is to use.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum KeySource<'k> {
    /// Key 1 of the OTP, which also decrypts the boot image. Until it is programmed it is all zeros,
    /// and nothing tells.
    Otp1,
    /// Key 2 of the OTP, which is as silent about being blank.
    Otp2,
    /// A key of the program's.
    Software(&'k Key),
    /// A new one from the random number generator, which is lost with its [`Cipher`](super::Cipher).
    /// For one that lasts, make a [`Key`] of [`Otp::random`](crate::lpc18xx::otp::Otp::random).
    Random,
}
