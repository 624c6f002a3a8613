//! `table`: an expression over the sweep.

use super::spelt;
use crate::base::error::{Fault, Kind, Result, closest};
use crate::base::limits;
use crate::interpreter::evaluate::{Findings, Inquirer};
use crate::interpreter::lower::Lowering;
use crate::interpreter::session::{Session, Sink};
use crate::interpreter::state::{Override, Scope};
use crate::report::{Cell, Format, Printed, Report, Sweep, Table};
use crate::solver::Purpose;
use crate::study::{By, Caution, ErrorMeasure};
use crate::syntax::{Axis, Clauses, Expr};

const DEFAULT_COLUMNS: i32 = 5;

type Positions = Vec<Vec<Override>>;

fn as_sweep(positions: &Positions) -> Sweep {
    let names = positions[0].iter().map(|swept| swept.name.to_string()).collect();
    Sweep {
        names,
        values: positions.iter().map(|position| position.iter().map(|swept| swept.value).collect()).collect(),
    }
}

impl Session {
    pub(in crate::interpreter) fn table(
        &mut self,
        expr: &Expr,
        clauses: &Clauses,
        scope: &Scope,
        sink: Sink<'_>,
    ) -> Result<()> {
        let destination = self.destination(clauses.file.as_ref(), Format::of_file, scope, sink)?;
        let title = clauses.title.as_ref().map(|title| self.text(title, scope, sink)).transpose()?;
        let table = Table { title, ..self.tabulate(expr, scope, sink)? };
        let failures: Vec<String> = table.failures().into_iter().map(str::to_owned).collect();
        match destination {
            Some((path, format)) => {
                self.write(&path, Report::Table(table).render(format, false).as_bytes(), sink)?
            }
            None => sink(Report::Table(table))?,
        }
        self.note_failures(&failures, sink)
    }

    pub(super) fn note_failures(&mut self, reasons: &[String], sink: Sink<'_>) -> Result<()> {
        self.flawed_tables += usize::from(!reasons.is_empty());
        reasons
            .first()
            .map_or(Ok(()), |first| sink(Report::Warning(format!("some cells failed; the first: {first}"))))
    }

    /// The positions along an axis, given the values of the outer ones.
    pub(super) fn positions(
        &self,
        axis: Axis,
        outer: &[Override],
        findings: &mut Findings,
    ) -> Result<Positions> {
        let mut positions = vec![Vec::new()];
        let mut lowering = Lowering::new(&self.world, outer, &self.control);
        for (name, list) in &self.world.state.sweeps[axis as usize] {
            let values = lowering.numbers(&list.expr, &list.scope)?;
            if values.is_empty() {
                return Err(Fault::new("this list is empty")
                    .at(list.expr.span)
                    .help("a range that counts down needs `step -1`"));
            } else if positions.len() == 1 {
                positions = vec![positions[0].clone(); values.len()];
            } else if values.len() != 1 && values.len() != positions.len() {
                return Err(Fault::new(format!(
                    "{} has {} values, but the list before it has {}",
                    name.text,
                    values.len(),
                    positions.len()
                ))
                .at(list.expr.span)
                .help("names in one statement advance together, so their lists need one length"));
            }
            for (position, &value) in positions.iter_mut().zip(values.iter().cycle()) {
                position.push(Override { name: name.text.clone(), value, span: Some(list.expr.span) });
            }
        }
        findings.read.extend(lowering.read);
        Ok(positions)
    }

