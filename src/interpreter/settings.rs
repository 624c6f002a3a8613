//! `--set`: names defined from outside the script.

use super::session::Session;
use super::state::{Definition, Scope, Scoped};
use crate::base::error::{Fault, Result, Span, closest};
use crate::syntax::{Name, parse_formula};
use std::sync::Arc;

impl Session {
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
}
