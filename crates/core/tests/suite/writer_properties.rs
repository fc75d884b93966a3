//! The plain writer against a plain array.

use fastrand::Rng;
use memloft::prelude::*;
use memloft::{Block, EraseMode, Report, Rewrite, WriteError, Writer};
use memloft_sim::SimMemory;

use crate::memories::{self, noise, some_change, some_range};

/// Worked out byte by byte, with none of the writer's code.
fn needs_erase(memory: &SimMemory, old: &[u8], new: &[u8], address: usize) -> bool {
    let geometry = memory.geometry();
    let (erased, unit) = (geometry.erased_value(), geometry.write_unit() as usize);
    match geometry.rewrite() {
        _ if old[address] == new[address] => false,
        Rewrite::Once => old[address / unit * unit..][..unit]
            .iter()
            .any(|&byte| byte != erased),
        Rewrite::Bitwise => (old[address] ^ erased) & !(new[address] ^ erased) != 0,
        _ => false,
    }
}

fn one_random_call(memory: &mut SimMemory, rng: &mut Rng, case: &str) {
    let geometry = memory.geometry();
    let (erased, old) = (geometry.erased_value(), memory.contents());
    let (address, len) = some_range(rng, geometry.size());
    let range = address as usize..(address + len) as usize;
    let erasing = rng.u8(..6) == 0;
    let data = if erasing {
        vec![erased; len as usize]
    } else {
        some_change(rng, &old[range.clone()], erased)
    };
    let mut new = old.clone();
    new[range.clone()].copy_from_slice(&data);

    let mode = [
        EraseMode::AsRequired,
        EraseMode::AsRequired,
        EraseMode::Force,
        EraseMode::Never,
    ][rng.usize(..4)];
    let sector = geometry.sector_size().unwrap_or(0);
    let mut scratch =
        vec![0; [0, rng.u32(..=sector), sector, geometry.size()][rng.usize(..4)] as usize];
    let (ample, discard, wide) = (
        scratch.len() >= sector as usize,
        rng.u8(..5) == 0,
        rng.bool(),
    );
    let mut writer = Writer::new()
        .erase_mode(mode)
        .verify(rng.bool())
        .scratch(&mut scratch);
    if discard {
        writer = writer.discard_neighbours();
    }
    if wide {
        writer = writer.widen_erases();
    }
    let (before, wear): (_, Vec<_>) = (
        memory.stats(),
        (0..geometry.size())
            .step_by(512)
            .map(|at| memory.wear(at))
            .collect(),
    );
    let result = if erasing {
        writer.erase(memory, address, len)
    } else if geometry.write_unit() <= 16 && rng.bool() {
        writer.buffer::<16>().write(memory, address, &data)
    } else {
        writer.write(memory, address, &data)
    };

    let (done, now) = (memory.stats().since(before), memory.contents());
    let first_stale = range
        .clone()
        .find(|&at| needs_erase(memory, &old, &new, at))
        .map(|at| at as u32);
    memory.assert_no_breach();
    let report = match result {
        Ok(report) => report,
        Err(error) => {
            assert_eq!(
                done.cut_points(),
                0,
                "{case}: a refusal must change nothing"
            );
            match error {
                WriteError::NeedsErase { address } => assert_eq!(
                    (mode, Some(address)),
                    (EraseMode::Never, first_stale),
                    "{case}"
                ),
                WriteError::NeedsScratch { needed, .. } => {
                    assert!(
                        !ample && !discard && needed as usize > scratch.len(),
                        "{case}"
                    );
                    assert!(mode == EraseMode::Force || first_stale.is_some(), "{case}");
                }
                other => panic!("{case}: {other}"),
            }
            return;
        }
    };

    assert!(now[range.clone()] == data, "{case}: the range");
    let touched = |at: u32| {
        memory
            .sector(at)
            .is_some_and(|sector| len > 0 && sector.start < address + len && address < sector.end())
    };
    for at in (0..new.len()).filter(|&at| now[at] != new[at]) {
        assert!(
            discard && !ample && touched(at as u32) && now[at] == erased,
            "{case}: lost {at:#x}"
        );
    }
    let counted = (
        report.erases.into(),
        report.erased_bytes.into(),
        report.programmed_bytes.into(),
    );
    assert_eq!(
        counted,
        (done.erases, done.erased_bytes, done.programmed_bytes),
        "{case}"
    );
    if mode != EraseMode::Force {
        assert_eq!(report.erases > 0, first_stale.is_some(), "{case}");
        assert_eq!(report == Report::default(), old == new, "{case}");
    }
    for (at, wear) in (0..geometry.size())
        .step_by(512)
        .zip(wear)
        .filter(|_| sector > 0)
    {
        let erases = memory.wear(at) - wear;
        assert!(
            erases <= u32::from(wide || touched(at)),
            "{case}: erased {at:#x} {erases} times"
        );
        assert!(
            erases == 1 || !(mode == EraseMode::Force && touched(at)),
            "{case}: spared {at:#x}"
        );
    }
}

