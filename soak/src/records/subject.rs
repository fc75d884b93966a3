//! The real `Setting` and `History`, blocking or async and of several types, behind one interface.

use std::ops::Range;
use std::pin::Pin;

use memloft::{Record, RecordError};

use super::port::Port;

pub type Fault = RecordError<()>;
/// Values, the newest first. A call that writes gives none.
pub type Answer = Result<Vec<Result<Vec<u8>, Fault>>, Fault>;

#[derive(Clone, Debug)]
pub enum Op {
    /// A store or a push.
    Put(Vec<u8>),
    Clear,
    /// A load, or the newest sample.
    Newest,
    /// At most so many samples.
    NewestFirst(usize),
    OldestFirst,
}

pub trait Subject {
    fn call<'a>(
        &'a mut self,
        port: &'a mut Port,
        op: &'a Op,
    ) -> Pin<Box<dyn Future<Output = Answer> + 'a>>;

    fn capacity(&self, port: &mut Port) -> Result<u32, Fault>;
}

/// A type of value, and the buffer that goes with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Form {
    pub size: u32,
    pub version: u8,
    pub buffer: u32,
}

/// The first two differ only in their version.
pub const FORMS: [Form; 5] = [
    form(4, 0, 512),
    form(4, 0xFF, 512),
    form(1, 0, 16),
    form(27, 0, 16),
    form(600, 0, 512),
];

const fn form(size: u32, version: u8, buffer: u32) -> Form {
    Form {
        size,
        version,
        buffer,
    }
}

impl Form {
    /// Only 4-byte values and those that take several buffers come in async too, to save build time.
    pub fn open(self, range: Range<u32>, is_history: bool, is_async: bool) -> Box<dyn Subject> {
        match (self.size, self.version, is_async) {
            (4, 0, true) => asynch::open::<4, 0, 512>(range, is_history),
            (4, 0, false) => blocking::open::<4, 0, 512>(range, is_history),
            (4, _, _) => blocking::open::<4, 0xFF, 512>(range, is_history),
            (1, _, _) => blocking::open::<1, 0, 16>(range, is_history),
            (27, _, true) => asynch::open::<27, 0, 16>(range, is_history),
            (27, _, false) => blocking::open::<27, 0, 16>(range, is_history),
            _ => blocking::open::<600, 0, 512>(range, is_history),
        }
    }
}

struct Value<const SIZE: usize, const VERSION: u8>([u8; SIZE]);

impl<const SIZE: usize, const VERSION: u8> Record for Value<SIZE, VERSION> {
    type Bytes = [u8; SIZE];
    const VERSION: u8 = VERSION;

    fn to_bytes(&self) -> [u8; SIZE] {
        self.0
    }

    fn from_bytes(bytes: &[u8; SIZE]) -> Option<Self> {
        Some(Self(*bytes))
    }
}

macro_rules! subject {
    ($name:ident, $($path:ident)::+ $(, $await:tt)?) => {
        mod $name {
            use $($path)::+::{History, Setting};

            use super::*;

            struct Handle<const N: usize, const V: u8, const B: usize> {
                setting: Setting<Value<N, V>, B>,
                history: History<Value<N, V>, B>,
                is_history: bool,
            }

            pub fn open<const N: usize, const V: u8, const B: usize>(
                range: Range<u32>,
                is_history: bool,
            ) -> Box<dyn Subject> {
                Box::new(Handle::<N, V, B> {
                    setting: Setting::new(range.clone()),
                    history: History::new(range),
                    is_history,
                })
            }

            impl<const N: usize, const V: u8, const B: usize> Handle<N, V, B> {
                async fn perform(&mut self, port: &mut Port, op: &Op) -> Answer {
                    let Self { setting, history, is_history } = self;
                    let value = |bytes: &[u8]| Value(bytes.try_into().unwrap());
                    let mut found = Vec::new();
                    match (op, *is_history) {
                        (Op::Put(bytes), false) => setting.store(port, &value(bytes))$(.$await)? ?,
                        (Op::Put(bytes), true) => history.push(port, &value(bytes))$(.$await)? ?,
                        (Op::Clear, false) => setting.clear(port)$(.$await)? ?,
                        (Op::Clear, true) => history.clear(port)$(.$await)? ?,
                        (Op::Newest, false) => found.extend(setting.load(port)$(.$await)? ?.map(Ok)),
                        (Op::Newest, true) => found.extend(history.newest(port)$(.$await)? ?.map(Ok)),
                        (Op::NewestFirst(_) | Op::OldestFirst, _) => {
                            let (mut samples, most) = match op {
                                Op::NewestFirst(most) => (history.newest_first(port)$(.$await)? ?, *most),
                                _ => (history.oldest_first(port)$(.$await)? ?, usize::MAX),
                            };
                            while found.len() < most
                                && let Some(sample) = samples.read_next()$(.$await)?
                            {
                                if let Err(error @ RecordError::Memory(_)) = sample {
                                    return Err(error);
                                }
                                found.push(sample);
                            }
                        }
                    }
                    if matches!(op, Op::OldestFirst) {
                        found.reverse();
                    }
                    Ok(found.into_iter().map(|item| item.map(|value| value.0.into())).collect())
                }
            }

            impl<const N: usize, const V: u8, const B: usize> Subject for Handle<N, V, B> {
                fn call<'a>(
                    &'a mut self,
                    port: &'a mut Port,
                    op: &'a Op,
                ) -> Pin<Box<dyn Future<Output = Answer> + 'a>> {
                    Box::pin(self.perform(port, op))
                }

                fn capacity(&self, port: &mut Port) -> Result<u32, Fault> {
                    self.history.capacity(port)
                }
            }
        }
    };
}

subject!(blocking, memloft);
subject!(asynch, memloft::asynch, await);
