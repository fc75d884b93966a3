use std::path::Path;

use anyhow::{Result, ensure};
use lpc_bench::Bench;
use memloft_sim::lpc::{Board, Lanes};

use crate::common::{boot, filled, load, noise, number, numbers};

const PART: &str = "lpc18s50";
const WINDOW: u32 = 0x1400_0000;

// What `lpc18_external` is to use.
const SERIAL_FLASH: u32 = 0;
const EXTERNAL_BUS: u32 = 1;
const SECRETS: u32 = 2;

/// The ciphertext in RAM, as figure 25 of UM10430 has it.
const FIGURE_25: &str = "[7D, 19, E9, 12, 9B, 8E, E9, CE, 46, B2, 19, 81, AC, AB, 49, 76]";

pub fn check(program: &Path) -> Result<()> {
    serial_flash(program)?;
    external_bus(program)?;
    secrets(program)
}

fn asked(board: &Board, program: &Path, request: u32) -> Result<Bench> {
    Ok(load(board, program)?.with_input(&request.to_le_bytes()))
}

fn serial_flash(program: &Path) -> Result<()> {
    let linked = filled(program, WINDOW, 1 << 24)?;
    for chip in ["w25q128fv", "w25q512jv"] {
        let board = Board::with_qspi(PART, chip)?;
        let (bench, qspi) = (asked(&board, program, SERIAL_FLASH)?, board.qspi());
        let (code, top) = (qspi.peek(0, linked), qspi.size() - 1000);
        // The second time, the ROM finds the chip as the program has left it.
        for _ in 0..2 {
            qspi.load(top, &[0; 1000]);
            let run = boot(&board, &bench)?;
            ensure!((linked..linked + 32).contains(&number(&run, "program")?));
            ensure!(qspi.peek(top, 1000) == noise(1000) && qspi.peek(0, linked) == code);
            ensure!(number(&run, "ticks")? >= 5 && board.clocks().spifi_hz == 60_000_000);
        }
    }
    println!(
        "ok  a program that the ROM starts in SPIFI writes chips of 16 and 64 MiB, amid interrupts"
    );
    Ok(())
}

fn external_bus(program: &Path) -> Result<()> {
    let board = Board::new(PART)?;
    let chips = [
        board.attach_nor("s29gl064n-top", 0, Lanes::Byte)?,
        board.attach_nor("28f640p30-bottom", 1, Lanes::Halfword)?,
    ];
    chips.iter().for_each(|chip| chip.load(0, &[0; 2000]));
    board.attach_sram(2, 512 << 10, 16, 55);

    let run = boot(&board, &asked(&board, program, EXTERNAL_BUS)?)?;
    for (memory, start) in [("sdram", 0x2800_0000), ("sram", 0x1E00_0000)] {
        let (address, mut block) = (number(&run, memory)?, vec![0; 1000]);
        board.bus().read_bytes(address + 1, &mut block)?;
        ensure!(address >> 25 == start >> 25 && block == noise(1000));
    }
    ensure!(numbers(&run, "sector") == [64 << 10, 32 << 10]);
    let expected = [&[0xFF; 100][..], &noise(1000), &[0xFF; 900]].concat();
    ensure!(chips.iter().all(|chip| chip.peek(0, 2000) == expected));
    println!("ok  SDRAM and SRAM hold a heap at half rate, beside AMD and Intel NOR flash");
    Ok(())
}

fn secrets(program: &Path) -> Result<()> {
    let board = Board::new(PART)?;
    let mut bench = asked(&board, program, SECRETS)?;
    let run = boot(&board, &bench)?;
    ensure!(
        run.output.lines().eq([FIGURE_25; 2]),
        "AES gave:\n{}",
        run.output
    );
    let bank_3 = [1 << 31 | 2 << 25 | 1 << 23, 0xBEE5_1209, 0, 0xCAFE_F00D];
    ensure!(board.otp().peek(0x30, 16) == bank_3.map(u32::to_le_bytes).concat());

    // The pins now ask for USART0, in vain.
    board.set_boot_pins(0);
    board.power_cycle();
    bench.set_input(&SERIAL_FLASH.to_le_bytes());
    boot(&board, &bench)?;
    ensure!(!board.allows_debugger());
    println!("ok  AES gives the manual's figure 25, and the OTP fixes the boot source and JTAG");
    Ok(())
}
