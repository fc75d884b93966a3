//! The data path, between the FIFO and the card.

use super::{
    BLKSIZ, BYTCNT, CTYPE, DCRC, DEPTH, DRTO, DTO, EBE, FIFOTH, HTO, NEVER, RXDR, SBE, Sdmmc,
    TMOUT, TXDR,
};
use crate::circuit::Dies;
use crate::lpc::card::Receipt;
use crate::lpc::matrix::Port;
use crate::lpc::registers::{bit, field};
use crate::lpc::trap::{Cause, Outcome, require};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// Before a block, where a write waits for the card's busy signal to end.
    Gap,
    Words,
    /// The FIFO is full or empty, and the card's clock has stopped.
    Starved,
    Crc,
    TimingOut,
    /// The card has sent all, and the DMA has yet to empty the FIFO.
    Flushing,
}

#[derive(Clone)]
pub(super) struct Transfer {
    pub stops_itself: bool,
    writes: bool,
    lines: u32,
    block_len: usize,
    /// 0 for a transfer that software stops.
    total: u32,
    patience: u32,
    stage: Stage,
    due: u64,
    /// What is left of a block that is read, or what has been sent of one that is written.
    block: Vec<u8>,
    is_intact: bool,
}

impl Sdmmc {
    pub(super) fn plan_transfer(&self, word: u32) -> Transfer {
        Transfer {
            stops_itself: bit(word, 12),
            writes: bit(word, 10),
            lines: match self.registers.get(CTYPE) {
                0 => 1,
                1 => 4,
                _ => 8,
            },
            block_len: self.registers.get(BLKSIZ) as usize,
            total: self.registers.get(BYTCNT),
            patience: field(self.registers.get(TMOUT), 31, 8),
            stage: Stage::Gap,
            due: 0,
            block: Vec::new(),
            is_intact: true,
        }
    }

    pub(super) fn check_transfer(&self, word: u32) -> Outcome {
        let valid = |holds, rule| require(holds, Cause::BadValue, rule);
        let plan = self.plan_transfer(word);
        let rule = "a data line has no pin, or its input buffer is off";
        require(plan.lines <= self.slot.lines, Cause::Pins, rule)?;
        let is_whole = plan.block_len > 0 && plan.block_len.is_multiple_of(4);
        valid(is_whole, "only blocks of whole words are simulated")?;
        let is_whole = (plan.total as usize).is_multiple_of(plan.block_len);
        valid(is_whole, "BYTCNT must be a multiple of BLKSIZ")?;
        let is_open = plan.total == 0;
        let rule = "an open-ended transfer cannot stop by itself";
        valid(!(is_open && plan.stops_itself), rule)?;
        let may_be_filled = plan.writes && !self.uses_dma();
        let rule = "the FIFO holds words of an earlier transfer, and needs a reset";
        require(may_be_filled || self.fifo.is_empty(), Cause::Sequence, rule)?;
        if self.uses_dma() {
            let ((tx_mark, rx_mark), burst) = (self.watermarks(), self.burst());
            let fits = match plan.writes {
                true => (1..DEPTH).contains(&tx_mark) && (DEPTH - tx_mark).is_multiple_of(burst),
                false => rx_mark < DEPTH - 2 && (rx_mark + 1).is_multiple_of(burst),
            };
            valid(fits, "FIFOTH's watermark does not suit the DMA's bursts")?;
        }
        Ok(())
    }

    pub(super) fn begin_transfer(&mut self, mut transfer: Transfer) {
        transfer.due = self.after(2);
        self.card_bytes = 0;
        self.host_bytes = 4 * self.fifo.len() as u32;
        if self.uses_dma() {
            self.dma.begin(transfer.writes, transfer.total);
        }
        self.transfer = Some(transfer);
    }

    pub(super) fn is_starved(&self) -> bool {
        matches!(&self.transfer, Some(it) if it.stage == Stage::Starved)
    }

    pub(super) fn data_due(&self) -> u64 {
        let Some(transfer) = &self.transfer else {
            return NEVER;
        };
        match transfer.stage {
            Stage::Starved if !self.is_fifo_blocked(transfer) => self.time,
            Stage::Flushing if self.fifo.is_empty() => self.time,
            _ => transfer.due,
        }
    }

    /// Lets the DMA work on the FIFO, or asks software to.
    pub(super) fn serve_fifo(&mut self, port: &mut Port) -> Outcome {
        let Some(transfer) = &self.transfer else {
            return Ok(());
        };
        let (count, (tx_mark, rx_mark)) = (self.fifo.len(), self.watermarks());
        let is_flushing = transfer.stage == Stage::Flushing;
        let (is_wanted, flag) = match transfer.writes {
            true => (count <= tx_mark, TXDR),
            false => (count > rx_mark || is_flushing, RXDR),
        };
        if is_wanted && self.uses_dma() {
            let words = if is_flushing { count } else { self.burst() };
            let moved = self.dma.burst(port, &mut self.fifo, words)?;
            self.host_bytes = self.host_bytes.wrapping_add(4 * moved);
        } else if is_wanted && !(transfer.writes && (1..=self.host_bytes).contains(&transfer.total))
        {
            self.flags |= flag;
        }
        Ok(())
    }

