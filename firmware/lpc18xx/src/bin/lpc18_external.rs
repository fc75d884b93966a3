//! Runs from the serial flash of an LPC18S50, vectors and all, amid a timer's interrupts. The input
//! picks what it uses: that same flash, the memories on the external bus, or the OTP and AES.

#![no_std]
#![no_main]

use core::hint::black_box;
use core::mem::ManuallyDrop;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_rt::{entry, exception};
use cortex_m_semihosting::hprintln;
use lpc18xx::{exit, input_word, noise, start};
use memloft::Irreversible::Confirmed;
use memloft::prelude::*;
use memloft::{Error, Writer};
use memloft_heap::{LocalHeap, Owned};
use memloft_lpc::emc::{ChipSelect, Ram, SdramChip, StaticChip};
use memloft_lpc::lpc18xx::aes::{ByteOrder, Key, KeySource, Mode};
use memloft_lpc::lpc18xx::otp::{BootSource, UsbId, Word};
use memloft_lpc::lpc18xx::{ClockDelay, EmcRate, Lpc18xx, SpifiConfig, SpifiWindow};
use memloft_lpc::spifi::Mapped;

static DATA: [u8; 1000] = noise();
static TICKS: AtomicU32 = AtomicU32::new(0);

#[entry]
fn main() -> ! {
    // Before the clocks change.
    let mut timer = cortex_m::Peripherals::take().unwrap().SYST;
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(20_000);
    timer.clear_current();
    timer.enable_interrupt();
    timer.enable_counter();

    let mut mcu = start();
    match input_word() {
        0 => serial_flash(&mut mcu),
        1 => external_bus(&mut mcu),
        _ => {
            one_time_memory(&mut mcu);
            cipher(&mut mcu);
        }
    }
    exit(true)
}

#[exception]
fn SysTick() {
    let at = TICKS.fetch_add(1, Relaxed) as usize * 67 % DATA.len();
    let expected = (at as u32).wrapping_mul(0x9E37_79B1) >> 24;
    assert_eq!(black_box(&DATA)[at], expected as u8);
}

/// Copies a constant of the program's to the top of the chip.
fn serial_flash(mcu: &mut Lpc18xx) {
    let config = SpifiConfig::new().window(SpifiWindow::High);
    let mut flash = mcu.spifi_flash(config).unwrap();
    hprintln!("program {}", flash.program_len());
    assert_eq!(flash.erase(0, 4096), Err(Error::Protected { address: 0 }));

    let (top, before) = (flash.geometry().size() - 1000, TICKS.load(Relaxed));
    let mut writer = Writer::new().discard_neighbours();
    flash.store(&mut writer, 0x8000_0000 + top, &DATA).unwrap();
    hprintln!("ticks {}", TICKS.load(Relaxed) - before);
    let stored = flash.window(top, 1000).unwrap();
    assert!(stored == DATA && stored.as_ptr().addr() as u32 == 0x8000_0000 + top);
}

fn external_bus(mcu: &mut Lpc18xx) {
    let mut emc = mcu.emc(EmcRate::Half).unwrap();
    let chip = SdramChip::IS42S32800D;
    let sdram = emc.sdram(ChipSelect::Cs0, &chip, ClockDelay::Calibrated);
    hprintln!("sdram {}", allocate_in(sdram.unwrap()));
    let sram = emc.sram(ChipSelect::Cs2, &StaticChip::sram(512 << 10, 16, 55));
    hprintln!("sram {}", allocate_in(sram.unwrap()));

    for (select, width) in [(ChipSelect::Cs0, 8), (ChipSelect::Cs1, 16)] {
        let nor = emc.parallel_nor(select, &StaticChip::nor(8 << 20, width, 90));
        let mut nor = nor.unwrap();
        let sector = nor.sector(0).unwrap();
        nor.unlock(0, sector.len).unwrap();
        nor.erase(0, sector.len).unwrap();
        nor.program(100, &DATA).unwrap();
        let mut copy = [0; 999];
        nor.read(101, &mut copy).unwrap();
        assert!(copy == DATA[1..]);
        hprintln!("sector {}", sector.len);
    }
}

/// Puts the data on a heap of that memory, and gives its address.
fn allocate_in(mut ram: Ram) -> usize {
    ram.test_cells(0..256).unwrap();
    let heap = LocalHeap::new();
    heap.add_region(ram.into_ram()).unwrap();
    let mut block = Owned::filled_in(0u8, 1001, &heap).unwrap();
    // At an odd address, as only normal memory allows.
    block[1..].copy_from_slice(&DATA);
    assert!(black_box(&block[1..]) == DATA);
    // The bench looks at it afterwards.
    ManuallyDrop::new(block).as_ptr().addr()
}

fn one_time_memory(mcu: &mut Lpc18xx) {
    let mut otp = mcu.otp().unwrap();
    let (vendor, product) = (0x1209, 0xBEE5);
    otp.permanently_program(Word::Gp2_2, 0xCAFE_F00D, Confirmed)
        .unwrap();
    otp.permanently_set_usb_id(UsbId { vendor, product }, Confirmed)
        .unwrap();
    otp.permanently_set_boot_source(BootSource::Spifi, Confirmed)
        .unwrap();
    otp.permanently_disable_jtag(Confirmed).unwrap();
    assert_eq!(otp.read(Word::Gp2_2), Ok(0xCAFE_F00D));
    assert!(otp.random().unwrap() != otp.random().unwrap());
}

#[repr(align(4))]
struct Aligned([u8; 992]);

/// The manual's figure 25, with the key from the program and from the OTP.
fn cipher(mcu: &mut Lpc18xx) {
    let key = 0x2b7e151628aed2a6abf7158809cf4f3c_u128.to_be_bytes();
    let key = Key::new(&key, ByteOrder::Standard);
    let vector = 0x000102030405060708090a0b0c0d0e0f_u128.to_le_bytes();
    let mut aes = mcu.aes().unwrap();
    aes.permanently_program_key_2(&key, Confirmed).unwrap();
    for source in [KeySource::Software(&key), KeySource::Otp2] {
        let mut block = 0x6bc1bee22e409f96e93d7e117393172a_u128.to_le_bytes();
        let mut cipher = aes.cipher(source, ByteOrder::Rom).unwrap();
        cipher
            .encrypt(Mode::Cbc(&mut { vector }), &mut block)
            .unwrap();
        hprintln!("{:02X?}", block);
    }

    let [.., mut first, mut second] = mcu.dma().unwrap();
    let mut cipher = aes.cipher(KeySource::Random, ByteOrder::Standard).unwrap();
    let Aligned(data) = &mut Aligned(*DATA.first_chunk().unwrap());
    cipher
        .encrypt_by_dma([&mut first, &mut second], Mode::Cbc(&mut { vector }), data)
        .unwrap();
    assert!(data[..16] != DATA[..16]);
    cipher.decrypt(Mode::Cbc(&mut { vector }), data).unwrap();
    assert!(data[..] == DATA[..992]);
}
