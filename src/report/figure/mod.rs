//! Plots as data, drawn as SVG, as PNG, or with characters.

mod axis;
mod canvas;
pub mod charts;
mod surface;
mod svg;
mod terminal;

use super::extension;
use crate::base::error::{Fault, Result, unknown_choice};
use std::path::Path;

#[derive(Clone, Debug)]
pub struct Figure {
    pub title: Option<String>,
    /// The first is the main one; the others are set smaller below it.
    pub panels: Vec<Panel>,
}

#[derive(Clone, Debug)]
pub struct Panel {
    pub heading: String,
    /// In a label, `^{...}` is a superscript.
    pub labels: [String; 2],
    pub content: Content,
}

#[derive(Clone, Debug)]
pub enum Content {
    Curves { series: Vec<Series>, scales: [Scale; 2] },
    Surface(Surface),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    Linear,
    /// Ticks at powers of ten.
    Log,
    /// Logarithmic, with ticks at powers of two.
    Doubling,
}

#[derive(Clone, Debug)]
pub struct Series {
    pub label: String,
    pub points: Vec<[f64; 2]>,
    pub style: Style,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Line {
        colour: usize,
        dash: usize,
    },
    /// A line with a mark at each point.
    Marked(usize),
    /// Black and heavy.
    Summary,
    /// Thin and grey, labelled where it ends.
    Reference,
}

#[derive(Clone, Debug)]
pub struct Surface {
    pub name: String,
    pub x: Vec<f64>,
    pub t: Vec<f64>,
    /// By time, then place.
    pub values: Vec<Vec<f64>>,
}

/// Pixels of a PNG to one unit of the SVG: about 300 dots an inch at the width of a page.
const PNG_SCALE: f32 = 3.0;

type Writer = fn(&Figure) -> Result<Vec<u8>>;

impl Figure {
    pub fn writer_for(path: &Path) -> Result<Writer> {
        match extension(path).as_str() {
            "svg" => Ok(|figure| Ok(svg::draw(figure).into_bytes())),
            "png" => Ok(|figure| {
                rasterise(&svg::draw(figure))
                    .ok_or_else(|| Fault::new("the picture could not be drawn").help("try .svg"))
            }),
            other => Err(unknown_choice("plot file extension", other, &["svg", "png"])),
        }
    }

    pub fn on_terminal(&self, styled: bool) -> String {
        terminal::draw(self, styled)
    }
}

fn rasterise(svg: &str) -> Option<Vec<u8>> {
    use resvg::{tiny_skia, usvg};
    let fonts = usvg::FontdbResolver::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
        fonts
    });
    let resolvers = usvg::Resolvers { font: &fonts, ..usvg::Resolvers::default() };
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers).ok()?;
    let size = tree.size().to_int_size().scale_by(PNG_SCALE)?;
    let mut pixmap = tiny_skia::Pixmap::new(size.width(), size.height())?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(PNG_SCALE, PNG_SCALE), &mut pixmap.as_mut());
    pixmap.encode_png().ok()
}
