//! Constants in flash.

use anyhow::{Context, Result, ensure};
use avr_bench::Port;

use crate::program::{Programs, Size, expect_output, expect_same, run_to_end, written};

const DRAWING: &str = concat!(
    "7 segments\n",
    " _     _  _     _  _  _  _  _  _     _     _  _ \n",
    "| |  | _| _||_||_ |_   ||_||_||_||_ |   _||_ |_ \n",
    "|_|  ||_  _|  | _||_|  ||_| _|| ||_||_ |_||_ |  \n",
    "14 segments\n",
    "MEMLOFT 0536 0079 0536 0038 003f 0071 1201\n",
    "8×8 ♥\n",
    "........\n",
    ".##..##.\n",
    "########\n",
    "########\n",
    ".######.\n",
    "..####..\n",
    "...##...\n",
    "........\n",
);

pub fn segments_and_matrix(programs: &Programs) -> Result<String> {
    expect_output(&mut programs.load("tables")?, DRAWING)?;
    let Size { flash, ram, .. } = programs.size("tables")?;
    ensure!(ram == 0, "the tables take {ram} B of RAM");
    Ok(format!(
        "segment maps, a bit matrix and texts; {flash} B of flash and no variables"
    ))
}

pub fn flash_example(programs: &Programs) -> Result<String> {
    let run = run_to_end(&mut programs.load("flash_example")?)?;
    let (rising, zeros) = (Vec::from_iter(0..16), vec![0; 16]);
    let low = [&rising[..], &zeros].concat().repeat(4);
    let high = [&zeros[..], &rising].concat().repeat(4);
    expect_same("port B", &written(&run, Port::B), &[1, 2, 3, 4])?;
    expect_same("port C", &written(&run, Port::C), &high)?;
    expect_same("port D", &written(&run, Port::D), &low)?;
    Ok("a table read as words, bytes, and blocks of both, shown on the ports".into())
}

pub fn far(programs: &Programs) -> Result<String> {
    const FACTORS: [u32; 5] = [
        0x0101_0101,
        0x0202_0203,
        0x0303_0305,
        0x0404_0407,
        0x0505_0509,
    ];

    let mut board = programs.load("far_tables")?;
    let flash = board.mcu().flash().contents();
    let len = if flash.len() > 0x3_0000 { 7500 } else { 5000 };
    let (mut expected, mut highest) = (String::new(), 0);
    for factor in FACTORS {
        let table = Vec::from_iter((1..=len).map(|count| factor.wrapping_mul(count)));
        let bytes = Vec::from_iter(table.iter().flat_map(|entry| entry.to_le_bytes()));
        let address = flash.windows(bytes.len()).position(|held| held == bytes);
        let address = address.context("a table is not in the flash")?;
        let sum = table.iter().copied().fold(0, u32::wrapping_add);
        let last = factor.wrapping_mul(len);
        let (high, low) = (last >> 16, last & 0xFFFF);
        expected += &format!(" {address:05x} {sum:08x} {high:04x} {low:04x} ok\n");
        highest = highest.max(address + bytes.len());
    }
    let across = u32::from_le_bytes(flash[0xFFFE..][..4].try_into()?);
    expected += &format!(" {across:08x} ok\n");
    expected += &format!("handler {}\n", u8::from(!programs.is_xmega()));
    expect_output(&mut board, &expected)?;
    ensure!(highest > flash.len() / 2, "the tables end at {highest:#x}");
    // The one byte is the handler's report.
    let ram = programs.size("far_tables")?.ram;
    ensure!(ram <= 1, "the tables take {ram} B of RAM");
    Ok(format!("tables that reach up to {highest:#x}"))
}
