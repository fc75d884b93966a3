//! Wires from a computer to memory chips: the [`serprog`] protocol, as client and as server.
//!
//! This example serves a make-believe chip on a free local port, and reads its id from there. With
//! a real programmer, the endpoint would be `/dev/ttyACM0` or `COM3@2000000`.
//!
//! ```
//! use std::net::TcpListener;
//! use std::sync::Arc;
//! use std::sync::atomic::{AtomicBool, Ordering};
//!
//! use memloft::{Command, CommandBus};
//! use memloft_link::Endpoint;
//! use memloft_link::serprog::{Client, Options, Server};
//! # use embedded_hal::{delay::DelayNs, spi};
//! # struct Chip;
//! # impl spi::ErrorType for Chip { type Error = std::convert::Infallible; }
//! # impl spi::SpiDevice for Chip {
//! #     fn transaction(&mut self, steps: &mut [spi::Operation<'_, u8>]) -> Result<(), Self::Error> {
//! #         if let [spi::Operation::Write([0x9F]), spi::Operation::Read(id)] = steps {
//! #             id.copy_from_slice(&[0xEF, 0x40, 0x18]);
//! #         }
//! #         Ok(())
//! #     }
//! # }
//! # struct Clock;
//! # impl DelayNs for Clock { fn delay_ns(&mut self, _: u32) {} }
//!
//! let listener = TcpListener::bind("127.0.0.1:0")?;
//! let endpoint: Endpoint = listener.local_addr()?.to_string().parse()?;
//! let stop = Arc::new(AtomicBool::new(false));
//! let server = std::thread::spawn({
//!     let stop = Arc::clone(&stop);
//!     move || Server::new(Chip, Clock).listen(&listener, &stop, |_chip, _event| {})
//! });
//!
//! let mut bus = Client::open(&endpoint, &Options::new())?;
//! let mut id = [0; 3];
//! bus.read(&Command::new(0x9F), &mut id)?;
//! assert_eq!(id, [0xEF, 0x40, 0x18]);
//! bus.close()?;
//!
//! stop.store(true, Ordering::Relaxed);
//! server.join().unwrap()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod endpoint;
pub mod serprog;
mod transport;

pub use endpoint::{Endpoint, ParseEndpointError};
pub use transport::OpenError;
