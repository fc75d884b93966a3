//! Writing frames at the end of the log, and opening segments for it.

use super::{Engine, Memory, maybe_async};
use crate::bytes::part_mut;
use crate::error::{Fault, Outcome};
use crate::format::change::MAX_INLINE;
use crate::format::frame::{BODY, DATA, FRAMING, Kind, MAX_DATA, SYNC_TRAILER};
use crate::format::header::{Field, Header};
use crate::format::item::Extent;
use crate::format::{NO_SEGMENT, PAGE, page_room};

/// What a mount spends on a frame beside reading it, in bytes.
const FRAME_WEIGHT: u32 = 24;

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    /// Where a frame with a body of `len` bytes would go, unless that is past the head's end.
    pub(super) fn place(&self, len: usize) -> u32 {
        let room = page_room(self.log.position);
        self.log.position
            + if (len + FRAMING) as u32 > room {
                room
            } else {
                0
            }
    }

    pub(super) fn head_room(&self) -> u32 {
        let end = self.shape.end_of(self.log.head);
        end.saturating_sub(self.log.position)
    }

    /// How many of a file's bytes the next frame should hold, so that it ends with a page.
    pub(super) fn data_room(&self) -> usize {
        match page_room(self.log.position).saturating_sub(PAGE - MAX_DATA) {
            ..MAX_INLINE => MAX_DATA as usize,
            room => room as usize,
        }
    }

    /// Writes the body of `len` bytes in `ram.out` as a frame, and returns its address.
    ///
    /// If it is a commit and lands outside the journal's segment, a checkpoint falls due instead.
    pub(super) async fn append(&mut self, kind: Kind, len: usize) -> Outcome<u32> {
        loop {
            let address = self.place(len);
            if address >= self.shape.end_of(self.log.head) {
                self.open_segment().await?;
                continue;
            }
            let commit = kind.is_commit();
            let journalled = commit && self.log.head == self.log.journal;
            if self
                .write_frame(address, kind.committing(journalled), len)
                .await?
            {
                self.log.counter = self.log.counter.wrapping_add(journalled.into());
                self.log.checkpoint_due |= commit && !journalled;
                return Ok(address);
            }
        }
    }

    /// Writes the bytes of `piece` that are in `ram.out`, and gives it its address.
    pub(super) async fn append_data(
        &mut self,
        kind: Kind,
        file: u32,
        piece: &mut Extent,
    ) -> Outcome {
        self.ram.out.set_word(BODY, file);
        self.ram.out.set_word(BODY + 4, piece.start);
        let trailer = if kind.is_commit() { SYNC_TRAILER } else { 0 };
        piece.address = self
            .append(kind, DATA - BODY + piece.len() as usize + trailer)
            .await?;
        Ok(())
    }

    /// Says whether the memory took the frame. If not, the head is retired.
    pub(super) async fn write_frame(
        &mut self,
        address: u32,
        kind: Kind,
        len: usize,
    ) -> Outcome<bool> {
        self.changing = true;
        let size = (len + FRAMING) as u32;
        let padded = self.shape.padded(size);
        let salt = self.device.salt(address);
        self.ram.out.wrap(kind, len, self.log.counter, salt);
        part_mut(&mut self.ram.out.0, size as usize, padded as usize).fill(self.device.blank);
        self.log.position = address + padded;
        let read_at_mount = if kind.is_commit() || size < PAGE {
            size
        } else {
            0
        };
        let weight = (FRAME_WEIGHT + read_at_mount) as u16;
        self.log.weight = self.log.weight.saturating_add(weight);
        // Whole pages of data are most of what is written. All else is read back even if the memory
        // checks it too, which shows a bad bus soon enough.
        let is_bulk = kind == Kind::DATA && size == PAGE;
        let programmed = self
            .device
            .program(address, self.ram.out, padded, is_bulk)
            .await;
        self.retire_if_worn(self.log.head, programmed)
    }

    /// Says whether all went well.
    fn retire_if_worn(&mut self, segment: u32, outcome: Outcome) -> Outcome<bool> {
        if outcome != Err(Fault::Worn) {
            return outcome.map(|()| true);
        }
        self.retire(segment);
        Ok(false)
    }

    /// What it holds stays where it is, since it was verified when it was written.
    pub(super) fn retire(&mut self, segment: u32) {
        self.state.retired.set(segment, true);
        self.log.checkpoint_due = true;
        if segment == self.log.head {
            self.log.position = self.shape.end_of(segment);
        }
    }

    /// Makes a new segment the head.
    pub(super) async fn open_segment(&mut self) -> Outcome {
        loop {
            while self.state.ahead == NO_SEGMENT {
                self.erase_ahead().await?;
            }
            self.changing = true;
            let segment = core::mem::replace(&mut self.state.ahead, NO_SEGMENT);
            let (start, len) = (self.shape.start_of(segment), self.shape.first_frame());
            self.log.head = segment;
            self.log.position = start + len;
            self.log.sequence = self.log.sequence.wrapping_add(1);
            self.log.newly_opened = self.log.newly_opened.saturating_add(1);

            // `ram.out` holds the frame that is waiting for this segment.
            self.loaded = 0;
            self.ram.frame.0.fill(self.device.blank);
            let fields = [
                self.log.sequence,
                self.device.volume_id,
                segment,
                self.shape.segments,
                self.shape.segment_size,
                self.shape.unit,
                self.device.blank.into(),
                self.state.ahead_erases,
            ];
            Header::encode(self.ram.frame, &fields, self.log.counter);

            let programmed = self.device.program(start, self.ram.frame, len, false).await;
            if self.retire_if_worn(segment, programmed)? {
                return Ok(());
            }
        }
    }

    /// Erases a free segment to be the next head, or retires it.
    pub(super) async fn erase_ahead(&mut self) -> Outcome {
        let (segment, erases) = self.choose_free_segment().await?;
        self.changing = true;
        self.state.free.set(segment, false);
        self.forget_frames();
        let start = self.shape.start_of(segment);
        let erased = self.device.erase(start, self.shape.segment_size).await;
        if self.retire_if_worn(segment, erased)? {
            self.state.ahead = segment;
            self.state.ahead_erases = erases.saturating_add(1);
        }
        Ok(())
    }

    /// The least worn, or the first that is not above the mean, to save reading all headers.
    async fn choose_free_segment(&mut self) -> Outcome<(u32, u32)> {
        let mean = self.mean_erases();

        let (mut best, mut lack) = (None, Fault::Exhausted);
        let segments = self.shape.segments;
        let mut segment = self.log.head.wrapping_sub(1);
        for _ in 0..segments {
            segment = self.shape.after(segment);
            if self.state.retired.contains(segment) {
                (lack, self.device.detail) = (Fault::Damaged, self.shape.start_of(segment));
            }
            if !self.state.free.contains(segment) {
                continue;
            }
            let erases = self.erases(segment).await?;
            // A head that is free was cut short before its first checkpoint. It goes first, so that
            // a torn erase of it can never seal a checkpoint whose data is gone.
            if erases <= mean || segment == self.log.head {
                return Ok((segment, erases));
            }
            if best.is_none_or(|(_, least)| erases < least) {
                best = Some((segment, erases));
            }
        }
        // A volume whose reserve has failed, now or earlier, is not a full one.
        best.ok_or(if self.device.has_failed() {
            Fault::Memory
        } else {
            lack
        })
    }

    pub(super) fn mean_erases(&self) -> u32 {
        let mean = self.log.sequence.checked_div(self.shape.segments);
        mean.unwrap_or(0)
    }

    /// Where the header is lost, the mean stands in.
    #[inline(never)]
    pub(super) async fn erases(&mut self, segment: u32) -> Outcome<u32> {
        let mut header = Header::EMPTY;
        let start = self.shape.start_of(segment);
        let valid = self.device.read_header(start, &mut header).await?;
        Ok(if valid {
            header.get(Field::Erases)
        } else {
            self.mean_erases()
        })
    }
}
