use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::Duration;

use embedded_hal::delay::DelayNs;
use memloft::cpu::Arm;
use memloft::{Error, Memory};
use memloft_lpc::iap::IapError;
use memloft_lpc::lpc18xx::dma::{Channel, DmaError};
use memloft_lpc::lpc18xx::{Bank, IoError, Lpc18xx, Program, SpifiConfig, SpifiWindow};
use memloft_lpc::spifi::{Mapped, SpifiError, Split};

use crate::lpc18_rig::{lpc1857, start, start_on};
use crate::rig::{Cpu, Model, Spy, noise};

const ENABLED_CHANNELS: u32 = 0x4000_201C;

fn rig() -> (Model, Lpc18xx<Cpu>, [Channel<Cpu>; 8]) {
    let model = lpc1857();
    let mut mcu = start(&model);
    let channels = mcu.dma().unwrap();
    assert_eq!(mcu.dma().err(), Some(IoError::Taken));
    (model, mcu, channels)
}

#[test]
fn any_alignment_and_length_is_copied_and_nothing_beside_it() {
    let (_, _, mut channels) = rig();
    let data = noise(1, 16_500);
    // One item holds 4,095 bytes, halfwords or words.
    for len in (0..10).chain([4095, 4100, 8200, 16_400]) {
        for (from, to) in (0..16).map(|both| (both / 4, both % 4)) {
            let mut copy = vec![0; to + len];
            let source = &data[from..][..len];
            channels[(from + len) % 8]
                .copy(source, &mut copy[to..])
                .unwrap();
            assert!(copy[to..] == *source, "{len} bytes, from {from} to {to}");
        }
    }
}

#[test]
fn pieces_are_gathered_and_scattered_over_several_lists() {
    let (_, _, [.., mut channel]) = rig();
    let mut rng = fastrand::Rng::with_seed(2);
    for seed in 0..30 {
        let (data, mut copy) = (noise(seed, 3000), vec![0; 3000]);
        let (mut sources, mut rest) = (Vec::new(), &data[..]);
        while let Some(piece) = rest.split_off(..rng.usize(..200)) {
            sources.push(piece);
        }
        sources.push(rest);
        sources.reverse();
        let mut targets: Vec<_> = copy.chunks_mut(rng.usize(1..400)).collect();
        targets.insert(1, &mut []);
        channel.copy_pieces(&sources, &mut targets, |_| ()).unwrap();
        assert!(copy == sources.concat());
    }
}

#[test]
fn lengths_that_differ_are_refused_before_anything_runs() {
    let (_, _, [.., mut channel]) = rig();
    let mut target = [0; 8];
    let outcome = channel.copy_while(&[1; 9], &mut target, |_| unreachable!());
    let (sources, targets) = (9, 8);
    assert_eq!(outcome, Err::<(), _>(DmaError::Length { sources, targets }));
    assert_eq!(target, [0; 8]);
}

#[test]
fn the_processor_and_other_channels_work_meanwhile() {
    let (model, mcu, [.., mut inner, mut outer]) = rig();
    let (data, mut copy, mut small) = (noise(3, 16_000), vec![0; 16_000], [0; 64]);
    let began = model.now();
    outer.copy(&data, &mut copy).unwrap();
    let alone = model.now() - began;

    copy.fill(0);
    let ended = outer.copy_while(&data, &mut copy, |transfer| {
        inner.copy(&[5; 64], &mut small).unwrap();
        assert!(!transfer.is_done());
        mcu.delay().delay_ns(alone.as_nanos() as u32);
        assert!(transfer.is_done());
        transfer.cancel();
        model.now()
    });
    assert!(model.now() - ended.unwrap() < Duration::from_micros(1));
    assert!(copy == data && small == [5; 64]);
}

#[test]
fn a_cancelled_or_abandoned_transfer_stops_at_once() {
    let (model, _, [.., mut channel]) = rig();
    let (data, mut copy) = (vec![1; 16_000], vec![0; 16_000]);
    let outcome = channel.copy_while(&data, &mut copy, |transfer| transfer.cancel());
    assert_eq!(outcome, Err(DmaError::Cancelled));
    assert_eq!((model.cpu().read32(ENABLED_CHANNELS), copy[8000]), (0, 0));

    let abandon = || channel.copy_while(&data, &mut copy, |_| resume_unwind(Box::new(())));
    assert!(catch_unwind::<_, Result<(), _>>(AssertUnwindSafe(abandon)).is_err());
    assert_eq!(model.cpu().read32(ENABLED_CHANNELS), 0);
    channel.copy(&data, &mut copy).unwrap();
    assert!(copy == data);
}

