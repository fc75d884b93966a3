use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

/// Maps `items` on all cores and keeps their order. Device time is virtual, so no figure changes.
pub fn map<T: Sync, U: Send + Sync>(items: &[T], work: impl Fn(&T) -> U + Sync) -> Vec<U> {
    let results: Vec<OnceLock<U>> = items.iter().map(|_| OnceLock::new()).collect();
    let taken = AtomicUsize::new(0);
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                // From the back, where the slowest are.
                let take = || {
                    items
                        .len()
                        .checked_sub(taken.fetch_add(1, Ordering::Relaxed) + 1)
                };
                while let Some(index) = take() {
                    results[index].get_or_init(|| work(&items[index]));
                }
            });
        }
    });
    let finished = results.into_iter().map(OnceLock::into_inner);
    finished.flatten().collect()
}
