//! A firmware that updates itself. It is linked once for each bank.

use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_semihosting::hprintln;
use memloft_lpc::lpc18xx::{Bank, Signature, UpdateError, Updater};

use crate::{exit, input_word, read_input, start_at};

const SLOT_LEN: u32 = 64 << 10;

// The first word of the input.
const UPDATE: u32 = 1;
const SWITCH_BACK: u32 = 2;

/// Says which firmware it is, and does as the input asks.
pub fn run(name: &str) -> ! {
    // At the slowest clock, waiting takes the emulator the fewest instructions.
    let mut mcu = start_at(12_000_000);
    let mut updater = mcu.updater(SLOT_LEN).unwrap_or_else(|_| exit(false));
    hprintln!("running {}", name);
    let request = input_word();
    let outcome = match request {
        UPDATE => receive(&mut updater).and_then(|()| updater.switch()),
        SWITCH_BACK => updater.switch(),
        _ => exit(true),
    };
    match outcome {
        Ok(()) => hprintln!("switched"),
        Err(UpdateError::WrongBank { wanted: Bank::A }) => hprintln!("wants A"),
        Err(UpdateError::WrongBank { wanted: Bank::B }) => hprintln!("wants B"),
        Err(_) => exit(false),
    }
    if request == UPDATE && outcome.is_ok() {
        // Bank A's first page may be erased by now, and exceptions must still find their handlers.
        let mut timer = cortex_m::Peripherals::take().unwrap().SYST;
        timer.set_clock_source(SystClkSource::Core);
        timer.set_reload(100_000);
        timer.clear_current();
        timer.enable_interrupt();
        timer.enable_counter();
        cortex_m::asm::wfi();
        mcu.reset();
        exit(false)
    }
    exit(true)
}

/// The input goes on with the file's length, its signature, and the file.
fn receive(updater: &mut Updater) -> Result<(), UpdateError> {
    let mut update = updater.begin(input_word())?;
    let signature = Signature([(); 4].map(|()| input_word()));
    let mut buffer = [0; 700];
    loop {
        match read_input(&mut buffer) {
            [] => return update.finish(signature),
            piece => update.write(piece)?,
        }
    }
}
