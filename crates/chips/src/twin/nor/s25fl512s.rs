//! The S25FL512S's ids, resets, latency, AutoBoot, OTP area and ECC status.

use embedded_hal::digital::OutputPin;
use memloft::{Command, Error, Geometry, IoMode, Irreversible, Layout};

use super::array::length;
use super::hal::delay::DelayNs;
use super::io::CommandBus;
use super::{Outcome, S25fl512s, maybe_async};
use crate::nor::opcode::{self, spansion};
use crate::s25fl512s::{AutoBoot, EccStatus, Latency, LatencyTable, OTP_REGION_SIZE, OTP_SIZE};

const READ_AUTOBOOT: u8 = 0x14;
const WRITE_AUTOBOOT: u8 = 0x15;
const READ_ECC_STATUS: u8 = 0x18;
const PROGRAM_OTP: u8 = 0x42;
const READ_OTP: u8 = 0x4B;
const READ_LEGACY_ID: u8 = 0x90;
const RESET: u8 = 0xF0;

const QUAD: u8 = 1 << 1;
pub(super) const FREEZE: u8 = 1 << 0;
const RESET_US: u32 = 35;
const RESET_PULSE_NS: u32 = 200;

const OTP: Geometry = Geometry::eeprom(OTP_SIZE, OTP_REGION_SIZE);
const OTP_LOCK_BITS: u32 = 0x10;

#[maybe_async(AFIT)]
impl<B: CommandBus, D: DelayNs> S25fl512s<B, D> {
    /// The maker and device bytes of the older id command, 90h: `01 19`.
    pub async fn read_legacy_id(&mut self) -> Outcome<[u8; 2], B> {
        self.query(Command::new(READ_LEGACY_ID).with_address(0, 3))
            .await
    }

    /// The configuration register, CR1.
    pub async fn configuration(&mut self) -> Outcome<u8, B> {
        let step = self.port.register(opcode::READ_STATUS_2).await;
        self.port.outcome(step)
    }

    /// Resets the chip by command. Dynamic locks open. Running work is aborted, as by a power cut, and
    /// no later call reports that.
    pub async fn software_reset(&mut self) -> Outcome<(), B> {
        self.send_reset().await?;
        self.restart().await
    }

    /// Resets the chip through its RESET# pin, which also thaws all that was frozen. Running work is
    /// aborted, as by a power cut.
    pub async fn hardware_reset(&mut self, pin: &mut impl OutputPin) -> Outcome<(), B> {
        self.assume_nothing();
        pin.set_low().map_err(|_| Error::Pin)?;
        let mut pulse = ResetPulse(Some(pin));
        self.port.delay.delay_ns(RESET_PULSE_NS).await;
        pulse.end()?;
        self.restart().await
    }

    /// Sets the latency code, which is non-volatile, and adapts the read command to it.
    ///
    /// Fails with [`Error::Unsupported`], having changed nothing, if the bus cannot give the chosen
    /// fast read that many dummy clocks.
    pub async fn set_latency(&mut self, latency: Latency) -> Outcome<(), B> {
        let code = latency as u8;
        let read = match self.read.opcode {
            opcode::READ_WIDE => self.read,
            _ => self
                .fast_read_at(self.read.io, code)
                .ok_or(Error::Unsupported)?,
        };
        // The plain read is right at any code, should this call fail midway.
        self.use_plain_read();
        self.update_registers(|registers| {
            registers.second = registers.second & 0x3F | code << spansion::LATENCY_SHIFT;
        })
        .await?;
        self.read = read;
        Ok(())
    }

    /// Names the part's latency table, before [`use_fast_read`](Self::use_fast_read) is called.
    pub fn assume_latency_table(&mut self, table: LatencyTable) {
        self.high_performance_latency = table == LatencyTable::HighPerformance;
    }

    /// The AutoBoot setting; `None` if it is off.
    pub async fn autoboot(&mut self) -> Outcome<Option<AutoBoot>, B> {
        Ok(AutoBoot::decode(u32::from_le_bytes(
            self.query(Command::new(READ_AUTOBOOT)).await?,
        )))
    }

    /// Sets AutoBoot, which is non-volatile, or turns it off. While it is on, the chip takes the first
    /// select after any reset as a wish to boot; this driver allows for that, and others may not.
    pub async fn set_autoboot(&mut self, boot: Option<AutoBoot>) -> Outcome<(), B> {
        if let Some(AutoBoot { address, .. }) = boot {
            self.geometry().check_range(address, 1)?;
            if address % 512 != 0 {
                return Err(Error::Misaligned { address });
            }
        }
        if self.autoboot().await? != boot {
            self.write_register(
                &Command::new(WRITE_AUTOBOOT),
                &AutoBoot::encode(boot).to_le_bytes(),
            )
            .await?;
        }
        if self.autoboot().await? == boot {
            Ok(())
        } else {
            Err(Error::RegisterLocked)
        }
    }

    /// Resets the chip and reads its AutoBoot stream, to show what a processor booting from it gets.
    ///
    /// A command bus spends the first eight clocks on an opcode, so this is [`Error::Unsupported`]
    /// unless AutoBoot is on with a delay of at least eight, and `buffer` fits one transfer.
    pub async fn reset_and_read_autoboot(&mut self, buffer: &mut [u8]) -> Outcome<(), B> {
        let dummy_clocks = self
            .autoboot()
            .await?
            .and_then(|boot| boot.delay_clocks.checked_sub(8));
        let io = if self.configuration().await? & QUAD != 0 {
            IoMode::QuadData
        } else {
            IoMode::Single
        };
        let stream = Command::new(opcode::LEAVE_CONTINUOUS_READ)
            .with_io(io)
            .with_dummy_clocks(dummy_clocks.ok_or(Error::Unsupported)?);
        if !self.port.bus.supports(&stream)
            || self.geometry().check_read(0, buffer)? > self.port.bus.max_read()
        {
            return Err(Error::Unsupported);
        }
        self.send_reset().await?;
        let step = self.port.read(&stream, buffer).await;
        self.port.outcome(step)?;
        self.restart().await
    }

