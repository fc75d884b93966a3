//! Checking a whole volume, and describing its segments.

use super::{Engine, Memory, maybe_async};
use crate::error::{Fault, Outcome, unless_damaged};
use crate::format::change::entry;
use crate::format::header::{Field, HEADER_SIZE, Header};
use crate::format::item::{DRAFT, Extent, Item, Key, id_of, is_directory};
use crate::{Damage, DamageKind, Report, Segment, SegmentState, Volume};

struct Inspection<'a> {
    report: Report,
    on_damage: &'a mut dyn FnMut(Damage),
    /// What the index adds up to, less what the usage table says, with each segment weighted
    /// differently. That compares them segment by segment without RAM for each.
    balance: u32,
    items: u32,
    /// Whether all of the index has been added up.
    is_complete: bool,
}

impl Inspection<'_> {
    fn add(&mut self, segment: u32, cost: u32) {
        let weight = segment.wrapping_mul(0x9E37_79B8) | 1;
        self.balance = self.balance.wrapping_add(weight.wrapping_mul(cost));
    }

    fn found(&mut self, address: u32, kind: DamageKind) {
        self.report.damaged = self.report.damaged.saturating_add(1);
        self.is_complete &= !matches!(kind, DamageKind::Index | DamageKind::Usage);
        (self.on_damage)(Damage { address, kind });
    }
}

#[maybe_async(AFIT)]
impl<M: Memory> Engine<'_, M> {
    pub async fn check(&mut self, on_damage: &mut dyn FnMut(Damage)) -> Outcome<Report> {
        self.forget_frames();
        let mut inspection = Inspection {
            report: Report::default(),
            on_damage,
            balance: 0,
            items: 0,
            is_complete: !self.usage_lost,
        };
        self.check_nodes(&mut inspection).await?;
        self.check_items(&mut inspection).await?;
        self.check_segments(&mut inspection).await?;
        Ok(inspection.report)
    }

    async fn check_nodes(&mut self, inspection: &mut Inspection<'_>) -> Outcome {
        for level in 0..=u8::MAX.into() {
            let mut from = Some(0);
            while let Some(key) = from {
                let mut bound = 0;
                match unless_damaged(self.descend(key, level, &mut bound).await)? {
                    Some(0) => return Ok(()),
                    Some(node) => {
                        inspection.add(self.shape.segment_of(node), self.shape.node_cost())
                    }
                    None => inspection.found(self.device.detail, DamageKind::Index),
                }
                from = bound.checked_add(1);
            }
            // The way to the leaves has met every damaged node.
            if inspection.report.damaged != 0 {
                break;
            }
        }
        Ok(())
    }

    async fn check_items(&mut self, inspection: &mut Inspection<'_>) -> Outcome {
        let mut from = Some(0);
        while let Some(key) = from {
            let Some(item) = unless_damaged(self.find(key, Key::MAX).await)? else {
                from = self.end_of_damage(key).await?.checked_add(1);
                continue;
            };
            if item.exists() {
                inspection.add(self.shape.segment_of(item.address), self.cost(&item));
                inspection.items = inspection.items.wrapping_add(1);
                let (kind, checked) = match is_directory(id_of(item.key)) {
                    true => (
                        DamageKind::Entry,
                        self.check_entry(&item, &mut inspection.report).await,
                    ),
                    false => (DamageKind::Data, self.check_extent(&item).await),
                };
                if unless_damaged(checked)?.is_none() {
                    inspection.found(self.device.detail, kind);
                }
            }
            from = item.key.checked_add(1);
        }
        Ok(())
    }

    async fn check_entry(&mut self, item: &Item, report: &mut Report) -> Outcome {
        self.load_entry(item).await?;
        if is_directory(entry(self.ram.frame).id) {
            report.directories += 1;
        } else {
            report.files += 1;
            report.file_bytes += u64::from(item.value);
        }
        Ok(())
    }

    async fn check_extent(&mut self, item: &Item) -> Outcome {
        let (file, extent) = (id_of(item.key) & !DRAFT, Extent::from_item(item));
        let mut offset = extent.start;
        while offset < extent.end {
            let at = self.load_data(file, &extent, offset).await?;
            offset = offset.saturating_add(self.ram.frame.data_from(at).len() as u32);
        }
        Ok(())
    }

    async fn check_segments(&mut self, inspection: &mut Inspection<'_>) -> Outcome {
        let (mut used, mut bad_table) = (0u32, 0);
        let mut header = Header::EMPTY;
        for segment in 0..self.shape.segments {
            let start = self.shape.start_of(segment);
            let usage = match self.usage(segment).await {
                Err(Fault::Damaged) => {
                    if core::mem::replace(&mut bad_table, self.device.detail) != bad_table {
                        inspection.found(bad_table, DamageKind::Usage);
                    }
                    continue;
                }
                usage => usage?,
            };
            inspection.add(segment, usage.wrapping_neg());
            used = used.wrapping_add(usage);
            if (usage == 0 || self.usage_lost) && segment != self.log.journal {
                continue;
            }
            if self.state.free.contains(segment) {
                inspection.found(start, DamageKind::Usage);
            }
            for copy in [start, start + HEADER_SIZE as u32] {
                if !self.device.read_header_copy(copy, &mut header).await? {
                    inspection.found(copy, DamageKind::Header);
                }
            }
        }
        let counted = (inspection.balance, used, inspection.items);
        if inspection.is_complete && counted != (0, self.state.used, self.state.items) {
            inspection.found(self.usage_frame(0), DamageKind::Usage);
        }
        Ok(())
    }

    pub fn volume(&self) -> Volume {
        Volume::of(&self.shape, self.device.blank)
    }

    pub async fn segment(&mut self, index: u32) -> Outcome<Option<Segment>> {
        if index >= self.shape.segments {
            return Ok(None);
        }
        let (start, mut header) = (self.shape.start_of(index), Header::EMPTY);
        let has_header = self.device.read_header(start, &mut header).await?;
        let mut erases = has_header.then(|| header.get(Field::Erases));
        let state = if self.state.retired.contains(index) {
            SegmentState::Retired
        } else if self.state.free.contains(index) {
            SegmentState::Free
        } else if index == self.state.ahead {
            erases = Some(self.state.ahead_erases);
            SegmentState::Erased
        } else if index == self.log.head {
            SegmentState::Writing
        } else {
            SegmentState::Used
        };
        Ok(Some(Segment {
            start,
            len: self.shape.segment_size,
            state,
            live: self.usage(index).await?.min(self.shape.segment_size),
            erases,
        }))
    }
}
