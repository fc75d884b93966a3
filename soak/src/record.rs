use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use crate::Coverage;

/// What a case has done so far. It outlives a panic. Clones are handles to the same record.
#[derive(Clone, Debug)]
pub struct Record(Rc<RefCell<Entries>>);

#[derive(Debug, Default)]
struct Entries {
    setting: String,
    events: VecDeque<String>,
    most_events: usize,
    coverage: Coverage,
}

impl Record {
    pub(crate) fn new(most_events: usize) -> Self {
        Self(Rc::new(RefCell::new(Entries {
            most_events,
            ..Entries::default()
        })))
    }

    /// Says what the seed chose. This heads the trace.
    pub fn describe(&self, setting: String) {
        self.0.borrow_mut().setting = setting;
    }

    /// Adds a line to the trace.
    pub fn note(&self, event: String) {
        let entries = &mut *self.0.borrow_mut();
        entries.events.push_back(event);
        if entries.events.len() > entries.most_events {
            entries.events.pop_front();
        }
    }

    /// Counts one event in the [`Coverage`].
    pub fn count(&self, table: &'static str, row: &str) {
        self.0.borrow_mut().coverage.add(table, row, 1);
    }

    pub(crate) fn coverage(&self) -> Coverage {
        self.0.borrow().coverage.clone()
    }

    pub(crate) fn trace(&self) -> String {
        let entries = self.0.borrow();
        let events = entries.events.iter().map(|event| format!("  {event}\n"));
        format!("{}\n{}", entries.setting, events.collect::<String>())
    }
}
