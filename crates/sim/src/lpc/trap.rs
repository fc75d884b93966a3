use std::borrow::Cow;

/// The kind of a [`Trap`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// Nothing is at the address, or nothing that the model has.
    Unmapped,
    /// The register does not take an access of that size.
    AccessSize,
    /// An unaligned access to a register or to Device memory.
    Unaligned,
    /// A write to what can only be read, or an access or a fetch that the MPU forbids.
    Forbidden,
    /// The peripheral has no power.
    Unpowered,
    /// A pin does not have the peripheral's function.
    Pins,
    /// A clock is off, unstable, or too fast for its limit or its wait states.
    Clock,
    /// A reserved bit or value, or a setting with which the board cannot work.
    BadValue,
    /// A step came too early, or out of the manual's order.
    Sequence,
    /// The SPIFI window was read outside memory mode.
    WindowOff,
    /// The SPIFI window was read while its chip was programming or erasing.
    ChipBusy,
    /// On-chip flash was needed, or left open to interrupts, while the ROM was changing it.
    FlashBusy,
    /// The SDRAM was used before its start-up was complete.
    SdramNotReady,
    /// A delay is below the SDRAM's minimum, or its refresh is too slow.
    SdramTiming,
    /// The boot ROM has taken over: flash holds no valid program, or the program asked for ISP.
    BootLoader,
    /// The program asked for a reset, which [`Bus::restart`](super::Bus::restart) carries out.
    ResetRequested,
}

/// An access or a ROM call at which silicon would fault, hang or misbehave.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{rule} (at {address:#010x})")]
#[non_exhaustive]
pub struct Trap {
    /// What kind of rule was broken.
    pub cause: Cause,
    /// The address that was accessed or called.
    pub address: u32,
    rule: Cow<'static, str>,
}

pub(super) type Outcome<T = ()> = Result<T, Trap>;

impl Trap {
    /// The models do not know their addresses; [`at`](Self::at) adds it on the way out.
    pub(super) fn new(cause: Cause, rule: impl Into<Cow<'static, str>>) -> Self {
        Self {
            cause,
            address: 0,
            rule: rule.into(),
        }
    }

    pub(super) fn at(self, address: u32) -> Self {
        Self { address, ..self }
    }

    /// For a trap that the processor only comes to notice.
    pub(super) fn during(self, master: &str, address: u32) -> Self {
        let rule = format!("{}, in a {master} access to {address:#010x}", self.rule);
        Self::new(self.cause, rule)
    }

    pub(super) fn no_register() -> Self {
        Self::new(Cause::Unmapped, "no register can be accessed so here")
    }
}

#[inline]
pub(super) fn require(holds: bool, cause: Cause, rule: &'static str) -> Outcome {
    if holds {
        Ok(())
    } else {
        Err(Trap::new(cause, rule))
    }
}
