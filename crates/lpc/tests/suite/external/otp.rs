use memloft::Irreversible::Confirmed;
use memloft_lpc::lpc18xx::IoError;
use memloft_lpc::lpc18xx::otp::{BootSource, OtpError, UsbId, Word};
use memloft_sim::lpc::Revision;

use super::{part, start, start_at};
use crate::rig::{Model, Spy};

const ID: UsbId = UsbId {
    vendor: 0x1209,
    product: 0xBEE5,
};

fn stored(model: &Model, offset: u32) -> u32 {
    u32::from_le_bytes(model.otp().peek(offset, 4).try_into().unwrap())
}

fn is_blank(model: &Model) -> bool {
    model.otp().peek(0x10, 48) == [0; 48]
}

#[test]
fn each_part_programs_the_words_of_table_7_and_no_others() {
    let offsets = [16, 20, 24, 28, 32, 36, 40, 44, 52, 56, 60];
    for (name, revision, refusal) in [
        ("lpc1857", Revision::A, None),
        ("lpc1857", Revision::Initial, Some(OtpError::Unsupported)),
        ("lpc1850", Revision::A, Some(OtpError::Unsupported)),
        ("lpc18s50", Revision::A, Some(OtpError::HoldsKey)),
        ("lpc18s57", Revision::A, Some(OtpError::HoldsKey)),
    ] {
        let model = part(name);
        model.set_revision(revision);
        let mut otp = start(&model).otp().unwrap();
        for (word, offset) in Word::ALL.into_iter().zip(offsets) {
            let (value, refusal) = (0x8100_0000 | offset, refusal.filter(|_| offset < 48));
            assert_eq!(otp.can_program(word), refusal.is_none());
            let result = otp.permanently_program(word, value, Confirmed);
            assert_eq!(result.err(), refusal, "{name} {word:?}");
            let expected = if result.is_ok() { value } else { 0 };
            assert_eq!(stored(&model, offset), expected);
            match refusal {
                Some(OtpError::HoldsKey) => assert_eq!(otp.read(word).err(), refusal),
                _ => assert_eq!(otp.read(word), Ok(expected)),
            }
        }
        assert_eq!(stored(&model, 48), 0);
    }
}

#[test]
fn bits_can_be_added_and_never_taken_away() {
    let model = part("lpc1857");
    let mut otp = start(&model).otp().unwrap();
    for word in [Word::Gp1_2, Word::Gp2_2] {
        for value in [0, 0b0101, 0b0101, 0b1101] {
            otp.permanently_program(word, value, Confirmed).unwrap();
        }
        let refused = otp.permanently_program(word, 0b0111, Confirmed);
        assert_eq!(refused, Err(OtpError::AlreadyProgrammed));
        assert_eq!(otp.read(word), Ok(0b1101));
    }
}

#[test]
fn each_boot_source_has_its_code_and_never_mixes_with_another() {
    for (code, source) in (0u32..).zip(BootSource::ALL) {
        let model = part("lpc1850");
        let mut otp = start(&model).otp().unwrap();
        otp.permanently_set_boot_source(source, Confirmed).unwrap();
        otp.permanently_set_boot_source(source, Confirmed).unwrap();
        for (_, other) in (0u32..)
            .zip(BootSource::ALL)
            .filter(|(other, _)| code & !other != 0)
        {
            let refused = otp.permanently_set_boot_source(other, Confirmed);
            assert_eq!(refused, Err(OtpError::AlreadyProgrammed));
        }
        assert_eq!(stored(&model, 48), code << 25);
        assert_eq!(otp.boot_source(), Some(source));
    }
}

#[test]
fn a_source_that_the_part_cannot_boot_from_is_refused() {
    for (name, source) in [
        ("lpc1810", BootSource::Usb0),
        ("lpc1817", BootSource::Usb0),
        ("lpc1820", BootSource::Usb1),
        ("lpc18s50", BootSource::Usart3),
    ] {
        let model = part(name);
        let mut otp = start(&model).otp().unwrap();
        let refused = otp.permanently_set_boot_source(source, Confirmed);
        assert_eq!(refused, Err(OtpError::Unsupported));
        assert!(is_blank(&model));
    }
}

