//! The jobs that change a chip.

use memloft::EraseMode;

use super::{Link, Target};
use crate::plan::{Goal, Plan};
use crate::rescue::Rescue;
use crate::{Error, Firmware, Observer, misfit};

/// How to [write](Target::write) or [erase](Target::erase).
#[derive(Clone, Debug)]
#[must_use]
pub struct WriteOptions {
    mode: EraseMode,
    verify: bool,
    dry_run: bool,
}

impl WriteOptions {
    /// Erases as required, and verifies.
    pub fn new() -> Self {
        Self {
            mode: EraseMode::AsRequired,
            verify: true,
            dry_run: false,
        }
    }

    /// Sets when to erase.
    pub fn erase_mode(mut self, mode: EraseMode) -> Self {
        self.mode = mode;
        self
    }

    /// Sets whether to read back what was written, restored neighbours included.
    pub fn verify(mut self, verify: bool) -> Self {
        self.verify = verify;
        self
    }

    /// Sets whether only to report what would be done, or refused. This works on a read-only target.
    pub fn dry_run(mut self, dry_run: bool) -> Self {
        self.dry_run = dry_run;
        self
    }
}

impl Default for WriteOptions {
    fn default() -> Self {
        Self::new()
    }
}

/// What a write or an erase did, or in a dry run would do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WriteReport {
    /// The bytes of the firmware or the range.
    pub bytes: u64,
    /// Erase commands, of any size.
    pub erases: u64,
    /// The bytes that they covered.
    pub erased_bytes: u64,
    /// Bytes programmed, padding and restored neighbours included.
    pub programmed_bytes: u64,
    /// Other bytes in the erased blocks, which were read first and put back.
    pub kept_bytes: u64,
    /// Whether the chip was seen to hold the bytes, afterwards or because nothing had to change.
    pub verified: bool,
}

impl Target {
    /// Makes the chip hold the firmware, and keeps all its other bytes.
    ///
    /// It picks the erases and programs that take the least time, and checks size, protection and
    /// erase mode before the first byte changes. On a programmer, the other data in the blocks to
    /// be erased is first saved to a [rescue file](Error::Rescued).
    ///
    /// # Errors
    ///
    /// With nothing changed: [`Error::DoesNotFit`], [`Error::NeedsErase`], [`Error::ReadOnly`], or
    /// [`Error::Chip`] for protection. Later: [`Error::Verification`] or a failure of the chip or
    /// the link, inside [`Error::Rescued`] if there is a rescue file.
    pub fn write(
        &mut self,
        firmware: &Firmware,
        options: &WriteOptions,
        observer: &mut dyn Observer,
    ) -> Result<WriteReport, Error> {
        misfit::check_firmware(firmware, self.geometry().size())?;
        let goal = Goal::image(&self.geometry(), firmware.image());
        self.reach(goal, firmware.image().len(), options, observer)
    }

    /// Makes exactly `len` bytes from `address` on blank, as [`write`](Self::write) would. Unless
    /// the mode is [`EraseMode::Force`], it skips sectors in which they already read blank.
    ///
    /// # Errors
    ///
    /// As for `write`.
    pub fn erase(
        &mut self,
        address: u32,
        len: u32,
        options: &WriteOptions,
        observer: &mut dyn Observer,
    ) -> Result<WriteReport, Error> {
        let range = misfit::check_range(address, len, self.geometry().size())?;
        let goal = Goal::blank(&self.geometry(), [range]);
        self.reach(goal, len.into(), options, observer)
    }

    /// Sets block protection to exactly `len` bytes from `address` on, or with a `len` of 0 lifts
    /// it. No one-time bit is ever set.
    ///
    /// # Errors
    ///
    /// [`Error::CannotProtect`], [`Error::DoesNotFit`], [`Error::ReadOnly`], or a failure of the
    /// chip or the link.
    pub fn protect(&mut self, address: u32, len: u32) -> Result<(), Error> {
        let range = misfit::check_range(address, len, self.geometry().size())?;
        if self.read_only {
            return Err(Error::ReadOnly);
        }
        self.driver.protect(range)?;
        self.check_rules()
    }

    fn reach(
        &mut self,
        goal: Goal,
        bytes: u64,
        options: &WriteOptions,
        observer: &mut dyn Observer,
    ) -> Result<WriteReport, Error> {
        if self.read_only && !options.dry_run {
            return Err(Error::ReadOnly);
        }
        let plan = Plan::new(&mut self.driver, self.pace, goal, options.mode, observer)?;
        if !plan.is_empty() && !options.dry_run {
            let rescue = self.save_kept_bytes(&plan, observer)?;
            match (self.carry_out(&plan, options.verify, observer), rescue) {
                (Ok(()), Some(rescue)) => rescue.remove(),
                (Err(cause), Some(rescue)) => return Err(rescue.attach_to(cause)),
                (outcome, None) => outcome?,
            }
        }
        self.check_rules()?;
        Ok(WriteReport {
            bytes,
            erases: plan.erases(),
            erased_bytes: plan.erased_bytes(),
            programmed_bytes: plan.programmed_bytes(),
            kept_bytes: plan.kept().map(|(_, bytes)| bytes.len() as u64).sum(),
            verified: plan.is_empty() || (options.verify && !options.dry_run),
        })
    }

    fn carry_out(
        &mut self,
        plan: &Plan,
        verify: bool,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        plan.execute(&mut self.driver, observer)?;
        if verify {
            plan.verify(&mut self.driver, observer)?;
        }
        Ok(())
    }

    /// A simulated chip needs no rescue, as its file outlives a failure; nor do blank bytes.
    fn save_kept_bytes(
        &self,
        plan: &Plan,
        observer: &mut dyn Observer,
    ) -> Result<Option<Rescue>, Error> {
        let Link::Serprog { rescuer, .. } = &self.link else {
            return Ok(None);
        };
        let blank = self.geometry().erased_value();
        if plan
            .kept()
            .flat_map(|(_, bytes)| bytes)
            .all(|&byte| byte == blank)
        {
            return Ok(None);
        }
        let rescue = rescuer.save(plan.kept())?;
        observer.rescue_saved(&rescue.file);
        Ok(Some(rescue))
    }
}
