use core::fmt;

use crate::io::IoError;

/// Why the one-time memory refused. The ROM's codes are those of UM10430, 3.5.1.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum OtpError {
    /// This part, or this revision of its ROM, lacks the function or must not use it.
    Unsupported,
    /// The word holds part of an AES key.
    HoldsKey,
    /// The word holds the USB id.
    HoldsUsbId,
    /// Bits are set that the new value does not have.
    AlreadyProgrammed,
    /// Writing is locked.
    Locked,
    /// The bits did not take, or only some did. Programming needs 2.7 to 3.6 V at the VPP pin.
    NotProgrammed,
    /// The ROM gave another code.
    Rom(u32),
    /// The driver was handed out before.
    Io(IoError),
}

impl OtpError {
    /// From what a call of the ROM gives.
    pub(in crate::lpc18xx) fn check(code: Option<u32>) -> Result<(), Self> {
        Err(match code.ok_or(Self::Unsupported)? {
            0 => return Ok(()),
            0x7_0002 => Self::AlreadyProgrammed,
            0x7_0004 => Self::Locked,
            0x7_0005 => Self::NotProgrammed,
            0x7_0006 => Self::HoldsUsbId,
            0x7_0008 => Self::HoldsKey,
            code => Self::Rom(code),
        })
    }
}

impl fmt::Display for OtpError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unsupported => "this part or its ROM's revision lacks that OTP function",
            Self::HoldsKey => "that OTP word holds an AES key",
            Self::HoldsUsbId => "that OTP word holds the USB id",
            Self::AlreadyProgrammed => "the OTP holds bits that the new value does not have",
            Self::Locked => "the OTP is locked against writing",
            Self::NotProgrammed => "the OTP did not take every bit; check the VPP pin's supply",
            Self::Rom(code) => return write!(f, "the ROM's OTP driver failed with {code:#x}"),
            Self::Io(error) => return error.fmt(f),
        })
    }
}

impl core::error::Error for OtpError {}
