//! A session: runs scripts against one state, and hands each report on as it is made.

use super::evaluate::Cache;
use super::methods::is_word;
use super::state::{Bound, Definition, MethodCall, Relation, Scope, Scoped, State, World};
use crate::base::control::Control;
use crate::base::error::{Fault, Result, Span, closest};
use crate::base::limits;
use crate::expr::Evaluator;
use crate::report::{Report, render_fault, write_whole};
use crate::syntax::{
    Expr, ExprKind, MethodSlot, Name, Script, Statement, StatementKind, parse_formula, parse_script,
    read_script,
};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Room for the deepest recursion that the limits allow. Only the pages that are used cost anything.
const STACK_BYTES: usize = 256 << 20;

pub type Sink<'a> = &'a mut (dyn FnMut(Report) -> Result<()> + Send);

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Script,
    /// A failed line is undone, and a lone expression is printed.
    Interactive,
    /// Commands are skipped.
    DeclarationsOnly,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Flow {
    Continue,
    Quit,
}

pub struct Session {
    pub(super) world: World,
    pub(super) cache: Cache,
    pub control: Arc<Control>,
    pub mode: Mode,
    /// How many tables have had a failed cell.
    pub flawed_tables: usize,
    pub(super) warned: FxHashSet<String>,
    /// The names that any parsed expression reads.
    read_names: FxHashSet<Arc<str>>,
    /// The files being run, outermost first.
    open_files: Vec<PathBuf>,
    loop_depth: usize,
    repeated: usize,
}

/// A script that has been read but not run.
pub struct Parsed {
    script: Script,
    path: Option<PathBuf>,
}

impl Parsed {
    pub fn includes(&self) -> bool {
        self.script.includes
    }
}

impl Session {
    pub fn new(control: Arc<Control>, evaluator: Evaluator) -> Self {
        let (cache, warned, read_names, open_files) = Default::default();
        let world = World { evaluator, ..World::default() };
        Self {
            world,
            cache,
            control,
            mode: Mode::Script,
            flawed_tables: 0,
            warned,
            read_names,
            open_files,
            loop_depth: 0,
            repeated: 0,
        }
    }

