//! The generated SFDP tables, against words worked out from JESD216.

use memloft_sim::{Chip, LatencyCodes};

use crate::bench::*;

fn words(chip: &Chip, address: u32, count: usize) -> Vec<u32> {
    let bytes = chip.ask(&at3(0x5A, address, &[0]), 4 * count);
    bytes
        .as_chunks()
        .0
        .iter()
        .map(|word| u32::from_le_bytes(*word))
        .collect()
}

/// The table of the last header with this low id byte.
fn table(chip: &Chip, id: u8) -> Vec<u32> {
    let count = (words(chip, 4, 1)[0] >> 16 & 0xFF) as usize + 1;
    let headers = words(chip, 8, 2 * count);
    let header = headers
        .chunks(2)
        .rfind(|header| header[0] as u8 == id)
        .unwrap();
    words(chip, header[1] & 0xFF_FFFF, header[0] as usize >> 24)
}

#[test]
fn s25fl512s_has_three_basic_headers_and_an_oversized_map() {
    let chip = ready("s25fl512s");
    assert_eq!(words(&chip, 4, 3), [0xFF05_0106, 0x0901_0000, 0xFF00_1120]);
    let basic = table(&chip, 0x00);
    assert_eq!(
        basic[..4],
        [0xFFF3_FFE7, 0x1FFF_FFFF, 0x6B08_EB44, 0xBB80_3B08]
    );
    assert_eq!(basic[7..9], [0xFF00_FF00, 0xFF00_D812]);
    assert_eq!((basic[10] & 0x3FFF, basic[12]), (0x2591, 0x757A_858A));
    assert_eq!((basic[14] >> 20 & 7, basic[15] >> 24), (5, 0xA8));
    assert_eq!(table(&chip, 0x81)[1], 0x3FFF_FFF4);
    let four_byte = table(&chip, 0x84);
    assert_eq!((four_byte[0] & 0xFFFF, four_byte[1]), (0xE8FF, 0xFFDC_FFFF));
    chip.set_latency_codes(LatencyCodes::Hplc);
    assert_eq!(table(&chip, 0x00)[3], 0xBB04_3B08);
}

#[test]
fn w25q128jv_describes_itself() {
    let basic = table(&ready("w25q128jv"), 0x00);
    assert_eq!(
        basic[..4],
        [0xFFF1_20E5, 0x07FF_FFFF, 0x6B08_EB44, 0xBB42_3B08]
    );
    assert_eq!(basic[7..9], [0x520F_200C, 0xFF00_D810]);
    // 3, 8 and 10 times 16 ms; 11 times 64 us; 10 times 4 s.
    assert_eq!(
        [4, 11, 18].map(|bit| basic[9] >> bit & 0x7F),
        [0x22, 0x27, 0x29]
    );
    assert_eq!((basic[10] & 0x3FFF, basic[10] >> 24), (0x2A82, 0xC9));
    assert_eq!(basic[14] >> 20 & 7, 4);
}

#[test]
fn the_tables_that_mislead() {
    let basic = |name| table(&ready(name), 0x00);
    assert_eq!(basic("zd25q128c")[1], 0x00FF_FFFF);
    assert_eq!(basic("is25wp256")[0] >> 17 & 3, 0);
    assert_eq!(
        [
            basic("mx25l25635e")[4] & 0x10,
            basic("mx25l25635f")[4] & 0x10
        ],
        [0, 0x10]
    );
    assert_eq!(
        (basic("n25q256a").len(), basic("n25q256a")[2] & 0xFFFF),
        (9, 0xEB29)
    );
    assert_eq!(basic("mt25qu256a")[7], 0xD810_200C);
    assert_eq!(table(&ready("w25q512jv"), 0x84)[1], 0xFFDC_FF21);
    assert_eq!(
        table(&ready("sst26vf032b"), 0x81)[1..],
        [0x7FF3, 0x7FF5, 0x3D_FFF9, 0x7FF5, 0x7FF3]
    );

    let chip = ready("w25q256fv");
    chip.send(&[0xB7]);
    assert_eq!(chip.ask(&at4(0x5A, 0, &[0]), 4), b"SFDP");
}

#[test]
fn a_part_without_tables_can_be_given_some() {
    let chip = ready("m25p80");
    assert_eq!(words(&chip, 0, 1), [u32::MAX]);
    chip.set_sfdp(b"SFDP");
    chip.set_id(&[1, 2, 3]);
    assert_eq!(chip.ask(&at3(0x5A, 2, &[0]), 3), b"DP\xFF");
    assert_eq!(chip.ask(&[0x9F], 3), [1, 2, 3]);
}
