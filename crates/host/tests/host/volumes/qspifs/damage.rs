//! What the library's own fault, a power cut or a short dump leaves.

use super::*;

fn affected(disk: &Disk) -> Vec<String> {
    let report = disk.open().unwrap().check(&mut ()).unwrap();
    assert!(!report.damage.is_empty());
    report
        .affected
        .into_iter()
        .map(|remark| remark.path)
        .collect()
}

/// A file that has to move, and finds a gap of two blocks below `victim` where it needs three.
fn overrun(victim: &[u8], grown: &[u8]) -> Module {
    let mut module = small();
    let gap = module.create("gap", &data(1, 5000));
    module.create("victim", victim);
    let mover = module.create("mover", &grown[..10]);
    module.create("bystander", b"safe");
    module.remove(gap);
    assert_eq!(module.append(mover, &grown[10..]), gap);
    module
}

#[test]
fn a_file_that_grew_over_its_neighbour_is_whole_and_the_neighbours_rest_is_saved() {
    let victim = data(2, 10_000);
    // The end in the neighbour's block is nothing, shorter than a header, or longer.
    for end in [0, 100, 3000] {
        let grown = data(3, 2 * 4096 - 256 + end);
        let disk = Disk::with(overrun(&victim, &grown).top());
        assert_eq!(affected(&disk), ["", "nameless-0x3000"]);
        let (report, unpacked) = disk.unpack(UnpackOptions::new()).unwrap();
        let rest = [&[0; 3840], &victim[3840..]].concat();
        let expected = files([
            ("bystander", b"safe"),
            ("mover", &grown),
            ("nameless-0x3000.damaged", &rest),
        ]);
        assert!(!report.is_complete() && unpacked == expected);
    }
}

#[test]
fn data_with_a_nul_where_the_longest_name_ends_is_no_header() {
    let mut grown = vec![0xA5; 9000];
    grown[2 * 4096 - 1] = 0;
    let disk = Disk::with(overrun(b"short", &grown).top());
    let (_, unpacked) = disk.unpack(UnpackOptions::new()).unwrap();
    assert!(unpacked == files([("bystander", b"safe"), ("mover", &grown)]));
}

#[test]
fn the_end_of_a_mover_that_was_overrun_in_turn_has_no_name() {
    let mut module = small();
    let first = module.create("remnant", b"") * 4096;
    let end = [&[0xA5, 0][..], &data(1, 254)].concat();
    module.flash[first..][..256].copy_from_slice(&end);
    let (_, unpacked) = Disk::with(module.top())
        .unpack(UnpackOptions::new())
        .unwrap();
    let rest = [&[0; 3840][..], &end].concat();
    assert!(unpacked == files([("nameless-0x0.damaged", &rest)]));
}

#[test]
fn a_neighbour_of_which_nothing_is_left_is_still_missed() {
    let disk = Disk::with(overrun(b"short", &data(3, 9000)).top());
    let listing = disk.open().unwrap().list("", false).unwrap();
    assert_eq!(listing.entries.len(), 2);
    assert_says(&listing.incomplete[0].reason, "may hold more");
    let report = disk.open().unwrap().check(&mut ()).unwrap();
    assert_eq!(report.damage[0].address, 0x2000);
}

#[test]
fn a_file_never_runs_on_into_a_block_that_is_not_its_own() {
    let whole = data(1, 9000);
    for (newcomer, entry) in [
        (true, 0x7FFF_FFFF),
        (false, 0x7FFF_FFFF),
        (false, 0x5FFF_FFFF),
    ] {
        let mut module = small();
        let first = module.create("cut", &whole);
        module.table[first + 2] = entry;
        module.save();
        if newcomer {
            assert_eq!(module.create("new", &data(2, 700)), first + 2);
        }
        let disk = Disk::with(module.top());
        assert_eq!(affected(&disk), ["cut"]);
        let mut output = Vec::new();
        let read = disk.open().unwrap().read("cut", &mut output, &mut ());
        assert_eq!((fault(read), output.len()), (Fault::Damaged, 0));
        let (_, unpacked) = disk.unpack(UnpackOptions::new()).unwrap();
        assert!(unpacked["cut.damaged"] == [&whole[..7936], &[0; 4096]].concat());
        assert_eq!(unpacked.get("new"), newcomer.then_some(&data(2, 700)));
    }
}

