use memloft_lpc::emc::{SdramChip, SdramError, SdramSettings, Time};

use crate::rig::*;

const MHZ: u32 = 1_000_000;
const EMC: u32 = 0x2009_C000;

#[test]
fn sixty_megahertz_agrees_with_the_vendors_library() {
    let spy = Spy::new(&model());
    mcu(spy.clone()).sdram(&SdramChip::IS42S32800D).unwrap();
    let values = [0x100, 0x104, 0x24, 0x30].map(|offset| spy.written(EMC + offset));
    assert_eq!(values, [0x8_4480, 0x202, 0x3A, 1]);
}

#[test]
fn what_cannot_be_met_is_named() {
    let refusal = |hz, change: fn(&mut SdramChip)| {
        let mut chip = SdramChip::IS42S32800D;
        change(&mut chip);
        SdramSettings::new(&chip, hz).unwrap_err()
    };
    let timing = |name| SdramError::Timing { name };
    assert_eq!(refusal(167 * MHZ, |_| {}), timing("tCK"));
    assert_eq!(refusal(MHZ, |_| {}), timing("tREF"));
    assert_eq!(refusal(0, |_| {}), timing("tREF"));
    assert_eq!(refusal(60 * MHZ, |chip| chip.refreshes = 0), timing("tREF"));
    assert_eq!(
        refusal(60 * MHZ, |chip| chip.t_rcd = Time::ns(51)),
        timing("tRCD")
    );
    assert_eq!(
        refusal(60 * MHZ, |chip| chip.t_ras = Time::ns(u16::MAX)),
        timing("tRAS")
    );
    assert_eq!(
        refusal(60 * MHZ, |chip| chip.t_dal = Time::clocks(16)),
        timing("tDAL")
    );
    let shapes: [fn(&mut SdramChip); 4] = [
        |chip| chip.bus_width = 16,
        |chip| chip.bus_width = 64,
        |chip| chip.banks = 0,
        |chip| chip.row_bits = 255,
    ];
    for shape in shapes {
        assert_eq!(refusal(60 * MHZ, shape), SdramError::Organisation);
    }
}
