use std::sync::Arc;

const GROUP: usize = 64;

type Group<T> = [Option<Arc<T>>; GROUP];

/// A mostly empty array whose clones share all that neither has changed.
#[derive(Clone)]
pub(super) struct Sparse<T> {
    groups: Arc<Vec<Option<Arc<Group<T>>>>>,
}

impl<T: Clone> Sparse<T> {
    pub fn new() -> Self {
        Self {
            groups: Arc::default(),
        }
    }

    pub fn get(&self, index: usize) -> Option<&T> {
        self.groups.get(index / GROUP)?.as_ref()?[index % GROUP].as_deref()
    }

    pub fn get_or_insert_with(&mut self, index: usize, make: impl FnOnce() -> T) -> &mut T {
        Arc::make_mut(self.slot(index).get_or_insert_with(|| Arc::new(make())))
    }

    pub fn set(&mut self, index: usize, value: Arc<T>) {
        *self.slot(index) = Some(value);
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        let groups = self.groups.iter().flatten();
        groups.flat_map(|group| group.iter().filter_map(Option::as_deref))
    }

    fn slot(&mut self, index: usize) -> &mut Option<Arc<T>> {
        let groups = Arc::make_mut(&mut self.groups);
        if groups.len() <= index / GROUP {
            groups.resize(index / GROUP + 1, None);
        }
        let group = groups[index / GROUP].get_or_insert_with(|| Arc::new([const { None }; GROUP]));
        &mut Arc::make_mut(group)[index % GROUP]
    }
}
