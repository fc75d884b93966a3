use memloft::Irreversible::Confirmed;
use memloft::cpu::Arm;
use memloft_lpc::lpc18xx::aes::{Aes, AesError, ByteOrder, Key, KeySource, Mode};

use super::{part, start, start_at};
use crate::rig::{Cpu, Spy, noise};

// NIST SP 800-38A, F.1.1 and F.2.1.
const KEY: [u8; 16] = 0x2b7e151628aed2a6abf7158809cf4f3c_u128.to_be_bytes();
const VECTOR: [u8; 16] = 0x000102030405060708090a0b0c0d0e0f_u128.to_be_bytes();
const PLAIN: [u128; 2] = [
    0x6bc1bee22e409f96e93d7e117393172a,
    0xae2d8a571e03ac9c9eb76fac45af8e51,
];
const ECB: [u128; 2] = [
    0x3ad77bb40d7a3660a89ecaf32466ef97,
    0xf5d3d58503b9699de785895a96fdbaaf,
];
const CBC: [u128; 2] = [
    0x7649abac8119b246cee98e9b12e9197d,
    0x5086cb9b507219ee95db113a917678b2,
];

fn bytes(blocks: [u128; 2]) -> Vec<u8> {
    blocks.map(u128::to_be_bytes).concat()
}

fn key() -> Key {
    Key::new(&KEY, ByteOrder::Standard)
}

fn ecb_with(aes: &mut Aes<Cpu>, key: KeySource<'_>) -> Vec<u8> {
    let mut data = bytes(PLAIN);
    let mut cipher = aes.cipher(key, ByteOrder::Standard).unwrap();
    cipher.encrypt(Mode::Ecb, &mut data).unwrap();
    data
}

#[test]
fn the_roms_order_gives_the_manuals_figure_25() {
    let in_ram = u128::to_be_bytes;
    let key = Key::new(
        &in_ram(0x3C4FCF09_8815F7AB_A6D2AE28_16157E2B),
        ByteOrder::Rom,
    );
    let mut vector = in_ram(0x0F0E0D0C_0B0A0908_07060504_03020100);
    let mut data = in_ram(0x2A179373_117E3DE9_969F402E_E2BEC16B);
    let mut aes = start(&part("lpc18s50")).aes().unwrap();
    let mut cipher = aes
        .cipher(KeySource::Software(&key), ByteOrder::Rom)
        .unwrap();
    cipher.encrypt(Mode::Cbc(&mut vector), &mut data).unwrap();
    assert_eq!(data, in_ram(0x7D19E912_9B8EE9CE_46B21981_ACAB4976));
}

#[test]
fn the_standards_order_gives_nists_vectors() {
    let mut aes = start(&part("lpc18s57")).aes().unwrap();
    let mut cipher = aes
        .cipher(KeySource::Software(&key()), ByteOrder::Standard)
        .unwrap();
    let mut data = bytes(PLAIN);
    cipher.encrypt(Mode::Ecb, &mut data).unwrap();
    assert_eq!(data, bytes(ECB));
    cipher.decrypt(Mode::Ecb, &mut data).unwrap();
    cipher
        .encrypt(Mode::Cbc(&mut { VECTOR }), &mut data)
        .unwrap();
    assert_eq!(data, bytes(CBC));
    cipher
        .decrypt(Mode::Cbc(&mut { VECTOR }), &mut data)
        .unwrap();
    assert_eq!(data, bytes(PLAIN));
}

#[test]
fn a_chain_is_the_same_however_it_is_cut_and_moved() {
    for order in [ByteOrder::Standard, ByteOrder::Rom] {
        let mut mcu = start(&part("lpc18s50"));
        let ([.., mut first, mut second], mut aes) = (mcu.dma().unwrap(), mcu.aes().unwrap());
        let mut cipher = aes.cipher(KeySource::Software(&key()), order).unwrap();
        let plain = noise(1, 8192 + 160);
        let (mut expected, mut last) = (plain.clone(), VECTOR);
        for block in expected.chunks_mut(16) {
            block
                .iter_mut()
                .zip(last)
                .for_each(|(byte, mask)| *byte ^= mask);
            cipher.encrypt(Mode::Ecb, block).unwrap();
            last.copy_from_slice(block);
        }

        let (mut data, mut vector) = (plain.clone(), VECTOR);
        let channels = [&mut first, &mut second];
        cipher
            .encrypt_by_dma(channels, Mode::Cbc(&mut vector), &mut data)
            .unwrap();
        assert!(data == expected && vector == last);
        vector = VECTOR;
        for part in data.chunks_mut(1040) {
            cipher.decrypt(Mode::Cbc(&mut vector), part).unwrap();
        }
        assert!(data == plain && vector == last);

        cipher.encrypt(Mode::CbcFromChipId, &mut data).unwrap();
        assert!(data[..16] != expected[..16]);
        let channels = [&mut second, &mut first];
        cipher
            .decrypt_by_dma(channels, Mode::CbcFromChipId, &mut data)
            .unwrap();
        assert!(data == plain);
    }
}

