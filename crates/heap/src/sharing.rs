//! Who may use a heap at the same time.

/// [`Local`] or [`Global`].
pub trait Sharing: sealed::Lock {}

/// One thread of execution. Nothing is locked, and the heap is not `Sync`.
#[derive(Debug)]
pub enum Local {}

/// All threads and interrupts. Records change inside a [`critical_section`]; the contents of blocks
/// are copied and cleared outside it.
#[derive(Debug)]
pub enum Global {}

impl Sharing for Local {}
impl Sharing for Global {}

mod sealed {
    pub trait Lock {
        /// `work` never calls the user's code, so the heap cannot be entered twice.
        fn locked<T>(work: impl FnOnce() -> T) -> T;
    }

    impl Lock for super::Local {
        #[inline(always)]
        fn locked<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
    }

    impl Lock for super::Global {
        #[inline(always)]
        fn locked<T>(work: impl FnOnce() -> T) -> T {
            critical_section::with(|_| work())
        }
    }
}