    /// The state of the ECC of the 16-byte unit around `address`.
    pub async fn ecc_status(&mut self, address: u32) -> Outcome<EccStatus, B> {
        self.geometry().check_range(address, 1)?;
        let [bits] = self
            .query(
                Command::new(READ_ECC_STATUS)
                    .with_address(address & !15, 4)
                    .with_dummy_clocks(8),
            )
            .await?;
        Ok(EccStatus {
            disabled: bits & 1 != 0,
            data_corrected: bits & 2 != 0,
            code_damaged: bits & 4 != 0,
        })
    }

    /// The 128-bit number that the factory put at the start of the OTP area.
    pub async fn unique_id(&mut self) -> Outcome<[u8; 16], B> {
        self.query(read_otp(0)).await
    }

    /// Reads from the 1 KiB OTP area.
    pub async fn read_otp(&mut self, address: u32, buffer: &mut [u8]) -> Outcome<(), B> {
        OTP.check_read(address, buffer)?;
        self.finish().await?;
        let step = self.port.read_array(read_otp(address), buffer).await;
        self.port.outcome(step)
    }

    /// A bit for each 32-byte region of the OTP area, set where it is locked.
    pub async fn locked_otp_regions(&mut self) -> Outcome<u32, B> {
        Ok(!u32::from_le_bytes(
            self.query(read_otp(OTP_LOCK_BITS)).await?,
        ))
    }

    /// Programs the OTP area from address 32 on, and reads it back. It cannot be erased.
    ///
    /// Nothing is written if any of the range is locked or frozen ([`Error::Protected`]), or holds a
    /// zero where `data` has a one ([`Error::ProgramFailed`]).
    pub async fn permanently_program_otp(
        &mut self,
        address: u32,
        data: &[u8],
        _: Irreversible,
    ) -> Outcome<(), B> {
        let len = OTP.check_read(address, data)?;
        let mut locked = self.locked_otp_regions().await? | 1;
        if self.configuration().await? & FREEZE != 0 {
            locked = u32::MAX;
        }
        if let Some(address) =
            (address..address + len).find(|address| locked >> (address / OTP_REGION_SIZE) & 1 != 0)
        {
            return Err(Error::Protected { address });
        }
        self.compare_otp(address, data, |held, wanted| wanted & !held == 0)
            .await?;
        self.program_otp(address, data).await
    }

    /// Locks one of the OTP regions 1 to 31 against programming. Region 0 holds the lock bits, so
    /// locking it stops all further locking.
    pub async fn permanently_lock_otp_region(
        &mut self,
        region: u8,
        _: Irreversible,
    ) -> Outcome<(), B> {
        OTP.check_range(u32::from(region) * OTP_REGION_SIZE, OTP_REGION_SIZE)?;
        let locked = self.locked_otp_regions().await?;
        if locked >> region & 1 != 0 {
            return Ok(());
        }
        if locked & 1 != 0 || self.configuration().await? & FREEZE != 0 {
            return Err(Error::Protected {
                address: OTP_LOCK_BITS,
            });
        }
        self.program_otp(OTP_LOCK_BITS, &(!(locked | 1 << region)).to_le_bytes())
            .await
    }

    async fn program_otp(&mut self, mut address: u32, mut data: &[u8]) -> Outcome<(), B> {
        while !data.is_empty() {
            let len = self.program_len(address, length(data));
            let (now, rest) = data.split_at_checked(len as usize).unwrap_or_default();
            self.work = self.part().program_work(address, len);
            let step = self
                .run(&Command::new(PROGRAM_OTP).with_address(address, 3), now)
                .await;
            self.port.outcome(step)?;
            self.compare_otp(address, now, |held, wanted| held == wanted)
                .await?;
            (address, data) = (address + len, rest);
        }
        Ok(())
    }

    async fn compare_otp(
        &mut self,
        address: u32,
        data: &[u8],
        fits: fn(u8, u8) -> bool,
    ) -> Outcome<(), B> {
        for (&wanted, address) in data.iter().zip(address..) {
            let [held] = self.query(read_otp(address)).await?;
            if !fits(held, wanted) {
                return Err(Error::ProgramFailed { address });
            }
        }
        Ok(())
    }

    async fn send_reset(&mut self) -> Outcome<(), B> {
        // If the future is dropped, the next call then polls first, which also ends an AutoBoot stream.
        self.assume_nothing();
        let step = self.port.send(RESET).await;
        self.port.delay.delay_us(RESET_US).await;
        self.port.outcome(step)
    }
}

fn read_otp(address: u32) -> Command {
    Command::new(READ_OTP)
        .with_address(address, 3)
        .with_dummy_clocks(8)
}

/// Raises RESET# again even if the future that lowered it is dropped.
struct ResetPulse<'a, P: OutputPin>(Option<&'a mut P>);

impl<P: OutputPin> ResetPulse<'_, P> {
    fn end<E>(&mut self) -> Result<(), Error<E>> {
        self.0
            .take()
            .map_or(Ok(()), |pin| pin.set_high().map_err(|_| Error::Pin))
    }
}

impl<P: OutputPin> Drop for ResetPulse<'_, P> {
    fn drop(&mut self) {
        // There is no caller left to tell of a failure.
        let _ = self.end::<()>();
    }
}
