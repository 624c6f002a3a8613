//! The few SVG elements that a figure needs.

use crate::report::printable;
use std::fmt::Write;

pub type Spot = [f64; 2];

/// Left, top, width and height.
pub type Area = [f64; 4];

pub const INK: &str = r##"stroke="#222" stroke-width="0.8" fill="none""##;
pub const GRID: &str = r##"stroke="#e2e2e2" stroke-width="0.6" fill="none""##;

#[derive(Default)]
pub struct Canvas(String);

fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// With each `^{...}` raised.
fn with_superscripts(label: &str) -> String {
    let mut parts = label.split("^{");
    let mut out = escaped(parts.next().unwrap_or_default());
    for (raised, after) in parts.map(|part| part.split_once('}').unwrap_or((part, ""))) {
        _ = write!(
            out,
            r#"<tspan dy="-5" font-size="75%">{}</tspan><tspan dy="5">{}&#8203;</tspan>"#,
            escaped(raised),
            escaped(after)
        );
    }
    out
}

impl Canvas {
    pub fn path(&mut self, spots: impl IntoIterator<Item = Spot>, closed: bool, style: &str) {
        let coordinates: Vec<String> = spots.into_iter().map(|[x, y]| format!("{x:.2},{y:.2}")).collect();
        _ = writeln!(
            self.0,
            r#"<{} points="{}" {style}/>"#,
            if closed { "polygon" } else { "polyline" },
            coordinates.join(" ")
        );
    }

    /// `anchor` is "start", "middle" or "end".
    pub fn label(&mut self, [x, y]: Spot, anchor: &str, size: u32, label: &str) {
        _ = writeln!(
            self.0,
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" font-size="{size}">{}</text>"#,
            with_superscripts(label)
        );
    }

    pub fn upright_label(&mut self, [x, y]: Spot, label: &str) {
        _ = writeln!(
            self.0,
            r#"<text transform="translate({x:.1},{y:.1}) rotate(-90)" text-anchor="middle" font-size="13">{}</text>"#,
            with_superscripts(label)
        );
    }

    /// The user's own words, with no markup read into them, and set smaller if they are long.
    pub fn title(&mut self, [x, y]: Spot, title: &str) {
        let size = (3.2 * x / title.chars().count().max(1) as f64).clamp(6.0, 15.0);
        _ = writeln!(
            self.0,
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="middle" font-size="{size:.1}">{}</text>"#,
            escaped(title)
        );
    }

    pub fn finish(self, width: f64, height: f64) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"DejaVu Sans, Helvetica, Arial, sans-serif\" stroke-linejoin=\"round\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
            self.0
        )
    }
}