    /// N doubles, and dt shrinks so that the errors in space and time fall together, but by 4 at most.
    fn default_columns(&self, row: &[Override]) -> Result<Positions> {
        let single = vec![Vec::new()];
        if self.world.state.components.is_empty() || self.world.is_swept("N") {
            return Ok(single);
        }
        let context =
            [row, &self.positions(Axis::Worst, row, &mut Findings::default()).unwrap_or(single)[0]].concat();
        let given = |name: &str, value: f64| Override {
            name: name.into(),
            value,
            span: self.world.definition(name).map(|d| d.body.expr.span),
        };
        let case_with =
            |more: &[Override]| Lowering::new(&self.world, &[&context, more].concat(), &self.control).case();
        let case = case_with(&[])?;
        let method = case.wishes.resolve(&case.problem, &case.survey()?, Purpose::Study)?;
        let shrink = if method.space_order() >= 2 * method.time_order() { 4.0f64 } else { 2.0 };
        let follows_n = case_with(&[given("N", 2.0 * case.cells as f64)])?.dt != case.dt;
        let sweeps_dt = !(case.problem.is_steady() || follows_n || self.world.is_swept("dt"));
        let column = |j: i32| {
            [given("N", case.cells as f64 * 2f64.powi(j))]
                .into_iter()
                .chain(sweeps_dt.then(|| given("dt", case.dt / shrink.powi(j))))
                .collect()
        };
        Ok((0..DEFAULT_COLUMNS).map(column).collect())
    }

    fn check_axes_are_apart(&self) -> Result<()> {
        let names: Vec<_> = self.world.state.sweeps.iter().flatten().map(|swept| &swept.0).collect();
        match names
            .iter()
            .enumerate()
            .find(|(at, name)| names[..*at].iter().any(|earlier| earlier.text == name.text))
        {
            Some((_, name)) => Err(Fault::new(format!("{} is swept along two axes", name.text))
                .at(name.span)
                .help("a bare `rows`, `cols` or `worst` clears that axis")),
            None => Ok(()),
        }
    }

    pub(super) fn tabulate(&mut self, expr: &Expr, scope: &Scope, sink: Sink<'_>) -> Result<Table> {
        self.check_axes_are_apart()?;
        let mut of_axes = Findings::default();
        let rows = self.positions(Axis::Rows, &[], &mut of_axes)?;
        let cols = match self.world.state.sweeps[Axis::Cols as usize].is_empty() {
            true => self.default_columns(&rows[0])?,
            false => self.positions(Axis::Cols, &[], &mut of_axes)?,
        };
        let (mut cells, mut counts) = (Vec::new(), Vec::new());
        for outer in rows.iter().flat_map(|row| cols.iter().map(move |col| [&row[..], col].concat())) {
            let inner = self.positions(Axis::Worst, &outer, &mut of_axes)?;
            counts.push(inner.len());
            cells.extend(inner.iter().map(|worst| [&outer[..], worst].concat()));
            if cells.len() > limits::TABLE_CELLS {
                return Err(limits::exceeded(
                    "the number of cells",
                    limits::TABLE_CELLS,
                    "shorten `rows`, `cols` or `worst`",
                ));
            }
        }
        let outcomes = self.inquire_each(&cells, |inquirer: &mut Inquirer<'_>| {
            match inquirer.evaluate(expr, scope)? {
                Printed::Number { value, .. } => Ok(value),
                _ => Err(Fault::new("a table holds one number in each cell")
                    .at(expr.span)
                    .help("use one `table` for each quantity")),
            }
        })?;
        let (values, mut findings): (Vec<Result<f64>>, Vec<Findings>) = outcomes.into_iter().unzip();
        if let (Some(Err(first)), true) = (values.first(), values.iter().all(Result::is_err)) {
            let is_general =
                values.iter().all(|value| value.as_ref().is_err_and(|fault| fault.message == first.message))
                    && first.kind != Kind::Breakdown;
            return Err(if is_general { first.clone() } else { first.clone().during(&spelt(&cells[0])) });
        }
        // Roughness that refinement removes is only the error of a coarse mesh, which the table shows.
        let columns = counts
            .iter()
            .enumerate()
            .flat_map(|(cell, &count)| std::iter::repeat_n(cell % cols.len(), count));
        for (found, _) in findings
            .iter_mut()
            .zip(columns)
            .filter(|(found, col)| found.error.is_some() && col + 1 < cols.len())
        {
            found.cautions.retain(|caution| caution.topic != Caution::ROUGH);
        }
        self.pass_on_cautions(&findings, sink)?;
        self.warn_of_idle_names(findings.iter().chain([&of_axes]), sink)?;