#[test]
fn refused_data_stays_as_it_was() {
    let mut mcu = start(&part("lpc18s50"));
    let ([.., mut first, mut second], mut aes) = (mcu.dma().unwrap(), mcu.aes().unwrap());
    let mut cipher = aes
        .cipher(KeySource::Software(&key()), ByteOrder::Standard)
        .unwrap();
    let mut buffer = [&[0], &bytes(PLAIN)[..]].concat();
    let refused = cipher.encrypt(Mode::Ecb, &mut buffer);
    assert_eq!(refused, Err(AesError::PartialBlock { len: 33 }));
    let odd = &mut buffer[1..];
    let refused = cipher.encrypt_by_dma([&mut first, &mut second], Mode::Ecb, odd);
    assert_eq!(refused, Err(AesError::Misaligned));
    cipher.encrypt(Mode::Ecb, &mut []).unwrap();
    cipher.encrypt(Mode::Ecb, odd).unwrap();
    assert_eq!(odd, bytes(ECB));
}

#[test]
fn dma_that_fails_or_stops_short_is_not_taken_for_done() {
    // The error status, and how far channel 6 has written.
    for (register, value, error) in [
        (0x4000_2018, 1 << 7, AesError::Unreachable),
        (0x4000_21C4, 0, AesError::Timeout),
    ] {
        let spy = Spy::new(&part("lpc18s50"));
        let mut mcu = start_at(spy.clone(), 96);
        let ([.., mut first, mut second], mut aes) = (mcu.dma().unwrap(), mcu.aes().unwrap());
        let mut cipher = aes
            .cipher(KeySource::Software(&key()), ByteOrder::Standard)
            .unwrap();
        spy.log.stuck.set(Some((register, value)));
        let result = cipher.encrypt_by_dma(
            [&mut first, &mut second],
            Mode::Ecb,
            &mut [0; 4096].to_vec(),
        );
        assert_eq!(result, Err(error));
        assert_eq!(spy.read32(0x4000_201C), 0);

        spy.log.stuck.set(None);
        let mut cipher = aes
            .cipher(KeySource::Software(&key()), ByteOrder::Standard)
            .unwrap();
        let mut data = bytes(PLAIN);
        cipher
            .encrypt_by_dma([&mut first, &mut second], Mode::Ecb, &mut data)
            .unwrap();
        assert_eq!(data, bytes(ECB));
    }
}

#[test]
fn each_otp_key_is_programmed_once_and_lasts() {
    let model = part("lpc18s57");
    let other = Key::new(&VECTOR, ByteOrder::Rom);
    let mut aes = start(&model).aes().unwrap();
    let blank = aes.permanently_program_key_1(&Key::new(&[0; 16], ByteOrder::Rom), Confirmed);
    assert_eq!(blank, Err(AesError::BlankKey));
    model.set_vpp(false);
    assert!(aes.permanently_program_key_1(&other, Confirmed).is_err());
    model.set_vpp(true);
    aes.permanently_program_key_1(&key(), Confirmed).unwrap();
    aes.permanently_program_key_2(&other, Confirmed).unwrap();
    let again = aes.permanently_program_key_2(&key(), Confirmed);
    assert_eq!(again, Err(AesError::KeyAlreadyProgrammed));

    model.power_cycle();
    let mut aes = start(&model).aes().unwrap();
    assert_eq!(ecb_with(&mut aes, KeySource::Otp1), bytes(ECB));
    let expected = ecb_with(&mut aes, KeySource::Software(&other));
    assert_eq!(ecb_with(&mut aes, KeySource::Otp2), expected);
}

#[test]
fn a_random_key_is_new_each_time() {
    let model = part("lpc18s50");
    let mut aes = start(&model).aes().unwrap();
    let earlier = ecb_with(&mut aes, KeySource::Random);
    let mut cipher = aes.cipher(KeySource::Random, ByteOrder::Standard).unwrap();
    let mut data = bytes(PLAIN);
    cipher.encrypt(Mode::Ecb, &mut data).unwrap();
    assert!(data != earlier && data != bytes(PLAIN));
    cipher.decrypt(Mode::Ecb, &mut data).unwrap();
    assert_eq!(data, bytes(PLAIN));
    assert_eq!(model.otp().peek(0x10, 48), [0; 48]);
}

#[test]
fn a_plain_part_has_no_engine() {
    for name in ["lpc1850", "lpc1857"] {
        assert_eq!(start(&part(name)).aes().err(), Some(AesError::Unsupported));
    }
}

#[test]
fn a_key_never_prints() {
    assert_eq!(
        format!("{:x?}", KeySource::Software(&key())),
        "Software(Key(..))"
    );
}
