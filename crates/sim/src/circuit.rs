//! Memories on one supply and one clock, and the microcontroller that may sit among them.

use std::any::Any;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use crate::Cut;
use crate::breach::BreachLog;
use crate::device::State;
use crate::die::Supply;

/// The parts of a circuit, in the order in which they were added.
///
/// The die that was last asked for holds the time and the supply for all, and hands them on.
#[derive(Clone, Default)]
pub(crate) struct Dies {
    states: Vec<State>,
    current: usize,
}

impl Dies {
    #[inline]
    pub fn get(&mut self, index: usize) -> &mut State {
        if index != self.current {
            self.hand_over(index);
        }
        &mut self.states[index]
    }

    /// A part as it was left. Its time and supply may be out of date.
    #[inline]
    pub fn look(&self, index: usize) -> &State {
        &self.states[index]
    }

    #[inline]
    pub fn current(&self) -> &State {
        &self.states[self.current]
    }

    #[inline]
    pub fn current_mut(&mut self) -> &mut State {
        &mut self.states[self.current]
    }

    /// Virtual time in nanoseconds.
    #[inline]
    pub fn now(&self) -> u64 {
        self.current().die.now
    }

    #[inline]
    pub fn advance(&mut self, ns: u64) {
        self.current_mut().die.now += ns;
    }

    #[inline]
    pub fn is_cut(&self) -> bool {
        self.current().die.supply.is_cut
    }

    /// Adds a part, gives it power, and says where it is.
    pub fn add(&mut self, state: State) -> usize {
        let index = self.states.len();
        self.states.push(state);
        self.get(index).power_up();
        index
    }

    pub fn supply(&mut self) -> &mut Supply {
        &mut self.current_mut().die.supply
    }

    fn hand_over(&mut self, index: usize) {
        let (now, supply) = (self.now(), std::mem::take(self.supply()));
        self.current = index;
        let state = self.current_mut();
        if supply.is_cut {
            // A cut that fell on another part ended this one's work at the same moment.
            state.die.now = supply.cut_at;
            state.settle();
            state.die.abort();
        }
        (state.die.now, state.die.supply) = (now, supply);
    }

    fn each(&mut self, mut action: impl FnMut(&mut State)) {
        for index in 0..self.states.len() {
            action(self.get(index));
        }
    }
}

/// A microcontroller's volatile state. It is part of each snapshot.
pub(crate) trait Controller: Any + Send + Duplicate {
    /// The power has come, to the dies too.
    fn power_up(&mut self, dies: &mut Dies);

    /// What software did wrong that no die has recorded.
    fn complaint(&self) -> Option<String> {
        None
    }

    /// Forgets the [`complaint`](Self::complaint).
    fn forgive(&mut self) {}
}

pub(crate) trait Duplicate {
    fn duplicate(&self) -> Box<dyn Controller>;
}

impl<T: Controller + Clone> Duplicate for T {
    fn duplicate(&self) -> Box<dyn Controller> {
        Box::new(self.clone())
    }
}

#[derive(Default)]
pub(crate) struct Parts {
    pub dies: Dies,
    controller: Option<Box<dyn Controller>>,
}

impl Parts {
    /// A message for a failed test, or `None` if all is well.
    pub fn complaint(&self) -> Option<String> {
        let dies = self.dies.states.iter();
        let of_dies = dies.filter_map(|state| state.die.breaches.complaint());
        let of_controller = self.controller.as_ref().and_then(|it| it.complaint());
        let all: Vec<_> = of_controller.into_iter().chain(of_dies).collect();
        (!all.is_empty()).then(|| all.join("\n"))
    }
}

impl Clone for Parts {
    fn clone(&self) -> Self {
        Self {
            dies: self.dies.clone(),
            controller: self.controller.as_ref().map(|it| it.duplicate()),
        }
    }
}

/// All that shares one supply and one virtual clock: a lone memory, or a whole board.
///
/// Every [`Device`](crate::Device) and every board dereferences to its circuit, so a power cut or a
/// snapshot reaches all of a board through any of its memories. Clones are handles to the same one.
#[derive(Clone)]
pub struct Circuit(Arc<Mutex<Parts>>);

