//! The statements that change the state.

use super::case::misplaced;
use super::lower::Lowering;
use super::names::split_derivative;
use super::relation::Role;
use super::session::{Mode, Session, Sink};
use super::state::{Component, Definition, Family, Relation, Scope, Scoped, StatedCondition};
use crate::base::error::{Fault, Result, Span, unknown_choice};
use crate::base::limits;
use crate::base::number::short;
use crate::syntax::{Axis, Expr, Name, Target};
use std::sync::Arc;

/// These mean the same in every script.
const FIXED_NAMES: [&str; 3] = ["x", "t", "pi"];

fn taken(name: &Name, by: &str) -> Fault {
    Fault::new(format!("`{}` is {by}", name.text)).at(name.span).help("choose another name")
}

impl Session {
    pub(super) fn lowering(&self) -> Lowering<'_> {
        Lowering::new(&self.world, &[], &self.control)
    }

    /// Refuses a name that a `let`, a sweep or a loop could not take effect under.
    pub(super) fn check_definable(&self, name: &Name) -> Result<()> {
        let state = &self.world.state;
        let stem = split_derivative(&name.text).map_or(&*name.text, |parts| parts.0);
        match () {
            _ if FIXED_NAMES.contains(&&*name.text) => Err(taken(name, "built in")),
            _ if [&*name.text, stem].iter().any(|name| state.component_index.contains_key(*name))
                || state.families.contains_key(&name.text) =>
            {
                Err(taken(name, "a component or its derivative").help(format!(
                    "choose another name; a known solution is stated with `exact {stem} = ...`"
                )))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn define(
        &mut self,
        name: &Name,
        parameters: &[Name],
        body: Scoped,
        span: Span,
    ) -> Result<()> {
        self.check_definable(name)?;
        if let Some(twice) = parameters
            .iter()
            .enumerate()
            .find(|(at, one)| parameters[..*at].iter().any(|other| other.text == one.text))
        {
            return Err(taken(twice.1, "a parameter already"));
        }
        self.world
            .state
            .lets
            .insert(name.text.clone(), Definition { parameters: parameters.to_vec(), body, span });
        Ok(())
    }

    pub(super) fn declare_components(&mut self, targets: &[Target], scope: &Scope) -> Result<()> {
        let (mut components, mut index, mut families) =
            (Vec::new(), rustc_hash::FxHashMap::default(), rustc_hash::FxHashMap::default());
        for Target { name, index: range, span } in targets {
            if FIXED_NAMES.contains(&&*name.text) || matches!(&*name.text, "N" | "dt") {
                return Err(taken(name, "built in"));
            } else if index.contains_key(&name.text) || families.contains_key(&name.text) {
                return Err(taken(name, "listed twice"));
            } else if self.world.setting(&name.text).is_some() || self.world.is_swept(&name.text) {
                return Err(taken(name, "swept or set"));
            }
            let mut names = vec![name.text.to_string()];
            if let Some(range) = range {
                let indices = self.lowering().numbers(range, scope)?;
                if indices.is_empty()
                    || !indices.is_sorted_by(|a, b| a < b)
                    || indices.iter().any(|index| index.fract() != 0.0)
                {
                    return Err(Fault::new("a family's indices are rising whole numbers")
                        .at(range.span)
                        .help(format!("write `components {}[1..M]`", name.text)));
                }
                names = indices.iter().map(|index| format!("{}[{}]", name.text, short(*index))).collect();
                let range = Scoped { expr: Arc::new(range.clone()), scope: scope.clone() };
                families.insert(name.text.clone(), Family { indices, range, first: components.len() });
            } else {
                index.insert(name.text.clone(), components.len());
            }
            components.extend(names.into_iter().map(|name| Component {
                name,
                span: *span,
                equation: None,
                exact: None,
                guess: None,
            }));
            if components.len() > limits::COMPONENTS {
                return Err(
                    limits::exceeded("the number of components", limits::COMPONENTS, "use fewer").at(*span)
                );
            }
        }
        let state = &mut self.world.state;
        // A later declaration replaces an earlier one, of whatever kind.
        targets.iter().for_each(|target| _ = state.lets.remove(&target.name.text));
        (state.components, state.component_index, state.families) = (components, index, families);
        (state.conditions, state.manufacture) = (Vec::new(), false);
        Ok(())
    }

    pub(super) fn declare_domain(&mut self, parts: &[(Name, Arc<Expr>)], scope: &Scope) -> Result<()> {
        for (name, expr) in parts {
            let axis = ["x", "t"].iter().position(|variable| *variable == &*name.text).ok_or_else(|| {
                Fault::new(format!("the variables are x and t, not {}", name.text))
                    .at(name.span)
                    .help("a second space dimension is out of spp's reach")
            })?;
            self.world.state.domain[axis] = Some(Scoped { expr: expr.clone(), scope: scope.clone() });
        }
        self.world.state.conditions.iter_mut().for_each(|condition| condition.predates_domain = true);
        Ok(())
    }

    pub(super) fn declare_sweep(
        &mut self,
        axis: Axis,
        lists: &[(Name, Arc<Expr>)],
        scope: &Scope,
    ) -> Result<()> {
        for (at, (name, _)) in lists.iter().enumerate() {
            self.check_definable(name)?;
            if lists[..at].iter().any(|earlier| earlier.0.text == name.text) {
                return Err(taken(name, "listed twice"));
            }
        }
        let scoped = |(name, expr): &(Name, Arc<Expr>)| {
            (name.clone(), Scoped { expr: expr.clone(), scope: scope.clone() })
        };
        self.world.state.sweeps[axis as usize] = lists.iter().map(scoped).collect();
        Ok(())
    }

    pub(super) fn component_of(&self, target: &Target, scope: &Scope) -> Result<usize> {
        let (state, name) = (&self.world.state, &target.name.text);
        let found = match (&target.index, state.families.contains_key(name)) {
            (Some(index), true) => {
                let mut lowering = self.lowering();
                lowering.number(index, scope).and_then(|index| lowering.member(name, index))
            }
            (None, true) => {
                Err(Fault::new(format!("{name} is a family")).help(format!("name a member, as in {name}[1]")))
            }
            (index, false) => {
                state.component_index.get(name).copied().filter(|_| index.is_none()).ok_or_else(
                    || match state.components.is_empty() {
                        true => Fault::new(format!("unknown component `{name}`"))
                            .help(format!("declare it first: `components {name}`")),
                        false => unknown_choice(
                            "component",
                            name,
                            &state.components.iter().take(12).map(|c| &*c.name).collect::<Vec<_>>(),
                        ),
                    },
                )
            }
        };
        found.map_err(|fault| fault.at(target.span))
    }

    pub(super) fn declare_relation(&mut self, relation: Relation, sink: Sink<'_>) -> Result<()> {
        let mut lenient = self.lowering();
        lenient.lenient = true;
        let reading = lenient.read(&relation).map_err(|fault| {
            // An unknown name is the likelier cause, unless it is the one being defined.
            let left = &relation.sides[0];
            let defines = left.as_call().is_some_and(|(name, arguments)| {
                !name.contains("_x")
                    && !name.ends_with("_t")
                    && arguments.iter().all(|a| a.value.as_name().is_some())
            });
            if defines && lenient.mentioned.is_empty() && lenient.placed.is_empty() {
                fault
            } else {
                self.lowering().read(&relation).err().unwrap_or(fault)
            }
        })?;
        let (k, place) = match reading.role {
            Role::Equation => {
                self.world.state.components[reading.component].equation = Some(relation);
                return Ok(());
            }
            Role::Boundary(place) | Role::Initial(place) => (reading.component, place),
        };
        // At the prompt no later line can make sense of it, since the fault would only come back.
        if self.mode == Mode::Interactive
            && let (Ok(strict), Ok(domain)) = (self.lowering().read(&relation), self.lowering().domain())
        {
            misplaced(strict.role, domain).map_or(Ok(()), |fault| Err(fault.at(relation.span)))?;
        }
        // u(0) + v(0) = 3 and u(0) - v(0) = 1 are two conditions, so the left side tells those apart.
        let typed = if reading.others.is_empty() { reading.place_span } else { relation.sides[0].span };
        let key = (
            k,
            self.world.sources.one_line(typed) + if reading.others.is_empty() { "" } else { "=" },
            place.to_bits(),
        );
        let conditions = &self.world.state.conditions;
        if reading.role == Role::Boundary(place)
            && conditions.last().is_some_and(|last| last.key == key && last.on_slope != reading.on_slope)
        {
            let name = &self.world.state.components[k].name;
            let message = format!(
                "the second condition on {name} at x = {} replaces the first; each end takes one",
                key.1
            );
            self.warn(message, sink)?;
        }
        let conditions = &mut self.world.state.conditions;
        conditions.retain(|condition| condition.key != key);
        conditions.push(StatedCondition {
            relation,
            key,
            on_slope: reading.on_slope,
            predates_domain: false,
        });
        Ok(())
    }
}
