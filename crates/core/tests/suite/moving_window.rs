use std::collections::VecDeque;

use fastrand::Rng;
use memloft::MovingWindow;

fn follows_a_plain_queue<const N: usize>() {
    let mut rng = Rng::with_seed(N as u64);
    let (mut window, mut queue) = (MovingWindow::<i16, N>::new(), VecDeque::new());
    let mut sample = 0i16;
    for _ in 0..40 * N + 200 {
        if rng.usize(..8 * N + 8) == 0 {
            window.clear();
            queue.clear();
            assert_eq!(
                (window.min(), window.max(), window.average()),
                (None, None, None)
            );
        }
        // Long slopes keep an extreme at the window's very end.
        sample = match rng.usize(..2 * N + 2) {
            0 | 1 => rng.i16(..),
            _ => sample.wrapping_add(if sample & 0x4000 == 0 { 1 } else { -1 }),
        };
        queue.push_back(sample);
        let dropped = (queue.len() > N).then(|| queue.pop_front().unwrap());
        assert_eq!(window.push(sample), dropped);

        let sum: i32 = queue.iter().copied().map(i32::from).sum();
        let mean = (f64::from(sum) / queue.len() as f64).round() as i16;
        assert_eq!((window.sum(), window.average()), (sum, Some(mean)));
        assert_eq!(window.min(), queue.iter().copied().min());
        assert_eq!(window.max(), queue.iter().copied().max());
        assert_eq!(
            (window.len(), window.is_full()),
            (queue.len(), queue.len() == N)
        );
        assert!(window.iter().eq(queue.iter().copied()));
    }
}

#[test]
fn every_length_follows_a_plain_queue() {
    follows_a_plain_queue::<1>();
    follows_a_plain_queue::<2>();
    follows_a_plain_queue::<3>();
    follows_a_plain_queue::<4>();
    follows_a_plain_queue::<7>();
    follows_a_plain_queue::<50>();
    follows_a_plain_queue::<51>();
}

#[test]
fn the_longest_window_of_extreme_samples_does_not_overflow() {
    let mut high = Box::new(MovingWindow::<u16, 32_767>::new());
    let mut low = Box::new(MovingWindow::<i16, 32_767>::new());
    for _ in 0..40_000 {
        high.push(u16::MAX);
        low.push(i16::MIN);
    }
    assert_eq!(
        (high.average(), low.average()),
        (Some(u16::MAX), Some(i16::MIN))
    );
}

#[test]
fn unsigned_averages_round_to_the_nearest() {
    let mut window = MovingWindow::<u8, 4>::new();
    let averages = [0, 0, 1, 1, 0].map(|sample| {
        window.push(sample);
        window.average().unwrap()
    });
    assert_eq!(averages, [0, 0, 0, 1, 1]);
}