/// All of a [`Circuit`] at one moment: content, damage, registers, modes, time, counts and faults.
///
/// It shares what has not changed, so it is cheap whatever the memories' sizes.
#[derive(Clone)]
pub struct Snapshot {
    parts: Parts,
    origin: Weak<Mutex<Parts>>,
}

impl Circuit {
    /// It needs a part before any other use.
    pub(crate) fn empty() -> Self {
        Self(Arc::default())
    }

    #[inline]
    pub(crate) fn parts(&self) -> MutexGuard<'_, Parts> {
        // A failed assertion in one test step must not hide the part from the next.
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Puts a microcontroller among the dies, and gives it power.
    pub(crate) fn set_controller(&self, mut controller: impl Controller) {
        let mut parts = self.parts();
        controller.power_up(&mut parts.dies);
        parts.controller = Some(Box::new(controller));
    }

    #[inline]
    pub(crate) fn with_controller<C: Controller, T>(
        &self,
        action: impl FnOnce(&mut C, &mut Dies) -> T,
    ) -> T {
        let Parts { dies, controller } = &mut *self.parts();
        let controller = controller.as_deref_mut().map(|it| it as &mut dyn Any);
        let controller = controller.and_then(<dyn Any>::downcast_mut);
        action(controller.expect("a board keeps its controller"), dies)
    }

    /// Virtual time since the circuit was made.
    pub fn now(&self) -> Duration {
        Duration::from_nanos(self.parts().dies.now())
    }

    /// Forgets the breaches so far, of all parts.
    pub fn clear_breaches(&self) {
        let Parts { dies, controller } = &mut *self.parts();
        dies.each(|state| state.die.breaches = BreachLog::default());
        if let Some(controller) = controller {
            controller.forgive();
        }
    }

    /// Panics with a list of the breaches of all parts, if there are any.
    #[track_caller]
    pub fn assert_no_breach(&self) {
        let complaint = self.parts().complaint();
        if let Some(complaint) = complaint {
            panic!("{complaint}");
        }
    }

    /// Seeds all chance: the details of tears, and how unstable bits read. The default is 0.
    pub fn set_seed(&self, seed: u64) {
        self.parts().dies.each(|state| state.die.set_seed(seed));
    }

    /// Arranges a power cut, counting its point from now and over all memories. The call that it
    /// tears and all later ones fail, on a chip's bus with
    /// [`BusError::PowerLost`](crate::BusError::PowerLost), until [`power_cycle`](Self::power_cycle).
    pub fn arm_cut(&self, cut: Cut) {
        self.parts().dies.supply().armed = Some(cut);
    }

    /// `false` from a cut until the next [`power_cycle`](Self::power_cycle).
    pub fn is_powered(&self) -> bool {
        !self.parts().dies.is_cut()
    }

    /// Turns the power off, if it is on, and on again. Running and suspended work is torn as the
    /// seed decides, volatile state is lost, and a cut that was not reached is forgotten.
    pub fn power_cycle(&self) {
        let Parts { dies, controller } = &mut *self.parts();
        dies.each(|state| {
            state.settle();
            state.die.abort();
        });
        *dies.supply() = Supply::default();
        dies.each(State::power_up);
        if let Some(controller) = controller {
            controller.power_up(dies);
        }
    }

    /// Captures everything, for [`restore`](Self::restore).
    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            parts: self.parts().clone(),
            origin: Arc::downgrade(&self.0),
        }
    }

    /// Goes back to the moment of `snapshot`.
    ///
    /// # Panics
    ///
    /// If it was taken of another circuit, or before a chip was attached to this one.
    #[track_caller]
    pub fn restore(&self, snapshot: &Snapshot) {
        let is_ours = snapshot.origin.as_ptr() == Arc::as_ptr(&self.0);
        assert!(is_ours, "the snapshot was taken of another device");
        let mut parts = self.parts();
        let is_whole = parts.dies.states.len() == snapshot.parts.dies.states.len();
        assert!(is_whole, "a chip was attached after the snapshot");
        *parts = snapshot.parts.clone();
    }
}

impl fmt::Debug for Circuit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Circuit")
            .field("now", &self.now())
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot")
            .field("time", &Duration::from_nanos(self.parts.dies.now()))
            .finish_non_exhaustive()
    }
}
