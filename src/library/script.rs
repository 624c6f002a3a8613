//! Running a script from Rust.

use super::{Error, Table};
use crate::interpreter::Session;
use crate::report::{self, Format, Printed};
use crate::syntax::decode;

/// One result of a script.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Report {
    /// A number from `print`.
    Number(f64),
    /// A list from `print`.
    List(Vec<f64>),
    /// A `table` that names no file.
    Table(Table),
    /// A text from `print`, or the output of `solve`, `check` or `plot`, laid out for people.
    Text(String),
    /// A reason to doubt a result.
    Warning(String),
}

/// Runs a script and gives its results in order.
///
/// Paths are relative to the current directory. A table with some failed cells is still a table.
///
/// ```
/// use spp::Report;
///
/// let reports = spp::run(
///     "components u
///      -1e-8*u'' + u = 1
///      solve within 1e-9
///      print u(1e-4)",
/// )?;
/// let Some(Report::Number(value)) = reports.last() else { panic!("no number") };
/// assert!((value - (1.0 - (-1.0f64).exp())).abs() < 1e-9);
/// # Ok::<(), spp::Error>(())
/// ```
pub fn run(script: &str) -> Result<Vec<Report>, Error> {
    let text = decode(script.as_bytes(), "the script").map_err(Error::of)?;
    let outcome = Session::with_deep_stack(|| {
        let (mut session, mut reports) = (Session::new(Default::default(), Default::default()), Vec::new());
        let mut sink = |report| {
            convert(report, &mut reports);
            Ok(())
        };
        let outcome = session.parse("<script>", &text).and_then(|script| session.run(&script, &mut sink));
        outcome.map(|_| reports).map_err(|fault| Error(session.explain(&fault, false)))
    });
    outcome.map_err(Error::of)?
}

fn convert(report: report::Report, reports: &mut Vec<Report>) {
    match report {
        report::Report::Print(items) => reports.extend(items.into_iter().map(|item| match item {
            Printed::Number { value, .. } => Report::Number(value),
            Printed::List { values, .. } => Report::List(values),
            Printed::Text(text) => Report::Text(text),
        })),
        report::Report::Table(table) => reports.push(Report::Table(Table(Box::new(table)))),
        report::Report::Warning(message) => reports.push(Report::Warning(message)),
        report::Report::Written(_) => {}
        other => reports.push(Report::Text(other.render(Format::Text, false))),
    }
}