#[test]
fn the_usb_id_and_its_word_exclude_each_other() {
    let model = part("lpc1850");
    let mut otp = start(&model).otp().unwrap();
    assert_eq!(otp.usb_id(), None);
    otp.permanently_set_usb_id(ID, Confirmed).unwrap();
    otp.permanently_set_usb_id(ID, Confirmed).unwrap();
    let other = otp.permanently_set_usb_id(UsbId { vendor: !0, ..ID }, Confirmed);
    assert_eq!(other, Err(OtpError::AlreadyProgrammed));
    let word = otp.permanently_program(Word::Gp2_0, !0, Confirmed);
    assert_eq!(word, Err(OtpError::HoldsUsbId));
    assert_eq!(
        [48, 52].map(|at| stored(&model, at)),
        [1 << 23, 0xBEE5_1209]
    );

    let mut otp = start(&part("lpc1850")).otp().unwrap();
    otp.permanently_program(Word::Gp2_0, 2, Confirmed).unwrap();
    let refused = otp.permanently_set_usb_id(ID, Confirmed);
    assert_eq!(
        (refused, otp.usb_id()),
        (Err(OtpError::AlreadyProgrammed), None)
    );
}

#[test]
fn only_a_secure_flashless_part_disables_jtag() {
    for name in ["lpc18s50", "lpc18s57", "lpc1850", "lpc1857"] {
        let (model, is_allowed) = (part(name), name == "lpc18s50");
        let mut otp = start(&model).otp().unwrap();
        let result = otp.permanently_disable_jtag(Confirmed);
        assert_eq!(result.err(), (!is_allowed).then_some(OtpError::Unsupported));
        assert_eq!(otp.is_jtag_disabled(), is_allowed);
        assert_eq!(stored(&model, 48), u32::from(is_allowed) << 31);
    }
}

#[test]
fn without_vpp_nothing_counts_as_programmed() {
    let model = part("lpc18s50");
    model.set_vpp(false);
    let mut otp = start(&model).otp().unwrap();
    let results = [
        otp.permanently_program(Word::Gp2_1, 1, Confirmed),
        otp.permanently_set_boot_source(BootSource::Spifi, Confirmed),
        otp.permanently_set_usb_id(ID, Confirmed),
        otp.permanently_disable_jtag(Confirmed),
    ];
    assert_eq!(results, [Err(OtpError::NotProgrammed); 4]);
}

#[test]
fn reading_and_random_numbers_program_nothing() {
    let model = part("lpc1850");
    let mut mcu = start(&model);
    let mut otp = mcu.otp().unwrap();
    assert_eq!(mcu.otp().err(), Some(OtpError::Io(IoError::Taken)));
    assert_eq!(
        otp.unique_id(),
        Ok([0, 4, 8, 12].map(|at| stored(&model, at)))
    );
    let numbers = [(); 8].map(|()| u128::from_le_bytes(otp.random().unwrap()));
    assert!(
        numbers
            .windows(2)
            .all(|pair| (32..96).contains(&(pair[0] ^ pair[1]).count_ones()))
    );
    assert!(is_blank(&model));

    let with_flash = start(&part("lpc1857")).otp().unwrap();
    assert_eq!(with_flash.unique_id(), Err(OtpError::Unsupported));
}

#[test]
fn a_rom_without_the_table_is_not_jumped_into() {
    for pointer in [0, u32::MAX, 0x1040_0102, 0x1041_0000] {
        let spy = Spy::new(&part("lpc1850"));
        spy.log.stuck.set(Some((0x1040_0104, pointer)));
        assert_eq!(start_at(spy, 96).otp().err(), Some(OtpError::Unsupported));
    }
}
