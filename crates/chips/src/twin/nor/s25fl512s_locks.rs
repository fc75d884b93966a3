//! The S25FL512S's advanced sector protection, and the one-time bits of its block protection.

use memloft::{Command, Error, Irreversible, Layout};

use super::hal::delay::DelayNs;
use super::io::CommandBus;
use super::s25fl512s::FREEZE;
use super::{Outcome, S25fl512s, maybe_async};
use crate::nor::block_protection::SPANSION_TBPROT;
use crate::nor::opcode::spansion::{READ_ASP, READ_DYB, READ_PPB};
use crate::s25fl512s::{LockMode, SectorLocks};

const PROGRAM_ASP: u8 = 0x2F;
const CLEAR_PPB_LOCK: u8 = 0xA6;
const READ_PPB_LOCK: u8 = 0xA7;
const WRITE_DYB: u8 = 0xE1;
const PROGRAM_PPB: u8 = 0xE3;
const ERASE_PPBS: u8 = 0xE4;
const READ_PASSWORD: u8 = 0xE7;
const PROGRAM_PASSWORD: u8 = 0xE8;
const UNLOCK_WITH_PASSWORD: u8 = 0xE9;

/// In CR1.
const BPNV: u8 = 1 << 3;
// In the ASP register, where a zero chooses the mode.
const PERSISTENT_MODE: u16 = 1 << 1;
const PASSWORD_MODE: u16 = 1 << 2;

const LOCKED: u8 = 0x00;
const OPEN: u8 = 0xFF;

fn accepted<E>(accepted: bool) -> Result<(), Error<E>> {
    if accepted {
        Ok(())
    } else {
        Err(Error::RegisterLocked)
    }
}

