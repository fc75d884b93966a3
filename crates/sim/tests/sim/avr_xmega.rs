//! The XMEGA's NVM controller, through its registers.

use memloft::cpu::Avr;
use memloft_sim::avr::Mcu;
use memloft_sim::{PowerCuts, Rule};

use crate::avr_mega::take_rules;

const CCP: u16 = 0x34;
const DATA0: u16 = 0x1C4;
const CMD: u16 = 0x1CA;
const CTRLA: u16 = 0x1CB;
const CTRLB: u16 = 0x1CC;
const STATUS: u16 = 0x1CF;
const BOOT: u32 = 0x2_0000;

fn a4u() -> Mcu {
    Mcu::new("atxmega128a4u").unwrap()
}

fn aim(mcu: &Mcu, command: u8, address: u16) {
    mcu.write(CMD, command);
    mcu.write(0x1C0, address as u8);
    mcu.write(0x1C1, (address >> 8) as u8);
}

fn execute(mcu: &Mcu, command: u8, address: u16) -> bool {
    aim(mcu, command, address);
    mcu.write_timed((CCP, 0xD8), (CTRLA, 1));
    mcu.wait_until_clear(STATUS, 0x80, 100_000)
}

fn load(mcu: &Mcu, address: u16, byte: u8) {
    aim(mcu, 0x33, address);
    mcu.write(DATA0, byte);
}

fn spm(mcu: &Mcu, command: u8, address: u32, word: u16) {
    mcu.without_interrupts(|| mcu.store_program(command, address, word));
}

#[test]
fn page_commands_work_in_their_own_section_only() {
    for (name, page, has_any_page) in [("atxmega128a1", 512, false), ("atxmega128a4u", 256, true)] {
        for (commands, serves) in [
            ([0x22, 0x24, 0x25], [true, false]),
            ([0x2A, 0x2C, 0x2D], [false, true]),
            ([0x2B, 0x2E, 0x2F], [has_any_page; 2]),
        ] {
            for (start, is_served) in [BOOT - page, BOOT].into_iter().zip(serves) {
                let mcu = Mcu::new(name).unwrap();
                mcu.flash().load(start + page - 1, &[0]);
                let last_bytes = commands.map(|command| {
                    if command != commands[0] {
                        spm(&mcu, 0x23, start + page - 2, u16::from(command) << 8);
                    }
                    spm(&mcu, command, start, 0);
                    mcu.load_program(start + page - 1)
                });
                if is_served {
                    assert_eq!(last_bytes, [0xFF, commands[1], commands[2]]);
                    assert_eq!(mcu.now().as_millis(), 16);
                    mcu.assert_no_breach();
                } else {
                    assert_eq!(last_bytes, [0; 3]);
                    assert_eq!(take_rules(&mcu)[0], Rule::UnsupportedOpcode);
                }
            }
        }
    }
}

#[test]
fn eeprom_commands_touch_only_the_loaded_bytes() {
    let mcu = a4u();
    mcu.eeprom().load(64, &[0x11, 0x22, 0x33]);
    for (command, left) in [
        (0x34, [0x01, 0x22, 0x03]),
        (0x35, [0x0F, 0x22, 0x0F]),
        (0x32, [0xFF, 0x22, 0xFF]),
    ] {
        load(&mcu, 64, 0x0F);
        load(&mcu, 66, 0x0F);
        assert!(execute(&mcu, command, 64));
        assert_eq!(mcu.eeprom().peek(64, 3), left);
    }
    assert_eq!([64, 65].map(|address| mcu.eeprom().wear(address)), [2, 0]);
    assert_eq!(mcu.read(STATUS), 0x02, "an erase keeps the buffer");
    assert!(execute(&mcu, 0x36, 0) && execute(&mcu, 0x06, 65));
    assert_eq!([mcu.read(STATUS), mcu.read(DATA0)], [0, 0x22]);

    mcu.write(CTRLB, 0x08);
    mcu.write(0x17FF, 0x5A);
    assert!(execute(&mcu, 0x35, 0x7FF));
    assert_eq!(mcu.read(0x17FF), 0x5A);
    mcu.assert_no_breach();
}

#[test]
fn misuse_is_a_breach() {
    let check = |rule, misuse: fn(&Mcu)| {
        let mcu = a4u();
        misuse(&mcu);
        assert_eq!(take_rules(&mcu), [rule]);
    };
    check(Rule::TimedSequence, |mcu| {
        mcu.write(CCP, 0xD8);
        mcu.write(CTRLA, 1);
    });
    check(Rule::TimedSequence, |mcu| {
        mcu.write_timed((CCP, 0x9D), (CTRLA, 1))
    });
    check(Rule::Busy, |mcu| {
        aim(mcu, 0x36, 0);
        mcu.write_timed((CCP, 0xD8), (CTRLA, 1));
        mcu.write(CMD, 0);
    });
    check(Rule::CommandLoaded, |mcu| {
        load(mcu, 0, 0);
        mcu.load_program(0);
    });
    check(Rule::InterruptWindow, |mcu| {
        mcu.without_interrupts(|| mcu.write(CMD, 0x26))
    });
    check(Rule::PageBuffer, |mcu| {
        _ = [1, 2].map(|byte| load(mcu, 0, byte))
    });
    check(Rule::PageBuffer, |mcu| {
        _ = [1, 2].map(|word| spm(mcu, 0x23, 0, word))
    });
    check(Rule::PageWrap, |mcu| {
        _ = [31, 32].map(|address| load(mcu, address, 0))
    });
    check(Rule::Reprogrammed, |mcu| {
        _ = [0x25, 0x24].map(|command| spm(mcu, command, 0, 0))
    });
    check(Rule::BadAddress, |mcu| _ = mcu.read(0x1000));
    check(Rule::UnsupportedOpcode, |mcu| {
        mcu.write(CTRLB, 0x08);
        load(mcu, 0, 0);
    });
}

#[test]
fn each_section_has_its_lock_and_spmlock_stops_all() {
    let pages = [0x1_DF00, 0x1_E000, BOOT];
    let erased = |lock: &dyn Fn(&Mcu)| {
        let mcu = a4u();
        lock(&mcu);
        pages.map(|page| {
            spm(&mcu, 0x2B, page, 0);
            mcu.assert_no_breach();
            mcu.flash().wear(page)
        })
    };
    assert_eq!(erased(&|mcu| mcu.set_lock_bits(0xEF)), [0, 1, 1]);
    assert_eq!(erased(&|mcu| mcu.set_lock_bits(0xFB)), [1, 0, 1]);
    assert_eq!(erased(&|mcu| mcu.set_lock_bits(0xBF)), [1, 1, 0]);
    assert_eq!(
        erased(&|mcu| mcu.write_timed((CCP, 0xD8), (CTRLB, 1))),
        [0; 3]
    );
}

#[test]
fn a_cut_can_fall_in_either_half_of_an_erase_and_write() {
    let mcu = a4u();
    let body = || {
        spm(&mcu, 0x23, 0, 0);
        spm(&mcu, 0x25, 0, 0);
        mcu.wait_until_clear(STATUS, 0x80, u32::MAX) == mcu.is_powered()
    };
    let report = PowerCuts::new(&mcu).run(body, |told_the_truth| {
        assert!(told_the_truth);
        assert_eq!([mcu.read(STATUS), mcu.read(CMD)], [0, 0]);
    });
    assert_eq!(report.unwrap().points, 2);
}
