//! Plain text, for the terminal.

use super::{Facts, Printed, Report, Table, printable};
use crate::base::number::rounded;
use comfy_table::presets::NOTHING;

const WIDTH: usize = 100;

pub fn render(report: &Report, styled: bool) -> String {
    match report {
        Report::Print(items) => printed(items) + "\n",
        Report::Table(table) => self::table(table, styled),
        Report::Facts(facts) => self::facts(facts, styled),
        Report::Page(page) => page.lines().map(|line| printable(line) + "\n").collect(),
        Report::Figure(figure) => figure.on_terminal(styled),
        Report::Warning(message) => format!("{}: {}\n", paint("warning", "1;33", styled), printable(message)),
        Report::Written(path) => format!("wrote {}\n", printable(path)),
    }
}

pub(super) fn paint(text: &str, code: &str, styled: bool) -> String {
    if styled { format!("\x1b[{code}m{text}\x1b[0m") } else { text.to_owned() }
}

pub(super) fn printed(items: &[Printed]) -> String {
    let spell = |item: &Printed| match item {
        Printed::Number { value, .. } => rounded(*value, 12),
        Printed::List { values, .. } => {
            format!("[{}]", values.iter().map(|value| rounded(*value, 12)).collect::<Vec<_>>().join(", "))
        }
        Printed::Text(text) => printable(text),
    };
    items.iter().map(spell).collect::<Vec<_>>().join(" ")
}

/// Breaks text at spaces, with later lines indented.
pub fn wrapped(text: &str, indent: usize) -> String {
    let (mut out, mut column) = (String::new(), indent);
    for word in printable(text).split(' ') {
        let length = word.chars().count();
        if column > indent && column + 1 + length > WIDTH {
            out += &format!("\n{:indent$}", "");
            column = indent;
        } else if !out.is_empty() {
            out.push(' ');
            column += 1;
        }
        out += word;
        column += length;
    }
    out
}

fn table(table: &Table, styled: bool) -> String {
    let (header, lines, summary) = table.plain_grid();
    let mut grid = comfy_table::Table::new();
    grid.load_style(NOTHING).set_header(header.iter().map(|parts| parts.join("\n"))).add_rows(&lines);
    grid.column_iter_mut().for_each(|column| _ = column.set_padding((0, 3)));
    let laid_out: Vec<String> = grid.lines().map(|line| line.trim_end().to_owned()).collect();
    let rule = "-".repeat(laid_out.iter().map(|line| line.chars().count()).max().unwrap_or(0)) + "\n";
    let first = laid_out.len() - lines.len();

    let mut out: String =
        table.title.iter().map(|title| paint(&printable(title), "1", styled) + "\n").collect();
    out += &(wrapped(&table.caption(), 0) + "\n" + &rule);
    for (index, line) in laid_out.iter().enumerate() {
        if index == first || summary.is_some_and(|summary| index == first + summary) {
            out += &rule;
        }
        let is_rates =
            table.has_rates && index >= first && line.starts_with(' ') && !table.rows.names.is_empty();
        out += &(paint(line, if is_rates { "2" } else { "0" }, styled && is_rates) + "\n");
    }
    out += &rule;
    out.extend(
        table.notes().iter().map(|(mark, note)| format!("{mark} {}\n", wrapped(note, mark.len() + 1))),
    );
    out
}

fn facts(facts: &Facts, styled: bool) -> String {
    let mut out = String::new();
    for (heading, lines) in &facts.sections {
        out += &(paint(heading, "1", styled) + "\n");
        let width = lines.iter().map(|line| line.0.chars().count()).max().unwrap_or(0);
        for (label, text) in lines {
            let colour = match label.as_str() {
                "holds" => "32",
                "FAILS" => "1;31",
                _ => "2",
            };
            out += &format!(
                "  {}  {}\n",
                paint(&format!("{label:width$}"), colour, styled),
                wrapped(text, width + 4)
            );
        }
    }
    out
}