#[test]
fn a_stuck_channel_times_out_and_is_reset() {
    let spy = Spy::new(&Model::new("lpc1850").unwrap());
    let [.., mut channel] = start_on(spy.clone(), Program::Ram).dma().unwrap();
    spy.log.written.borrow_mut().clear();
    spy.log.stuck.set(Some((ENABLED_CHANNELS, 0x80)));
    let mut copy = [0; 64];
    assert_eq!(channel.copy(&[1; 64], &mut copy), Err(DmaError::Timeout));
    assert_eq!(spy.written(0x4005_3100), 1 << 19);
    spy.log.stuck.set(None);
    channel.copy(&[2; 64], &mut copy).unwrap();
    assert_eq!(copy, [2; 64]);
}

#[test]
fn a_reset_of_the_controller_is_not_taken_for_the_end() {
    let (model, mcu, [.., mut channel]) = rig();
    let outcome = channel.copy_while(&[1; 8000], &mut [0; 8000], |_| {
        model.cpu().write32(0x4005_3100, 1 << 19);
        mcu.delay().delay_us(1);
    });
    assert_eq!(outcome, Err(DmaError::Cancelled));
}

#[test]
fn serial_flash_is_not_written_under_a_transfer_that_reads_it() {
    for window in [SpifiWindow::Low, SpifiWindow::High] {
        let (model, mut mcu, [.., mut channel]) = rig();
        let (data, mut copy) = (noise(4, 20_000), vec![0; 20_000]);
        model.qspi().load(3, &data);
        let mut flash = mcu.spifi_flash(SpifiConfig::new().window(window)).unwrap();
        let mut areas = flash
            .split(Split::new().raw(1 << 16).file_system(4096))
            .unwrap();
        let (source, other) = (areas.raw.window(3, 20_000).unwrap(), &mut areas.file_system);
        let copied = channel.copy_while(source, &mut copy, |transfer| {
            let refusal = Err(Error::Device(SpifiError::DmaRunning));
            assert_eq!(
                [other.program(0, b"no"), other.erase(0, 4096)],
                [refusal; 2]
            );
            while !transfer.is_done() {
                mcu.delay().delay_us(100);
            }
            other.program(0, b"yes")
        });
        assert_eq!(copied, Ok(Ok(())));
        assert!(copy == data);
        let unrelated = channel.copy_while(&[1; 64], &mut [0; 64], |_| other.program(3, b"!"));
        assert_eq!(unrelated, Ok(Ok(())));
        assert_eq!(other.window(0, 4).unwrap(), b"yes!");
    }
}

#[test]
fn on_chip_flash_is_not_written_under_a_transfer_that_reads_it() {
    let model = lpc1857();
    let mut cpu = model.cpu();
    let mut mcu = start_on(cpu.clone(), Program::Ram);
    let ([.., mut channel], mut bank) = (mcu.dma().unwrap(), mcu.flash(Bank::B).unwrap());
    let (data, mut copy) = (noise(5, 4000), vec![0; 4000]);
    model.flash().load(0x1000, &data);
    let source = cpu.view(0x1A00_1000, 4000);
    let refused = channel.copy_while(source, &mut copy, |_| bank.erase(0, 8192));
    assert_eq!(refused, Ok(Err(Error::Device(IapError::DmaRunning))));
    assert!(copy == data);
    bank.erase(0, 8192).unwrap();
}

#[test]
fn a_bus_error_is_reported_with_its_place() {
    const SPIFI_STATUS: u32 = 0x4000_301C;
    let (model, mut mcu, [.., mut channel]) = rig();
    let mut flash = mcu.spifi_flash(SpifiConfig::new()).unwrap();
    let mut copy = vec![0; 8000];
    let outcome = channel.copy_while(flash.window(0, 8000).unwrap(), &mut copy, |_| {
        // Leaves memory mode behind the driver's back.
        model.cpu().write32(SPIFI_STATUS, 1 << 4);
    });
    let Err(DmaError::Bus { source, .. }) = outcome else {
        panic!("{outcome:?}");
    };
    assert!((0x1400_0000..0x1400_2000).contains(&source));
    channel.copy(&[3; 8000], &mut copy).unwrap();
}
