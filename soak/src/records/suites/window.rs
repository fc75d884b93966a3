//! The moving window against a plain list.

use std::collections::VecDeque;

use fastrand::Rng;
use memloft::MovingWindow;

use crate::{Effort, Record};

macro_rules! compare {
    ($integer:ty, $len:expr, $rng:expr, $effort:expr) => {{
        let (mut window, mut list) = (MovingWindow::<$integer, $len>::new(), VecDeque::new());
        let mut last: $integer = 0;
        for _ in 0..$effort.pick(300, 3000) {
            // Runs that rise, fall or stay at a limit are what breaks running extremes and sums.
            last = match $rng.u8(..12) {
                0 => <$integer>::MIN,
                1 => <$integer>::MAX,
                2 => $rng.u32(..) as $integer,
                3..6 => last.wrapping_add(1),
                6..9 => last.wrapping_sub(1),
                _ => last,
            };
            list.push_back(last);
            let oldest = (list.len() > $len).then(|| list.pop_front()).flatten();
            assert_eq!(window.push(last), oldest);
            if $rng.usize(..5 * $len + 20) == 0 {
                window.clear();
                list.clear();
            }
            let sum: i64 = list.iter().copied().map(i64::from).sum();
            let average =
                (!list.is_empty()).then(|| (sum as f64 / list.len() as f64).round() as $integer);
            let (least, greatest) = (list.iter().min().copied(), list.iter().max().copied());
            assert_eq!(
                (window.min(), window.max(), window.average()),
                (least, greatest, average),
                "{list:?}"
            );
            assert_eq!(i128::from(window.sum()), sum.into(), "{list:?}");
            assert!(window.iter().eq(list.iter().copied()), "{list:?}");
        }
    }};
}

pub fn play(seed: u64, effort: Effort, record: &Record) {
    record.describe("A moving window".into());
    let mut rng = Rng::with_seed(seed);
    compare!(u8, 1, rng, effort);
    compare!(i8, 2, rng, effort);
    compare!(i16, 3, rng, effort);
    compare!(u16, 50, rng, effort);
    compare!(i32, 7, rng, effort);
    compare!(u32, 8, rng, effort);
}
