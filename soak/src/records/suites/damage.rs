//! One damaged byte: the right value or `Damaged`, and an older one only where the manual says so.

use std::ops::Range;

use memloft::{Layout, RecordError};

use super::cuts::{pick_cut, step};
use crate::records::model::Sample;
use crate::records::site::Site;
use crate::records::subject::{Answer, Fault, Op};
use crate::records::world::{Mishap, World, summary};
use crate::{Effort, Record};

const TABLE: &str = "Damaged records";
/// A long history is compared only this far.
const MOST_SAMPLES: usize = 100;

/// The newest record's mark, which is the last thing that its store programmed.
struct Mark {
    bytes: Range<u32>,
    is_alone_in_flash_block: bool,
}

pub fn is_reported(seed: u64, effort: Effort, record: &Record) {
    let mut world = World::new(seed, record);
    let budget = world.budget(effort, 30_000, 400_000);
    for _ in 0..effort.pick(2, 12) {
        let mark = write_some(&mut world);
        let before = world.save();
        let limit = world.work + budget / 4;
        for (address, flips) in harms(&mut world, &mark) {
            if world.work > limit {
                break;
            }
            world.go_back(&before);
            try_harm(&mut world, &mark, address, flips);
        }
        world.go_back(&before);
        if world.work > budget {
            break;
        }
    }
    world.check_neighbours();
}

fn write_some(world: &mut World) -> Mark {
    for _ in 0..world.rng.u32(..world.site.slots.min(6)) {
        let has_mishap = world.rng.u8(..4) == 0;
        step(world, has_mishap);
    }
    if world.rng.bool() {
        let slots = world.rng.u32(..2);
        world.fill_block(slots);
    }
    loop {
        let change = (world.rng.u8(..6) > 0).then(|| world.next_sample());
        world.change(change, None);
        let traffic = &world.port.traffic;
        if traffic.writes > 0 {
            let is_flash = world.port.geometry().sector_size().is_some();
            return Mark {
                bytes: traffic.last_program.clone(),
                is_alone_in_flash_block: is_flash && traffic.has_erased,
            };
        }
    }
}

/// Addresses, each with the bits to flip there, in random order so that any start of it is fair.
fn harms(world: &mut World, mark: &Mark) -> Vec<(u32, u8)> {
    let Range { start, end } = world.site.range;
    let slot = world.site.slot_len;
    let mut addresses: Vec<u32> = (start..end).collect();
    if addresses.len() > 200 {
        // The starts of the slots near the newest, and of the blocks, and some anywhere.
        let near = (0..5).map(|index| (mark.bytes.start + index * slot).saturating_sub(2 * slot));
        let places = near.chain((start..end).step_by(world.site.block_len as usize));
        let body = world.port.geometry().tear_unit();
        addresses = places
            .flat_map(|at| (at..at + 6).chain(at + body..at + body + 10))
            .collect();
        addresses.extend((0..40).map(|_| world.rng.u32(start..end)));
        addresses.retain(|address| (start..end).contains(address));
    }
    let mut harms = Vec::new();
    for address in addresses {
        let held = world.device().peek(address, 1)[0];
        let flips = (0..8)
            .map(|bit| 1 << bit)
            .chain([held, !held, held ^ 0x4B, world.rng.u8(..)]);
        harms.extend(
            flips
                .filter(|&flips| flips != 0)
                .map(|flips| (address, flips)),
        );
    }
    world.rng.shuffle(&mut harms);
    harms
}

