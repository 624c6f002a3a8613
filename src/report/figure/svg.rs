//! The layout of a figure, and its panels of curves.

use super::axis::Axis;
use super::canvas::{Area, Canvas, GRID, INK, Spot};
use super::{Content, Figure, Panel, Scale, Series, Style, surface};

const WIDTH: f64 = 680.0;
const MAIN_HEIGHT: f64 = 330.0;
const SMALL_HEIGHT: f64 = 240.0;
const LEGEND_LINE: f64 = 18.0;
const MOST_IN_LEGEND: usize = 24;

/// Okabe and Ito's colours, which stay apart for colour-blind readers, and one more.
const COLOURS: [&str; 8] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b3294", "#8c8c00"];
const DASHES: [&str; 4] = ["none", "7 3", "2 2.5", "8 3 2 3"];

pub fn draw(figure: &Figure) -> String {
    let (mut canvas, mut top) = (Canvas::default(), 6.0);
    if let Some(title) = &figure.title {
        canvas.title([WIDTH / 2.0, 24.0], title);
        top += 26.0;
    }
    let (main, others) = figure.panels.split_at(1);
    if let Content::Curves { series, .. } = &main[0].content {
        top += legend(&mut canvas, series, top);
    }
    let main_height = if others.is_empty() { 1.3 * MAIN_HEIGHT } else { MAIN_HEIGHT };
    let per_row = if others.len() == 3 && matches!(main[0].content, Content::Curves { .. }) { 3 } else { 2 };
    for (row, height) in
        [(main, main_height)].into_iter().chain(others.chunks(per_row).map(|row| (row, SMALL_HEIGHT)))
    {
        let width = WIDTH / row.len() as f64;
        for (index, panel) in row.iter().enumerate() {
            let area = [index as f64 * width, top, width, height];
            if !panel.heading.is_empty() {
                canvas.label([area[0] + 0.5 * width + 22.0, top + 14.0], "middle", 12, &panel.heading);
            }
            match &panel.content {
                Content::Curves { series, scales } => curves(&mut canvas, panel, series, *scales, area),
                Content::Surface(surface) => surface::draw(&mut canvas, panel, surface, area),
            }
        }
        top += height;
    }
    canvas.finish(WIDTH, top + 4.0)
}

/// Returns its height.
fn legend(canvas: &mut Canvas, series: &[Series], top: f64) -> f64 {
    let listed: Vec<&Series> =
        series.iter().filter(|series| series.style != Style::Reference && !series.label.is_empty()).collect();
    if !(2..=MOST_IN_LEGEND).contains(&listed.len()) {
        return 0.0;
    }
    let letters = |series: &&Series| series.label.chars().filter(|c| !"^{}".contains(*c)).count();
    let width = 46.0 + 6.8 * listed.iter().map(letters).max().unwrap_or(0) as f64;
    let rows = listed.len().div_ceil((((WIDTH - 70.0) / width) as usize).max(1));
    let per_row = listed.len().div_ceil(rows);
    for (index, series) in listed.iter().enumerate() {
        let x = 30.0 + 0.5 * (WIDTH - width * per_row as f64) + width * (index % per_row) as f64;
        let y = top + 12.0 + LEGEND_LINE * (index / per_row) as f64;
        stroke(canvas, &[[x, y], [x + 26.0, y]], &[[x + 13.0, y]], series.style);
        canvas.label([x + 31.0, y + 4.0], "start", 12, &series.label);
    }
    LEGEND_LINE * rows as f64
}

fn stroke(canvas: &mut Canvas, line: &[Spot], marks: &[Spot], style: Style) {
    let (colour, width, dash) = match style {
        Style::Line { colour, dash } => (COLOURS[colour % COLOURS.len()], 1.6, DASHES[dash % DASHES.len()]),
        Style::Marked(colour) => (COLOURS[colour % COLOURS.len()], 1.1, "none"),
        Style::Summary => ("#000", 1.6, DASHES[1]),
        Style::Reference => ("#777", 1.0, DASHES[2]),
    };
    canvas.path(
        line.iter().copied(),
        false,
        &format!(r#"fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dash}""#),
    );
    let Style::Marked(shape) = style else { return };
    // Circle, square, triangle and diamond: corners, and the turn of the first one.
    let (corners, turn) = [(16, 0.0), (4, 0.125), (3, 0.0), (4, 0.0)][shape % 4];
    let radius = if marks.len() > 20 { 1.5 } else { 3.8 };
    for [x, y] in marks.iter().filter(|_| marks.len() < 300) {
        let corner = |k: u32| (std::f64::consts::TAU * (turn + f64::from(k) / f64::from(corners))).sin_cos();
        let outline = (0..corners).map(corner).map(|(sine, cosine)| [x + radius * sine, y - radius * cosine]);
        canvas.path(outline, true, &format!(r#"fill="none" stroke="{colour}" stroke-width="1.1""#));
    }
}

fn curves(
    canvas: &mut Canvas,
    panel: &Panel,
    series: &[Series],
    scales: [Scale; 2],
    [x, y, width, height]: Area,
) {
    let right = x + width - 16.0;
    let (top, bottom) = (y + if panel.heading.is_empty() { 10.0 } else { 22.0 }, y + height - 46.0);
    let counts =
        [((width - 84.0) / 44.0) as usize, ((bottom - top) / 30.0) as usize].map(|count| count.clamp(4, 10));
    let [across, up] = Axis::pair(series, scales, counts);
    let letters =
        up.ticks.iter().map(|tick| tick.1.chars().filter(|c| !"^{}".contains(*c)).count()).max().unwrap_or(0);
    let left = x + (34.0 + 7.0 * letters as f64).max(68.0);
    for (fraction, label) in &across.ticks {
        let x = left + fraction * (right - left);
        canvas.path([[x, top], [x, bottom]], false, GRID);
        canvas.path([[x, bottom], [x, bottom + 4.0]], false, INK);
        canvas.label([x, bottom + 18.0], "middle", 11, label);
    }
    for (fraction, label) in &up.ticks {
        let y = bottom + fraction * (top - bottom);
        canvas.path([[left, y], [right, y]], false, GRID);
        canvas.path([[left - 4.0, y], [left, y]], false, INK);
        canvas.label([left - 7.0, y + 4.0], "end", 11, label);
    }
    canvas.path([[left, top], [right, top], [right, bottom], [left, bottom]], true, INK);
    canvas.label([0.5 * (left + right), bottom + 37.0], "middle", 13, &across.titled(&panel.labels[0]));
    canvas.upright_label([x + 17.0, 0.5 * (top + bottom)], &up.titled(&panel.labels[1]));
    for series in series {
        let place = |point: &[f64; 2]| {
            [
                left + across.fraction(point[0]) * (right - left),
                bottom + up.fraction(point[1]) * (top - bottom),
            ]
        };
        let spots: Vec<Spot> =
            series.points.iter().map(place).filter(|spot| spot.iter().all(|v| v.is_finite())).collect();
        stroke(canvas, &spots, &spots, series.style);
        if let (Style::Reference, &[[x0, y0], [x1, y1]]) = (series.style, &spots[..]) {
            canvas.label([x0 + 0.8 * (x1 - x0), y0 + 0.8 * (y1 - y0) + 16.0], "end", 12, &series.label);
        }
    }
}
