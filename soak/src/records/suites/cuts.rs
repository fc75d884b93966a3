//! Power cuts, failed calls and dropped futures: the old value or the new, and then it stays.

use memloft_sim::{Cut, Tear};

use crate::records::world::{Mishap, World};
use crate::{Effort, Record};

/// Each unfinished call doubles the model's states, and a read must then tell them apart.
const MOST_POSSIBILITIES: usize = 16;
/// Blocks of more slots than this are mostly filled without mishaps.
const SHORT_BLOCK: u32 = 8;

/// One long life, in which anything from a few to nearly all calls go wrong.
pub fn all_through_life(seed: u64, effort: Effort, record: &Record) {
    live(World::new(seed, record), effort);
}

pub fn without_erases(seed: u64, effort: Effort, record: &Record) {
    let mut world = World::new(seed, record);
    world.port.forgets_erases = true;
    live(world, effort);
}

fn live(mut world: World, effort: Effort) {
    world.maybe_start_with_junk();
    let mishaps_in_ten = [3, 6, 9][world.rng.usize(..3)];
    let budget = world.budget(effort, 30_000, 300_000);
    for _ in 0..effort.pick(300, 3000) {
        if world.work > budget {
            break;
        }
        if world.site.block_len / world.site.slot_len > SHORT_BLOCK && world.rng.u8(..24) == 0 {
            world.fill_block(2);
        }
        let has_mishap = world.rng.u8(..10) < mishaps_in_ten;
        step(&mut world, has_mishap);
    }
    world.check_that_it_stays();
    world.check_neighbours();
}

/// One change, and what firmware might do after it.
pub fn step(world: &mut World, has_mishap: bool) {
    let change = world.next_change();
    let mishap = has_mishap.then(|| pick_mishap(world));
    world.change(change, mishap);
    match world.rng.u8(..8) {
        0 => world.power_cycle(),
        1..4 => world.reboot(),
        _ if world.device().is_powered() => {}
        4 => world.power_cycle(),
        _ => world.reboot(),
    }
    let read = world.next_read();
    match world.rng.u8(..8) {
        0 => world.check_that_it_stays(),
        1..4 => _ = world.check(&read),
        4 => {
            // A search that is given up must leave the handle fit for use.
            let (call, is_dropped) = (world.rng.u32(..12), world.rng.bool());
            let mishap = if is_dropped {
                Mishap::Drop(call)
            } else {
                Mishap::Error(call, false)
            };
            world.call(&read, Some(mishap));
        }
        _ => {}
    }
    while world.model.possibilities() > MOST_POSSIBILITIES {
        let read = world.next_read();
        _ = world.check(&read);
        world.put();
    }
}

fn pick_mishap(world: &mut World) -> Mishap {
    let rng = &mut world.rng;
    match rng.u8(..10) {
        0 => Mishap::Error(rng.u32(..world.port.traffic.calls.max(12)), rng.bool()),
        1 | 2 => Mishap::Drop(rng.u32(..world.polls.max(40))),
        3 => Mishap::BadCell(rng.u32(world.site.range.clone())),
        _ => Mishap::Cut(pick_cut(world)),
    }
}

pub fn pick_cut(world: &mut World) -> Cut {
    // An AVR's EEPROM has a cut point for each byte, and most memories one for each call.
    let slot = world.site.slot_len;
    let bytes = [3, 4, slot.min(64) + 1, slot + 1][world.rng.usize(..4)];
    let points = bytes.div_ceil(world.port.driver.geometry().page()) + 3;
    let tear = Tear::ALL[world.rng.usize(..Tear::ALL.len())];
    Cut::new(world.rng.u32(..points).into(), tear)
}

/// At each moment of a few laps, every tear at every point of the next change.
pub fn at_every_point(seed: u64, effort: Effort, record: &Record) {
    let mut world = World::new(seed, record);
    world.maybe_start_with_junk();
    let budget = world.budget(effort, 40_000, 600_000);
    for moment in 0..effort.pick(4, 40) {
        if world.work > budget {
            break;
        }
        if moment > 0 && world.site.block_len / world.site.slot_len > SHORT_BLOCK {
            let slots = world.rng.u32(..2);
            world.fill_block(slots);
        }
        // Cuts on the way leave their weak bits and half-written slots in each later moment.
        for _ in 0..moment.min(world.rng.u32(..3)) {
            step(&mut world, true);
        }
        let (change, before) = (world.next_change(), world.save());
        // A value of hundreds of bytes, written one by one, is cut only at some of them.
        let stride = world.site.slot_len / world.port.driver.geometry().page() / 64 + 1;
        'points: for point in (0..).step_by(stride as usize) {
            for &tear in Tear::ALL {
                world.go_back(&before);
                if world.change(change, Some(Mishap::Cut(Cut::new(point, tear)))) {
                    break 'points;
                }
                recover(&mut world);
                if world.work > 2 * budget {
                    break 'points;
                }
            }
        }
    }
    world.check_neighbours();
}

fn recover(world: &mut World) {
    world.reboot();
    if world.rng.bool() {
        world.check_that_it_stays();
    }
    let is_cut_again = world.rng.bool();
    step(world, is_cut_again);
    world.put();
    world.check_that_it_stays();
}
