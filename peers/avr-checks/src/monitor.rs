//! The sensor monitor of `firmware/uno`.

use std::ops::RangeInclusive;

use anyhow::{Result, ensure};
use avr_bench::{Board, End, Port, Run};

use crate::program::{PATIENCE, Programs, expect_same, written};

const PROGRAM: &str = "sensor-monitor";
const CYCLES_PER_READING: u64 = 1_600_000;

/// Resets the board, which should remember `kept`, and checks a line for each reading.
fn expect_plot(board: &mut Board, kept: RangeInclusive<u16>, readings: &[u16]) -> Result<Run> {
    board.set_adc(0, readings);
    let run = board.run(PATIENCE)?;
    ensure!(run.end == End::OutOfReadings, "{:?}", run.end);
    ensure!(written(&run, Port::B).is_empty(), "a store failed");

    let (mut minimum, mut maximum) = kept.into_inner();
    let expected = readings.iter().enumerate().map(|(index, &reading)| {
        let window = &readings[index.saturating_sub(49)..=index];
        let sum: f64 = window.iter().copied().map(f64::from).sum();
        let average = (sum / window.len() as f64).round();
        (minimum, maximum) = (minimum.min(reading), maximum.max(reading));
        format!("reading:{reading},average:{average},minimum:{minimum},maximum:{maximum}\r\n")
    });
    let lines = Vec::from_iter(run.text().split_inclusive('\n').map(String::from));
    expect_same("plot", &lines, &Vec::from_iter(expected))?;
    Ok(run)
}

pub fn plots(programs: &Programs) -> Result<String> {
    let mut board = programs.load(PROGRAM)?;
    // A board as it comes, which another sketch has used.
    board.install_old_optiboot()?;
    board.mcu().set_lock_bits(0xCF);
    board.mcu().eeprom().fill_stale(1);

    let nothing = RangeInclusive::new(1023, 0);
    let wave = Vec::from_iter((0..54).map(|step| 300 + step * 277 % 400));
    let run = expect_plot(&mut board, nothing.clone(), &wave)?;
    let ticks = (run.cycles + CYCLES_PER_READING / 2) / CYCLES_PER_READING;
    ensure!(ticks == 54, "54 readings took {ticks} tenths of a second");

    board.power_cycle();
    let highest = wave.iter().copied().fold(0, u16::max);
    let cycles = board.mcu().eeprom_cycles();
    expect_plot(&mut board, 300..=highest, &[500])?;
    let is_unwritten = board.mcu().eeprom_cycles() == cycles;
    ensure!(is_unwritten, "it wrote with no new extreme");
    expect_plot(&mut board, 300..=highest, &[0, 1023])?;
    expect_plot(&mut board, 0..=1023, &[7])?;

    board.ground(Port::D, 2);
    expect_plot(&mut board, nothing, &[400])?;
    board.release(Port::D, 2);
    expect_plot(&mut board, 400..=400, &[401])?;

    let size = programs.size(PROGRAM)?;
    Ok(format!(
        "the sensor monitor plots, keeps its extremes and forgets them on request; {} B of flash, {} B of variables and {} B of stack",
        size.flash, size.ram, run.stack_bytes
    ))
}
