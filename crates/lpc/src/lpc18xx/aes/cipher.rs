use core::hint::black_box;

use memloft::cpu::Arm;

use super::{Aes, AesError, BLOCK, ByteOrder};
use crate::Hardware;

const SET_MODE: u32 = 0x04;
const LOAD_VECTOR: u32 = 0x18;
const LOAD_OWN_VECTOR: u32 = 0x1C;
const OPERATE: u32 = 0x20;

/// The ROM needs whole words, so data passes through the stack in pieces of this many bytes.
const STAGE: usize = 128;

/// How blocks depend on each other.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Mode<'v> {
    /// Not at all: equal blocks give equal results.
    Ecb,
    /// Each on the one before, and the first on this vector. Afterwards it holds the vector with
    /// which a further call continues the same message.
    Cbc(&'v mut [u8; 16]),
    /// The same from a vector that the ROM makes of the chip's unique id.
    CbcFromChipId,
}

/// The lowest bit of the ROM's number for a mode.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Encrypt = 0,
    Decrypt = 1,
}

/// The engine with a key loaded. It works in place on whole blocks of 16 bytes, and pads nothing.
#[derive(Debug)]
pub struct Cipher<'a, A = Hardware> {
    pub(super) aes: &'a mut Aes<A>,
    order: ByteOrder,
}

impl<'a, A: Arm> Cipher<'a, A> {
    pub(super) const fn new(aes: &'a mut Aes<A>, order: ByteOrder) -> Self {
        Self { aes, order }
    }

    /// Encrypts `data`, which may lie anywhere.
    pub fn encrypt(&mut self, mode: Mode<'_>, data: &mut [u8]) -> Result<(), AesError> {
        self.run(Direction::Encrypt, mode, data, STAGE, Self::operate)
    }

    /// Decrypts it.
    pub fn decrypt(&mut self, mode: Mode<'_>, data: &mut [u8]) -> Result<(), AesError> {
        self.run(Direction::Decrypt, mode, data, STAGE, Self::operate)
    }

    /// Gives `operate` pieces of up to `piece_len` bytes in the ROM's order, with the engine set up
    /// for each. The manual does not say that a chain goes on from one call to the next.
    pub(super) fn run(
        &self,
        direction: Direction,
        mode: Mode<'_>,
        data: &mut [u8],
        piece_len: usize,
        mut operate: impl FnMut(&Self, &mut [u8]) -> Result<(), AesError>,
    ) -> Result<(), AesError> {
        if !data.len().is_multiple_of(BLOCK) {
            return Err(AesError::PartialBlock { len: data.len() });
        }
        let is_chained = !matches!(mode, Mode::Ecb);
        let mut vector = match &mode {
            Mode::Cbc(vector) => Some(**vector),
            _ => None,
        };
        for piece in data.chunks_mut(piece_len) {
            if is_chained {
                self.load_vector(vector)?;
            }
            let number = u32::from(is_chained) << 1 | direction as u32;
            self.aes.call(SET_MODE, [number, 0, 0, 0])?;

            let last_input = piece.last_chunk().copied();
            self.order.convert(piece);
            let result = operate(self, piece);
            self.order.convert(piece);
            result?;
            vector = match direction {
                Direction::Encrypt => piece.last_chunk().copied(),
                Direction::Decrypt => last_input,
            };
        }
        if let (Mode::Cbc(next), Some(vector)) = (mode, vector) {
            *next = vector;
        }
        Ok(())
    }

    /// `None` is the chip's own.
    fn load_vector(&self, vector: Option<[u8; BLOCK]>) -> Result<(), AesError> {
        let Some(vector) = vector else {
            return AesError::check(self.aes.rom.call_alone(LOAD_OWN_VECTOR, [0; 4]));
        };
        let load = |vector| self.aes.call(LOAD_VECTOR, [vector, 0, 0, 0]);
        self.aes.rom.cpu.lend(&mut self.order.words(&vector), load)
    }

    fn operate(&self, piece: &mut [u8]) -> Result<(), AesError> {
        // The input, then the output: the manual does not say that they may be the same.
        let mut stage = [0; 2 * STAGE / 4];
        let blocks = (piece.len() / BLOCK) as u32;
        let (words, _) = piece.as_chunks_mut();
        for (staged, word) in stage.iter_mut().zip(&*words) {
            *staged = u32::from_le_bytes(*word);
        }
        let result = self.aes.rom.cpu.lend(&mut stage, |input| {
            self.aes
                .call(OPERATE, [input + STAGE as u32, input, blocks, 0])
        });
        if result.is_ok() {
            for (word, staged) in words.iter_mut().zip(stage.iter().skip(STAGE / 4)) {
                *word = staged.to_le_bytes();
            }
        }
        stage.fill(0);
        black_box(&mut stage);
        result
    }
}
