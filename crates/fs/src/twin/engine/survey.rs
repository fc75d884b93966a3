//! Finding the end of the log and the newest checkpoint.

use super::{Engine, Memory, maybe_async};
use crate::error::{Fault, Outcome, unless_damaged};
use crate::format::frame::{DATA, FRAMING, Kind};
use crate::format::header::{Field, Header};
use crate::format::state::SegmentSet;
use crate::format::{NO_SEGMENT, PAGE, VERSION};

/// What the segments' headers say.
pub(super) struct Survey {
    /// The segment that was written last, and its header.
    pub newest: u32,
    pub header: Header,
    /// Segments that seem not to be in the log.
    pub unopened: SegmentSet,
}

impl Survey {
    pub const EMPTY: Self = Self {
        newest: NO_SEGMENT,
        header: Header::EMPTY,
        unopened: SegmentSet::EMPTY,
    };
}

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    /// Finds the newest segment with a sequence number up to `last`.
    #[inline(never)]
    pub(super) async fn survey(&mut self, survey: &mut Survey, last: u32) -> Outcome {
        survey.newest = NO_SEGMENT;
        let mut header = Header::EMPTY;
        let mut best = 0;
        for segment in 0..self.shape.segments {
            let start = self.shape.start_of(segment);
            let mut opened = self.device.read_header(start, &mut header).await?;
            let sequence = header.get(Field::Sequence);
            if opened && (best..=last).contains(&sequence) {
                self.log.sequence = self.log.sequence.max(sequence);
                // A header that nothing follows may be torn, and valid only now and then.
                opened = self.has_frames(start).await?;
                if opened {
                    (survey.newest, survey.header, best) = (segment, header, sequence);
                }
            }
            survey.unopened.set(segment, !opened);
        }
        Ok(())
    }

    /// The first frame is in the header's page or, if it does not fit there, starts the next.
    async fn has_frames(&mut self, start: u32) -> Outcome<bool> {
        for offset in [self.shape.first_frame(), PAGE] {
            if !self.device.is_blank(start + offset, DATA as u32).await? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Takes on the volume that the newest header describes.
    pub(super) async fn adopt(&mut self, survey: &Survey) -> Outcome {
        if survey.newest == NO_SEGMENT {
            return Err(self.explain_absence().await?);
        }
        let field = |field| survey.header.get(field);
        if field(Field::Version) > VERSION {
            self.device.detail = field(Field::Version);
            return Err(Fault::NewerVersion);
        }
        let unit = field(Field::Unit);
        let fits = field(Field::Index) == survey.newest
            && field(Field::Segments) == self.shape.segments
            && field(Field::SegmentSize) == self.shape.segment_size
            && field(Field::ErasedValue) == self.device.blank.into()
            && unit.is_power_of_two()
            && (self.shape.unit..=PAGE).contains(&unit);
        if !fits {
            return Err(Fault::WrongGeometry);
        }
        self.shape.unit = unit;
        self.device.volume_id = field(Field::VolumeId);
        Ok(())
    }

    async fn explain_absence(&mut self) -> Outcome<Fault> {
        let mut fault = Fault::Blank;
        let mut header = Header::EMPTY;
        for segment in 0..self.shape.segments {
            let start = self.shape.start_of(segment);
            // A valid header with nothing after it is from a format that was cut short.
            if self.device.is_blank(start, PAGE).await?
                || self.device.read_header(start, &mut header).await?
            {
                continue;
            }
            if header.has_magic() && self.has_frames(start).await? {
                return self.device.damaged(start);
            }
            fault = Fault::Foreign;
        }
        Ok(fault)
    }

    /// The end of the last page in `segment` that has any trace of a program.
    pub(super) async fn find_end(&mut self, segment: u32) -> Outcome<u32> {
        let (start, limit) = (self.shape.start_of(segment), self.shape.end_of(segment));
        let mut end = limit;
        while end > start + PAGE && self.device.is_blank(end - PAGE, 2).await? {
            end -= PAGE;
        }
        // A torn program may have left its trace anywhere in a page, and a mount may skip one page.
        let mut page = end;
        while page < limit && page - end < 2 * PAGE {
            page += PAGE;
            if !self.device.is_blank(page - PAGE, PAGE).await? {
                end = page;
            }
        }
        Ok(end)
    }

    /// The last sealed `State` frame in `segment` before `end`, or 0.
    pub(super) async fn find_checkpoint(&mut self, segment: u32, mut end: u32) -> Outcome<u32> {
        while end > self.shape.start_of(segment) + PAGE {
            end -= PAGE;
            if unless_damaged(self.load(end, Kind::STATE).await)?.is_some() {
                let seal = self.after_frame(end);
                let len = self.shape.padded(FRAMING as u32);
                if seal < self.shape.end_of(segment) && !self.device.is_blank(seal, len).await? {
                    return Ok(end);
                }
            }
        }
        Ok(0)
    }
}
