//! What the memory holds, measured against what it should hold.

use super::content::{End, Piece};
use crate::span::Span;
use crate::{Geometry, Rewrite};

/// How a stretch of memory stands to the bytes meant for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    /// It holds them.
    Right,
    /// It is blank, so it can be programmed without another look.
    Blank,
    /// It is blank and meant to be, which goes with either of the above.
    RightAndBlank,
    /// It holds something else, but programming alone will do.
    Patchable,
    /// It needs an erase.
    Stale,
}

/// Judges `held`, the present bytes of the whole write units in `chunk`. The address is that of the
/// first byte that needs an erase, if one does.
pub(crate) fn judge(
    geometry: &Geometry,
    chunk: Span,
    held: &[u8],
    data: Piece,
) -> Result<State, u32> {
    let erased = geometry.erased_value();
    let is_blank = |span| Piece::of(chunk.start, held).within(span).is_all(erased);
    let difference_in = |span| {
        let wanted = data.within(span);
        wanted.find_difference(chunk.slice(held, wanted.span), End::Low)
    };
    let obstacle = match (difference_in(chunk), is_blank(chunk)) {
        (None, true) => return Ok(State::RightAndBlank),
        (None, false) => return Ok(State::Right),
        (Some(_), true) => return Ok(State::Blank),
        (Some(_), false) => match geometry.rewrite() {
            Rewrite::Freely => None,
            Rewrite::Bitwise => {
                let wanted = data.within(chunk);
                wanted.find_unreachable(chunk.slice(held, wanted.span), erased)
            }
            Rewrite::Once => chunk
                .chunks(geometry.write_unit())
                .filter(|&unit| !is_blank(unit))
                .find_map(difference_in),
        },
    };
    obstacle.map_or(Ok(State::Patchable), Err)
}

/// Enough for a 64 KiB block whose 4 KiB sectors all differ from their neighbours.
const RUNS: usize = if usize::BITS > 16 { 24 } else { 4 };

/// A cache of states for the stretch just ahead of the writer.
///
/// Planning looks at an address once for each erase size and once more to program it. With this,
/// only the first look reads the memory. When it is full, later addresses are simply read again.
pub(crate) struct Survey {
    start: u32,
    /// The end and state of each run; one begins where the one before ends.
    runs: [(u32, State); RUNS],
    count: usize,
}

impl Survey {
    pub fn new(start: u32) -> Self {
        Self {
            start,
            runs: [(0, State::Stale); RUNS],
            count: 0,
        }
    }

    fn known(&self) -> &[(u32, State)] {
        self.runs.get(..self.count).unwrap_or_default()
    }

    fn end(&self) -> u32 {
        self.known().last().map_or(self.start, |run| run.0)
    }

    /// The end and state of the run that holds `address`.
    pub fn look_up(&self, address: u32) -> Option<(u32, State)> {
        self.known()
            .iter()
            .copied()
            .find(|run| self.start <= address && address < run.0)
    }

    /// Notes the state of `span`, if it follows on what is known and there is room.
    pub fn record(&mut self, span: Span, state: State) {
        if span.start != self.end() {
            return;
        }
        if let Some(last) = self.runs.get_mut(self.count.wrapping_sub(1)) {
            let joined = match (last.1, state) {
                (same, other) if same == other => Some(same),
                (State::RightAndBlank, other @ (State::Right | State::Blank))
                | (other @ (State::Right | State::Blank), State::RightAndBlank) => Some(other),
                _ => None,
            };
            if let Some(joined) = joined {
                *last = (span.end, joined);
                return;
            }
        }
        if let Some(free) = self.runs.get_mut(self.count) {
            *free = (span.end, state);
            self.count += 1;
        }
    }

    /// Notes that all of `span` gets erased, whatever was known about parts of it.
    pub fn record_stale(&mut self, span: Span) {
        if span.start < self.start || span.start > self.end() {
            return;
        }
        self.count = self
            .known()
            .iter()
            .take_while(|run| run.0 <= span.start)
            .count();
        if self.end() < span.start
            && let Some(straddling) = self.runs.get_mut(self.count)
        {
            straddling.0 = span.start;
            self.count += 1;
        }
        self.record(span, State::Stale);
    }

    /// Frees the runs that end at or before `address`.
    pub fn forget_before(&mut self, address: u32) {
        let done = self
            .known()
            .iter()
            .take_while(|run| run.0 <= address)
            .count();
        // By hand, because `memmove` would be 650 bytes of firmware.
        for index in done..self.count.min(RUNS) {
            self.runs.swap(index - done, index);
        }
        self.count -= done;
        self.start = self.start.max(address);
    }
}
