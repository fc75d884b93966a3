use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use memloft_link::Endpoint;

use crate::Error;
use crate::board::Board;
use crate::catalogue::Entry;
use crate::text::excerpt;

/// Where a chip or a board is, parsed from text.
///
/// | Text | Meaning |
/// |---|---|
/// | `sim:PART` | A simulated chip, blank, forgotten at the end |
/// | `sim:PART=FILE` | The same, kept in FILE, which is made if it is absent |
/// | `sim:BOARD[=DIR]` | A simulated microcontroller with its memories, kept in the folder DIR |
/// | `serprog:DEVICE[@BAUD]`, `serprog:HOST:PORT` | A chip on a serprog programmer |
#[derive(Clone, Debug)]
pub struct TargetSpec(pub(crate) Place);

#[derive(Clone, Debug)]
pub(crate) enum Place {
    Simulator {
        part: Entry,
        file: Option<PathBuf>,
    },
    Board {
        board: &'static Board,
        folder: Option<PathBuf>,
    },
    Serprog(Endpoint),
}

impl FromStr for TargetSpec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (scheme, rest) = text.split_once(':').unwrap_or_default();
        match scheme.to_ascii_lowercase().as_str() {
            "sim" => simulator(rest).map(Self),
            "serprog" => match rest.parse() {
                Ok(endpoint) => Ok(Self(Place::Serprog(endpoint))),
                Err(error) => Err(Error::Usage(error.to_string())),
            },
            _ => Err(Error::Usage(format!(
                "{} is not a target; write sim:PART, sim:PART=FILE, sim:BOARD[=DIR], \
                 serprog:DEVICE[@BAUD] or serprog:HOST:PORT",
                excerpt(text)
            ))),
        }
    }
}

fn simulator(text: &str) -> Result<Place, Error> {
    let (name, file) = match text.split_once('=') {
        Some((_, "")) => {
            return Err(Error::Usage(
                "name a file after the `=`, or for a board a folder; leave it out for a target that \
                 is not kept".into(),
            ));
        }
        Some((name, file)) => (name, Some(expand_home(file))),
        None => (text, None),
    };
    if let Some(board) = Board::find(name) {
        let folder = file;
        return Ok(Place::Board { board, folder });
    }
    let part = Entry::simulated(name)?;
    Ok(Place::Simulator { part, file })
}

/// Shells do not expand a `~` in the middle of an argument.
fn expand_home(file: &str) -> PathBuf {
    match file.strip_prefix("~/").zip(std::env::home_dir()) {
        Some((rest, home)) => home.join(rest),
        None => file.into(),
    }
}

impl fmt::Display for TargetSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, path) = match &self.0 {
            Place::Simulator { part, file } => (part.name(), file),
            Place::Board { board, folder } => (board.name.into(), folder),
            Place::Serprog(endpoint) => return write!(f, "serprog:{endpoint}"),
        };
        write!(f, "sim:{name}")?;
        path.iter()
            .try_for_each(|path| write!(f, "={}", path.display()))
    }
}