#[test]
fn a_file_that_grew_into_the_tables_is_salvaged_from_a_later_slot() {
    let mut module = small();
    let mover = module.create("mover", b"");
    module.create("filler", &data(1, 237 * 4096 - 300));
    let grown = data(2, 9000);
    module.append(mover, &grown);
    let disk = Disk::with(module.top());
    assert_eq!(fault(disk.open().unwrap().list("", false)), Fault::Damaged);
    let (report, unpacked) = disk.unpack(UnpackOptions::new()).unwrap();
    assert_says(report.mount_failure.unwrap(), "first table, at 0xf0000");
    assert!(unpacked == files([("filler", &data(1, 237 * 4096 - 300)), ("mover", &grown)]));
}

#[test]
fn a_spoilt_table_hides_newer_ones_as_on_the_module_and_check_says_so() {
    let mut module = small();
    let first = module.create("old", b"");
    module.append(first, b"a");
    let spoilt = module.slot_address(1);
    module.create("new", b"b");
    assert_eq!(module.slot, 2);
    module.flash[spoilt + 1003] |= 0x80;
    let mut volume = Disk::with(&module.flash).open().unwrap();
    assert_eq!(content(&mut volume), files([("old", b"")]));
    assert_eq!(volume.check(&mut ()).unwrap().damage[0].address, 0x7F_2000);
}

#[test]
fn a_spoilt_header_is_told_of() {
    let mut module = small();
    let odd = module.create("odd", b"text") * 4096;
    let erased = module.create("erased", &data(1, 5000)) * 4096;
    module.flash[odd + 200] = 0xFE;
    module.flash[erased..][..4096].fill(0xFF);
    let disk = Disk::with(module.top());
    assert_eq!(affected(&disk), ["", "nameless-0x2000", "odd"]);
    assert_eq!(disk.unpack(UnpackOptions::new()).unwrap().1["odd"], b"text");
}

#[test]
fn a_dump_that_is_cut_short_gives_what_its_tables_allow() {
    for chip in [W25Q64FV, S25FL032] {
        let mut module = Module::formatted(chip, 1);
        module.create("notes", b"text");
        let expected = files([("notes", b"text")]);
        let (tables, end) = (module.slot_address(0), module.slot_address(module.slot + 1));
        // One blank entry shows that no newer table follows.
        assert_eq!(content_of(&module.flash[..end + 4]), expected);

        let disk = Disk::with(&module.flash[..end]);
        assert_eq!(fault(disk.open().unwrap().list("", false)), Fault::CutShort);
        let (report, unpacked) = disk.unpack(UnpackOptions::new()).unwrap();
        assert!(!report.is_complete() && unpacked == expected);

        for len in [tables + 100, tables - 1] {
            let error = Disk::with(&module.flash[..len]).open().unwrap_err();
            assert_says(&error, "but not its table");
            assert_eq!(fault::<()>(Err(error)), Fault::CutShort);
        }
        module.flash[tables..].fill(0xFF);
        assert_says(Disk::with(&module.flash).open().unwrap_err(), "power cut");
    }
}

#[test]
fn a_dump_that_lacks_the_volumes_start_gives_the_rest() {
    let mut module = small();
    module.create("low", &data(1, 3000));
    module.create("high", b"text");
    let disk = Disk::with(&module.top()[4096..]);
    let (report, unpacked) = disk.unpack(UnpackOptions::new()).unwrap();
    assert_says(report.mount_failure.unwrap(), "lacks its start");
    assert_eq!(unpacked, files([("high", b"text")]));
}
