//! Learns what a programmer can do, and sets it up for SPI.

use super::error::Error;
use super::pipeline::Pipeline;
use crate::serprog::protocol::*;

/// An opcode and a 4-byte address, which count towards the bytes that a request sends.
const WRITE_HEADER: usize = 5;
/// The least that a `CommandBus` must move, and the largest write unit of serial chips.
const DATA_STEP: usize = 16;
/// What flashrom sends to a programmer that states no limit: one page.
const DEFAULT_MAX_SEND: usize = WRITE_HEADER + 256;
/// These two bound what an interrupted run leaves for the next synchronisation to clear.
const MAX_SEND: usize = WRITE_HEADER + 4096;
const MAX_RECEIVE: usize = 64 << 10;

#[derive(Clone, Debug)]
pub(super) struct Abilities {
    pub(super) name: Option<String>,
    pub(super) max_send: usize,
    pub(super) max_receive: usize,
    pub(super) delays: bool,
    pub(super) sets_clock: bool,
}

impl Abilities {
    /// Rounded down, so that a split page is never split within a write unit.
    pub(super) fn max_write(&self) -> usize {
        self.max_send.saturating_sub(WRITE_HEADER) / DATA_STEP * DATA_STEP
    }
}

pub(super) fn set_up(pipeline: &mut Pipeline) -> Result<Abilities, Error> {
    let commands = CommandMap(pipeline.ask("the query for its commands", &[QUERY_COMMANDS])?);
    let mut setup = Setup { pipeline, commands };

    let buses = setup.optional("the query for its buses", QUERY_BUSES)?;
    if !commands.has(SPI) || buses.is_some_and(|[buses]| buses & BUS_SPI == 0) {
        return Err(Error::Incapable {
            task: "drive SPI chips",
        });
    }
    // The limits that follow depend on the bus.
    if commands.has(SET_BUS) {
        setup
            .pipeline
            .ask::<0>("the choice of the SPI bus", &[SET_BUS, BUS_SPI])?;
    }
    if let Some(size) = setup.optional("the query for its buffer", QUERY_SERIAL_BUFFER)? {
        setup.pipeline.set_serial_buffer(u16::from_le_bytes(size));
    }
    let abilities = Abilities {
        name: setup
            .optional("the query for its name", QUERY_NAME)?
            .map(printable_name),
        max_send: setup
            .limit(QUERY_MAX_WRITE, MAX_SEND)?
            .unwrap_or(DEFAULT_MAX_SEND),
        max_receive: setup
            .limit(QUERY_MAX_READ, MAX_RECEIVE)?
            .unwrap_or(MAX_RECEIVE),
        delays: commands.has(ADD_DELAY)
            && commands.has(RUN_OPERATIONS)
            && setup
                .optional::<0>("the clearing of its operations", CLEAR_OPERATIONS)?
                .is_some(),
        sets_clock: commands.has(SET_CLOCK),
    };
    if abilities.max_write().min(abilities.max_receive) < DATA_STEP {
        return Err(Error::Incapable {
            task: "move 16 bytes of data at a time",
        });
    }
    if commands.has(SET_PINS) {
        pipeline.holds_pins = true;
        pipeline.ask::<0>("the enabling of its pin drivers", &[SET_PINS, 1])?;
    }
    Ok(abilities)
}

struct Setup<'a> {
    pipeline: &'a mut Pipeline,
    commands: CommandMap,
}

impl Setup<'_> {
    /// Gives `None` if the programmer lacks or refuses `command`.
    fn optional<const N: usize>(
        &mut self,
        name: &'static str,
        command: u8,
    ) -> Result<Option<[u8; N]>, Error> {
        if !self.commands.has(command) {
            return Ok(None);
        }
        match self.pipeline.ask(name, &[command]) {
            Err(Error::Refused { .. }) => Ok(None),
            result => result.map(Some),
        }
    }

    fn limit(&mut self, command: u8, cap: usize) -> Result<Option<usize>, Error> {
        let stated = self
            .optional("the query for its limits", command)?
            .map(from_u24);
        // Zero stands for 2^24.
        Ok(stated.map(|len| if len == 0 { cap } else { len.min(cap) }))
    }
}

fn printable_name(name: [u8; 16]) -> String {
    let printable = |byte| {
        if matches!(byte, b' '..=b'~') {
            char::from(byte)
        } else {
            '?'
        }
    };
    name.into_iter()
        .take_while(|&byte| byte != 0)
        .map(printable)
        .collect()
}
