//! Finding the end of the log and the newest checkpoint.

use super::{Engine, Memory, maybe_async};
use crate::error::{Fault, Outcome, unless_damaged};
use crate::format::frame::{DATA, FRAMING, Kind};
use crate::format::header::{Field, Header};
use crate::format::item::key;
use crate::format::state::SegmentSet;
use crate::format::{NO_SEGMENT, PAGE, VERSION};

/// A walk through the segments' headers, from the newest to the oldest.
pub(super) struct Survey {
    /// The segment that it has come to, and its header.
    pub segment: u32,
    pub header: Header,
    /// Segments that seem not to be in the log.
    pub unopened: SegmentSet,
    /// The segment's sequence number and then its own, since torn headers can cause ties.
    rank: u64,
}

impl Survey {
    pub fn new() -> Self {
        Self {
            segment: NO_SEGMENT,
            header: Header::EMPTY,
            unopened: SegmentSet::EMPTY,
            rank: u64::MAX,
        }
    }
}

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    /// Goes on to the next older segment, and says whether there is one.
    #[inline(never)]
    pub(super) async fn survey(&mut self, survey: &mut Survey) -> Outcome<bool> {
        let above = core::mem::take(&mut survey.rank);
        survey.segment = NO_SEGMENT;
        let mut header = Header::EMPTY;
        for segment in 0..self.shape.segments {
            let start = self.shape.start_of(segment);
            let mut opened = self.device.read_header(start, &mut header).await?;
            let sequence = header.get(Field::Sequence);
            let rank = key(sequence, segment);
            if opened && (survey.rank..above).contains(&rank) {
                self.log.sequence = self.log.sequence.max(sequence);
                // A header that nothing follows may be torn, and valid only now and then.
                opened = self.has_frames(start).await?;
                if opened {
                    (survey.segment, survey.header, survey.rank) = (segment, header, rank);
                }
            }
            survey.unopened.set(segment, !opened);
        }
        Ok(survey.segment != NO_SEGMENT)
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

    /// Starts the survey, and takes on the volume that the newest header describes.
    pub(super) async fn adopt(&mut self, survey: &mut Survey) -> Outcome {
        if !self.survey(survey).await? {
            return Err(self.explain_absence().await?);
        }
        let field = |field| survey.header.get(field);
        if field(Field::Version) > VERSION {
            self.device.detail = field(Field::Version);
            return Err(Fault::NewerVersion);
        }
        let unit = field(Field::Unit);
        let fits = field(Field::Index) == survey.segment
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

    /// The last checkpoint before `page` in the survey's segment or, failing that, in an older one,
    /// whose `end` it then notes. Returns the address of its `State` frame, or 0.
    pub(super) async fn find_checkpoint(
        &mut self,
        survey: &mut Survey,
        end: &mut u32,
        mut page: u32,
    ) -> Outcome<u32> {
        loop {
            while page > self.shape.start_of(survey.segment) + PAGE {
                page -= PAGE;
                if self.is_checkpoint(page, survey).await? {
                    return Ok(page);
                }
            }
            if !self.survey(survey).await?
                || survey.header.get(Field::VolumeId) != self.device.volume_id
            {
                return Ok(0);
            }
            page = self.find_end(survey.segment).await?;
            *end = page;
        }
    }

    async fn is_checkpoint(&mut self, page: u32, survey: &Survey) -> Outcome<bool> {
        if unless_damaged(self.load(page, Kind::STATE).await)?.is_none() {
            return Ok(false);
        }
        // An erase that has failed without a word can leave one from the segment's last use.
        let is_old = (self
            .ram
            .frame
            .counter()
            .wrapping_sub(survey.header.counter()) as i32)
            < 0;
        let (seal, len) = (self.after_frame(page), self.shape.padded(FRAMING as u32));
        Ok(!is_old
            && seal < self.shape.end_of(survey.segment)
            && !self.device.is_blank(seal, len).await?)
    }
}
