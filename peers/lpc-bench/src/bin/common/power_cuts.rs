use anyhow::{Result, ensure};
use lpc_bench::{Bench, End, Run};
use memloft_sim::PowerCuts;
use memloft_sim::lpc::Board;

use super::{boot, numbers};

/// Cuts a program that counts in an EEPROM setting, and in a file in the flash named `place`.
pub fn check(board: &Board, bench: &Bench, place: &str, cuts: usize) -> Result<()> {
    let first = boot(board, bench)?;
    ensure!(numbers(&first, "file") == [0, 1, 2] && numbers(&first, "setting") == [0, 1, 2]);
    board.power_cycle();

    // How often a cut fell in the writing of each.
    let mut interrupted = [0; 2];
    let run = || bench.run().unwrap_or_else(|crash| panic!("{crash}"));
    let check = |cut: Run| {
        let next = run();
        assert_eq!(next.end, End::Success, "{}", next.output);
        let last_line = cut.output.lines().last().unwrap_or_default();
        for (word, count) in ["setting", "file"].into_iter().zip(&mut interrupted) {
            let acknowledged = numbers(&cut, word).pop().unwrap_or(2);
            let is_in_doubt = cut.end == End::PowerLost && !last_line.starts_with(word);
            *count += u32::from(is_in_doubt);
            let found = numbers(&next, word)[0];
            assert!(
                found == acknowledged || (is_in_doubt && found == acknowledged + 1),
                "the {word} is {found} after {acknowledged} was acknowledged"
            );
        }
    };
    let report = PowerCuts::new(board).sample(cuts).run(run, check)?;
    let [setting, file] = interrupted;
    ensure!(setting >= 5 && file >= 5, "the cuts missed one of them");
    println!(
        "ok  a setting and a file survive {} power cuts: {setting} in the EEPROM, {file} in {place}",
        report.cuts
    );
    Ok(())
}
