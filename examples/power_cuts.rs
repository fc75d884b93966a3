//! Tests two ways of saving a setting by cutting the power at every step, in every way.

use memloft::prelude::*;
use memloft::{Geometry, JournalledWriter, WriteError, Writer};
use memloft_sim::{BusError, Failure, PowerCuts, Report, SimMemory};

const OLD: &[u8; 8] = b"volume=3";
const NEW: &[u8; 8] = b"volume=7";

fn journalled() -> JournalledWriter {
    JournalledWriter::new(0x1000..0x2000, 0x2000..0x3000)
}

/// After any cut, the setting must be the new one or, if the save did not return `Ok`, the old one.
fn survives<T>(
    save: impl Fn(&mut SimMemory) -> Result<T, WriteError<BusError>>,
) -> Result<Report, Failure> {
    let flash = SimMemory::new(Geometry::flash(0x3000, 256, 0x1000));
    flash.load(0, OLD);
    PowerCuts::new(&flash).run_with_recovery(
        || save(&mut flash.clone()),
        // What the firmware does at boot. It is cut too.
        |_| _ = journalled().recover(&mut flash.clone()),
        |saved| {
            let mut found = [0; 8];
            flash.clone().read(0, &mut found).unwrap();
            assert!(
                &found == NEW || (saved.is_err() && &found == OLD),
                "the setting reads {}",
                found.escape_ascii()
            );
        },
    )
}

fn main() {
    let report = survives(|flash| journalled().write(flash, 0, NEW)).unwrap();
    println!(
        "The journalled writer survives all {} series of cuts.",
        report.cuts
    );

    // This one is meant to fail, and the harness passes the message on.
    std::panic::set_hook(Box::new(|_| {}));
    let outcome = survives(|flash| Writer::new().write(flash, 0, NEW));
    drop(std::panic::take_hook());
    println!("As expected, the plain writer {}", outcome.unwrap_err());
}

#[test]
fn only_the_journalled_writer_survives() {
    main();
}