/// Each change is read back, and [`Error::RegisterLocked`] says that the chip did not take it.
#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs> S25fl512s<B, D> {
    /// The locks of the sector around `address`.
    pub async fn sector_locks(&mut self, address: u32) -> Outcome<SectorLocks, B> {
        self.geometry().check_range(address, 1)?;
        let dynamic = self
            .query(Command::new(READ_DYB).with_address(address, 4))
            .await?
            == [LOCKED];
        let persistent = self
            .query(Command::new(READ_PPB).with_address(address, 4))
            .await?
            == [LOCKED];
        Ok(SectorLocks {
            dynamic,
            persistent,
        })
    }

    /// Locks or opens the sector around `address` until the next reset. It is quick and wears nothing.
    pub async fn set_dynamic_lock(&mut self, address: u32, locked: bool) -> Outcome<(), B> {
        if self.sector_locks(address).await?.dynamic != locked {
            let value = if locked { LOCKED } else { OPEN };
            self.write_register(&Command::new(WRITE_DYB).with_address(address, 4), &[value])
                .await?;
        }
        accepted(self.sector_locks(address).await?.dynamic == locked)
    }

    /// Locks the sector around `address` until [`clear_persistent_locks`](Self::clear_persistent_locks).
    pub async fn set_persistent_lock(&mut self, address: u32) -> Outcome<(), B> {
        if !self.sector_locks(address).await?.persistent {
            accepted(!self.persistent_locks_frozen().await?)?;
            self.write_register(&Command::new(PROGRAM_PPB).with_address(address, 4), &[])
                .await?;
        }
        accepted(self.sector_locks(address).await?.persistent)
    }

    /// Opens the persistent locks of all sectors; the chip cannot open them one by one.
    pub async fn clear_persistent_locks(&mut self) -> Outcome<(), B> {
        accepted(!self.persistent_locks_frozen().await?)?;
        self.write_register(&Command::new(ERASE_PPBS), &[]).await?;
        let mut address = 0;
        while let Some(sector) = self.sector(address) {
            accepted(!self.sector_locks(address).await?.persistent)?;
            address = sector.end();
        }
        Ok(())
    }

    /// Stops all changes to the persistent locks, for as long as the [`LockMode`] says.
    pub async fn freeze_persistent_locks(&mut self) -> Outcome<(), B> {
        if !self.persistent_locks_frozen().await? {
            self.write_register(&Command::new(CLEAR_PPB_LOCK), &[])
                .await?;
        }
        accepted(self.persistent_locks_frozen().await?)
    }

    /// Whether the persistent locks are frozen.
    pub async fn persistent_locks_frozen(&mut self) -> Outcome<bool, B> {
        let [lock] = self.query(Command::new(READ_PPB_LOCK)).await?;
        Ok(lock & 1 == 0)
    }

    /// Stops all changes to block protection and the OTP area until a power cycle or RESET#.
    pub async fn freeze_protection(&mut self) -> Outcome<(), B> {
        self.update_registers(|registers| registers.second |= FREEZE)
            .await
    }

    /// What thaws frozen persistent locks.
    pub async fn lock_mode(&mut self) -> Outcome<LockMode, B> {
        Ok(match self.asp().await? {
            asp if asp & PASSWORD_MODE == 0 => LockMode::Password,
            asp if asp & PERSISTENT_MODE == 0 => LockMode::Persistent,
            _ => LockMode::Undecided,
        })
    }

    /// Thaws the persistent locks of a chip in [`LockMode::Password`].
    pub async fn unlock_with_password(&mut self, password: &[u8; 8]) -> Outcome<(), B> {
        if self.lock_mode().await? != LockMode::Password {
            return Err(Error::Unsupported);
        }
        self.write_register(&Command::new(UNLOCK_WITH_PASSWORD), password)
            .await?;
        accepted(!self.persistent_locks_frozen().await?)
    }

    /// Chooses [`LockMode::Persistent`], so that nobody can set a password later.
    pub async fn permanently_forgo_password(&mut self, _: Irreversible) -> Outcome<(), B> {
        match self.lock_mode().await? {
            LockMode::Persistent => Ok(()),
            LockMode::Password => Err(Error::RegisterLocked),
            LockMode::Undecided => self.choose_mode(PERSISTENT_MODE).await,
        }
    }

    /// Sets the password and chooses [`LockMode::Password`], after which it can be neither read nor
    /// changed. The mode is chosen only once the password has read back right.
    pub async fn permanently_set_password(
        &mut self,
        password: &[u8; 8],
        _: Irreversible,
    ) -> Outcome<(), B> {
        accepted(self.lock_mode().await? == LockMode::Undecided)?;
        if self.query(Command::new(READ_PASSWORD)).await? != *password {
            self.write_register(&Command::new(PROGRAM_PASSWORD), password)
                .await?;
        }
        accepted(self.query(Command::new(READ_PASSWORD)).await? == *password)?;
        self.choose_mode(PASSWORD_MODE).await
    }

    /// Makes block protection count from address 0 instead of from the top (TBPROT).
    pub async fn permanently_protect_from_bottom(&mut self, _: Irreversible) -> Outcome<(), B> {
        self.update_registers(|registers| registers.second |= SPANSION_TBPROT)
            .await
    }

    /// Makes block protection volatile (BPNV): every reset protects the whole chip, and
    /// [`set_protection`](Self::set_protection) lasts until the next.
    pub async fn permanently_start_protected(&mut self, _: Irreversible) -> Outcome<(), B> {
        self.update_registers(|registers| registers.second |= BPNV)
            .await
    }

    async fn asp(&mut self) -> Outcome<u16, B> {
        Ok(u16::from_le_bytes(
            self.query(Command::new(READ_ASP)).await?,
        ))
    }

    async fn choose_mode(&mut self, bit: u16) -> Outcome<(), B> {
        let wanted = self.asp().await? & !bit;
        self.write_register(&Command::new(PROGRAM_ASP), &wanted.to_le_bytes())
            .await?;
        accepted(self.asp().await? == wanted)
    }
}
