//! The register values, read as UM10430 says, against the datasheet's figures.

use crate::emc::{SdramChip, SdramSettings};

/// Offset, what the register's value is short of the clocks, and the least nanoseconds and clocks.
type Minimum = (u32, u32, u64, u32);

const IS42S32800D: [Minimum; 11] = [
    (0x30, 1, 18, 1), // tRP
    (0x34, 1, 42, 1), // tRAS
    (0x38, 1, 70, 1), // tSREX
    (0x3C, 1, 18, 1), // tAPR
    (0x40, 0, 30, 5), // tDAL
    (0x44, 1, 12, 2), // tWR
    (0x48, 1, 60, 1), // tRC
    (0x4C, 1, 60, 1), // tRFC
    (0x50, 1, 70, 1), // tXSR
    (0x54, 1, 12, 2), // tRRD
    (0x58, 1, 0, 2),  // tMRD
];

#[test]
fn every_clock_meets_the_minima_and_the_refresh_period() -> Result<(), crate::emc::SdramError> {
    for hz in (2_000_000..=166_000_000).step_by(12_500) {
        let settings = SdramSettings::new(&SdramChip::IS42S32800D, hz)?;
        let lasts = |clocks: u32, ns: u64| u64::from(clocks) * 1_000_000_000 >= ns * u64::from(hz);

        for (offset, short, ns, least) in IS42S32800D {
            let value = settings.timings.iter().find(|row| row.0 == offset);
            let clocks = value.map_or(0, |row| row.1 + short);
            assert!(
                lasts(clocks, ns) && clocks >= least,
                "{offset:#x} at {hz} Hz"
            );
            let is_derived = matches!(offset, 0x3C | 0x40);
            let is_shortest = clocks == least || !lasts(clocks - 1, ns);
            assert!(is_derived || is_shortest, "{offset:#x} is slow at {hz} Hz");
        }
        let (ras, cas) = (settings.latencies & 3, settings.latencies >> 8);
        assert!(lasts(ras, 18));
        assert_eq!(cas, if hz <= 100_000_000 { 2 } else { 3 });
        assert_eq!(settings.mode_offset, (cas << 4 | 2) << 13);

        let all_rows = |refresh: u32| 4096 * 16 * u64::from(refresh) * 1000;
        assert!(settings.refresh > 0 && all_rows(settings.refresh) <= 64 * u64::from(hz));
        assert!(all_rows(settings.refresh + 1) > 64 * u64::from(hz));
    }
    Ok(())
}

/// The example of UM10430, 22.7.5.2.1.
#[test]
fn a_16_bit_chip_gets_the_manuals_mode_address() {
    let mut chip = SdramChip::IS42S32800D;
    (chip.chip_width, chip.bus_width) = (16, 16);
    let settings = SdramSettings::new(&chip, 50_000_000);
    let found = settings.map(|settings| (settings.mode_offset, settings.config, settings.size));
    assert_eq!(found, Ok((0x2_3000, 0b010 << 9 | 0b01 << 7, 16 << 20)));
}
