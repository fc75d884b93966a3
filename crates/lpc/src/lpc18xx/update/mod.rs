//! Firmware updates by the ROM's rule: it boots bank A if that has a valid checksum, and else B.
//!
//! So the first page of bank A decides alone. The ROM's own command for a switch is not used, since
//! NXP does not say in what order it works. Three rules keep a whole firmware bootable:
//!
//! 1. A bank gets its first page only after its body is verified, and loses it before that changes.
//! 2. A's first page changes only while B's is known to be programmed to the end. A cut can leave
//!    A's *weak*: valid at one boot and not at the next. Either way a whole firmware starts.
//! 3. B changes only while A's first page is known not to be weak. Two flags in B tell: `Opened`
//!    without `Closed`. Then the page is programmed again first.
//!
//! The flags are erased only while the idle bank's first page is, so they are never in doubt while
//! both banks could boot.

mod error;
mod slot;
mod stream;
mod vectors;

use memloft::Irreversible;
use memloft::cpu::Arm;

pub use self::error::UpdateError;
use self::slot::{Image, Slot, TRAILER_LEN, Trailer};
pub use self::stream::Update;
pub(super) use self::vectors::Vectors;
use super::boot::shadow_rom;
use super::part::PAGE;
use super::{Bank, Lpc18xx, PageErase, Part, Program, Unit};
use crate::Hardware;
use crate::iap::is_read_protection;

type Outcome<T = ()> = Result<T, UpdateError>;

/// Puts a new firmware into the bank that is not running, and switches between the two.
///
/// After a power cut at any point, the part boots the one firmware or the other. The exception is
/// the ROM's: it boots a torn bank A whose first eight words happen to add up to 0, as zeros do.
///
/// ```
/// use memloft_lpc::lpc18xx::{Bank, Clocks, Config, Lpc18xx, Program, Signature};
/// # let program = |entry: u32| {
/// #     let words = [0x1000_8000, entry, 0, 0, 0, 0, 0, (0x1000_8000 + entry).wrapping_neg()];
/// #     [words.map(u32::to_le_bytes).as_flattened(), &[0xFF; 3000]].concat()
/// # };
/// # let (model, file) = (memloft_sim::lpc::Board::new("lpc1857")?, program(0x1B00_0401));
/// # model.flash().load(0, &program(0x1A00_0401));
/// # let config = Config::new(Clocks::new(12_000_000, 180_000_000)?);
/// # let config = config.program(Program::Flash { bank: Bank::A, len: 3032 });
/// # let mut mcu = Lpc18xx::init_on(model.cpu(), config)?;
/// # let signature = Signature::of(&file);
///
/// let mut updater = mcu.updater(256 << 10)?;
/// assert_eq!(updater.idle_bank(), Bank::B); // Ask for the file that is linked for this one.
///
/// let mut update = updater.begin(file.len() as u32)?;
/// for piece in file.chunks(100) {
///     update.write(piece)?;
/// }
/// update.finish(signature)?;
/// updater.switch()?; // And then `mcu.reset()`.
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Updater<A = Hardware> {
    cpu: A,
    part: &'static Part,
    running: Slot<A>,
    idle: Slot<A>,
    program_len: u32,
    /// The idle bank's first page has been erased since the reset, and not programmed.
    is_idle_disabled: bool,
    has_switched: bool,
    allows_read_protection: bool,
}

impl<A: Arm> Lpc18xx<A> {
    /// The updater, which owns a slot of the first `slot_len` bytes of each bank. That is whole
    /// sectors, the same in every version of the firmware, and 2 KiB more than the longest image.
    ///
    /// Take it before a [bank](Self::flash), and before interrupts are enabled: it mends what a
    /// power cut has left of a switch.
    pub fn updater(&mut self, slot_len: u32) -> Result<Updater<A>, UpdateError> {
        let Program::Flash { bank, len } = self.program else {
            return Err(UpdateError::Unsupported);
        };
        let capacity = slot_len.saturating_sub(TRAILER_LEN);
        let slot = |bank| {
            let flash = self.open_bank(bank, PageErase::Everywhere, 0);
            flash
                .map_err(|_| UpdateError::Unsupported)
                .map(|flash| Slot {
                    flash,
                    bank,
                    capacity,
                })
        };
        let (running, idle) = (slot(bank)?, slot(bank.other())?);
        let mut ends = self.part.sectors(bank).map(|sector| sector.end);
        if !ends.any(|end| end - bank.start() == slot_len) || len > capacity {
            return Err(UpdateError::Slot);
        }
        for unit in [Unit::Updater, Unit::BankA, Unit::BankB] {
            self.check_unused(unit).map_err(|_| UpdateError::Taken)?;
        }
        let mut updater = Updater {
            cpu: self.cpu.clone(),
            part: self.part,
            running,
            idle,
            program_len: len.max(PAGE),
            is_idle_disabled: false,
            has_switched: false,
            allows_read_protection: false,
        };
        // The slots are kept from the banks' drivers even if the mending fails.
        self.slot_len = slot_len;
        updater.mend()?;
        self.take(Unit::Updater).map_err(|_| UpdateError::Taken)?;
        Ok(updater)
    }
}

impl<A: Arm> Updater<A> {
    /// The bank that is not running, which the next image must be linked for.
    pub const fn idle_bank(&self) -> Bank {
        self.idle.bank
    }

    /// The length of the longest image.
    pub const fn capacity(&self) -> u32 {
        self.idle.capacity
    }

