use embedded_hal::i2c::{self, NoAcknowledgeSource};
use embedded_hal::spi;

/// Why a call on a simulated bus or memory failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BusError {
    /// The power was cut. Every call fails until [`power_cycle`](crate::Circuit::power_cycle).
    #[error("the power was cut")]
    PowerLost,
    /// Nothing acknowledged the I2C address.
    #[error("nothing acknowledged the I2C address")]
    AddressNack,
    /// The chip did not acknowledge an I2C data byte.
    #[error("the chip did not acknowledge the data")]
    DataNack,
}

impl spi::Error for BusError {
    fn kind(&self) -> spi::ErrorKind {
        spi::ErrorKind::Other
    }
}

impl i2c::Error for BusError {
    fn kind(&self) -> i2c::ErrorKind {
        match self {
            Self::PowerLost => i2c::ErrorKind::Other,
            Self::AddressNack => i2c::ErrorKind::NoAcknowledge(NoAcknowledgeSource::Address),
            Self::DataNack => i2c::ErrorKind::NoAcknowledge(NoAcknowledgeSource::Data),
        }
    }
}

/// The name is not among the [`parts`](crate::parts).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no simulated part named `{name}`")]
#[non_exhaustive]
pub struct UnknownPart {
    /// The name that was asked for.
    pub name: String,
}

/// Why [`Chip::set_register`](crate::Chip::set_register) refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RegisterError {
    /// The part has no non-volatile register of that name.
    #[error("this part has no non-volatile register named `{name}`")]
    Unknown {
        /// The name that was asked for.
        name: String,
    },
    /// The value is not as long as the register.
    #[error("register `{name}` holds {expected} bytes, not {given}")]
    WrongLength {
        /// The register.
        name: String,
        /// Its length.
        expected: usize,
        /// The length of the refused value.
        given: usize,
    },
}