fn try_harm(world: &mut World, mark: &Mark, address: u32, flips: u8) {
    let read = if world.is_history {
        Op::NewestFirst(MOST_SAMPLES)
    } else {
        Op::Newest
    };
    let right = world.check(&read);
    let byte = world.device().peek(address, 1)[0] ^ flips;
    world
        .record
        .note(format!("The byte at {address} becomes {byte:02x}"));
    let hits_a_clear = world.is_history && lies_in_a_clear(world, address);
    let sets_a_mark = lies_in_a_blank_flash_mark(world, address);
    world.device().load(address, &[byte]);
    world.restart();

    let blank = world.port.geometry().erased_value();
    let marked = world
        .device()
        .peek(mark.bytes.start, mark.bytes.len() as u32);
    let is_undone = marked.iter().all(|&byte| byte == blank)
        || (mark.is_alone_in_flash_block && marked[0] == !blank);
    let found = world.read(&read);
    let verdict = match &found {
        _ if found == right => "unharmed",
        _ if is_undone => "mark undone, as the manual allows",
        Err(RecordError::Damaged) => "reported",
        _ if world.is_history && has_one_error(world, &right, &found) => "one sample reported",
        Ok(found) if hits_a_clear && is_reported_after(&right, found) => {
            "clear undone, as the manual allows"
        }
        Ok(found) if sets_a_mark && has_one_more(&right, found) => {
            "unfinished sample marked, as the manual allows"
        }
        _ => panic!(
            "it held {} and now reads {}",
            summary(&right),
            summary(&found)
        ),
    };
    world.record.count(TABLE, verdict);

    if world.rng.bool() {
        cut_a_store(world);
    }
    // The damage must not spoil what is stored after it, while the ring comes round to it.
    for number in 0..world.site.slots.min(4) + 1 {
        let (number, version) = (
            world.rng.u32(Sample::AWKWARD + number..),
            world.form.version,
        );
        world.store_and_find(Sample { number, version });
    }
}

/// A store over damage that is cut leaves what was there, the new value, or nothing. It may also
/// bring to light damage that did no harm so far.
fn cut_a_store(world: &mut World) {
    let before = world.read(&Op::Newest);
    let bytes = world.next_sample().bytes(world.form.size);
    let cut = Mishap::Cut(pick_cut(world));
    world.record.note(format!("Put with {cut:?}"));
    world.call(&Op::Put(bytes.clone()), Some(cut));
    world.restart();
    let found = world.read(&Op::Newest);
    let damaged = Err(RecordError::Damaged);
    let is_damage = found == damaged || (before == damaged && found == Ok(Vec::new()));
    assert!(
        found == before || found == Ok(vec![Ok(bytes)]) || is_damage,
        "it read {}, and after a cut store {}",
        summary(&before),
        summary(&found)
    );
}

/// Whether `found` is `right` with an error in place of one sample, or of one that never was.
fn has_one_error(world: &World, right: &Answer, found: &Answer) -> bool {
    let (Ok(right), Ok(found)) = (right, found) else {
        return false;
    };
    let is_error = |sample| sample == &Err(RecordError::Damaged);
    let (before, after) = found.split_at(found.iter().position(is_error).unwrap_or(found.len()));
    let enough = right.len().min(world.model.fewest_after_damage().max(1));
    let Some(rest) = right.strip_prefix(before).filter(|_| found.len() >= enough) else {
        return false;
    };
    match after {
        [] => true,
        [_, older @ ..] => {
            rest.starts_with(older) || rest.get(1..).is_some_and(|rest| rest.starts_with(older))
        }
    }
}

fn lies_in_a_blank_flash_mark(world: &World, address: u32) -> bool {
    let (site, geometry) = (&world.site, world.port.geometry());
    let into_slot = (address - site.range.start) % site.block_len % site.slot_len;
    geometry.sector_size().is_some()
        && into_slot < 4
        && world.device().peek(address - into_slot, 4) == [geometry.erased_value(); 4]
}

/// Whether `found` is `right` with a sample put in, behind the newest.
fn has_one_more(right: &Answer, found: &[Result<Vec<u8>, Fault>]) -> bool {
    let Ok(right) = right else { return false };
    found.len() == MOST_SAMPLES.min(right.len() + 1)
        && (1..found.len())
            .any(|extra| right.starts_with(&[&found[..extra], &found[extra + 1..]].concat()))
}

/// Whether the tag of the slot around `address` says *cleared*.
fn lies_in_a_clear(world: &World, address: u32) -> bool {
    let Site {
        range,
        slot_len,
        block_len,
        ..
    } = &world.site;
    let slot = address - (address - range.start) % block_len % slot_len;
    let body_len = (world.form.size + 6).next_multiple_of(world.port.geometry().tear_unit());
    slot + slot_len <= range.end
        && world.device().peek(slot + slot_len - body_len, 1)[0] & 0xFC == 0xAC
}

fn is_reported_after(right: &Answer, found: &[Result<Vec<u8>, Fault>]) -> bool {
    let rest = right
        .as_ref()
        .ok()
        .and_then(|right| found.strip_prefix(&right[..]));
    rest.and_then(<[_]>::first) == Some(&Err(RecordError::Damaged))
}
