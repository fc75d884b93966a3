//! The jobs that change a chip.

use memloft::{EraseMode, Layout};

use super::{Link, Target};
use crate::plan::{Goal, Plan};
use crate::rescue::Rescue;
use crate::{Error, Firmware, Observer};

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
    /// erase mode in all memories before the first byte changes. On a programmer, the other data in
    /// the blocks to be erased is first saved to a [rescue file](Error::Rescued).
    ///
    /// # Errors
    ///
    /// With nothing changed: [`Error::DoesNotFit`], [`Error::NeedsErase`], [`Error::ReadOnly`],
    /// [`Error::ReadOnlyMemory`], [`Error::ReadProtection`], or [`Error::Chip`] for protection.
    /// Later: [`Error::Verification`] or a failure of the chip or the link, inside
    /// [`Error::Rescued`] if there is a rescue file.
    pub fn write(
        &mut self,
        firmware: &Firmware,
        options: &WriteOptions,
        observer: &mut dyn Observer,
    ) -> Result<WriteReport, Error> {
        let goals = self
            .share_out(firmware)?
            .into_iter()
            .map(|(index, pieces)| {
                let geometry = self.banks[index].driver.geometry();
                (index, Goal::image(&geometry, &pieces))
            });
        self.reach(goals.collect(), firmware.image().len(), options, observer)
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
        self.erase_ranges(&[(address, len)], options, observer)
    }

    /// [Erases](Self::erase) all the [`ranges`](Self::ranges). On a board, that leaves the memories
    /// that have no addresses.
    ///
    /// # Errors
    ///
    /// As for [`write`](Self::write).
    pub fn erase_all(
        &mut self,
        options: &WriteOptions,
        observer: &mut dyn Observer,
    ) -> Result<WriteReport, Error> {
        let ranges = self.ranges().into_iter();
        let ranges: Vec<_> = (ranges.map(|range| (range.start, range.end - range.start))).collect();
        self.erase_ranges(&ranges, options, observer)
    }

    /// Each start and length is in another memory.
    fn erase_ranges(
        &mut self,
        ranges: &[(u32, u32)],
        options: &WriteOptions,
        observer: &mut dyn Observer,
    ) -> Result<WriteReport, Error> {
        let mut goals = Vec::new();
        for &(start, len) in ranges {
            let (index, range) = self.locate(start, len)?;
            let geometry = self.banks[index].driver.geometry();
            goals.push((index, Goal::blank(&geometry, [range])));
        }
        let bytes = ranges.iter().map(|&(_, len)| u64::from(len)).sum();
        self.reach(goals, bytes, options, observer)
    }

    /// Sets block protection to exactly `len` bytes from `address` on, or with a `len` of 0 lifts
    /// that of the main memory. No one-time bit is ever set.
    ///
    /// # Errors
    ///
    /// [`Error::CannotProtect`], [`Error::DoesNotFit`], [`Error::ReadOnly`], or a failure of the
    /// chip or the link.
    pub fn protect(&mut self, address: u32, len: u32) -> Result<(), Error> {
        let (index, range) = match self.board {
            Some(_) if len == 0 => (self.main, 0..0),
            _ => self.locate(address, len)?,
        };
        self.check_changeable(index, false)?;
        let bank = &mut self.banks[index];
        bank.driver.protect(range).map_err(bank.placed())?;
        self.check_rules()
    }

    pub(super) fn check_changeable(&self, index: usize, dry_run: bool) -> Result<(), Error> {
        match self.banks[index].memory {
            Some(memory) if !memory.writable => Err(Error::ReadOnlyMemory {
                memory: memory.title,
            }),
            _ if self.read_only && !dry_run => Err(Error::ReadOnly),
            _ => Ok(()),
        }
    }

    /// `goals` are by the index of their bank.
    fn reach(
        &mut self,
        goals: Vec<(usize, Goal)>,
        bytes: u64,
        options: &WriteOptions,
        observer: &mut dyn Observer,
    ) -> Result<WriteReport, Error> {
        let mut plans = Vec::new();
        for (index, goal) in goals {
            self.check_changeable(index, options.dry_run)?;
            let bank = &mut self.banks[index];
            let plan = Plan::new(&mut bank.driver, self.pace, goal, options.mode, observer);
            let plan = plan.map_err(bank.placed())?;
            bank.driver.check_plan(&plan).map_err(bank.placed())?;
            plans.push((index, plan));
        }
        plans.retain(|(_, plan)| !plan.is_empty());
        // The memory that a board starts from comes last, when all that it refers to is in place.
        let boot = self.board.map(|board| board.boot);
        plans.sort_by_key(|&(index, _)| self.banks[index].memory == boot);
        for (index, plan) in plans.iter().filter(|_| !options.dry_run) {
            let rescue = self.save_kept_bytes(*index, plan, observer)?;
            let outcome = self.carry_out(*index, plan, options.verify, observer);
            match (outcome.map_err(self.banks[*index].placed()), rescue) {
                (Ok(()), Some(rescue)) => rescue.remove(),
                (Err(cause), Some(rescue)) => return Err(rescue.attach_to(cause)),
                (outcome, None) => outcome?,
            }
        }
        self.check_rules()?;
        let sum = |figure: fn(&Plan) -> u64| plans.iter().map(|(_, plan)| figure(plan)).sum();
        Ok(WriteReport {
            bytes,
            erases: sum(Plan::erases),
            erased_bytes: sum(Plan::erased_bytes),
            programmed_bytes: sum(Plan::programmed_bytes),
            kept_bytes: sum(|plan| plan.kept().map(|(_, bytes)| bytes.len() as u64).sum()),
            verified: plans.is_empty() || (options.verify && !options.dry_run),
        })
    }

    fn carry_out(
        &mut self,
        index: usize,
        plan: &Plan,
        verify: bool,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let driver = &mut self.banks[index].driver;
        plan.execute(driver, observer)?;
        if verify {
            plan.verify(driver, observer)?;
        }
        Ok(())
    }

    /// A simulated chip needs no rescue, as its file outlives a failure; nor do blank bytes.
    fn save_kept_bytes(
        &self,
        index: usize,
        plan: &Plan,
        observer: &mut dyn Observer,
    ) -> Result<Option<Rescue>, Error> {
        let Link::Serprog { rescuer, .. } = &self.link else {
            return Ok(None);
        };
        let blank = self.banks[index].driver.geometry().erased_value();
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
