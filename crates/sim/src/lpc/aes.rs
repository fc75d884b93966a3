//! The AES engine behind its ROM driver (UM10430, chapter 6).

use aes::Aes128;
use aes::cipher::{BlockDecrypt, BlockEncrypt, KeyInit};

use super::gpdma::Gpdma;
use super::matrix::Port;
use super::ns_of;
use super::otp::{self, Fuses, KEY_1, KEY_2, Otp, aligned, block};
use super::registers::{bit, field};
use super::trap::{Cause, Outcome, Trap, require};

const WRONG_CMD: u32 = 0x3_0001;
const NOT_SUPPORTED: u32 = 0x3_0002;
const KEY_ALREADY_PROGRAMMED: u32 = 0x3_0003;
const DMA_CHANNEL_CFG: u32 = 0x3_0004;
const DMA_MUX_CFG: u32 = 0x3_0005;
const DMA_BUSY: u32 = 0x3_0006;

/// At half a byte for each clock.
const BLOCK_CLOCKS: u64 = 32;

/// What a function finds when it is called.
pub(super) struct Surroundings<'a> {
    pub fuses: Fuses,
    pub otp: &'a Otp,
    /// `None` without its clock.
    pub dma: Option<&'a mut Gpdma>,
    pub hz: u32,
}

/// Blocks on their way through the engine. They are numbers, whose lowest byte lies first in memory.
#[derive(Clone)]
struct Run {
    cipher: Box<Aes128>,
    decrypts: bool,
    /// The last block of cipher text, in CBC.
    chain: Option<u128>,
    output: u32,
    input: u32,
    left: u32,
}

#[derive(Clone, Default)]
pub(super) struct Aes {
    is_ready: bool,
    mode: Option<u32>,
    key: Option<u128>,
    vector: Option<u128>,
    /// The `channel_id` that has been configured.
    route: Option<u32>,
    /// A run by DMA, its channels, and when its next block is done.
    stream: Option<(Run, [usize; 2], u64)>,
}

impl Run {
    fn convert(&mut self, bytes: [u8; 16]) -> [u8; 16] {
        let (input, chain) = (u128::from_le_bytes(bytes), self.chain.unwrap_or(0));
        let mut block = if self.decrypts { input } else { input ^ chain }
            .to_be_bytes()
            .into();
        match self.decrypts {
            true => self.cipher.decrypt_block(&mut block),
            false => self.cipher.encrypt_block(&mut block),
        }
        let output = u128::from_be_bytes(block.into());
        let (result, cipher_text) = match self.decrypts {
            true => (output ^ chain, input),
            false => (output, output),
        };
        self.chain = self.chain.and(Some(cipher_text));
        result.to_le_bytes()
    }

    /// The next block's input and output addresses.
    fn advance(&mut self) -> (u32, u32) {
        let places = (self.input, self.output);
        (self.input, self.output) = (places.0.wrapping_add(16), places.1.wrapping_add(16));
        self.left -= 1;
        places
    }
}

impl Aes {
    pub fn is_active(&self) -> bool {
        self.stream.is_some()
    }

    /// Runs the function at `offset` in the driver's table.
    pub fn call(
        &mut self,
        port: &mut Port,
        around: Surroundings,
        offset: u32,
        arguments: [u32; 4],
    ) -> Outcome<u32> {
        let (fuses, [first, second, third, fourth]) = (around.fuses, arguments);
        if !fuses.is_secure {
            return Ok(NOT_SUPPORTED);
        }
        let in_order = |holds, rule| require(holds, Cause::Sequence, rule);
        in_order(self.is_ready || offset == 0, "aes_Init must come first")?;
        let rule = "the AES engine was set up during a run by DMA";
        in_order(!self.is_active() || offset == 0x34, rule)?;
        let die = &mut port.dies.get(fuses.die).die;
        let mut bank = |address| {
            let mut bytes = [0; 16];
            die.read_array(address, 0, &mut bytes);
            Some(u128::from_le_bytes(bytes))
        };
        match offset {
            0x00 => {
                *self = Self::default();
                self.is_ready = true;
                // This and aes_LoadKeyRNG return nothing.
                return Ok(die.rng.u32(..));
            }
            0x04 if first > 3 => return Ok(WRONG_CMD),
            0x04 => self.mode = Some(first),
            0x08 => self.key = bank(KEY_1),
            0x0C => self.key = bank(KEY_2),
            0x10 => {
                let random = around.otp.random.ok_or_else(otp::no_random_number)?;
                self.key = Some(u128::from_le_bytes(random));
                return Ok(die.rng.u32(..));
            }
            0x14 => self.key = Some(u128::from_le_bytes(block(port, first)?)),
            0x18 => self.vector = Some(u128::from_le_bytes(block(port, first)?)),
            0x1C => self.vector = bank(0),
            0x20 => self.operate(port, around.hz, [first, second, third])?,
            0x24 => return program_key(port, fuses, KEY_1, first),
            0x28 => return program_key(port, fuses, KEY_2, first),
            _ => {
                let unclocked = || Trap::new(Cause::Clock, "the AES driver needs the DMA's clock");
                let dma = around.dma.ok_or_else(unclocked)?;
                match offset {
                    0x2C => return Ok(self.configure(first)),
                    0x30 => {
                        let due = port.dies.now() + ns_of(BLOCK_CLOCKS, around.hz);
                        self.start(dma, first, [second, third, fourth], due)?;
                    }
                    _ if self.is_active() => return Ok(DMA_BUSY),
                    _ => {}
                }
            }
        }
        Ok(0)
    }

