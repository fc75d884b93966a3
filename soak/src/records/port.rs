//! What lies between a record and its driver. It watches each call, and can make one fail.

use std::ops::Range;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

use memloft::{Block, Error, Geometry, Layout, Memory, ReadMemory, asynch};

/// More than any search of any range here needs.
const MOST_CALLS: u32 = 1_000_000;

pub type Outcome = Result<(), Error<()>>;

pub enum Call<'a> {
    Read(u32, &'a mut [u8]),
    Program(u32, &'a [u8]),
    Erase(u32, u32),
}

/// Any memory behind one type, so that the records are compiled only once for each kind of value.
pub trait Driver: Layout {
    fn call<'a>(&'a mut self, call: Call<'a>) -> Pin<Box<dyn Future<Output = Outcome> + 'a>>;
}

pub struct Blocking<M>(pub M);
pub struct Async<M>(pub M);

macro_rules! driver {
    ($wrapper:ident, $memory:path $(, $await:tt)?) => {
        impl<M: $memory> Layout for $wrapper<M> {
            fn geometry(&self) -> Geometry {
                self.0.geometry()
            }

            fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
                self.0.erase_block(address, level)
            }
        }

        impl<M: $memory> Driver for $wrapper<M> {
            fn call<'a>(&'a mut self, call: Call<'a>) -> Pin<Box<dyn Future<Output = Outcome> + 'a>> {
                Box::pin(async move {
                    // A future can be dropped between any two calls, even of a blocking driver.
                    embassy_futures::yield_now().await;
                    let outcome = match call {
                        Call::Read(address, buffer) => self.0.read(address, buffer)$(.$await)?,
                        Call::Program(address, data) => self.0.program(address, data)$(.$await)?,
                        Call::Erase(address, len) => self.0.erase(address, len)$(.$await)?,
                    };
                    outcome.map_err(|error| error.map_device(drop))
                })
            }
        }
    };
}

driver!(Blocking, Memory);
driver!(Async, asynch::Memory, await);

/// What one call of a record did to the memory.
#[derive(Clone, Debug, Default)]
pub struct Traffic {
    pub calls: u32,
    /// Read or programmed.
    pub bytes: u32,
    pub writes: u32,
    pub has_erased: bool,
    pub last_program: Range<u32>,
}

pub struct Port {
    pub driver: Box<dyn Driver>,
    /// All that the record may touch.
    pub range: Range<u32>,
    pub traffic: Traffic,
    /// Which call fails, and whether it has done its work all the same.
    pub failure: Option<(u32, bool)>,
    /// Acknowledges every erase without doing it, to show that the suites can fail.
    pub forgets_erases: bool,
}

impl Port {
    async fn call(&mut self, call: Call<'_>) -> Outcome {
        let traffic = &mut self.traffic;
        let (start, len) = match &call {
            Call::Read(address, buffer) => (*address, buffer.len() as u32),
            Call::Program(address, data) => (*address, data.len() as u32),
            Call::Erase(address, len) => (*address, *len),
        };
        let is_inside = self.range.start <= start && start + len <= self.range.end;
        assert!(
            is_inside,
            "{len} bytes at {start:#x} are outside {:#x?}",
            self.range
        );
        assert!(traffic.calls < MOST_CALLS, "the call does not end");
        let failure = self.failure.take_if(|(index, _)| *index == traffic.calls);
        traffic.calls += 1;
        match call {
            Call::Read(..) => {}
            Call::Program(..) => traffic.last_program = start..start + len,
            Call::Erase(..) if self.forgets_erases => return Ok(()),
            Call::Erase(..) => traffic.has_erased = true,
        }
        traffic.bytes += if matches!(call, Call::Erase(..)) {
            0
        } else {
            len
        };
        traffic.writes += u32::from(!matches!(call, Call::Read(..)));
        if failure.is_none_or(|(_, does_its_work)| does_its_work) {
            self.driver.call(call).await?;
        }
        failure.map_or(Ok(()), |_| Err(Error::Device(())))
    }
}

impl Layout for Port {
    fn geometry(&self) -> Geometry {
        self.driver.geometry()
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.driver.erase_block(address, level)
    }
}

impl ReadMemory for Port {
    type DeviceError = ();

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome {
        block_on(self.call(Call::Read(address, buffer)))
    }
}

impl Memory for Port {
    fn program(&mut self, address: u32, data: &[u8]) -> Outcome {
        block_on(self.call(Call::Program(address, data)))
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome {
        block_on(self.call(Call::Erase(address, len)))
    }
}

impl asynch::ReadMemory for Port {
    type DeviceError = ();

    async fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome {
        self.call(Call::Read(address, buffer)).await
    }
}

impl asynch::Memory for Port {
    async fn program(&mut self, address: u32, data: &[u8]) -> Outcome {
        self.call(Call::Program(address, data)).await
    }

    async fn erase(&mut self, address: u32, len: u32) -> Outcome {
        self.call(Call::Erase(address, len)).await
    }
}

/// Polls `future` until it ends or has been pending `patience` times. Also says how often it was.
pub fn poll<T>(future: impl Future<Output = T>, patience: u32) -> (Option<T>, u32) {
    let mut future = pin!(future);
    for pending in 0..patience {
        if let Poll::Ready(output) = future
            .as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
        {
            return (Some(output), pending);
        }
    }
    (None, patience)
}

pub fn block_on<T>(future: impl Future<Output = T>) -> T {
    poll(future, u32::MAX).0.expect("the future hangs")
}
