//! The crate as its users see it. Protocol bytes are spelt out, so that the client and the server
//! cannot pass by sharing a mistake.

mod chip;
mod client;
mod endpoint;
mod programmer;
#[cfg(unix)]
mod serial;
mod server;
mod tcp;

const ACK: u8 = 0x06;
const NAK: u8 = 0x15;

/// The request for one SPI operation.
fn spi(send: &[u8], read_len: u32) -> Vec<u8> {
    let send_len = send.len() as u32;
    [
        &[0x13],
        &send_len.to_le_bytes()[..3],
        &read_len.to_le_bytes()[..3],
        send,
    ]
    .concat()
}
