use std::fmt;
use std::net::{IpAddr, Ipv6Addr};
use std::str::FromStr;

/// Where a programmer is: `DEVICE[@BAUD]` or `HOST:PORT`.
///
/// | Text | Meaning |
/// |---|---|
/// | `/dev/ttyACM0`, `COM3`, `\\.\COM12`, `/dev/serial/by-path/pci-0000:00:14.0-usb-0:2:1.0` | A serial port |
/// | `/dev/ttyUSB0@2000000`, `COM3@115_200` | The same, at a baud rate |
/// | `localhost:2222`, `192.0.2.7:2222`, `[::1]:2222` | A TCP port |
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Endpoint {
    /// A serial port, used with 8 data bits, no parity, 1 stop bit and no flow control.
    Serial {
        /// Its path or name.
        device: String,
        /// 115,200 if absent. Programmers with native USB ignore it.
        baud: Option<u32>,
    },
    /// A TCP port.
    Tcp {
        /// A name or an address, without brackets.
        host: String,
        /// 0 is of use only to listen on any free port.
        port: u16,
    },
}

/// Text that is not an [`Endpoint`]. The message says how to write it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{text:?} is neither DEVICE[@BAUD] nor HOST:PORT: {advice}")]
pub struct ParseEndpointError {
    text: String,
    advice: &'static str,
}

impl FromStr for Endpoint {
    type Err = ParseEndpointError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        parse(text.trim()).map_err(|advice| ParseEndpointError {
            text: text.into(),
            advice,
        })
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Serial { device, baud: None } => f.write_str(device),
            Self::Serial {
                device,
                baud: Some(baud),
            } => write!(f, "{device}@{baud}"),
            Self::Tcp { host, port } if host.contains(':') => write!(f, "[{host}]:{port}"),
            Self::Tcp { host, port } => write!(f, "{host}:{port}"),
        }
    }
}

const NEEDS_PORT: &str = "give a port from 0 to 65535 after the host, as in 127.0.0.1:2222";
const NEEDS_BRACKETS: &str = "write an IPv6 address in brackets and add a port, as in [::1]:2222";

fn parse(text: &str) -> Result<Endpoint, &'static str> {
    if text.contains(char::is_control) {
        return Err("remove the control characters");
    }
    if text.starts_with("dev=") || text.starts_with("ip=") || text.contains("://") {
        return Err("leave out the prefix, as in /dev/ttyACM0@115200 or 127.0.0.1:2222");
    }
    if text.trim_matches(['[', ']']).parse::<Ipv6Addr>().is_ok() {
        return Err(NEEDS_BRACKETS);
    }
    if text.parse::<IpAddr>().is_ok() || text == "localhost" {
        return Err(NEEDS_PORT);
    }
    match text.rsplit_once(':') {
        Some((host, port)) if !text.contains(['/', '\\']) && !is_com_name(host) => tcp(host, port),
        _ => serial(text),
    }
}

fn tcp(host: &str, port: &str) -> Result<Endpoint, &'static str> {
    let host = match host
        .strip_prefix('[')
        .and_then(|host| host.strip_suffix(']'))
    {
        Some(literal) => {
            let address = literal
                .split_once('%')
                .map_or(literal, |(address, _zone)| address);
            address.parse::<Ipv6Addr>().map_err(|_| NEEDS_BRACKETS)?;
            literal
        }
        None if host.contains([':', '[', ']']) => return Err(NEEDS_BRACKETS),
        None if host.is_empty() || host.contains([' ', '@']) => {
            return Err("give a host before the port, as in 127.0.0.1:2222");
        }
        None => host,
    };
    let port = port.parse().map_err(|_| NEEDS_PORT)?;
    Ok(Endpoint::Tcp {
        host: host.into(),
        port,
    })
}

fn serial(text: &str) -> Result<Endpoint, &'static str> {
    let (device, baud) = match text.rsplit_once('@') {
        // Device-tree paths have an @ of their own, as in platform-soc@0-usb-0:1:1.0.
        Some((device, baud)) if !baud.contains(['/', '\\', ':']) => {
            let baud = baud.replace('_', "").parse().ok().filter(|&baud| baud > 0);
            (
                device,
                Some(baud.ok_or("give the baud rate as a whole number, as in @115200")?),
            )
        }
        _ => (text, None),
    };
    let device = match device.rsplit_once(':') {
        Some((name, "")) if is_com_name(name) => name,
        // flashrom's form. The numbers that end real device names are smaller than any baud rate.
        Some((_, number)) if number.parse::<u32>().is_ok_and(|number| number >= 300) => {
            return Err("put @ before the baud rate, as in /dev/ttyACM0@115200");
        }
        _ => device,
    };
    if device.is_empty() {
        return Err("name a serial port, such as /dev/ttyACM0 or COM3");
    }
    Ok(Endpoint::Serial {
        device: device.into(),
        baud,
    })
}

fn is_com_name(name: &str) -> bool {
    name.split_at_checked(3).is_some_and(|(prefix, number)| {
        prefix.eq_ignore_ascii_case("com") && number.parse::<u16>().is_ok()
    })
}
