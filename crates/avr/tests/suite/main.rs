//! The drivers on the simulator's register-level models of all six parts.

mod eeprom;
mod flash;
mod progmem;

/// Runs a generic test on each part, or on one family's, and holds it to the model's rules.
macro_rules! on_parts {
    ($test:ident) => {
        on_parts!($test: atmega);
        on_parts!($test: xmega);
    };
    ($test:ident: atmega) => {
        on_parts!($test: Atmega328p, Atmega644, Atmega1284p, Atmega2560);
    };
    ($test:ident: xmega) => {
        on_parts!($test: Atxmega128a1, Atxmega128a4u);
    };
    ($test:ident: $($part:ident),*) => {$(
        println!("on the {}", stringify!($part));
        let mcu = memloft_sim::avr::Mcu::new(stringify!($part)).unwrap();
        $test(memloft_avr::$part, &mcu);
        mcu.assert_no_breach();
    )*};
}
use on_parts;

fn noise(seed: u64, len: u32) -> Vec<u8> {
    let mut bytes = vec![0; len as usize];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}
