//! Seeded histories against a model, and seeded damage.

use super::*;

/// The first block and the content of each file that the library has not destroyed.
type Model = BTreeMap<String, (usize, Vec<u8>)>;

fn history(rng: &mut Rng, chip: Chip) -> (Module, Model, bool) {
    let (mut module, mut model) = (Module::formatted(chip, 1), Model::new());
    let mut is_damaged = false;
    for _ in 0..rng.usize(1..40) {
        let name = format!("{}{}", ["", "a/", "a/b/"][rng.usize(..3)], rng.u8(..3));
        let (first, mut content) = match model.remove(&name) {
            Some((first, _)) if rng.u8(..3) == 0 => {
                module.remove(first);
                continue;
            }
            Some(file) => file,
            None if module.gap(1).is_some() => (module.create(&name, b""), Vec::new()),
            None => continue,
        };
        let to_the_border = module.block - module.used(first) % module.block;
        let len = [
            to_the_border,
            rng.usize(..300),
            rng.usize(..2 * module.block),
        ][rng.usize(..3)];
        let (blocks, mut moved) = ((module.used(first) + len) / module.block + 1, first);
        // With room to spare somewhere, the fault never reaches the tables.
        if module.gap(blocks).is_some() {
            content.extend(noise(rng, len as u32));
            moved = module.append(first, &content[content.len() - len..]);
            let before = model.len();
            model.retain(|_, (other, _)| !(moved..moved + blocks).contains(other));
            is_damaged |= model.len() < before;
        }
        model.insert(name, (moved, content));
    }
    (module, model, is_damaged)
}

#[test]
fn any_history_gives_the_files_that_the_library_has_left() {
    let mut damaged = 0;
    for seed in 0..60 {
        let chip = [W25Q64FV, W25Q64FV, S25FL032][seed as usize % 3];
        let (module, model, is_damaged) = history(&mut Rng::with_seed(seed), chip);
        let (report, mut unpacked) = Disk::with(module.top())
            .unpack(UnpackOptions::new())
            .unwrap();
        unpacked.retain(|path, _| !path.ends_with('/') && !path.starts_with("nameless-"));
        // A remnant that begins like a name is listed under it, and reported.
        let is_reported = |path: &String| report.missing.iter().any(|told| told.path == *path);
        unpacked.retain(|path, _| model.contains_key(path) || !is_reported(path));
        let expected = model
            .into_iter()
            .map(|(path, (_, content))| (path, content));
        assert!(unpacked == expected.collect(), "seed {seed}");
        assert!(
            is_damaged || report.is_complete(),
            "seed {seed}: {report:?}"
        );
        damaged += u32::from(!report.is_complete());
    }
    assert!((5..55).contains(&damaged), "{damaged}");
}

fn harm(rng: &mut Rng, module: &mut Module) {
    let (top, blocks) = (module.flash.len() - (1 << 20), (1 << 20) / module.block);
    let block = match rng.u8(..8) {
        0 => rng.usize(..blocks),
        _ => rng.usize(..12),
    };
    let start = top + block * module.block;
    let slot = module.slot_address([module.slot, rng.usize(..8)][usize::from(rng.u8(..5) == 0)]);
    let entry = slot + start / module.block * 4;
    match rng.u8(..5) {
        0 => module.flash[entry + rng.usize(..4)] ^= 1 << rng.u8(..8),
        1 | 2 => {
            let counts = [0, 255, 256, module.block as u32, rng.u32(..0x4_0000)];
            let word = 0x0FFC_0000 | rng.u32(..8) << 28 | counts[rng.usize(..5)];
            module.flash[entry..][..4].copy_from_slice(&word.to_le_bytes());
        }
        3 => rng.fill(&mut module.flash[start..][..256]),
        _ => {
            let name = &mut module.flash[start..][..rng.usize(1..256)];
            name.fill_with(|| b"..//a\\%2E\n\xFF"[rng.usize(..11)]);
            module.flash[start + rng.usize(..256)] = 0;
        }
    }
}

#[test]
fn any_damage_gives_an_answer_that_all_jobs_agree_on() {
    let specimens = [(1, W25Q64FV), (2, S25FL032), (3, W25Q64FV)]
        .map(|(seed, chip)| history(&mut Rng::with_seed(seed), chip).0);
    let (mut sound, mut damaged) = (0, 0);
    for seed in 0..150 {
        let (rng, mut module) = (
            &mut Rng::with_seed(seed),
            specimens[seed as usize % 3].clone(),
        );
        (0..rng.u8(1..8)).for_each(|_| harm(rng, &mut module));
        let dump = match rng.u8(..10) {
            0 => &module.flash[..module.flash.len() - rng.usize(..70_000)],
            1 => &module.top()[rng.usize(..70_000)..],
            _ => module.top(),
        };
        let disk = Disk::with(dump);
        let mut volume = match disk.open() {
            Err(Error::Volume { .. }) => continue,
            other => other.unwrap(),
        };
        let checked = volume.check(&mut ()).unwrap();
        let (report, unpacked) = disk.unpack(UnpackOptions::new()).unwrap();
        assert_eq!(
            fs::read_dir(disk.path("")).unwrap().count(),
            2,
            "seed {seed}"
        );
        assert!(report.bytes <= dump.len() as u64, "seed {seed}");
        assert_eq!(volume.map().is_ok(), checked.mount_failure.is_none());
        let is_whole = checked.mount_failure.is_none() && checked.affected.is_empty();
        assert_eq!(report.is_complete(), is_whole, "seed {seed}");
        if is_whole {
            assert!(unpacked == content(&mut volume), "seed {seed}");
        }
        *(if is_whole { &mut sound } else { &mut damaged }) += 1;
    }
    assert!(sound > 5 && damaged > 50, "{sound}, {damaged}");
}
