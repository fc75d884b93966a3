//! The same work by two DMA channels, which the ROM programs (UM10430, 6.4.2 and 6.5.2).

use core::ops::Range;

use memloft::cpu::Arm;

use super::cipher::Direction;
use super::{AesError, BLOCK, Cipher, Mode};
use crate::lpc18xx::dma::Channel;
use crate::lpc18xx::matrix::Place;
use crate::registers::Registers;
use crate::registers::gpdma::{C0CONFIG, C0DESTADDR, C1CONFIG, CONFIG, INTERRCLR, RAWINTERRSTAT};
use crate::registers::lpc18xx::GPDMA;

const CONFIGURE_DMA: u32 = 0x2C;
const OPERATE_DMA: u32 = 0x30;
const DMA_STATUS: u32 = 0x34;
const BUSY: u32 = 0x3_0006;

/// Request lines 13 and 14, each with the engine as its choice 1.
const TO_ENGINE: u32 = 1 << 12 | 13 << 8;
const FROM_ENGINE: u32 = 1 << 12 | 14 << 8;
/// A channel counts at most 4095 words, and nothing says that the ROM links lists.
const PIECE: usize = 8 << 10;
/// A piece takes 2 ms at the slowest clock; slow memory and other channels may add to that.
const PIECE_LIMIT_US: u32 = 200_000;

/// Stops the channels before the data's loan ends, however it ends.
struct Running<'c, A: Arm>(&'c [&'c mut Channel<A>; 2]);

impl<A: Arm> Drop for Running<'_, A> {
    fn drop(&mut self) {
        self.0.iter().for_each(|channel| channel.stop());
    }
}

impl<A: Arm> Cipher<'_, A> {
    /// As [`encrypt`](Self::encrypt), with the data moved by two `channels`. It returns when they are
    /// done. `data` starts at a multiple of 4 bytes, or in SDRAM of 16.
    ///
    /// The ROM gives DMA request lines 13 and 14 to the engine, and leaves them so.
    pub fn encrypt_by_dma(
        &mut self,
        channels: [&mut Channel<A>; 2],
        mode: Mode<'_>,
        data: &mut [u8],
    ) -> Result<(), AesError> {
        self.run_by_dma(Direction::Encrypt, &channels, mode, data)
    }

    /// The same for [`decrypt`](Self::decrypt).
    pub fn decrypt_by_dma(
        &mut self,
        channels: [&mut Channel<A>; 2],
        mode: Mode<'_>,
        data: &mut [u8],
    ) -> Result<(), AesError> {
        self.run_by_dma(Direction::Decrypt, &channels, mode, data)
    }

    fn run_by_dma(
        &self,
        direction: Direction,
        channels: &[&mut Channel<A>; 2],
        mode: Mode<'_>,
        data: &mut [u8],
    ) -> Result<(), AesError> {
        self.run(direction, mode, data, PIECE, |cipher, piece| {
            let cpu = &cipher.aes.rom.cpu;
            cpu.lend_bytes(&[], &mut [piece], |span| cipher.transfer(channels, span(0)))
        })
    }

    /// In place: the engine gives a block only after it has taken that block.
    fn transfer(&self, channels: &[&mut Channel<A>; 2], data: Range<u32>) -> Result<(), AesError> {
        let alignment = match Place::of(data.start) {
            Place::Private => return Err(AesError::Unreachable),
            // It takes only whole bursts (19.8.4).
            Place::Sdram => BLOCK as u32,
            _ => 4,
        };
        if !data.start.is_multiple_of(alignment) {
            return Err(AesError::Misaligned);
        }
        let [output, input] = channels
            .each_ref()
            .map(|channel| u32::from(channel.number()));
        let id = (TO_ENGINE | input) << 16 | FROM_ENGINE | output;
        let (aes, both) = (&*self.aes, 1 << input | 1 << output);
        let controller = Registers::new(&aes.rom.cpu, GPDMA);
        controller.write(CONFIG, CONFIG::E.mask());
        controller.write(INTERRCLR, both);

        let _running = Running(channels);
        // It changes a register that all request lines share.
        AesError::check(aes.rom.call_alone(CONFIGURE_DMA, [id, 0, 0, 0]))?;
        let blocks = (data.end - data.start) / BLOCK as u32;
        aes.call(OPERATE_DMA, [id, data.start, data.start, blocks])?;

        let has_failed = || controller.read(RAWINTERRSTAT) & both != 0;
        let mut status = None;
        let has_ended = aes.delay.until(PIECE_LIMIT_US, || {
            status = aes.rom.call(DMA_STATUS, [id, 0, 0, 0]);
            status != Some(BUSY) || has_failed()
        });
        if has_failed() {
            return Err(AesError::Unreachable);
        }
        has_ended.ok_or(AesError::Timeout)?;
        AesError::check(status)?;
        // The reset that ends another channel's stuck transfer leaves these two idle as well.
        let reached = controller.read(C0DESTADDR + (C1CONFIG - C0CONFIG) * output);
        let is_complete = data.end.wrapping_sub(reached) <= BLOCK as u32;
        is_complete.then_some(()).ok_or(AesError::Timeout)
    }
}
