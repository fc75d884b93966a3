use core::fmt;

use crate::io::IoError;
use crate::lpc18xx::otp::OtpError;

/// Why the AES engine refused. The ROM's codes are those of UM10430, 6.4.3.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum AesError {
    /// The part is no LPC18Sxx, its ROM lacks the function, or it is made to decrypt only.
    Unsupported,
    /// The data is not a whole number of blocks of 16 bytes.
    PartialBlock {
        /// Its length.
        len: usize,
    },
    /// Data for DMA does not start at a multiple of 4 bytes, or in SDRAM of 16.
    Misaligned,
    /// DMA cannot reach the data, or met a bus error in it.
    Unreachable,
    /// The DMA did not get to the end and is stopped. The data is partly converted, and the engine may
    /// hold some of it: make a new [`Cipher`](super::Cipher).
    Timeout,
    /// A key of all zeros is what a blank OTP holds, and cannot be programmed.
    BlankKey,
    /// That key has been programmed before.
    KeyAlreadyProgrammed,
    /// The OTP or its random number generator failed.
    Otp(OtpError),
    /// The ROM gave another code.
    Rom(u32),
    /// The driver was handed out before.
    Io(IoError),
}

impl AesError {
    /// From what a call of the ROM gives.
    pub(super) fn check(code: Option<u32>) -> Result<(), Self> {
        match code.ok_or(Self::Unsupported)? {
            0 => Ok(()),
            0x3_0002 => Err(Self::Unsupported),
            0x3_0003 => Err(Self::KeyAlreadyProgrammed),
            0x7_0000..0x8_0000 => OtpError::check(code).map_err(Self::Otp),
            code => Err(Self::Rom(code)),
        }
    }
}

impl fmt::Display for AesError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unsupported => "this part lacks that AES function",
            Self::PartialBlock { len } => {
                return write!(f, "{len} bytes are not whole AES blocks of 16; pad them");
            }
            Self::Misaligned => "data for DMA must start at a multiple of 4, or in SDRAM of 16",
            Self::Unreachable => "DMA cannot reach the data",
            Self::Timeout => "the AES engine's DMA did not end",
            Self::BlankKey => "a key of all zeros cannot be programmed",
            Self::KeyAlreadyProgrammed => "that AES key has been programmed before",
            Self::Otp(error) => return error.fmt(f),
            Self::Rom(code) => return write!(f, "the ROM's AES driver failed with {code:#x}"),
            Self::Io(error) => return error.fmt(f),
        })
    }
}

impl core::error::Error for AesError {}
