//! A slot under embedded-sdmmc's FAT volumes.

use embedded_sdmmc_types::blockdevice::{Block, BlockCount, BlockDevice, BlockIdx};
use memloft::cpu::Arm;

use super::blocks::starts;
use super::data::DESCRIPTORS;
use super::{BLOCK_LEN, SdError, Slot};

/// Each block takes a descriptor, as nothing promises that blocks are neighbours in memory.
const COMMAND_LEN: usize = DESCRIPTORS * BLOCK_LEN;

impl<A: Arm> Slot<A> {
    /// A `Block` can lie at any address.
    fn reaches_all(&self, blocks: &[Block]) -> bool {
        let mut contents = blocks.iter().map(|block| &block.contents);
        contents.all(|contents| self.controller.reaches(contents))
    }
}

/// For embedded-sdmmc 0.10. [Identify](Slot::identify) the card first.
impl<A: Arm> BlockDevice for Slot<A> {
    type Error = SdError;

    fn read(&self, blocks: &mut [Block], BlockIdx(first): BlockIdx) -> Result<(), SdError> {
        let card = self.card_with(first, blocks.len() * BLOCK_LEN)?;
        if !self.reaches_all(blocks) {
            let mut each = blocks.iter_mut().zip(starts(first, BLOCK_LEN));
            return each.try_for_each(|(block, at)| self.read_bytes(at, &mut block.contents));
        }
        for (run, at) in blocks
            .chunks_mut(DESCRIPTORS)
            .zip(starts(first, COMMAND_LEN))
        {
            let count = run.len();
            let mut each = run.iter_mut().map(|block| block.contents.as_mut_slice());
            let mut targets = [(); DESCRIPTORS].map(|()| each.next().unwrap_or_default());
            self.exchange(&card, at, &[], targets.get_mut(..count).unwrap_or_default())?;
        }
        Ok(())
    }

    fn write(&self, blocks: &[Block], BlockIdx(first): BlockIdx) -> Result<(), SdError> {
        let card = self.writable_card_with(first, blocks.len() * BLOCK_LEN)?;
        if !self.reaches_all(blocks) {
            let mut each = blocks.iter().zip(starts(first, BLOCK_LEN));
            return each.try_for_each(|(block, at)| self.write_bytes(at, &block.contents));
        }
        for (run, at) in blocks.chunks(DESCRIPTORS).zip(starts(first, COMMAND_LEN)) {
            let mut each = run.iter().map(|block| block.contents.as_slice());
            let sources = [(); DESCRIPTORS].map(|()| each.next().unwrap_or_default());
            self.exchange(
                &card,
                at,
                sources.get(..run.len()).unwrap_or_default(),
                &mut [],
            )?;
        }
        Ok(())
    }

    fn num_blocks(&self) -> Result<BlockCount, SdError> {
        self.card().map(|card| BlockCount(card.blocks))
    }
}
