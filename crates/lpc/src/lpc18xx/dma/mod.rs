//! Copies by the general-purpose DMA controller (UM10430, chapter 19), while the processor does
//! other work.
//!
//! ```
//! # use memloft_lpc::lpc18xx::{Clocks, Config, Lpc18xx};
//! # let model = memloft_sim::lpc::Board::new("lpc1857")?;
//! # let mut mcu = Lpc18xx::init_on(model.cpu(), Config::new(Clocks::new(12_000_000, 180_000_000)?))?;
//! let [.., mut channel] = mcu.dma()?;
//!
//! let (frame, mut copy) = ([7; 5000], [0; 5000]);
//! let sum = channel.copy_while(&frame, &mut copy, |_| frame.iter().map(|&x| u32::from(x)).sum::<u32>())?;
//! assert_eq!((sum, copy), (35_000, frame));
//!
//! let mut packet = [0; 12];
//! channel.copy_pieces(&[b"head", b"and body"], &mut [&mut packet], |_| ())?;
//! assert_eq!(&packet, b"headand body");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A transfer lasts only as long as the call that starts it, and the caller never owns it. So it can
//! be neither dropped nor leaked while it runs, and a panic that unwinds through the call stops it.
//!
//! While a transfer reads the serial flash or the on-chip flash, that memory's driver refuses to write.

mod plan;
mod transfer;

use core::fmt;

use embedded_hal::delay::DelayNs;
use memloft::cpu::Arm;

use self::plan::Pieces;
use self::transfer::LIST_WORDS;
pub use self::transfer::Transfer;
use super::matrix::Place;
use super::{IoError, Lpc18xx, Unit};
use crate::registers::Registers;
use crate::registers::ccu1::{CLK_M3_DMA_CFG, CLK_M3_DMA_STAT};
use crate::registers::gpdma::{C0CONFIG, C1CONFIG, ENBLDCHNS};
use crate::registers::lpc18xx::{CCU1, GPDMA, RGU};
use crate::registers::rgu::RESET_CTRL0;
use crate::{Delay, Hardware};

const CHANNELS: usize = 8;
const CHANNEL_STRIDE: u32 = C1CONFIG - C0CONFIG;
/// A channel that is told to stop first ends its burst, of four words at most.
const STOP_LIMIT_US: u32 = 10_000;

/// Why a copy failed. After any but the first two, the targets hold some of the bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum DmaError {
    /// The sources and the targets differ in length.
    Length {
        /// The bytes in all sources.
        sources: u32,
        /// The bytes in all targets.
        targets: u32,
    },
    /// A buffer or the stack lies in the shadow area or a bit-band alias, which only the processor
    /// has.
    Unreachable {
        /// Its start.
        address: u32,
    },
    /// A memory refused an access.
    Bus {
        /// Where the channel was reading, to within a burst.
        source: u32,
        /// Where it was writing.
        target: u32,
    },
    /// The channel did not finish in time, and was stopped.
    Timeout,
    /// [`Transfer::cancel`] stopped it, or the reset that ends another channel's stuck transfer.
    Cancelled,
}

impl fmt::Display for DmaError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Length { sources, targets } => {
                write!(f, "{sources} bytes cannot be copied to {targets}")
            }
            Self::Unreachable { address } => write!(
                f,
                "only the processor sees {address:#x}; use the memory at its own address"
            ),
            Self::Bus { source, target } => {
                write!(f, "bus error in a copy from {source:#x} to {target:#x}")
            }
            Self::Timeout => f.write_str("timed out waiting for a DMA transfer"),
            Self::Cancelled => f.write_str("the DMA transfer was cancelled"),
        }
    }
}

impl core::error::Error for DmaError {}

/// One of the eight channels. Each can be sent to a task or an interrupt of its own.
#[derive(Debug)]
pub struct Channel<A = Hardware> {
    controller: Registers<A>,
    delay: Delay<A>,
    number: u8,
}

impl<A: Arm> Lpc18xx<A> {
    /// The DMA channels, from the highest priority to the lowest. A copy holds up all channels
    /// after its own, so take them from the end.
    pub fn dma(&mut self) -> Result<[Channel<A>; CHANNELS], IoError> {
        self.take(Unit::Dma)?;
        self.enable(CCU1, CLK_M3_DMA_CFG);
        self.reset_peripheral(RESET_CTRL0, RESET_CTRL0::DMA_RST);
        Ok(core::array::from_fn(|number| Channel {
            controller: self.registers(GPDMA),
            delay: self.delay(),
            number: number as u8,
        }))
    }
}

