use memloft::cpu::Arm;
use memloft_lpc::emc::{ChipSelect, StaticChip, StaticError, StaticSettings, Time};
use memloft_lpc::lpc18xx::EmcRate;

use super::{MIB, part, start_at};

/// CS1's registers, from the configuration on.
const REGISTERS: u32 = 0x4000_5220;
const EXTENDED_WAIT: u32 = 0x4000_5080;

#[test]
fn each_time_is_kept_with_no_clock_to_spare_at_each_rate() {
    let model = part("lpc1857");
    let cpu = model.cpu();
    for mhz in (12..=180).step_by(12) {
        for (rate, emc_mhz) in [(EmcRate::Full, mhz), (EmcRate::Half, mhz / 2)] {
            for ns in [8, 10, 45, 55, 70, 90, 120, 250, 3000] {
                model.reset();
                let mut chip = StaticChip::nor(MIB, 16, ns);
                chip.t_page = Some(Time::ns(25));
                let mut mcu = start_at(cpu.clone(), mhz);
                let mut emc = mcu.emc(rate).unwrap();
                let empty = emc.parallel_nor(ChipSelect::Cs1, &chip);
                assert_eq!(empty.err(), Some(memloft::Error::NoChip));

                let [config, wen, oen, rd, page, wr, turn] =
                    [0, 4, 8, 12, 16, 20, 24].map(|at| cpu.read32(REGISTERS + at));
                let lasts = |clocks: u32, ns: u32| clocks * 1000 >= ns * emc_mhz;
                let just_lasts = |clocks, ns| lasts(clocks, ns) && !lasts(clocks - 1, ns);
                let ns = u32::from(ns);
                assert!(just_lasts(wen + 1, 30) && just_lasts(turn + 1, 30) && oen == 0);
                if config & 1 << 8 == 0 {
                    assert_eq!(config, 0x89);
                    assert!(just_lasts(rd + 1, ns + 18) && just_lasts(page + 1, 25 + 18));
                    assert!(just_lasts(wr + 1 - wen, ns + 2));
                } else {
                    assert_eq!(config, 0x181);
                    let clocks = (cpu.read32(EXTENDED_WAIT) + 1) * 16;
                    let suffice =
                        |clocks| lasts(clocks, ns + 18) && lasts(clocks - wen - 1, ns + 2);
                    assert!(suffice(clocks) && !suffice(clocks - 16));
                }
            }
        }
    }
}

#[test]
fn what_the_controller_cannot_do_is_named() {
    let refusal = |chip| StaticSettings::new(&chip, 180_000_000).err();
    for (size, width) in [
        (0, 16),
        (512, 16),
        (3 * MIB, 16),
        (32 * MIB, 16),
        (MIB, 0),
        (MIB, 24),
    ] {
        let chip = StaticChip::sram(size, width, 10);
        assert_eq!(refusal(chip), Some(StaticError::Organisation));
    }
    let mut chips = [StaticChip::sram(MIB, 8, 10); 3];
    chips[0].t_as = Time::ns(100);
    chips[1].t_hz = Time::clocks(17);
    chips[2].t_page = Some(Time::ns(200));
    for (chip, name) in chips.into_iter().zip(["tAS", "tHZ", "tPAGE"]) {
        assert_eq!(refusal(chip), Some(StaticError::Timing { name }));
    }
    for hz in [0, u32::MAX] {
        let slowest = StaticSettings::new(&StaticChip::sram(MIB, 8, u16::MAX), hz);
        assert_eq!(slowest.is_ok(), hz == 0);
    }
}