    /// Carries a run by DMA on until now. Disabling one of its channels ends it.
    pub fn catch_up(&mut self, port: &mut Port, dma: &mut Gpdma, hz: u32) -> Outcome {
        let Some((mut run, channels, mut due)) = self.stream.take_if(|_| hz > 0) else {
            return Ok(());
        };
        let mut outcome = Ok(true);
        let is_whole = channels.iter().all(|&channel| dma.is_lent(channel));
        while is_whole && run.left > 0 && outcome == Ok(true) {
            if due > port.dies.now() {
                self.stream = Some((run, channels, due));
                return Ok(());
            }
            let ((input, output), mut bytes) = (run.advance(), [0; 16]);
            outcome = match port.load(input, &mut bytes) {
                Ok(true) => port.store(output, &run.convert(bytes)),
                failure => failure,
            };
            dma.advance_lent(channels, output.wrapping_add(12), input.wrapping_add(12));
            due += ns_of(BLOCK_CLOCKS, hz) + std::mem::take(&mut port.waited_ns);
        }
        // A channel whose partner was disabled waits for ever.
        if is_whole {
            for channel in channels {
                dma.take_back(channel, outcome != Ok(true));
            }
        }
        outcome.map(drop)
    }

    /// The manual does not say what a run leaves of the vector, so each needs its own.
    fn prepare(&mut self, [output, input, blocks]: [u32; 3]) -> Outcome<Run> {
        let missing = |rule| move || Trap::new(Cause::Sequence, rule);
        let key = self.key.ok_or_else(missing("the AES engine has no key"))?;
        let mode = self
            .mode
            .ok_or_else(missing("the AES engine has no mode"))?;
        let rule = "CBC needs its vector loaded before each run";
        let chain = bit(mode, 1).then(|| self.vector.take().ok_or_else(missing(rule)));
        require(blocks > 0, Cause::BadValue, "AES needs at least one block")?;
        Ok(Run {
            cipher: Box::new(Aes128::new(&key.to_be_bytes().into())),
            decrypts: bit(mode, 0),
            chain: chain.transpose()?,
            output: aligned(output)?,
            input: aligned(input)?,
            left: blocks,
        })
    }

    fn operate(&mut self, port: &mut Port, hz: u32, arguments: [u32; 3]) -> Outcome {
        let mut run = self.prepare(arguments)?;
        while run.left > 0 {
            let (input, output) = run.advance();
            let bytes = run.convert(block(port, input)?);
            port.matrix.store(port.dies, output, &bytes)?;
            port.dies.advance(ns_of(BLOCK_CLOCKS, hz));
        }
        Ok(())
    }

    /// Checks a `channel_id` (6.4.2).
    fn configure(&mut self, route: u32) -> u32 {
        self.route = None;
        let line = |low| (field(route, low + 3, low), field(route, low + 5, low + 4));
        if route & !0x3F07_3F07 != 0 || field(route, 2, 0) == field(route, 18, 16) {
            DMA_CHANNEL_CFG
        } else if !matches!((line(8), line(24)), ((2, 3) | (14, 1), (1, 3) | (13, 1))) {
            DMA_MUX_CFG
        } else {
            self.route = Some(route);
            0
        }
    }

    fn start(&mut self, dma: &mut Gpdma, route: u32, arguments: [u32; 3], due: u64) -> Outcome {
        let rule = "aes_Config_DMA must accept the channels before each run";
        require(self.route.take() == Some(route), Cause::Sequence, rule)?;
        let rule = "one DMA transfer holds at most 1023 AES blocks";
        require(arguments[2] <= 4095 / 4, Cause::BadValue, rule)?;
        let run = self.prepare(arguments)?;
        let channels = [field(route, 2, 0), field(route, 18, 16)].map(|it| it as usize);
        channels.iter().try_for_each(|&channel| dma.lend(channel))?;
        self.stream = Some((run, channels, due));
        Ok(())
    }
}

fn program_key(port: &mut Port, fuses: Fuses, bank: u32, pointer: u32) -> Outcome<u32> {
    let key = u128::from_le_bytes(block(port, pointer)?);
    let die = &mut port.dies.get(fuses.die).die;
    let writes = [0, 4, 8, 12].map(|at| (bank + at, (key >> (8 * at)) as u32, !0));
    Ok(
        match writes.iter().any(|write| otp::word(die, write.0) != 0) {
            true => KEY_ALREADY_PROGRAMMED,
            false => otp::program(die, fuses, &writes),
        },
    )
}
