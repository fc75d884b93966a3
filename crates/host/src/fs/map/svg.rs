//! The map as a picture: one grid for use, and one for wear.

use super::{Block, BlockState, Map};
use crate::printable;

const COLUMNS: usize = 32;
const PITCH: usize = 24;
const CELL: usize = 21;
const MARGIN: usize = 24;
/// The grids leave room for an address before each row.
const LEFT: usize = MARGIN + 84;
const WIDTH: usize = LEFT + COLUMNS * PITCH + MARGIN;
const LONGEST_TITLE: usize = 48;

const LIVE: &str = "#1f6fb5";
const OBSOLETE: &str = "#b9d5ee";
const FREE: &str = "#e4e7eb";
const ERASED: &str = "#ffffff";
const RETIRED: &str = "#c62828";
const EDGE: &str = "#aab2bd";
const WRITING: &str = "#111827";
/// From the least erased to the most.
const HEAT: [&str; 5] = ["#feedde", "#fdbe85", "#fd8d3c", "#e6550d", "#a63603"];

pub(super) fn draw(map: &Map) -> String {
    let mut page = Page::default();
    page.heading(&shorten(&map.name), 18);
    page.heading(
        &format!(
            "{} blocks from {:#x}; {} of {} bytes free",
            map.blocks.len(),
            map.blocks.first().map_or(0, |block| block.start),
            map.space.free,
            map.space.total
        ),
        12,
    );
    page.heading("Use", 15);
    page.grid(&map.blocks, Page::use_cell);
    page.legend([
        (LIVE, EDGE, "live".into()),
        (OBSOLETE, EDGE, "not live".into()),
        (FREE, EDGE, "free".into()),
        (ERASED, EDGE, "erased".into()),
        (ERASED, WRITING, "being written".into()),
        (RETIRED, EDGE, "retired".into()),
    ]);
    page.heading("Wear, in erases", 15);
    let steps = map.wear_steps(HEAT.len() as u32);
    page.grid(&map.blocks, |page, block, x| {
        let holds = |step: &std::ops::RangeInclusive<u32>| {
            block.erases.is_some_and(|erases| step.contains(&erases))
        };
        let fill = steps.iter().position(holds).map_or(FREE, |step| HEAT[step]);
        page.rectangle(x, 0, CELL, fill, EDGE);
    });
    let labels = steps.iter().zip(HEAT).map(|(step, fill)| {
        let label = match (step.start(), step.end()) {
            (low, high) if low == high => low.to_string(),
            (low, high) => format!("{low} to {high}"),
        };
        (fill, EDGE, label)
    });
    page.legend(labels.chain([(FREE, EDGE, "not recorded".into())]));
    page.finish()
}

/// Filled from the top down.
#[derive(Default)]
struct Page {
    body: String,
    y: usize,
}

impl Page {
    fn heading(&mut self, text: &str, size: usize) {
        self.y += size + if size > 12 { 18 } else { 0 };
        self.text(MARGIN, 0, &format!(r#"font-size="{size}""#), text);
        self.y += 10;
    }

    fn grid(&mut self, blocks: &[Block], cell: impl Fn(&mut Self, &Block, usize)) {
        for row in blocks.chunks(COLUMNS) {
            let address = format!("{:#x}", row[0].start);
            self.text(LEFT - 8, 15, r#"text-anchor="end""#, &address);
            for (column, block) in row.iter().enumerate() {
                self.body += &format!("<g><title>{}</title>", describe(block));
                cell(self, block, LEFT + column * PITCH);
                self.body += "</g>\n";
            }
            self.y += PITCH;
        }
    }

    fn use_cell(&mut self, block: &Block, x: usize) {
        let (fill, edge) = match block.state {
            BlockState::Free => (FREE, EDGE),
            BlockState::Erased => (ERASED, EDGE),
            BlockState::Writing => (OBSOLETE, WRITING),
            BlockState::Used | BlockState::Reserved => (OBSOLETE, EDGE),
            BlockState::Retired => (RETIRED, EDGE),
        };
        self.rectangle(x, 0, CELL, fill, "none");
        let live = (u64::from(block.live) * CELL as u64).div_ceil(block.len.max(1).into()) as usize;
        if live > 0 && block.state != BlockState::Retired {
            self.rectangle(x, CELL - live, live, LIVE, "none");
        }
        self.rectangle(x, 0, CELL, "none", edge);
    }

    fn legend(&mut self, items: impl IntoIterator<Item = (&'static str, &'static str, String)>) {
        self.y += 8;
        let mut x = LEFT;
        for (fill, edge, label) in items {
            self.rectangle(x, 4, 12, fill, edge);
            self.text(x + CELL + 6, 14, "", &label);
            x += CELL + 22 + 7 * label.len();
        }
        self.y += PITCH;
    }

    fn rectangle(&mut self, x: usize, down: usize, height: usize, fill: &str, edge: &str) {
        let (y, line) = (self.y + down, if edge == WRITING { 2.0 } else { 0.5 });
        self.body += &format!(
            r#"<rect x="{x}" y="{y}" width="{CELL}" height="{height}" fill="{fill}" stroke="{edge}" stroke-width="{line}"/>"#
        );
    }

    fn text(&mut self, x: usize, down: usize, attributes: &str, text: &str) {
        let (y, text) = (self.y + down, escape(text));
        self.body += &format!("<text x=\"{x}\" y=\"{y}\" {attributes}>{text}</text>\n");
    }

    fn finish(self) -> String {
        let height = self.y + MARGIN / 2;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
             viewBox=\"0 0 {WIDTH} {height}\" font-family=\"Helvetica, Arial, 'DejaVu Sans', \
             sans-serif\" font-size=\"12\" fill=\"#1f2933\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>\n{}</svg>\n",
            self.body
        )
    }
}

fn describe(block: &Block) -> String {
    let erases = block.erases.map(|erases| format!(", erases: {erases}"));
    format!(
        "{:#x}: {}, {} of {} bytes live{}",
        block.start,
        block.state.id(),
        block.live,
        block.len,
        erases.unwrap_or_default()
    )
}

/// The end of a path says the most.
fn shorten(name: &str) -> String {
    match name.char_indices().nth_back(LONGEST_TITLE) {
        Some((cut, _)) => format!("...{}", &name[cut..]),
        None => name.into(),
    }
}

/// XML cannot hold U+FFFE and U+FFFF in any form.
fn escape(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")
}
