//! Runs from serial flash, moves data by DMA between that, on-chip RAM and SDRAM, and then to and
//! from a card. With the input 0 it leaves out the card, and with 1 the copies.

#![no_std]
#![no_main]

use core::mem::MaybeUninit;

use cortex_m_rt::entry;
use cortex_m_semihosting::hprintln;
use memloft::{Error, Memory};
use memloft_lpc::emc::{ChipSelect, SdramChip};
use memloft_lpc::lpc18xx::dma::{Channel, DmaError};
use memloft_lpc::lpc18xx::sd::{BLOCK_LEN, BusPins, ClockPin, SdError, Wiring};
use memloft_lpc::lpc18xx::{ClockDelay, EmcRate, Lpc18xx, Pin, SpifiConfig};
use memloft_lpc::spifi::SpifiError;

/// More than one item of a linked list holds.
const LEN: usize = 40 * BLOCK_LEN;
/// More than a whole list holds.
const REPEATS: usize = 14;
const FREE_SECTOR: u32 = 1 << 20;

static IN_SPIFI: [u8; LEN] = lpc18xx::noise();

#[entry]
fn main() -> ! {
    let mut mcu = lpc18xx::start();
    let mut emc = mcu.emc(EmcRate::Half).unwrap();
    let sdram = emc.sdram(
        ChipSelect::Cs0,
        &SdramChip::IS42S32800D,
        ClockDelay::Calibrated,
    );
    let sdram = zeroed(&mut sdram.unwrap().into_ram()[..(REPEATS + 2) * LEN]);
    match lpc18xx::input_word() {
        0 => copies(&mut mcu, sdram),
        _ => card(&mut mcu, sdram),
    }
    lpc18xx::exit(true)
}

fn zeroed(ram: &mut [MaybeUninit<u8>]) -> &mut [u8] {
    ram.fill(MaybeUninit::new(0));
    // SAFETY: each byte has just been written.
    unsafe { core::slice::from_raw_parts_mut(ram.as_mut_ptr().cast(), ram.len()) }
}

fn copies(mcu: &mut Lpc18xx, sdram: &mut [u8]) {
    let [.., mut channel] = mcu.dma().unwrap();
    the_compiler_sees_the_transfer(&mut channel);

    let mut flash = mcu.spifi_flash(SpifiConfig::new()).unwrap();
    let mut in_sram = [0; LEN];
    let polls = channel.copy_while(&IN_SPIFI, &mut in_sram, |transfer| {
        let refusal = Err(Error::Device(SpifiError::DmaRunning));
        assert!(flash.program(FREE_SECTOR, b"early") == refusal);
        (0u32..).find(|_| transfer.is_done())
    });
    hprintln!("polls {}", polls.unwrap().unwrap());
    flash.program(FREE_SECTOR, b"after").unwrap();
    assert!(in_sram == IN_SPIFI);

    let (long, spare) = sdram.split_at_mut(REPEATS * LEN);
    let (front, back) = long.split_at_mut(1001);
    let gathered = channel.copy_pieces(&[in_sram.as_slice(); REPEATS], &mut [front, back], |_| ());
    gathered.unwrap();

    // Each alignment, from SDRAM to SDRAM and back to on-chip RAM.
    for both in 0..16 {
        let (from, to, mut back) = (both / 4, 5 * both, [0; 303]);
        let (spare, back) = (
            &mut spare[400 * both + to..][..300],
            &mut back[from..][..300],
        );
        channel.copy(&long[from..][..300], spare).unwrap();
        channel.copy(spare, back).unwrap();
        assert!(*back == in_sram[from..][..300]);
    }

    // SAFETY: the shadow area shows the start of this program, which does not change.
    let shadow = unsafe { &*core::ptr::with_exposed_provenance::<[u8; 8]>(0x10) };
    let refused = channel.copy(shadow, &mut [0; 8]);
    assert!(refused == Err(DmaError::Unreachable { address: 0x10 }));
}

/// The optimiser sees both arrays whole, and must not take one for unused or the other for zeros.
fn the_compiler_sees_the_transfer(channel: &mut Channel) {
    let (source, mut target) = (*b"through the DMA controller alone", [0; 32]);
    channel.copy(&source, &mut target).unwrap();
    assert!(target == *b"through the DMA controller alone");
}

fn card(mcu: &mut Lpc18xx, sdram: &mut [u8]) {
    let wiring = Wiring::new(BusPins::PC, ClockPin::PC0)
        .card_detect(Pin::new(0xC, 8))
        .write_protect(Pin::new(0xD, 15));
    let mut slot = mcu.sd(wiring).unwrap();
    let card = match slot.identify() {
        Err(SdError::NoCard) => return hprintln!("no card"),
        card => card.unwrap(),
    };
    hprintln!("card {} {}", card.blocks, card.data_lines);

    // The host's first 80 blocks go through SDRAM to the end of the card.
    let through = &mut sdram[..2 * LEN];
    slot.read_blocks(0, through).unwrap();
    match slot.write_blocks(card.blocks - 80, through) {
        Err(SdError::WriteProtected) => return hprintln!("protected"),
        written => written.unwrap(),
    }

    let (data, mut back) = (&IN_SPIFI[..5 * BLOCK_LEN], [0; 5 * BLOCK_LEN + 3]);
    slot.write_blocks(100, data).unwrap();
    for skew in 0..4 {
        let back = &mut back[skew..][..data.len()];
        slot.read_blocks(100, back).unwrap();
        assert!(back == data);
    }
}
