//! Programs a greeting into the QSPI flash and prints it from the window.

#![no_std]
#![no_main]

use cortex_m_rt::entry;
use cortex_m_semihosting::hio::hstdout;
use lpc4088_dm::exit;
use memloft::Writer;
use memloft_lpc::display_module::{Board, Config};
use memloft_lpc::spifi::Mapped;

#[entry]
fn main() -> ! {
    exit(greet().is_some())
}

fn greet() -> Option<()> {
    let mut qspi = Board::init(Config::new()).ok()?.qspi;
    let mut scratch = [0; 4096];
    let mut writer = Writer::new().scratch(&mut scratch);
    qspi.store(&mut writer, 0x2800_0000, b"Hello World!").ok()?;
    hstdout().ok()?.write_all(qspi.window(0, 12).ok()?).ok()
}
