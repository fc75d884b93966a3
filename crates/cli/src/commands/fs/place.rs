//! Sorts out the operands, and opens the image or target.

use std::ffi::{OsStr, OsString};
use std::ops::RangeInclusive;

use memloft_host::fs::{Volume, VolumeFormat, VolumeOptions};
use memloft_host::{Error, printable};

use crate::arguments::TargetArguments;
use crate::arguments::fs::Place;
use crate::console::Console;
use crate::progress::Progress;
use crate::words;

/// What a command does to its volume.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Read,
    Remove,
    /// A board that has no volume gets one.
    Add,
}

impl Place {
    /// The operands after any IMAGE, whose number lies in `allowed`. `first` names the first.
    pub(super) fn rest(
        &self,
        allowed: RangeInclusive<usize>,
        first: &str,
    ) -> Result<&[OsString], Error> {
        let rest = self.operands.get(usize::from(self.target.is_none())..);
        let rest = rest.ok_or_else(|| Error::Usage("give an IMAGE, or a chip with -t".into()))?;
        if let Some(extra) = rest.get(*allowed.end()) {
            let hint = match self.target {
                Some(_) => "; with -t there is no IMAGE",
                None => "",
            };
            return Err(Error::Usage(format!(
                "{} is one operand too many{hint}",
                quote(extra)
            )));
        }
        match rest.len() < *allowed.start() {
            true => Err(Error::Usage(format!(
                "give {first} after the IMAGE or target"
            ))),
            false => Ok(rest),
        }
    }

    /// The operands after any IMAGE, as paths in the volume.
    pub(super) fn paths(&self, allowed: RangeInclusive<usize>) -> Result<Vec<&str>, Error> {
        let rest = self.rest(allowed, "a PATH")?;
        rest.iter().map(|operand| volume_path(operand)).collect()
    }

    /// Call this after [`rest`](Self::rest) or [`paths`](Self::paths).
    pub(super) fn with_volume<T>(
        &self,
        purpose: Purpose,
        console: &Console,
        job: impl FnOnce(&mut Volume, &mut Progress) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let writable = purpose != Purpose::Read;
        let options = VolumeOptions::new()
            .at(self.at)
            .size(self.size)
            .format(self.format.map(Into::into))
            .writable(writable)
            .create(purpose == Purpose::Add);
        let run = |mut volume: Volume, progress: &mut Progress| {
            tell_of_others(&volume, console);
            job(&mut volume, progress)
        };
        let Some(spec) = &self.target else {
            let volume = Volume::in_image(&self.operands[0], &options)?;
            return run(volume, &mut Progress::new(console));
        };
        let arguments = TargetArguments {
            target: spec.clone(),
            memory: self.memory.clone(),
            chip: self.chip.clone(),
            spi_clock: self.spi_clock,
        };
        let mut target = arguments.open(!writable, console)?;
        let mut progress = Progress::new(console);
        let volume = Volume::on_target(&mut target, &options, &mut progress)?;
        let made = volume.is_new().then(|| volume.range());
        let outcome = run(volume, &mut progress)?;
        target.close()?;
        if let Some(range) = made {
            console.note(format_args!(
                "made a volume at {}, which is where the firmware has to mount it",
                words::range(&range)
            ));
        }
        Ok(outcome)
    }
}

fn tell_of_others(volume: &Volume, console: &Console) {
    let own = words::range(&volume.range());
    let (vendors, others): (Vec<_>, Vec<_>) =
        (volume.passed_over().iter()).partition(|other| other.format == VolumeFormat::Qspifs);
    if let Some(other) = others.first() {
        console.note(format_args!(
            "using the volume at {own}; of another, at {}, only traces are left",
            words::range(&other.range)
        ));
    }
    if let Some(other) = vendors.first() {
        console.note(format_args!(
            "using the volume at {own}, which was made over a QSPIFileSystem at {}; --format \
             qspifs opens what is left of that",
            words::range(&other.range)
        ));
    }
}

pub(super) fn volume_path(operand: &OsStr) -> Result<&str, Error> {
    operand.to_str().ok_or_else(|| {
        Error::Usage(format!(
            "{} is not UTF-8, as paths in a volume are",
            quote(operand)
        ))
    })
}

fn quote(operand: &OsStr) -> String {
    format!("`{}`", printable(&operand.to_string_lossy()))
}