    pub(super) fn step_data(&mut self, dies: &mut Dies) {
        let Some(mut transfer) = self.transfer.take() else {
            return;
        };
        let goes_on = match transfer.stage {
            Stage::Gap => self.open_block(dies, &mut transfer),
            Stage::Words | Stage::Starved => self.move_word(&mut transfer),
            Stage::Crc => self.close_block(dies, &mut transfer),
            Stage::TimingOut => {
                self.raise(DRTO);
                false
            }
            Stage::Flushing => false,
        };
        match goes_on {
            true => self.transfer = Some(transfer),
            false => self.raise(DTO),
        }
    }

    fn burst(&self) -> usize {
        match field(self.registers.get(FIFOTH), 30, 28) {
            0 => 1,
            size => 2 << size,
        }
    }

    fn is_fifo_blocked(&self, transfer: &Transfer) -> bool {
        self.fifo.len() == if transfer.writes { 0 } else { DEPTH }
    }

    fn open_block(&mut self, dies: &mut Dies, transfer: &mut Transfer) -> bool {
        if transfer.writes {
            let busy_until = self.card_busy_until(dies);
            if busy_until > self.time {
                // It looks again now and then, as the card may be pulled out.
                transfer.due = busy_until.min(self.after(10_000));
            } else {
                (transfer.stage, transfer.due) = (Stage::Words, self.after(2));
            }
            return true;
        }
        let limit = self.after(transfer.patience);
        let sent = self.card(dies).and_then(|(card, die)| card.send(die));
        match sent.filter(|sent| self.time + sent.delay_ns <= limit) {
            None => (transfer.stage, transfer.due) = (Stage::TimingOut, limit),
            // Some lines have no start bit. Only a reset or a stop ends this.
            Some(sent) if sent.lines < transfer.lines => {
                self.raise(SBE);
                transfer.due = NEVER;
            }
            Some(mut sent) => {
                let fits = sent.lines == transfer.lines && sent.bytes.len() == transfer.block_len;
                sent.bytes.resize(transfer.block_len, 0xFF);
                if fits {
                    // Words leave from the end.
                    sent.bytes.reverse();
                }
                (transfer.block, transfer.is_intact) = (sent.bytes, sent.is_intact && fits);
                (transfer.stage, transfer.due) = (Stage::Words, self.time + sent.delay_ns);
            }
        }
        true
    }

    fn move_word(&mut self, transfer: &mut Transfer) -> bool {
        if self.is_fifo_blocked(transfer) {
            transfer.due = match std::mem::replace(&mut transfer.stage, Stage::Starved) {
                Stage::Starved => {
                    self.raise(HTO);
                    NEVER
                }
                _ => self.after(transfer.patience),
            };
            return true;
        }
        let is_whole = if transfer.writes {
            let word = self.fifo.pop_front().unwrap_or(0);
            transfer.block.extend(word.to_le_bytes());
            transfer.block.len() == transfer.block_len
        } else {
            let bytes = [(); 4].map(|()| transfer.block.pop().unwrap_or(0));
            self.fifo.push_back(u32::from_le_bytes(bytes));
            transfer.block.is_empty()
        };
        self.card_bytes = self.card_bytes.wrapping_add(4);
        transfer.stage = if is_whole { Stage::Crc } else { Stage::Words };
        transfer.due = self.after(32 / transfer.lines + if is_whole { 17 } else { 0 });
        true
    }

    /// A wrong CRC does not end the transfer (20.7.5.4). A missing answer does.
    fn close_block(&mut self, dies: &mut Dies, transfer: &mut Transfer) -> bool {
        if transfer.writes {
            let block = std::mem::take(&mut transfer.block);
            let receipt = self.card(dies).map_or(Receipt::Missing, |(card, die)| {
                card.receive(die, &block, transfer.lines, self.time)
            });
            if receipt == Receipt::Missing {
                self.raise(EBE);
                return false;
            }
            transfer.is_intact = receipt == Receipt::Good;
        }
        if !transfer.is_intact {
            self.raise(DCRC);
        }
        if self.card_bytes != transfer.total {
            (transfer.stage, transfer.due) = (Stage::Gap, self.after(2));
            return true;
        }
        self.owes_stop = transfer.stops_itself;
        (transfer.stage, transfer.due) = (Stage::Flushing, NEVER);
        !transfer.writes && self.uses_dma()
    }
}
