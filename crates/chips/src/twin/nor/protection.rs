//! The status registers and block protection.

use memloft::{Command, Error};

use super::hal::delay::DelayNs;
use super::io::CommandBus;
use super::{Outcome, SpiNor, maybe_async};
use crate::ProtectedRange;
use crate::nor::NorPart;
use crate::nor::block_protection::{Registers, Scheme};
use crate::nor::family::{QuadEnable, Quirks};
use crate::nor::opcode::{self, spansion};
use crate::nor::work::Work;

/// Busy and write-enabled, which are not settings.
const LIVE_BITS: u8 = opcode::BUSY | opcode::WRITE_ENABLED;

/// Changing protection writes a non-volatile register, which is slow (560 ms on the S25FL512S) and
/// which a power cut can corrupt, one-time bits included. Do it in production rather than in the
/// field. A setting that is already right is not written again.
#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs, P: NorPart> SpiNor<B, D, P> {
    /// The status register as it is now, without waiting.
    pub async fn status(&mut self) -> Outcome<u8, B> {
        self.port.status().await
    }

    /// What the block-protection bits cover.
    ///
    /// [`Error::Unsupported`] on parts known only by their SFDP, which does not describe those bits.
    /// A write that such a part refuses still fails, as a failed program or erase.
    pub async fn protection(&mut self) -> Outcome<ProtectedRange, B> {
        let scheme = self.known_scheme()?;
        self.finish().await?;
        Ok(scheme.decode(self.part().size(), self.registers().await?))
    }

    /// Every range that [`set_protection`](Self::set_protection) accepts, some more than once. On
    /// several families a one-time bit decides at which end they lie.
    pub async fn protection_choices(
        &mut self,
    ) -> Outcome<impl Iterator<Item = ProtectedRange> + use<B, D, P>, B> {
        let (scheme, size) = (self.known_scheme()?, self.part().size());
        self.finish().await?;
        Ok(scheme
            .settings(self.registers().await?)
            .map(move |setting| scheme.decode(size, setting)))
    }

    /// Protects exactly `range`, or fails with [`Error::Unsupported`] if the bits cannot express it.
    /// [`ProtectedRange::NONE`] works on every part. No one-time bit is ever set.
    pub async fn set_protection(&mut self, range: ProtectedRange) -> Outcome<(), B> {
        let (scheme, size) = (self.part().protection, self.part().size());
        self.finish().await?;
        let now = self.registers().await?;
        if scheme != Scheme::Unknown && scheme.decode(size, now) == range {
            return Ok(());
        }
        let wanted = scheme
            .settings(now)
            .find(|&setting| scheme.decode(size, setting) == range);
        self.change_registers(now, wanted.ok_or(Error::Unsupported)?)
            .await
    }

    /// Arms or disarms the [WP# pin](crate::WriteProtectPin). While it is armed and low, and quad
    /// mode is off, the status registers cannot be changed. If WP# is wired low, arming is for good.
    pub async fn set_status_lock(&mut self, armed: bool) -> Outcome<(), B> {
        let bit = if armed { opcode::STATUS_LOCK } else { 0 };
        self.update_registers(|registers| {
            registers.status = registers.status & !opcode::STATUS_LOCK | bit
        })
        .await
    }

    fn known_scheme(&self) -> Outcome<Scheme, B> {
        Some(self.part().protection)
            .filter(|&scheme| scheme != Scheme::Unknown)
            .ok_or(Error::Unsupported)
    }

    pub(super) async fn check_unprotected(&mut self, address: u32, len: u32) -> Outcome<(), B> {
        let registers = self.registers().await?;
        let blocks = self
            .part()
            .protection
            .decode(self.part().size(), registers)
            .check(address, len);
        if self.part().has(Quirks::FL_S) {
            // Only the sectors before the first protected address can name an earlier one.
            let end = if let Err(Error::Protected { address }) = blocks {
                address
            } else {
                address + len
            };
            self.check_sector_locks(address, end).await?;
        }
        blocks
    }

    async fn check_sector_locks(&mut self, mut address: u32, end: u32) -> Outcome<(), B> {
        while address < end {
            for opcode in [spansion::READ_DYB, spansion::READ_PPB] {
                // Both mode bits of ASP are never 0 on a real chip. Emulators that lack these
                // commands answer all of them with zeros.
                if self
                    .port
                    .reply(&Command::new(opcode).with_address(address, 4))
                    .await?
                    == [0]
                    && self.port.register(spansion::READ_ASP).await? != 0
                {
                    return Err(Error::Protected { address });
                }
            }
            address = self
                .erase_at(address, 0)
                .map_or(end, |(sector, _)| sector.end());
        }
        Ok(())
    }

    /// Whether the second register is written together with the first.
    fn writes_both_registers(&self) -> bool {
        self.part().quad_enable == QuadEnable::SecondBit1
    }

    pub(super) async fn registers(&mut self) -> Outcome<Registers, B> {
        let status = self.port.status().await?;
        if status == opcode::FLOATING {
            return Err(Error::NoChip);
        }
        let mut second = 0;
        let paired = self
            .writes_both_registers()
            .then_some(opcode::READ_STATUS_2);
        if let Some(opcode) = self.part().protection.second_register().or(paired) {
            second = self.port.register(opcode).await?;
        }
        // An older part with the same id may lack the register. Writing all ones back would set its
        // successor's one-time bits.
        Ok(Registers {
            status: status & !LIVE_BITS,
            second: if second == opcode::FLOATING {
                0
            } else {
                second
            },
        })
    }

    pub(super) async fn update_registers(
        &mut self,
        change: impl FnOnce(&mut Registers),
    ) -> Outcome<(), B> {
        self.finish().await?;
        let now = self.registers().await?;
        let mut wanted = now;
        change(&mut wanted);
        self.change_registers(now, wanted).await
    }

    async fn change_registers(&mut self, now: Registers, mut wanted: Registers) -> Outcome<(), B> {
        if wanted == now {
            return Ok(());
        }
        if self.part().protection == Scheme::Spansion {
            wanted.second &= !spansion::RESERVED;
        }
        // A write of one byte clears the second register on some parts and is ignored on others.
        let both = [wanted.status, wanted.second];
        let bytes = if self.writes_both_registers() {
            both.as_slice()
        } else {
            &both[..1]
        };
        self.write_register(&Command::new(opcode::WRITE_STATUS), bytes)
            .await?;
        if self.registers().await? == wanted {
            Ok(())
        } else {
            Err(Error::RegisterLocked)
        }
    }

    /// Sends a register write to an idle chip and waits for it.
    pub(super) async fn write_register(
        &mut self,
        command: &Command,
        bytes: &[u8],
    ) -> Outcome<(), B> {
        self.run(&Work::REGISTER_WRITE, command, bytes).await?;
        // A refused write leaves the latch set.
        self.port.send(opcode::WRITE_DISABLE).await
    }
}