#[test]
fn random_calls_match_a_plain_array() {
    for seed in 0..24 {
        for (name, mut memory) in memories::all() {
            let mut rng = Rng::with_seed(seed);
            for call in 0..40 {
                one_random_call(
                    &mut memory,
                    &mut rng,
                    &format!("{name}, seed {seed}, call {call}"),
                );
            }
        }
    }
}

/// The least time in which `block` can be changed from `old` to `new`, by trying every mix of erases.
fn cheapest_us(memory: &SimMemory, block: Block, old: &[u8], new: &[u8]) -> u64 {
    let geometry = memory.geometry();
    let page = geometry.page() as usize;
    let range = block.start as usize..block.end() as usize;
    let program_us = |over: &dyn Fn(usize) -> u8| -> u64 {
        let pages = range.clone().step_by(page).filter_map(|start| {
            let changed = |at: &usize| over(*at) != new[*at];
            Some((start..start + page).rfind(changed)? + 1 - (start..start + page).find(changed)?)
        });
        pages
            .map(|len| u64::from(geometry.program_time_us(len as u32)))
            .sum()
    };
    let whole = u64::from(block.erase_time_us) + program_us(&|_| 0xFF);
    let part_at = |at| {
        (0..6)
            .rev()
            .filter_map(|level| memory.erase_block(at, level))
            .find(|part| part.len < block.len)
    };
    if part_at(block.start).is_none() {
        let stale = range.clone().any(|at| needs_erase(memory, old, new, at));
        return if stale {
            whole
        } else {
            whole.min(program_us(&|at| old[at]))
        };
    }
    let parts = std::iter::successors(part_at(block.start), |part| {
        part_at(part.end()).filter(|_| part.end() < block.end())
    });
    whole.min(parts.map(|part| cheapest_us(memory, part, old, new)).sum())
}

#[test]
fn the_mix_of_erases_is_the_cheapest() {
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let mut memory = if seed % 3 == 0 {
            memories::mixed()
        } else {
            memories::three_sizes(256 << 10)
        };
        memory.set_bus_cost(Default::default(), Default::default());
        let size = memory.size();
        let old = noise(&mut rng, size);
        let (address, len) = if rng.bool() {
            (0, size)
        } else {
            some_range(&mut rng, size)
        };
        let (mut new, share) = (old.clone(), rng.u8(..));
        for at in (address..address + len).step_by(memory.sector(0).unwrap().len as usize) {
            if rng.u8(..) < share {
                new[rng.u32(at..(at + 512).min(address + len)) as usize] ^= 0xFF;
            }
        }
        memory.load(0, &old);

        let mut scratch = vec![0; size as usize];
        let data = &new[address as usize..][..len as usize];
        Writer::new()
            .scratch(&mut scratch)
            .widen_erases()
            .write(&mut memory, address, data)
            .unwrap();

        assert!(memory.contents() == new, "seed {seed}");
        let chip = (0..6)
            .rev()
            .find_map(|level| memory.erase_block(0, level))
            .unwrap();
        let (took, best) = (
            memory.now().as_micros() as u64,
            cheapest_us(&memory, chip, &old, &new),
        );
        assert!(
            took <= best + best / 100,
            "seed {seed}: {took} us against {best}"
        );
    }
}
