use std::fmt;
use std::time::Duration;

/// A rule whose breach loses data, or which a correct driver never breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// Data ran past the end of a page and wrapped to its start.
    PageWrap,
    /// A program, erase or register write came without the write-enable latch set.
    NoWriteEnable,
    /// A write-once unit was programmed twice between erases, if only with the erased value.
    Reprogrammed,
    /// A page got a second quad page program between erases.
    SecondQuadProgram,
    /// A block was programmed although its last erase did not finish.
    HalfErased,
    /// The area of a suspended program or erase was read or programmed.
    SuspendedArea,
    /// A suspend came so soon after a resume that the work did not advance.
    SuspendTooSoon,
    /// The command is not allowed while work is suspended, or during auto-increment programming.
    WrongState,
    /// The command had too few or too many bytes, or ended inside one.
    Framing,
    /// Lines, rate, address length or dummy clocks were not those that the chip expects.
    BusMismatch,
    /// Nothing drove the bits that decide on continuous-read mode.
    FloatingModeBits,
    /// A command began while an abandoned one still held the chip selected.
    StillSelected,
    /// A quad command came while the quad-enable bit was clear.
    QuadDisabled,
    /// A command came before the power-up, reset or wake-up time had passed, or in deep power-down.
    NotReady,
    /// A command came while the chip was busy.
    Busy,
    /// The clock was above the command's rating.
    ClockTooFast,
    /// The RESET# pulse was too short.
    ResetTooShort,
    /// A read, program or erase opcode that this part lacks, or lacks at that address.
    UnsupportedOpcode,
    /// An opcode that is routine on other parts and does something else on this one.
    DangerousOpcode,
    /// The second half of a timed sequence came too late, or without the first.
    TimedSequence,
    /// Interrupts were enabled where a handler would have made things go wrong.
    InterruptWindow,
    /// SPM ran outside the boot section, where it does nothing.
    OutsideBootSection,
    /// Code or data was read from a flash section that was busy, or had not been enabled again.
    SectionBusy,
    /// Flash was read that the lock bits hide.
    ReadLocked,
    /// Flash was read while the NVM controller held a command.
    CommandLoaded,
    /// Data in a page buffer was loaded over, or thrown away before its write.
    PageBuffer,
    /// The address is outside the memory or the controller, or is not the start of a page.
    BadAddress,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::PageWrap => "data wrapped around the end of a page",
            Self::NoWriteEnable => "write without write enable",
            Self::Reprogrammed => "write-once unit programmed again",
            Self::SecondQuadProgram => "second quad program of a page",
            Self::HalfErased => "program into a half-erased block",
            Self::SuspendedArea => "access to the area of a suspended program or erase",
            Self::SuspendTooSoon => "suspend too soon after resume",
            Self::WrongState => "command not allowed during a suspend or auto-increment program",
            Self::Framing => "command of the wrong length",
            Self::BusMismatch => "wrong lines, rate, address length or dummy clocks",
            Self::FloatingModeBits => "mode bits left floating",
            Self::StillSelected => "command sent into an abandoned one",
            Self::QuadDisabled => "quad command without quad enable",
            Self::NotReady => "command before the chip had powered up, reset or woken",
            Self::Busy => "command while busy",
            Self::ClockTooFast => "clock above the command's rating",
            Self::ResetTooShort => "reset pulse too short",
            Self::UnsupportedOpcode => "opcode that the part does not carry out",
            Self::DangerousOpcode => "opcode that means something else on this part",
            Self::TimedSequence => "timed sequence not kept",
            Self::InterruptWindow => "interrupts enabled in a sequence that they would break",
            Self::OutsideBootSection => "SPM outside the boot section",
            Self::SectionBusy => "read of a busy flash section",
            Self::ReadLocked => "read of a locked flash section",
            Self::CommandLoaded => "read of flash with an NVM command loaded",
            Self::PageBuffer => "data lost in the page buffer",
            Self::BadAddress => "address out of range or misaligned",
        })
    }
}

/// One occasion on which a [`Rule`] was broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Breach {
    /// What was done wrong.
    pub rule: Rule,
    /// Where in the array, if the chip got as far as an address.
    pub address: Option<u32>,
    /// The SPI opcode, if there was one.
    pub opcode: Option<u8>,
    /// When, in virtual time.
    pub time: Duration,
}

impl fmt::Display for Breach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.rule)?;
        if let Some(address) = self.address {
            write!(f, " at {address:#x}")?;
        }
        if let Some(opcode) = self.opcode {
            write!(f, " (opcode {opcode:02X}h)")?;
        }
        write!(f, ", after {:?}", self.time)
    }
}

/// The first breaches in full, and a count of all.
#[derive(Clone, Debug, Default)]
pub(crate) struct BreachLog {
    pub first: Vec<Breach>,
    total: u64,
}

impl BreachLog {
    const KEPT: usize = 100;
    const LISTED: usize = 10;

    pub fn push(&mut self, breach: Breach) {
        self.total += 1;
        if self.first.len() < Self::KEPT {
            self.first.push(breach);
        }
    }

    /// A message for a failed test, or `None` if all is well.
    pub fn complaint(&self) -> Option<String> {
        let lines = self.first.iter().take(Self::LISTED);
        let list: String = lines.map(|breach| format!("\n  {breach}")).collect();
        (self.total > 0).then(|| format!("breaches of the part's rules: {}{list}", self.total))
    }
}
