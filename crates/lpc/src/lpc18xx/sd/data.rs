//! One command's blocks, moved by the controller's own DMA (UM10430, 20.7.6).

use core::ops::Range;

use memloft::cpu::Arm;

use super::controller::{BUSY_LIMIT_US, Controller, Outcome, check_answer};
use super::protocol::{Command, STOP_TRANSMISSION, Status};
use super::{BLOCK_LEN, SdError};
use crate::lpc18xx::matrix::Place;
use crate::registers::sdmmc::{BLKSIZ, BMOD, BYTCNT, DBADDR, IDSTS, RESP1, RINTSTS, TBBCNT};

/// The most buffers for one command.
pub const DESCRIPTORS: usize = 16;
/// A descriptor's size field ends one short of 8 KiB.
const DESCRIPTOR_LEN: u32 = 4096;
const DESCRIPTOR_WORDS: usize = 4;
const DESCRIPTOR_STRIDE: u32 = 4 * DESCRIPTOR_WORDS as u32;

// A descriptor's first word (table 326).
const LAST: u32 = 1 << 2;
const FIRST: u32 = 1 << 3;
const CHAINED: u32 = 1 << 4;
const OWNED_BY_DMA: u32 = 1 << 31;

const DAMAGED: u32 = RINTSTS::DCRC.mask() | RINTSTS::SBE.mask() | RINTSTS::EBE.mask();
const LATE: u32 = RINTSTS::DRTO_BDS.mask();
const STARVED: u32 = RINTSTS::HTO.mask() | RINTSTS::FRUN.mask();
const UNANSWERED: u32 = RINTSTS::RTO_BAR.mask() | RINTSTS::RCRC.mask() | RINTSTS::RE.mask();

/// Aborts the transfer if it is dropped, which only a panic does.
struct Running<'a, A: Arm>(&'a Controller<A>);

impl<A: Arm> Drop for Running<'_, A> {
    fn drop(&mut self) {
        // It has stopped the DMA even if it fails.
        let _ = self.0.abort();
    }
}

/// The DMA moves only whole words (20.7.6.4), and is trusted only with RAM.
fn is_direct(address: u32) -> bool {
    address.is_multiple_of(4) && matches!(Place::of(address), Place::Sram | Place::Sdram)
}

impl<A: Arm> Controller<A> {
    /// Whether the DMA can work on `buffer` where it lies.
    pub fn reaches(&self, buffer: &[u8]) -> bool {
        let first = buffer.get(..1).unwrap_or_default();
        (self.registers.cpu).lend_bytes(&[first], &mut [], |span| is_direct(span(0).start))
    }

    /// Sends `command` and moves its blocks from `sources` or to `targets`, which the DMA
    /// [`reaches`](Self::reaches). After a failure the controller is idle, but the card may not be.
    pub fn transfer(
        &self,
        command: Command,
        argument: u32,
        sources: &[&[u8]],
        targets: &mut [&mut [u8]],
    ) -> Outcome {
        let (cpu, count) = (&self.registers.cpu, sources.len() + targets.len());
        cpu.lend(&mut [0; DESCRIPTORS * DESCRIPTOR_WORDS], |chain| {
            cpu.lend_bytes(sources, targets, |span| {
                let (last, len) = self.describe(chain, (0..count).map(span))?;
                let running = Running(self);
                let outcome = self.run(command, argument, chain..last, len);
                core::mem::forget(running);
                outcome.or_else(|error| self.abort().and(Err(error)))
            })
        })
    }

    /// Writes descriptors from `chain` on. It gives the last one's address, and the bytes in all.
    fn describe(
        &self,
        chain: u32,
        buffers: impl Iterator<Item = Range<u32>>,
    ) -> Outcome<(u32, u32)> {
        let cpu = &self.registers.cpu;
        let mut free = (chain..)
            .step_by(DESCRIPTOR_STRIDE as usize)
            .take(DESCRIPTORS);
        let (mut last, mut total) = (chain, 0);
        for buffer in buffers {
            for start in buffer.clone().step_by(DESCRIPTOR_LEN as usize) {
                let next = free.next().filter(|&at| is_direct(at) && is_direct(start));
                last = next.ok_or(SdError::Controller)?;
                let len = DESCRIPTOR_LEN.min(buffer.end - start);
                let flags = OWNED_BY_DMA | CHAINED | if last == chain { FIRST } else { 0 };
                let words = [flags, len, start, last + DESCRIPTOR_STRIDE];
                let places = (last..).step_by(4);
                places
                    .zip(words)
                    .for_each(|(at, word)| cpu.write32(at, word));
                total += len;
            }
        }
        cpu.write32(last, cpu.read32(last) | LAST);
        // The chain closes on a descriptor that the DMA has given back, so it cannot run on.
        cpu.write32(last + DESCRIPTOR_STRIDE - 4, chain);
        Ok((last, total))
    }

    /// `chain` goes from the first descriptor to the last.
    fn run(&self, command: Command, argument: u32, chain: Range<u32>, len: u32) -> Outcome {
        let registers = &self.registers;
        self.reset_dma()?;
        registers.write(IDSTS, IDSTS::FBE.mask() | IDSTS::DU.mask());
        registers.write(DBADDR, chain.start);
        registers.write(BMOD, BMOD::DE.mask());
        registers.write(BLKSIZ, BLOCK_LEN as u32);
        registers.write(BYTCNT, len);
        Status(self.send(command, argument)?).check()?;
        self.await_end(command, len)?;
        self.expect(|| registers.cpu.read32(chain.end) & OWNED_BY_DMA == 0)?;
        registers.write(BMOD, 0);
        if command.stops_itself() {
            Status(registers.read(RESP1)).check_after_data()?;
        }
        Ok(())
    }

    /// A card may pause after each block, so the limit starts anew whenever bytes have moved.
    fn await_end(&self, command: Command, len: u32) -> Outcome {
        let registers = &self.registers;
        let wanted = RINTSTS::DTO.mask() | RINTSTS::ACD.of(command.stops_itself().into());
        let has_bus_error = || registers.is_set(IDSTS, IDSTS::FBE);
        let has_ended = || {
            let events = registers.read(RINTSTS);
            events & wanted == wanted
                || events & (DAMAGED | LATE | STARVED | UNANSWERED) != 0
                || has_bus_error()
        };
        let mut moved = 0;
        for _ in 0..=len / BLOCK_LEN as u32 {
            if self.delay.until(BUSY_LIMIT_US, has_ended).is_some() {
                break;
            }
            let now = registers.read(TBBCNT);
            if now == core::mem::replace(&mut moved, now) {
                break;
            }
        }
        let events = registers.read(RINTSTS);
        if events & STARVED != 0 || has_bus_error() {
            return Err(SdError::Controller);
        }
        if events & DAMAGED != 0 {
            return Err(SdError::Crc);
        }
        check_answer(events, STOP_TRANSMISSION)?;
        match events & (wanted | LATE) == wanted {
            true => Ok(()),
            false => Err(SdError::Timeout),
        }
    }
}