impl<A: Arm> Channel<A> {
    /// Copies `source` to `target`, which have the same length and any alignment.
    ///
    /// The processor copies a few bytes at the ends. From SDRAM to SDRAM it copies all, slowly,
    /// unless both start at the same distance from a word boundary.
    pub fn copy(&mut self, source: &[u8], target: &mut [u8]) -> Result<(), DmaError> {
        self.copy_while(source, target, |_| ())
    }

    /// The same while `work` runs. It gives what `work` gives, once both have ended.
    ///
    /// The target is out of reach until then:
    ///
    /// ```compile_fail,E0502
    /// fn peek(channel: &mut memloft_lpc::lpc18xx::dma::Channel, target: &mut [u8]) {
    ///     channel.copy_while(b"data", target, |_| target.len());
    /// }
    /// ```
    ///
    /// The transfer cannot be kept:
    ///
    /// ```compile_fail
    /// fn keep(channel: &mut memloft_lpc::lpc18xx::dma::Channel, target: &mut [u8]) {
    ///     let kept = channel.copy_while(b"data", target, |transfer| transfer);
    /// }
    /// ```
    pub fn copy_while<R>(
        &mut self,
        source: &[u8],
        target: &mut [u8],
        work: impl FnOnce(&Transfer<'_, A>) -> R,
    ) -> Result<R, DmaError> {
        self.copy_pieces(&[source], &mut [target], work)
    }

    /// Gathers and scatters while `work` runs: the bytes of all `sources` in turn fill all `targets`
    /// in turn. Only their total lengths must agree. `work` does not run if the copy is refused.
    pub fn copy_pieces<R>(
        &mut self,
        sources: &[&[u8]],
        targets: &mut [&mut [u8]],
        work: impl FnOnce(&Transfer<'_, A>) -> R,
    ) -> Result<R, DmaError> {
        let (cpu, counts) = (&self.controller.cpu, [sources.len(), targets.len()]);
        cpu.lend(&mut [0; LIST_WORDS], |list| {
            cpu.lend_bytes(sources, targets, |span| {
                let transfer = Transfer::start(self, list, Pieces::new(span, counts))?;
                let result = work(&transfer);
                transfer.wait().map(|()| result)
            })
        })
    }

    /// 0 has the highest priority, and 7 the lowest.
    pub const fn number(&self) -> u8 {
        self.number
    }

    /// Its bit in the controller's registers.
    const fn bit(&self) -> u32 {
        1 << self.number
    }

    /// Its own registers, at the offsets of channel 0's.
    fn registers(&self) -> Registers<A> {
        let base = GPDMA + CHANNEL_STRIDE * u32::from(self.number);
        Registers::new(&self.controller.cpu, base)
    }

    fn is_enabled(&self) -> bool {
        self.controller.read(ENBLDCHNS) & self.bit() != 0
    }

    /// When this returns the channel touches no memory, if need be by a reset of all channels.
    pub(super) fn stop(&self) {
        self.registers().write(C0CONFIG, 0);
        let stopped = self.delay.until(STOP_LIMIT_US, || !self.is_enabled());
        if stopped.is_none() {
            let cpu = &self.controller.cpu;
            cpu.without_interrupts(|| {
                cpu.write32(RGU + RESET_CTRL0, RESET_CTRL0::DMA_RST.mask());
                self.delay.clone().delay_us(1);
            });
        }
    }
}

/// A memory-to-memory channel ignores the number of its source peripheral (table 272). A transfer
/// notes there which flash it reads, where the drivers of flash find it without shared variables.
const fn mark(place: Place) -> u32 {
    C0CONFIG::SRCPERIPHERAL.of(match place {
        Place::Spifi => 1,
        Place::Flash => 2,
        _ => 0,
    })
}

/// Whether a transfer that has not ended reads the serial flash.
pub(crate) fn is_reading_spifi(cpu: &impl Arm) -> bool {
    is_reading(cpu, Place::Spifi)
}

/// The same for either bank of the on-chip flash.
pub(super) fn is_reading_flash(cpu: &impl Arm) -> bool {
    is_reading(cpu, Place::Flash)
}

fn is_reading(cpu: &impl Arm, flash: Place) -> bool {
    let has_mark = |channel| {
        let config = cpu.read32(GPDMA + CHANNEL_STRIDE * channel + C0CONFIG);
        C0CONFIG::FLOWCNTRL.get(config) == 0 && config & mark(flash) != 0
    };
    Registers::new(cpu, CCU1).is_set(CLK_M3_DMA_STAT, CLK_M3_DMA_STAT::RUN)
        && (0..CHANNELS as u32).any(has_mark)
}
