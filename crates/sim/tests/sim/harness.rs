//! `PowerCuts`, on a record with a commit mark.

use embedded_hal::spi::SpiDevice;
use memloft::{Geometry, Memory, ReadMemory};
use memloft_sim::{BusError, Cut, Failure, PowerCuts, Report, SimMemory, Tear};

use crate::bench::*;

const RECORD: (u32, &[u8]) = (16, b"record");
const MARK: (u32, &[u8]) = (0, &[0]);

fn flash() -> SimMemory {
    SimMemory::new(Geometry::flash(8192, 256, 4096))
}

fn save(flash: &SimMemory, steps: [(u32, &[u8]); 2]) -> bool {
    steps
        .iter()
        .all(|(address, data)| flash.clone().program(*address, data).is_ok())
}

fn check(flash: &SimMemory, saved: bool) {
    let mut bytes = [0; 22];
    flash.clone().read(0, &mut bytes).unwrap();
    assert!(bytes[0] == 0 || !saved, "lost");
    assert!(
        bytes[0] != 0 || &bytes[16..] == b"record",
        "marked but wrong"
    );
}

fn run(cuts: PowerCuts, flash: &SimMemory, steps: [(u32, &[u8]); 2]) -> Result<Report, Failure> {
    cuts.run(|| save(flash, steps), |saved| check(flash, saved))
}

#[test]
fn a_sound_commit_order_passes_every_cut() {
    let flash = flash();
    let cuts = PowerCuts::new(&flash);
    let report = run(cuts.clone(), &flash, [RECORD, MARK]).unwrap();
    assert_eq!((report.points, report.cuts), (2, 12));
    assert_eq!(flash.peek(0, 1), [0xFF]);
    assert_eq!(
        run(cuts.clone().sample(5), &flash, [RECORD, MARK])
            .unwrap()
            .cuts,
        5
    );
    assert_eq!(
        run(cuts.tears(&[Tear::Subset]), &flash, [RECORD, MARK])
            .unwrap()
            .cuts,
        2
    );
}

#[test]
fn a_broken_commit_order_is_caught_and_replays() {
    let flash = flash();
    let start = flash.snapshot();
    let cuts = PowerCuts::new(&flash).seed(9).tears(&[Tear::Subset]);
    let failure = run(cuts, &flash, [MARK, RECORD]).unwrap_err();
    assert_eq!(
        failure.to_string(),
        "failed with seed 9 after a cut at point 1, tear Subset: marked but wrong\n\
         run it alone with .seed(9).replay(&[Cut::new(1, Tear::Subset)])"
    );
    let left = flash.contents();
    flash.restore(&start);
    let replay = PowerCuts::new(&flash)
        .seed(failure.seed)
        .replay(&failure.cuts);
    assert_eq!(run(replay, &flash, [MARK, RECORD]), Err(failure));
    assert_eq!(flash.contents(), left);
}

#[test]
fn a_recovery_that_trusts_a_blank_block_fails_only_under_a_second_cut() {
    let attempt = |depth| {
        let flash = flash();
        let recover = |saved: &mut bool| {
            if !*saved {
                let is_usable =
                    flash.peek(0, 4096) == [0xFF; 4096] || flash.clone().erase(0, 4096).is_ok();
                *saved = is_usable && save(&flash, [RECORD, MARK]);
            }
        };
        let cuts = PowerCuts::new(&flash)
            .depth(depth)
            .tears(&[Tear::Complete, Tear::LooksBlank]);
        cuts.run_with_recovery(
            || save(&flash, [RECORD, MARK]),
            recover,
            |saved| assert!(saved),
        )
    };
    assert_eq!(attempt(1).unwrap().cuts, 2);
    let failure = attempt(2).unwrap_err();
    assert_eq!(
        failure.cuts,
        [Cut::new(0, Tear::Complete), Cut::new(0, Tear::LooksBlank)]
    );
    assert!(
        failure
            .message
            .contains("program into a half-erased block at 0x10")
    );
}

#[test]
fn a_body_that_varies_is_reported() {
    let flash = flash();
    let mut first = true;
    let body = || std::mem::take(&mut first) && save(&flash, [RECORD, MARK]);
    let failure = PowerCuts::new(&flash).run(body, |_| {}).unwrap_err();
    assert!(failure.message.starts_with("the cut was not reached"));
}

#[test]
fn chips_are_cut_at_programs_erases_and_register_writes() {
    let chip = ready("s25fl512s");
    let body = || {
        for command in [at3(0xD8, 0, &[]), at3(0x02, 0, b"data"), vec![0x01, 0x00]] {
            chip.spi().write(&[0x06])?;
            chip.spi().write(&command)?;
            chip.wait_until_ready();
        }
        Ok::<_, BusError>(())
    };
    let report = PowerCuts::new(&chip).run(body, |result| {
        assert!(result.is_err() || chip.peek(0, 4) == b"data");
        chip.wait_until_ready();
        assert_eq!(chip.status() & 3, 0);
    });
    assert_eq!(
        report.map(|report| (report.points, report.cuts)),
        Ok((3, 8 + 7 + 3))
    );
}
