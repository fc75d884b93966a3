//! The status registers and block protection.

use memloft::{Command, Error};

use super::hal::delay::DelayNs;
use super::io::CommandBus;
use super::{Outcome, SpiNor, Step, maybe_async};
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
        let step = self.port.status().await;
        self.port.outcome(step)
    }

    /// What the block-protection bits cover.
    ///
    /// [`Error::Unsupported`] on parts known only by their SFDP, which does not describe those bits.
    /// A write that such a part refuses still fails, unless the bytes already read right.
    pub async fn protection(&mut self) -> Outcome<ProtectedRange, B> {
        let scheme = self.known_scheme()?;
        Ok(scheme.decode(self.part().size_bits, self.registers().await?))
    }

    /// Every range that [`set_protection`](Self::set_protection) accepts, some more than once. On
    /// several families a one-time bit decides at which end they lie.
    pub async fn protection_choices(
        &mut self,
    ) -> Outcome<impl Iterator<Item = ProtectedRange> + use<B, D, P>, B> {
        let (scheme, size_bits) = (self.known_scheme()?, self.part().size_bits);
        Ok(scheme
            .settings(self.registers().await?)
            .map(move |setting| scheme.decode(size_bits, setting)))
    }

    /// Protects exactly `range`, or fails with [`Error::Unsupported`] if the bits cannot express it. No
    /// one-time bit is ever set. Where the bits are not known, [`ProtectedRange::NONE`] clears the usual four.
    pub async fn set_protection(&mut self, range: ProtectedRange) -> Outcome<(), B> {
        let (scheme, size_bits) = (self.part().protection, self.part().size_bits);
        let now = self.registers().await?;
        // This may be CMP, with which zeros would protect everything.
        if scheme == Scheme::Unknown && now.second & 1 << 6 != 0 {
            return Err(Error::Unsupported);
        }
        if scheme != Scheme::Unknown && scheme.decode(size_bits, now) == range {
            return Ok(());
        }
        let wanted = scheme
            .settings(now)
            .find(|&setting| scheme.decode(size_bits, setting) == range);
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

    /// Refuses a range inside the chip if any of it is protected.
    pub(super) async fn check_unprotected(&mut self, mut address: u32, len: u32) -> Step {
        let registers = self
            .read_registers(self.part().protection.bits().read_second)
            .await?;
        let mut first = self
            .part()
            .protection
            .decode(self.part().size_bits, registers)
            .first_in(address, len);
        if self.part().has(Quirks::FL_S) {
            // Only the sectors before the first protected address can name an earlier one.
            let end = first.unwrap_or(address + len);

            while address < end {
                if self.is_sector_locked(address).await? {
                    first = Some(address);
                    break;
                }
                address = (address | (self.part().lock_stride(address) - 1)) + 1;
            }
        }
        first.map_or(Ok(()), |address| {
            Err(self.port.fail(Error::Protected { address }))
        })
    }

    async fn is_sector_locked(&mut self, address: u32) -> Step<bool> {
        let mut command = Command::new(spansion::READ_DYB).with_address(address, 4);
        let dynamic = self.port.byte(&command).await?;
        command.opcode = spansion::READ_PPB;
        // Both mode bits of ASP are never 0 on a real chip. Emulators that lack these commands answer
        // all of them with zeros.
        Ok(dynamic & self.port.byte(&command).await? == 0
            && self.port.register(spansion::READ_ASP).await? != 0)
    }

    /// Whether the second register is written together with the first.
    fn writes_both_registers(&self) -> bool {
        self.part().quad_enable() == QuadEnable::SecondBit1
    }

    /// The registers once the chip is idle.
    pub(super) async fn registers(&mut self) -> Outcome<Registers, B> {
        self.finish().await?;
        let read_second = if self.writes_both_registers() {
            opcode::READ_STATUS_2
        } else {
            self.part().protection.bits().read_second
        };
        let step = self.read_registers(read_second).await;
        self.port.outcome(step)
    }

    #[inline(always)]
    async fn read_registers(&mut self, read_second: u8) -> Step<Registers> {
        let status = self.port.status().await?;
        if status == opcode::FLOATING {
            return Err(self.port.fail(Error::NoChip));
        }
        let second = if read_second == 0 {
            0
        } else {
            self.port.register(read_second).await?
        };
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
        let now = self.registers().await?;
        let mut wanted = now;
        change(&mut wanted);
        self.change_registers(now, wanted).await
    }

    async fn change_registers(&mut self, now: Registers, mut wanted: Registers) -> Outcome<(), B> {
        if wanted == now {
            return Ok(());
        }
        // One misread bit, written back, could set a one-time bit.
        if self.registers().await? != now {
            return Err(Error::RegisterLocked);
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
        self.work = Work::REGISTER_WRITE;
        let step = match self.run(command, bytes).await {
            // A refused write leaves the latch set.
            Ok(_) => self.port.send(opcode::WRITE_DISABLE).await,
            Err(failed) => Err(failed),
        };
        self.port.outcome(step)
    }
}
