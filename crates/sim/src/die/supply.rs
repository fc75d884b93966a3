//! The power supply, and the cut that may be waiting in it.

use crate::tear::Tearable;
use crate::{BusError, Cut, Tear};

#[derive(Clone, Default)]
pub(crate) struct Supply {
    pub is_cut: bool,
    /// When it was cut.
    pub cut_at: u64,
    /// Its point counts down.
    pub armed: Option<Cut>,
    /// While the harness is counting cut points, the kind of each.
    pub trace: Option<Vec<Tearable>>,
}

impl Supply {
    pub fn check(&self) -> Result<(), BusError> {
        if self.is_cut {
            Err(BusError::PowerLost)
        } else {
            Ok(())
        }
    }

    /// Passes a cut point. If the power fails here, says how.
    pub fn pass(&mut self, kind: Tearable) -> Option<Tear> {
        if let Some(trace) = &mut self.trace {
            trace.push(kind);
        }
        let cut = self.armed.as_mut()?;
        if cut.point > 0 {
            cut.point -= 1;
            return None;
        }
        self.is_cut = true;
        self.armed.take().map(|cut| cut.tear)
    }
}
