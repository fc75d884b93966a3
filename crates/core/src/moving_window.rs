/// The last `N` samples in RAM, with their minimum, maximum and average. While it is still filling,
/// those are of the samples so far.
///
/// No call loops, so each takes the same short time whatever `N` is, and suits an interrupt. For
/// that it holds three values for each sample: about 320 bytes for 50 of `u16`. `N` is 1 to 32,767.
///
/// ```
/// let mut light = memloft::MovingWindow::<u16, 3>::new();
/// assert_eq!(light.average(), None);
/// light.push(900);
/// light.push(100);
/// assert_eq!(light.average(), Some(500));
/// light.push(200);
/// assert_eq!(light.push(600), Some(900));
/// assert_eq!((light.min(), light.max(), light.average()), (Some(100), Some(600), Some(300)));
/// ```
// The ring has two halves. The window is the new part of the half that is being written, all of the
// other half, and the old part of the first. The extremes of each old part that can come up are
// worked out beforehand, one for each push into the other half.
#[derive(Clone, Debug)]
pub struct MovingWindow<T: Integer, const N: usize> {
    samples: [T; N],
    /// Of the samples from each index to the end of its half.
    tails: [Extremes<T>; N],
    /// Of the new part of this half. Stale while that is empty.
    new_part: Extremes<T>,
    other_half: Extremes<T>,
    window: Extremes<T>,
    sum: T::Sum,
    next: usize,
    is_full: bool,
}

#[derive(Clone, Copy, Debug)]
struct Extremes<T> {
    min: T,
    max: T,
}

impl<T: Integer> Extremes<T> {
    const fn of(sample: T) -> Self {
        Self {
            min: sample,
            max: sample,
        }
    }

    fn and(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }
}

impl<T: Integer, const N: usize> MovingWindow<T, N> {
    /// Where the second half starts. It is the longer one, if they differ.
    const MIDDLE: usize = N / 2;

    /// An empty window. It is all zeros, so a `static` of it takes no flash.
    pub const fn new() -> Self {
        const { assert!(N >= 1 && N <= 32_767, "a window has 1 to 32,767 samples") };
        let zero = Extremes::of(T::ZERO);
        Self {
            samples: [T::ZERO; N],
            tails: [zero; N],
            new_part: zero,
            other_half: zero,
            window: zero,
            sum: T::EMPTY_SUM,
            next: 0,
            is_full: false,
        }
    }

    /// Adds a sample, and gives back the oldest if that had to make room.
    pub fn push(&mut self, sample: T) -> Option<T> {
        let index = self.next;
        let replaced = core::mem::replace(self.samples.get_mut(index)?, sample);
        let dropped = self.is_full.then_some(replaced);
        self.sum = T::slide(self.sum, dropped.unwrap_or(T::ZERO), sample);

        let (this, other) = if index < Self::MIDDLE {
            (0..Self::MIDDLE, Self::MIDDLE..N)
        } else {
            (Self::MIDDLE..N, 0..Self::MIDDLE)
        };
        let mut extremes = Extremes::of(sample);
        if index > this.start {
            extremes = extremes.and(self.new_part);
        }
        self.new_part = extremes;
        if !other.is_empty() && (self.is_full || this.start > 0) {
            extremes = extremes.and(self.other_half);
        }
        self.next += 1;
        if self.next == this.end {
            self.other_half = self.new_part;
        } else if self.is_full
            && let Some(&old_part) = self.tails.get(self.next)
        {
            extremes = extremes.and(old_part);
        }
        self.window = extremes;

        // A half's first sample goes first, so its tail is not needed.
        let done = index - this.start;
        if done + 1 < other.len() {
            self.work_out_tail(other.end - 1 - done, done > 0);
        }
        if self.next == N {
            (self.next, self.is_full) = (0, true);
        }
        dropped
    }

    fn work_out_tail(&mut self, index: usize, has_more: bool) {
        let more = self.tails.get(index + 1).filter(|_| has_more).copied();
        if let (Some(tail), Some(&sample)) = (self.tails.get_mut(index), self.samples.get(index)) {
            let alone = Extremes::of(sample);
            *tail = more.map_or(alone, |more| alone.and(more));
        }
    }

    /// Drops all samples.
    pub const fn clear(&mut self) {
        (self.sum, self.next, self.is_full) = (T::EMPTY_SUM, 0, false);
    }

    /// How many samples it has, up to `N`.
    pub const fn len(&self) -> usize {
        if self.is_full { N } else { self.next }
    }

    /// Whether it has no sample.
    pub const fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether it has `N` samples.
    pub const fn is_full(&self) -> bool {
        self.is_full
    }

    /// The least sample.
    pub fn min(&self) -> Option<T> {
        (!self.is_empty()).then_some(self.window.min)
    }

    /// The greatest sample.
    pub fn max(&self) -> Option<T> {
        (!self.is_empty()).then_some(self.window.max)
    }

    /// The mean, rounded to the nearest integer, and halves away from zero.
    pub fn average(&self) -> Option<T> {
        T::mean(self.sum, self.len() as u16)
    }

    /// The exact sum, in 32 bits, or in 64 for samples of 32.
    pub const fn sum(&self) -> T::Sum {
        self.sum
    }

    /// The samples, oldest first.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = T> + Clone + '_ {
        let older = self.samples.get(self.next..self.len()).unwrap_or_default();
        let newer = self.samples.get(..self.next).unwrap_or_default();
        older.iter().chain(newer).copied()
    }
}

impl<T: Integer, const N: usize> Default for MovingWindow<T, N> {
    fn default() -> Self {
        Self::new()
    }
}

/// What a [`MovingWindow`] can hold: the integers of 8, 16 and 32 bits.
pub trait Integer: Copy + Ord + sealed::Summed {}

mod sealed {
    pub trait Summed: Sized {
        type Sum: Copy + core::fmt::Debug;

        const ZERO: Self;
        const EMPTY_SUM: Self::Sum;

        fn slide(sum: Self::Sum, dropped: Self, added: Self) -> Self::Sum;

        fn mean(sum: Self::Sum, count: u16) -> Option<Self>;
    }
}

macro_rules! integers {
    ($($integer:ty => $sum:ty),*) => {$(
        impl Integer for $integer {}

        impl sealed::Summed for $integer {
            type Sum = $sum;

            const ZERO: Self = 0;
            const EMPTY_SUM: $sum = 0;

            #[inline]
            fn slide(sum: $sum, dropped: Self, added: Self) -> $sum {
                sum - <$sum>::from(dropped) + <$sum>::from(added)
            }

            #[inline]
            fn mean(sum: $sum, count: u16) -> Option<Self> {
                let half = <$sum>::from(count / 2);
                let rounded = if sum >= 1 { sum + half } else { sum.saturating_sub(half) };
                rounded.checked_div(<$sum>::from(count)).map(|mean| mean as Self)
            }
        }
    )*};
}

integers!(u8 => u32, u16 => u32, u32 => u64, i8 => i32, i16 => i32, i32 => i64);