    /// Starts to take an image of `len` bytes: a flat file from the idle bank's first byte on. Its
    /// vector checksum may be missing.
    pub fn begin(&mut self, len: u32) -> Result<Update<'_, A>, UpdateError> {
        let capacity = self.capacity();
        if len > capacity {
            return Err(UpdateError::TooLong { capacity });
        }
        if len == 0 {
            return Err(UpdateError::Length);
        }
        self.check_boot_bank()?;
        Ok(Update::new(self, len))
    }

    /// Whether the idle bank holds a whole image: one that was [finished](Update::finish), or the
    /// firmware that was switched from. It reads all of it.
    pub fn can_switch(&mut self) -> Result<bool, UpdateError> {
        Ok(!self.has_switched && self.idle.recorded()?.is_some())
    }

    /// Verifies the image in the idle bank again, and makes it boot from the next reset on.
    /// After [`UpdateError::Flash`] either may boot. Called by the new firmware, it switches back to the old.
    ///
    /// The running program goes on until then. Its first page may be erased, where the crate's linker
    /// scripts put nothing that it needs. With another script, mask interrupts until the reset.
    pub fn switch(&mut self) -> Result<(), UpdateError> {
        self.check_boot_bank()?;
        let image = self.idle.recorded()?.ok_or(UpdateError::NoImage)?;
        Vectors::of(&image.first_page).check(self.part, self.idle.bank, image.len)?;
        if is_read_protection(self.idle.read_protection_word()?) && !self.allows_read_protection {
            return Err(UpdateError::ReadProtection);
        }
        self.record_running()?;
        self.disable_idle()?;
        self.bank_b().erase_flags()?;

        self.is_idle_disabled = false;
        shadow_rom(&self.cpu);
        if self.running.bank == Bank::A {
            self.idle.make_bootable(&image)?;
            self.idle.set(Trailer::Opened)?;
            self.running.erase_first_page()?;
        } else {
            self.running.set(Trailer::Opened)?;
            self.idle.make_bootable(&image)?;
            self.running.set(Trailer::Closed)?;
        }
        self.has_switched = true;
        Ok(())
    }

    /// Lets images have a [read-protection value](is_read_protection). Once one has booted, CRP3
    /// shuts out the debugger and the serial bootloader, and only its own updater can replace it.
    pub fn permanently_allow_read_protection(&mut self, consent: Irreversible) {
        self.allows_read_protection = true;
        self.idle.flash.permanently_allow_read_protection(consent);
    }

    fn bank_b(&mut self) -> &mut Slot<A> {
        match self.running.bank {
            Bank::A => &mut self.idle,
            Bank::B => &mut self.running,
        }
    }

    fn is_a_in_doubt(&mut self) -> Outcome<bool> {
        let (part, b) = (self.part, self.bank_b());
        // A checksum alone is not enough, since zeros have one.
        let vectors = Vectors::of(&b.read(0)?);
        let is_program = vectors.check(part, Bank::B, b.capacity).is_ok();
        Ok(is_program
            && vectors.have_checksum()
            && b.is_set(Trailer::Opened)?
            && !b.is_set(Trailer::Closed)?)
    }

    /// The running image as it was recorded, or else, as after a debugger's flashing, as it reads.
    /// Then its checksum must hold, or a bit that has faded would be given a good one.
    fn running_image(&mut self) -> Outcome<Option<Image>> {
        if let Some(image) = self.running.recorded()? {
            return Ok(Some(image));
        }
        let (first_page, len) = (self.running.read(0)?, self.program_len);
        let is_sound = Vectors::of(&first_page).have_checksum();
        Ok(is_sound.then_some(Image { first_page, len }))
    }

    /// Keeps what a switch back needs. An earlier record may have been cut short, and fade.
    fn record_running(&mut self) -> Outcome {
        let image = self.running_image()?.ok_or(UpdateError::NotBootBank)?;
        let signature = self.running.signature(&image)?;
        self.running.erase_record()?;
        self.running.record(&image, signature)
    }

    /// Programs the first page of a running bank A again, if it may be weak. If what it should hold
    /// is lost, B takes over.
    fn mend(&mut self) -> Outcome {
        if self.running.bank == Bank::B || !self.is_a_in_doubt()? {
            return Ok(());
        }
        let Some(image) = self.running_image()? else {
            shadow_rom(&self.cpu);
            self.running.erase_first_page()?;
            return Err(UpdateError::NotBootBank);
        };
        // A program with a script of its own may have its vectors there.
        self.cpu.without_interrupts(|| {
            self.running.erase_first_page()?;
            self.running.make_bootable(&image)
        })?;
        self.idle.set(Trailer::Closed)
    }

    /// Makes sure that the running bank will boot, whatever becomes of the idle one.
    fn check_boot_bank(&mut self) -> Outcome {
        if self.has_switched {
            return Err(UpdateError::NotBootBank);
        }
        self.mend()?;
        let is_passed_over =
            self.running.bank == Bank::B && self.idle.boots()? && !self.is_a_in_doubt()?;
        if is_passed_over || !self.running.boots()? {
            return Err(UpdateError::NotBootBank);
        }
        Ok(())
    }

    /// Erases the idle bank's first page even if it reads blank, since it may be half erased.
    fn disable_idle(&mut self) -> Outcome {
        if !self.is_idle_disabled {
            self.idle.erase_first_page()?;
            self.is_idle_disabled = true;
        }
        Ok(())
    }
}
