//! `serve`.

use memloft_host::Error;
use memloft_host::serve::{Event, Server, Visit};
use serde_json::json;

use crate::arguments::Serve;
use crate::console::{Answer, Console, Failure};
use crate::progress::stop_flag;
use crate::words::count;

/// One mistake in a client's loop gives a breach on every turn.
const BREACHES_SHOWN: usize = 5;

pub fn serve(arguments: &Serve, console: &Console) -> Result<(), Failure> {
    let spec = arguments.chip.as_ref().or(arguments.target.as_ref());
    let spec = spec.ok_or_else(|| Error::Usage("name the chip to serve".into()))?;
    let server = Server::serprog(spec, &arguments.serprog)?;
    // Before the address is out, so that whoever has read it can stop the server cleanly.
    let stop = stop_flag();
    let address = server.address();
    console.answer(&Answer {
        lines: vec![format!("Serving {spec} at serprog:{address}")],
        json: json!({ "address": address.to_string(), "port": address.port() }),
    })?;
    if !address.ip().is_loopback() {
        console.warn(
            "serprog has no password: whoever can reach this port can read and erase the chip",
        );
    }
    let served = server.run(&stop, |event| match event {
        Event::Arrived(client) => console.log(format_args!("client {client} arrived")),
        Event::Left(visit) => report(&visit, console),
        Event::SaveFailed(error) => console.warn(error),
        _ => {}
    });
    // Standard output already has its one value.
    served.map_err(|error| Failure::from(error).without_json())
}

fn report(visit: &Visit, console: &Console) {
    console.log(format_args!(
        "{}: {:.6} device seconds, {} ({} bytes), {} ({} bytes), {} bytes read",
        visit.ending,
        visit.device_time.as_secs_f64(),
        count(visit.stats.erases, "erase"),
        visit.stats.erased_bytes,
        count(visit.stats.programs, "program"),
        visit.stats.programmed_bytes,
        visit.stats.read_bytes,
    ));
    for breach in visit.breaches.iter().take(BREACHES_SHOWN) {
        console.warn(format_args!("breach of the chip's rules: {breach}"));
    }
    if visit.breaches.len() > BREACHES_SHOWN {
        console.warn("further breaches are not shown");
    }
}
