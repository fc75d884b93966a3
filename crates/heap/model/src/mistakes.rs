//! Wrong calls on a checked heap. Each must be reported once, and change nothing.

use std::alloc::Layout;
use std::cell::RefCell;
use std::ptr::NonNull;

use memloft_heap::Misuse;
use memloft_heap::strategy::Strategy;

use crate::calls::layout;
use crate::world::World;

thread_local! {
    static REPORTS: RefCell<Vec<Misuse>> = const { RefCell::new(Vec::new()) };
}

pub fn report(misuse: Misuse) {
    REPORTS.with_borrow_mut(|reports| reports.push(misuse));
}

impl<S: Strategy> World<'_, '_, S> {
    pub fn make_mistake(&mut self) {
        assert_eq!(REPORTS.take(), [], "a right call was reported");
        let Some(address) = self.any_live() else {
            return;
        };
        let live = &self.model.live[&address];
        let (block, right, actual) = (live.pointer, live.layout, live.layout.size());
        match self.rng.u8(..3) {
            0 => {
                self.model.remove(address);
                // SAFETY: the block is live, with that layout.
                unsafe { self.heap.free(block, right) };
                assert_eq!(self.misuse(block, right), Misuse::DoubleFree { address });
                self.witness.count("double free reported");
            }
            1 => {
                let given = [
                    actual + 1,
                    actual.div_ceil(2) + usize::from(actual == 1),
                    2 * actual + 99,
                ][self.rng.usize(..3)];
                let expected = Misuse::WrongSize {
                    address,
                    given,
                    actual,
                };
                assert_eq!(self.misuse(block, layout(given, 1)), expected);
                self.witness.count("wrong size reported");
            }
            _ => {
                // A block that was freed earlier may have started there.
                let inside =
                    block.map_addr(|it| it.saturating_add(self.rng.usize(1..actual.max(2))));
                let (found, address) = (self.misuse(inside, right), inside.addr().get());
                let either = [
                    Misuse::ForeignPointer { address },
                    Misuse::DoubleFree { address },
                ];
                assert!(either.contains(&found), "{found}");
                self.witness.count("foreign pointer reported");
            }
        }
    }

    fn misuse(&mut self, block: NonNull<u8>, layout: Layout) -> Misuse {
        self.witness
            .note(format_args!("misuse {block:p} as {layout:?}"));
        // SAFETY: the heap is checked, and this is a mistake that it reports.
        unsafe {
            match self.rng.bool() {
                true => self.heap.free(block, layout),
                false => assert!(self.heap.reallocate(block, layout, 40).is_err()),
            }
        }
        let [misuse] = REPORTS.take()[..] else {
            panic!("a mistake was not reported exactly once");
        };
        misuse
    }
}