        // An expression that gives the error unchanged in every cell is the error.
        let is_error = values.iter().zip(&findings).all(|(value, found)| {
            value.as_ref().map_or(true, |value| found.error.is_some_and(|error| error[0] == *value))
        });
        let mut each =
            values.into_iter().zip(&findings).zip(&cells).map(|((value, found), overrides)| match value {
                Ok(_) if let (true, Some([error, rounding])) = (is_error, found.error) => {
                    Cell::of_error(error, rounding)
                }
                Ok(value) => Cell::Value(value),
                Err(fault) => Cell::Failed(fault.help.iter().fold(
                    if fault.kind == Kind::Breakdown {
                        fault.clone().during(&spelt(overrides)).message
                    } else {
                        fault.message.clone()
                    },
                    |what, help| format!("{what}; {help}"),
                )),
            });
        let largest: Vec<Cell> = counts
            .iter()
            .map(|&count| Cell::largest(each.by_ref().take(count).collect::<Vec<_>>().iter()))
            .collect();
        let measure = findings.iter().find_map(|found| found.measure.clone());
        if let (Some((_, measure)), true) = (&measure, is_error && cols.len() > 1) {
            self.warn_of_odd_rates(&cols[0], measure, sink)?;
        }
        let quantity = self.world.sources.one_line(expr.span);
        Ok(Table {
            title: None,
            estimate: self.estimate(&quantity, measure.as_ref().map(|measure| &*measure.0), is_error),
            method: Table::methods(findings.iter().filter_map(|found| found.method.clone())),
            rows: as_sweep(&rows),
            cols: as_sweep(&cols),
            cells: largest.chunks(cols.len()).map(<[Cell]>::to_vec).collect(),
            has_rates: is_error,
            has_constants: is_error && measure.is_some_and(|measure| measure.1.by == By::TwoMesh),
            quantity,
        })
    }

    fn estimate(&self, quantity: &str, measure: Option<&str>, is_error: bool) -> String {
        let what = match measure {
            Some(measure) if is_error => measure.to_owned(),
            Some(measure) => format!("{quantity} ({measure})"),
            None => quantity.to_owned(),
        };
        let worst: Vec<&str> =
            self.world.state.sweeps[Axis::Worst as usize].iter().map(|swept| &*swept.0.text).collect();
        if worst.is_empty() { what } else { format!("{what}, the largest over {}", worst.join(", ")) }
    }

    fn warn_of_odd_rates(
        &mut self,
        column: &[Override],
        measure: &ErrorMeasure,
        sink: Sink<'_>,
    ) -> Result<()> {
        let first = &*column[0].name;
        let message = match column {
            _ if first != "N" && first != "dt" && self.world.is_swept("N") => format!(
                "rates are taken against {first}, the first name in `cols`; put N first there for rates in N"
            ),
            [_] if first == "dt" && measure.by != By::Exact && measure.refines[0] => {
                "only dt varies, so the error in space will flatten the rates; try error(refine = time)"
                    .to_owned()
            }
            _ => return Ok(()),
        };
        self.warn(message, sink)
    }

    /// A swept name that nothing reads makes rows that look ε-uniform and are merely the same.
    fn warn_of_idle_names<'f>(
        &mut self,
        findings: impl Iterator<Item = &'f Findings> + Clone,
        sink: Sink<'_>,
    ) -> Result<()> {
        let swept: Vec<_> =
            self.world.state.sweeps.iter().flatten().map(|swept| swept.0.text.clone()).collect();
        for name in swept {
            if findings.clone().all(|found| !found.read.contains(&name)) {
                let guess = closest(&name, self.world.names().chain(["N", "dt"]))
                    .map_or(String::new(), |guess| format!("; did you mean `{guess}`?"));
                self.warn(
                    format!("`{name}` is swept, but nothing in this table depends on it{guess}"),
                    sink,
                )?;
            } else if self.world.setting(&name).is_some() {
                self.warn(format!("`{name}` is swept, so this table ignores its --set"), sink)?;
            }
        }
        Ok(())
    }
}
