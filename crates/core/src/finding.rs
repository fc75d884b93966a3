use core::fmt;

use crate::Error;

/// The first rule of the [`Memory`](crate::Memory) trait that a driver was seen to break.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Finding<E> {
    /// The rule, as a sentence.
    pub rule: &'static str,
    /// Where it was broken.
    pub address: u32,
    /// What the driver returned, if it was an error.
    pub error: Option<Error<E>>,
}

impl<E: fmt::Debug> fmt::Display for Finding<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "at {:#x}, this does not hold: {}",
            self.address, self.rule
        )?;
        match &self.error {
            Some(error) => write!(f, " (the driver said: {error})"),
            None => Ok(()),
        }
    }
}

impl<E: fmt::Debug> core::error::Error for Finding<E> {}
