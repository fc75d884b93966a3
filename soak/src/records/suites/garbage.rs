//! Any content and any range: no panic, no endless search, no access outside, and a store that holds.

use std::cmp::Ordering;
use std::ops::Range;

use memloft::Layout;

use super::cuts::pick_cut;
use crate::records::port::block_on;
use crate::records::subject::Op;
use crate::records::world::{Mishap, World};
use crate::{Effort, Record};

/// The ways of [`spoil`]. Only the last puts whole records where they once belonged.
const HARMS: [&str; 5] = [
    "noise",
    "blanks",
    "programmed bits",
    "bytes from elsewhere",
    "older bytes",
];

/// A range that something else has written over, here and there.
pub fn is_survived(seed: u64, effort: Effort, record: &Record) {
    survive(seed, effort, record, false);
}

/// The same, and parts of the range go back to an earlier time, as if half a backup was restored.
/// The manual does not promise that a store then holds.
pub fn with_older_records_is_survived(seed: u64, effort: Effort, record: &Record) {
    survive(seed, effort, record, true);
}

fn survive(seed: u64, effort: Effort, record: &Record, has_older_records: bool) {
    let harms = HARMS.len() - usize::from(!has_older_records);
    let mut world = World::new(seed, record);
    let Range { start, end } = world.site.range;
    let budget = effort.pick(15_000, 200_000);
    let direction = [Ordering::Less, Ordering::Greater][world.rng.usize(..2)];
    let mut pasts = vec![world.device().peek(start, end - start)];
    for _ in 0..effort.pick(20, 300) {
        if world.work > budget {
            break;
        }
        for _ in 0..world.rng.u32(..=world.site.slots.min(12)) {
            if world.rng.u8(..4) == 0 {
                let (cut, sample) = (Mishap::Cut(pick_cut(&mut world)), world.next_sample());
                record.note(format!("Put with {cut:?}"));
                world.call(&Op::Put(sample.bytes(world.form.size)), Some(cut));
                world.restart();
            }
            let sample = world.next_sample();
            if has_older_records {
                world.call(&Op::Put(sample.bytes(world.form.size)), None);
            } else {
                world.store_and_find(sample);
            }
        }
        let mut bytes = world.device().peek(start, end - start);
        pasts.truncate(7);
        pasts.insert(world.rng.usize(..=pasts.len()), bytes.clone());
        for _ in 0..world.rng.u8(1..4) {
            spoil(&mut world, &mut bytes, &pasts, harms, direction);
        }
        world.device().load(start, &bytes);
        if bytes.len() <= 128 {
            record.note(format!("The range holds {bytes:02x?}"));
        }
        world.restart();
        for read in [Op::Newest, Op::NewestFirst(1000), Op::OldestFirst] {
            if world.site.slots < 1000 || !matches!(read, Op::OldestFirst) {
                _ = world.read(&read);
            }
        }
        record.count("Damaged records", "ranges of garbage");
    }
    world.check_neighbours();
}

/// Overwrites a stretch with what is hardest to tell from records: other records.
fn spoil(
    world: &mut World,
    bytes: &mut [u8],
    pasts: &[Vec<u8>],
    harms: usize,
    direction: Ordering,
) {
    let World {
        rng, site, port, ..
    } = world;
    let grain = [1, site.slot_len, site.block_len][rng.usize(..3)] as usize;
    let pick = |rng: &mut fastrand::Rng| rng.usize(..bytes.len() / grain) * grain;
    let (from, source) = (pick(rng), pick(rng));
    let len = (rng.usize(1..4) * grain).min(bytes.len() - from.max(source));
    let (past, blank) = (
        &pasts[rng.usize(..pasts.len())],
        port.geometry().erased_value(),
    );
    let stretch = &mut bytes[from..from + len];
    let kind = rng.usize(..harms);
    match kind {
        0 => rng.fill(stretch),
        1 => stretch.fill(blank),
        2 => stretch.fill(!blank),
        // Copies go one way only, so that none finds its way back to where it is whole.
        3 if source.cmp(&from) != direction => return,
        3 => stretch.copy_from_slice(&past[source..source + len]),
        _ => stretch.copy_from_slice(&past[from..from + len]),
    }
    let name = HARMS[kind];
    world
        .record
        .note(format!("{len} bytes at offset {from} become {name}"));
}

/// A range that is too short, reversed, outside the memory or shared with a neighbour.
pub fn bad_ranges_are_refused(seed: u64, _: Effort, record: &Record) {
    let mut world = World::new(seed, record);
    let (Range { start, end }, geometry) = (world.site.range.clone(), world.port.geometry());
    let size = geometry.size();
    // Where sectors differ, a shorter range can have smaller blocks.
    let sector = world
        .port
        .driver
        .sector(start)
        .map_or(1, |sector| sector.len);
    let one_block = world.site.slot_len.next_multiple_of(sector);
    let mut ranges = vec![
        start..start,
        end..start,
        start..start + one_block,
        start..size + world.site.block_len,
        start..u32::MAX,
        u32::MAX - 0xFFFF..u32::MAX,
    ];
    if geometry.sector_size().is_some() || geometry.tear_unit() > 1 {
        ranges.extend([start + 1..end + world.site.block_len, start..end + 1]);
    }
    let put = Op::Put(world.next_sample().bytes(world.form.size));
    // Any access at all is outside this.
    world.port.range = 0..0;
    for range in ranges {
        let mut subject = world
            .form
            .open(range.clone(), world.is_history, seed % 4 < 2);
        for op in [&put, &Op::Newest, &Op::Clear, &Op::OldestFirst] {
            let answer = block_on(subject.call(&mut world.port, op));
            assert!(answer.is_err(), "{op:?} takes the range {range:?}");
        }
        assert!(
            subject.capacity(&mut world.port).is_err(),
            "{range:?} has a capacity"
        );
    }
}