    /// Runs `work` on a stack that is deep enough for parsing and evaluating. Every use of a session belongs inside.
    pub fn with_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T> {
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
            let thread = thread.map_err(|error| {
                Fault::new(format!("cannot start a thread: {error}"))
                    .help("raise the limits on threads and address space")
            })?;
            Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    pub fn explain(&self, fault: &Fault, styled: bool) -> String {
        let sources = &self.world.sources;
        render_fault(
            fault,
            fault.span.map(|span| (sources.name(span.source), sources.whole(span.source))),
            styled,
        )
    }

    /// The names that the user has made, and the components' derivatives.
    pub fn names(&self) -> Vec<String> {
        let derivatives = self
            .world
            .state
            .component_index
            .keys()
            .flat_map(|name| ["t", "x", "xx"].map(|letters| format!("{name}_{letters}")));
        self.world.names().map(str::to_owned).chain(derivatives).collect()
    }

    #[cfg(test)]
    pub fn case(&self) -> Result<crate::solver::Case> {
        self.lowering().case()
    }

    /// `--set NAME=EXPR`.
    pub fn set(&mut self, assignment: &str) -> Result<()> {
        let source = self.world.sources.add("--set", assignment);
        let whole = Span::new(source, 0, assignment.len());
        let malformed = || Fault::new("--set takes NAME=EXPR").at(whole).help("write it like --set eps=2^-8");
        let (name, formula) = assignment.split_once('=').ok_or_else(malformed)?;
        let (target, _) = parse_formula(name, Span::new(source, 0, name.len())).map_err(|_| malformed())?;
        let name = Name { text: target.as_name().ok_or_else(malformed)?.clone(), span: target.span };
        let (expr, read) =
            parse_formula(formula, Span::new(source, assignment.len() - formula.len(), assignment.len()))?;
        self.check_definable(&name)?;
        self.read_names.extend(read);
        let body = Scoped { expr: Arc::new(expr), scope: Scope::default() };
        self.world.settings.push((name.text, Definition { parameters: Vec::new(), body, span: whole }));
        Ok(())
    }

    /// Fails for a `--set` name that nothing parsed so far reads.
    pub fn check_settings_are_used(&self) -> Result<()> {
        let unused = self
            .world
            .settings
            .iter()
            .find(|(name, _)| !matches!(&**name, "N" | "dt") && !self.read_names.contains(name));
        let Some((name, definition)) = unused else { return Ok(()) };
        let guess = closest(name, self.read_names.iter().map(|name| &**name).chain(["N", "dt"]));
        let help = guess.map_or("leave it out".to_owned(), |guess| format!("did you mean `{guess}`?"));
        Err(Fault::new(format!("the script never uses `{name}`")).at(definition.span).help(help))
    }

    pub fn parse(&mut self, name: &str, text: &str) -> Result<Parsed> {
        let source = self.world.sources.add(name, text);
        let mut script = parse_script(text, source)?;
        self.read_names.extend(script.names.drain(..));
        Ok(Parsed { script, path: None })
    }

    pub fn parse_file(&mut self, path: &Path) -> Result<Parsed> {
        let name = path.display().to_string();
        let text = read_script(std::fs::File::open(path), &name)?;
        Ok(Parsed { path: Some(path.to_owned()), ..self.parse(&name, &text)? })
    }

    pub fn run(&mut self, parsed: &Parsed, sink: Sink<'_>) -> Result<Flow> {
        self.repeated = 0;
        if self.mode != Mode::Interactive {
            return self.run_parsed(parsed, &Scope::default(), sink);
        }
        let shares_line = |a: &Statement, b: &Statement| {
            !self.world.sources.text(Span { start: a.span.end, end: b.span.start, ..a.span }).contains('\n')
        };
        let lines: Vec<&[Statement]> = parsed.script.statements.chunk_by(shares_line).collect();
        for line in lines {
            let before = self.world.state.clone();
            if self.run_all(line, &Scope::default(), sink).inspect_err(|_| self.world.state = before)?
                == Flow::Quit
            {
                return Ok(Flow::Quit);
            }
        }
        Ok(Flow::Continue)
    }

    fn run_parsed(&mut self, parsed: &Parsed, scope: &Scope, sink: Sink<'_>) -> Result<Flow> {
        let depth = self.open_files.len();
        self.open_files.extend(parsed.path.clone());
        let flow = self.run_all(&parsed.script.statements, scope, sink);
        self.open_files.truncate(depth);
        flow
    }

    fn run_all(&mut self, statements: &[Statement], scope: &Scope, sink: Sink<'_>) -> Result<Flow> {
        for statement in statements {
            let flawed = self.flawed_tables;
            self.control.check()?;
            if self.execute(statement, scope, sink).map_err(|fault| fault.at(statement.span))? == Flow::Quit {
                return Ok(Flow::Quit);
            } else if self.loop_depth == 0 && self.flawed_tables == flawed {
                self.remember(statement);
            }
        }
        Ok(Flow::Continue)
    }

    /// An included file's statements are remembered one by one, so a saved script stands alone.
    fn remember(&mut self, statement: &Statement) {
        let text = self.world.sources.text(statement.span);
        let line = match &statement.kind {
            StatementKind::Include(_)
            | StatementKind::Help(_)
            | StatementKind::Show
            | StatementKind::Save(_)
            | StatementKind::Reset => return,
            StatementKind::Let { name, .. } if self.world.setting(&name.text).is_some() => return,
            StatementKind::Relation(sides) if sides.len() == 1 => format!("print {text}").into(),
            _ => text.into(),
        };
        self.world.state.history.push(line);
    }

    fn execute(&mut self, statement: &Statement, scope: &Scope, sink: Sink<'_>) -> Result<Flow> {
        use StatementKind::*;
        let scoped = |expr: &Arc<Expr>| Scoped { expr: expr.clone(), scope: scope.clone() };
        match &statement.kind {
            Components(targets) => self.declare_components(targets, scope)?,
            Let { name, parameters, body } => self.define(name, parameters, scoped(body), statement.span)?,
            Domain(parts) => self.declare_domain(parts, scope)?,
            Relation(sides) => self.relate(sides, statement.span, scope, sink)?,
            Exact(target, expr) | Guess(target, expr) => {
                let k = self.component_of(target, scope)?;
                let component = &mut self.world.state.components[k];
                *(if matches!(statement.kind, Exact(..)) {
                    &mut component.exact
                } else {
                    &mut component.guess
                }) = Some(scoped(expr));
            }
            Manufacture => self.world.state.manufacture = true,
            Method(slot, name, arguments) => {
                self.world.state.methods[*slot as usize] =
                    Some(MethodCall::new(*slot, name, arguments, scope)?);
                self.world.state.mesh_formula.take_if(|_| *slot == MethodSlot::Mesh);
            }
            MeshFormula(expr) => {
                (self.world.state.mesh_formula, self.world.state.methods[0]) = (Some(scoped(expr)), None)
            }
            Sweep(axis, lists) => self.declare_sweep(*axis, lists, scope)?,
            For(name, list, body) => return self.repeat(name, list, body, scope, sink),
            Include(path) => return self.include(path, scope, sink),
            Reset => self.world.state = State::default(),
            Quit => return Ok(Flow::Quit),
            _ if self.mode == Mode::DeclarationsOnly => {}
            Table(expr, clauses) => self.table(expr, clauses, scope, sink)?,
            Solve { within, clauses } => self.solve(within.as_ref(), clauses, scope, sink)?,
            Print(items) => self.print(items, scope, sink)?,
            Plot { surface, targets, clauses } => self.plot(*surface, targets, clauses, scope, sink)?,
            Export(clauses) => self.export(clauses, scope, sink)?,
            Check => self.check(sink)?,
            Assert(expr) => self.assert(expr, scope, sink)?,
            Help(topic) => sink(Report::Page(super::help::page(topic.as_ref())?))?,
            Show => sink(Report::Page(self.show()))?,
            Save(path) => {
                let settings = self
                    .world
                    .settings
                    .iter()
                    .map(|setting| format!("let {}\n", self.world.sources.text(setting.1.span)));
                let script: String =
                    settings.chain(self.world.state.history.iter().map(|line| format!("{line}\n"))).collect();
                let path = self.path(path, scope, sink)?;
                self.write(&path, script.as_bytes(), sink)?;
            }
        }
        Ok(Flow::Continue)
    }

    fn relate(&mut self, sides: &[Arc<Expr>], span: Span, scope: &Scope, sink: Sink<'_>) -> Result<()> {
        match sides {
            [only] if self.mode == Mode::Interactive && self.open_files.is_empty() && self.loop_depth == 0 => self.print(std::slice::from_ref(only), scope, sink),
            [only] => Err(match only.as_call().map(|_| self.lowering().lower(only, scope)) {
                Some(Err(fault)) if fault.message.starts_with("unknown name") => fault,
                _ => Fault::new("this is a formula, not a statement").help("put `print` before it; an equation goes on to the next line only after a trailing operator"),
            }),
            // As on paper, u(0, t) = u(1, t) = 0 gives each the last value.
            [firsts @ .., last] => firsts.iter().try_for_each(|first| self.declare_relation(Relation { sides: [first.clone(), last.clone()], scope: scope.clone(), span }, sink)),
            [] => Ok(()),
        }
    }

    fn count_repetitions(&mut self, statements: usize) -> Result<()> {
        self.repeated += statements.max(1);
        match self.repeated > limits::REPEATED_STATEMENTS {
            true => Err(limits::exceeded(
                "the number of statements run by loops and includes",
                limits::REPEATED_STATEMENTS,
                "shorten the loops, or sweep with `rows` and `cols`",
            )),
            false => Ok(()),
        }
    }

    fn repeat(
        &mut self,
        name: &Name,
        list: &Expr,
        body: &[Statement],
        scope: &Scope,
        sink: Sink<'_>,
    ) -> Result<Flow> {
        let names_word = |item: &Expr| {
            item.as_call().is_some_and(|(word, _)| {
                is_word(word) && self.world.definition(word).is_none() && scope.get(word).is_none()
            })
        };
        let values: Vec<Bound> = match &list.bare().kind {
            ExprKind::List(items) if items.iter().any(names_word) => {
                if let Some(item) = items.iter().find(|item| item.as_call().is_none()) {
                    return Err(Fault::new("this list mixes methods with numbers")
                        .at(item.span)
                        .help("use one loop for each"));
                }
                items
                    .iter()
                    .map(|item| Bound::Word(Scoped { expr: Arc::new(item.clone()), scope: scope.clone() }))
                    .collect()
            }
            _ => self.numbers(list, scope, sink)?.into_iter().map(Bound::Number).collect(),
        };
        // Formulas stated before the loop see its value too, as they would a `let`; x and t are only local.
        let is_visible = self.check_definable(name).is_ok();
        let (outer, mut flow) = (self.world.state.lets.get(&name.text).cloned(), Ok(Flow::Continue));
        self.loop_depth += 1;
        for value in values {
            if let (Bound::Number(number), true) = (&value, is_visible) {
                let body = Scoped {
                    expr: Arc::new(Expr { kind: ExprKind::Number(*number), span: list.span }),
                    scope: Scope::default(),
                };
                self.world
                    .state
                    .lets
                    .insert(name.text.clone(), Definition { parameters: Vec::new(), body, span: name.span });
            }
            flow = self
                .count_repetitions(body.len())
                .and_then(|()| self.run_all(body, &scope.with(&name.text, value), sink));
            if !matches!(flow, Ok(Flow::Continue)) {
                break;
            }
        }
        self.loop_depth -= 1;
        let lets = &mut self.world.state.lets;
        if lets.get(&name.text).is_some_and(|definition| definition.span == name.span) {
            lets.remove(&name.text);
            lets.extend(outer.map(|outer| (name.text.clone(), outer)));
        }
        flow
    }

    fn include(&mut self, path: &Expr, scope: &Scope, sink: Sink<'_>) -> Result<Flow> {
        let folder =
            self.open_files.last().and_then(|file| file.parent()).map(Path::to_owned).unwrap_or_default();
        let path = folder.join(self.path(path, scope, sink)?);
        if self.open_files.len() >= limits::INCLUDE_DEPTH {
            return Err(limits::exceeded(
                "the nesting of includes",
                limits::INCLUDE_DEPTH,
                &format!("does {} include itself?", path.display()),
            ));
        }
        let parsed = self.parse_file(&path)?;
        // Each reading is kept for error messages, so it counts by its size.
        self.count_repetitions(
            10 + parsed.script.statements.last().map_or(0, |last| last.span.end as usize / 64),
        )?;
        self.run_parsed(&parsed, scope, sink)
    }

    pub(super) fn write(&self, path: &Path, bytes: &[u8], sink: Sink<'_>) -> Result<()> {
        write_whole(path, bytes, &self.control)?;
        sink(Report::Written(path.display().to_string()))
    }

    /// Says a thing once in a session.
    pub(super) fn warn(&mut self, message: String, sink: Sink<'_>) -> Result<()> {
        if self.warned.insert(message.clone()) { sink(Report::Warning(message)) } else { Ok(()) }
    }
}
