//! The built-in help, and the vocabulary for completion.

use super::calls::QUANTITIES;
use super::methods::{SLOTS, all_with_options, methods};
use super::names::BUILT_IN_NAMES;
use crate::base::error::{Fault, Result, closest};
use crate::base::options::About;
use crate::expr::{FUNCTIONS, Function};
use crate::report::wrapped;
use crate::study::ERROR;
use crate::syntax::{Name, STATEMENTS};

const OVERVIEW: &str = "\
Declarations set the state; commands report on it. Try these lines:

  components u
  let eps = 2^-20
  u_t - eps*u_xx + u = t^3
  plot
  rows eps = 2^-(4..20 step 8)
  table error
  table error to \"table.tex\"
  save \"study.spp\"
";

/// Topic, an example unless it is a statement, and what it does.
const TOPICS: &[(&str, &str, &str)] = &[
    (
        "components",
        "",
        "Names the unknowns and starts a new problem: it clears equations, conditions, `exact`, `guess` and `manufacture`. `components u[1..M]` declares a family.",
    ),
    (
        "let",
        "",
        "Names a formula, or a function as in `let g(s) = s^2`. It is looked up when used, so it follows sweeps and later `let`s.",
    ),
    ("domain", "", "The intervals in x and t. Either may be left out; both are [0, 1] by default."),
    (
        "equations",
        "u_t - eps*u_xx + (1 + x)*u_x + u^3 = sin(t)",
        "Terms may stand on either side, at any scale. An equation belongs to the component whose _t, or else _xx, it holds; with no _t it is steady. u' and u'' mean u_x and u_xx, and (d*u_x)_x is a flux.",
    ),
    (
        "conditions",
        "u(x, 0) = x; u(0, t) = sin(t); u(1, t) + u_x(1, t) = 0",
        "Initial, Dirichlet, Neumann and Robin conditions; a steady problem has u(0) = 1. One that is not given is zero.",
    ),
    ("exact", "", "The exact solution. `error` then compares with it."),
    (
        "manufacture",
        "",
        "Adds to each equation the source that makes `exact` solve it, and takes the conditions not given from `exact`.",
    ),
    (
        "guess",
        "",
        "Where Newton's method starts on a steady nonlinear problem; by default the line between the boundary values.",
    ),
    ("mesh", "", "Chooses the mesh. `mesh x = s^2` is your own, with x a function of s in [0, 1]."),
    ("scheme", "", "Chooses the differences in space."),
    ("stepper", "", "Chooses the method in time."),
    ("N", "let N = 256", "The number of cells in space; 64 by default."),
    ("dt", "let dt = 1/64", "The time step, which must divide the time span; a sixteenth of it by default."),
    (
        "rows",
        "",
        "The rows of tables. Any name can be swept, and names in one statement advance together. A bare `rows` clears them.",
    ),
    (
        "cols",
        "",
        "The columns of tables; rates are taken against the first name. With none, five columns double N and shrink dt.",
    ),
    (
        "worst",
        "",
        "A third axis: each cell shows its largest value over this list, which may use the row's and column's names.",
    ),
    (
        "table",
        "",
        "Any expression over the rows and columns; for `error`, with rates and the uniform rows. The file may be .txt, .md, .tex, .csv or .json.",
    ),
    (
        "solve",
        "",
        "Solves, and gives the method and each component's range. With `within` it refines until the estimated error at those times is below the tolerance, and u(x, t) then has that accuracy.",
    ),
    ("print", "", "Numbers, lists and texts; a formula in braces in a text is put in."),
    (
        "solution",
        "print u(0.5, 1), u(0.5), u_x(0, 1)",
        "A component or its slope at any place and time; by default the last time.",
    ),
    (
        "plot",
        "",
        "The solution, with a zoomed panel for each layer. Also `plot surface u`, `plot error` and `plot mesh`. It takes `title \"...\"`; the file may be .svg or .png, and without one the plot goes to the terminal.",
    ),
    ("export", "", "Writes the solution at the nodes as columns t, x, u, ... in a .csv or .json file."),
    (
        "check",
        "",
        "The problem as understood, the method chosen, and which hypotheses of the theory hold. It solves nothing.",
    ),
    ("assert", "", "Stops the script, with both sides' values, where a condition is false."),
    (
        "for",
        "",
        "Repeats statements for numbers, or for methods as in `for m in [shishkin, bakhvalov] { mesh m; table error }`.",
    ),
    ("include", "", "Runs a file, found relative to the one that includes it."),
    (
        "if",
        "if x < 0.5 then 1 else 2",
        "A choice. Conditions use < <= > >= == != and `and`, `or`, `not`. `mesh auto` puts a node where the choice changes.",
    ),
    ("sum", "sum(u[j] for j in 1..M)", "The sum over a list; min and max take the same form."),
    (
        "lists",
        "[1, 2, 4], 0..4, 2^-(4..32 step 4)",
        "Ranges include both ends. Arithmetic works element by element, and list[1] is the first item.",
    ),
    ("help", "", "Explains a statement, a method, an option, a quantity or a function."),
    ("show", "", "Lists the declarations in force."),
    ("load", "", "Runs a file in this session."),
    ("save", "", "Writes the statements that succeeded as a script, which replays."),
    ("reset", "", "Forgets every declaration."),
    ("quit", "", "Leaves; so does Ctrl-D. Ctrl-C stops a computation and keeps the state."),
];

/// Words that are explained under another topic.
const ALIASES: &[(&str, &str)] = &[
    ("within", "solve"),
    ("surface", "plot"),
    ("title", "table"),
    ("to", "table"),
    ("at", "solve"),
    ("step", "lists"),
    ("in", "for"),
    ("then", "if"),
    ("else", "if"),
    ("and", "if"),
    ("or", "if"),
    ("not", "if"),
    ("exit", "quit"),
    ("u", "solution"),
    ("u_x", "solution"),
    ("equation", "equations"),
];

pub fn statements() -> impl Iterator<Item = &'static str> {
    STATEMENTS.iter().map(|statement| statement.0)
}

/// The keywords inside statements.
pub fn inner_keywords() -> impl Iterator<Item = &'static str> {
    ALIASES
        .iter()
        .map(|alias| alias.0)
        .filter(|word| !word.starts_with('u') && *word != "equation")
        .chain(["if", "for"])
}

/// The functions, quantities and constants.
pub fn built_ins() -> impl Iterator<Item = &'static str> {
    FUNCTIONS
        .iter()
        .map(|entry| entry.0)
        .chain(QUANTITIES.iter().map(|entry| entry.0))
        .chain(["sum"])
        .chain(BUILT_IN_NAMES)
}

/// The methods that a statement takes.
pub fn methods_of(statement: &str) -> Vec<&'static About> {
    SLOTS
        .iter()
        .filter(|slot| slot.1.eq_ignore_ascii_case(statement))
        .flat_map(|slot| methods(slot.0))
        .collect()
}

/// The methods with this name, or `error`.
pub fn with_options(name: &str) -> impl Iterator<Item = &'static About> {
    all_with_options().filter(move |about| about.name.eq_ignore_ascii_case(name))
}

/// Everything that has a page.
pub fn topics() -> impl Iterator<Item = &'static str> {
    let options = all_with_options().flat_map(|about| about.options.iter().map(|spec| spec.name));
    let values = FUNCTIONS.iter().map(|entry| entry.0).chain(QUANTITIES.iter().map(|entry| entry.0));
    TOPICS
        .iter()
        .map(|topic| topic.0)
        .chain(all_with_options().map(|about| about.name))
        .chain(options)
        .chain(values)
}

/// What a statement looks like.
pub fn form(statement: &str) -> Option<&'static str> {
    STATEMENTS.iter().find(|entry| entry.0.eq_ignore_ascii_case(statement)).map(|entry| entry.1)
}

fn entry(example: &str, text: &str) -> String {
    format!("{example}\n  {}\n", wrapped(text, 2))
}

fn listing<'a>(items: impl Iterator<Item = (&'a str, String)> + Clone) -> String {
    let width = items.clone().map(|item| item.0.len()).max().unwrap_or(0);
    items.map(|(name, text)| format!("  {name:width$}  {}\n", wrapped(&text, width + 4))).collect()
}

fn options(about: &About) -> String {
    listing(about.options.iter().map(|spec| {
        (
            spec.name,
            if spec.words().is_empty() {
                spec.help.to_owned()
            } else {
                format!("{}: {}", spec.words().join(" | "), spec.help)
            },
        )
    }))
}

fn explanation(word: &str) -> String {
    let is = |name: &str| name.eq_ignore_ascii_case(word);
    let mut page = String::new();
    if let Some((name, example, text)) = TOPICS.iter().find(|topic| is(topic.0)) {
        page += &(entry(form(name).unwrap_or(example), text)
            + &listing(methods_of(name).iter().map(|about| (about.name, about.summary.to_owned()))));
    }
    for (slot, about) in SLOTS
        .iter()
        .flat_map(|slot| methods(slot.0).into_iter().map(move |about| (slot.1, about)))
        .filter(|(_, about)| is(about.name))
    {
        page += &(entry(&format!("{slot} {}", about.name), about.summary) + &options(about));
    }
    if let Some((name, quantity, text)) = QUANTITIES.iter().find(|entry| is(entry.0)) {
        page += &(entry(&format!("table {name}"), text)
            + &if quantity.is_none() { options(&ERROR) } else { String::new() });
    }
    if let Some((name, function, text)) = FUNCTIONS.iter().find(|entry| is(entry.0)) {
        page += &entry(
            &format!("{name}({})", if matches!(function, Function::One(_)) { "a" } else { "a, b" }),
            text,
        );
    }
    let mut seen = Vec::new();
    for (about, spec) in
        all_with_options().flat_map(|about| about.options.iter().map(move |spec| (about, spec)))
    {
        if (is(spec.name) || spec.words().iter().any(|word| is(word)))
            && !is(about.name)
            && !seen.contains(&spec.help)
        {
            seen.push(spec.help);
            page += &entry(
                &format!("{}({} = ...)", about.name, spec.name),
                &format!("An option: {}.", spec.help),
            );
        }
    }
    page
}

pub(super) fn page(topic: Option<&Name>) -> Result<String> {
    let Some(topic) = topic else {
        let words = |words: Vec<&str>| words.join(" ");
        let groups = [
            ("statements", words(statements().collect())),
            (
                "ideas",
                words(TOPICS.iter().map(|topic| topic.0).filter(|name| form(name).is_none()).collect()),
            ),
            ("quantities", words(QUANTITIES.iter().map(|entry| entry.0).collect())),
            ("functions", words(FUNCTIONS.iter().map(|entry| entry.0).collect())),
        ];
        return Ok(format!(
            "{OVERVIEW}\n`help NAME` explains any of these, and `help mesh` lists the meshes:\n{}",
            listing(groups.into_iter())
        ));
    };
    let word = ALIASES
        .iter()
        .find(|alias| alias.0.eq_ignore_ascii_case(&topic.text))
        .map_or(&*topic.text, |alias| alias.1);
    Some(explanation(word)).filter(|page| !page.is_empty()).ok_or_else(|| {
        let help = closest(word, topics())
            .map_or("`help` lists the topics".to_owned(), |guess| format!("did you mean `{guess}`?"));
        Fault::new(format!("there is no help on `{word}`")).at(topic.span).help(help)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::error::Span;
    use crate::base::limits;

    const MANUAL: &str =
        concat!(include_str!("../../docs/language.md"), include_str!("../../docs/methods.md"));

    #[test]
    fn every_word_has_help_and_a_place_in_the_manual() {
        let words: Vec<&str> = MANUAL.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
        let option_words = all_with_options()
            .flat_map(|about| about.options.iter().flat_map(|spec| spec.words().iter().copied()));
        for word in topics().chain(statements()).chain(inner_keywords()).chain(option_words) {
            assert!(
                page(Some(&Name { text: word.into(), span: Span::new(0, 0, 0) })).is_ok(),
                "no help on {word}"
            );
            assert!(words.contains(&word), "the manual lacks {word}");
        }
    }

    #[test]
    fn the_manual_states_the_limits() {
        use limits::*;
        let all = [
            SCRIPT_BYTES,
            NESTING,
            LOOKUP_DEPTH,
            INCLUDE_DEPTH,
            LIST_LENGTH,
            FORMULA_OPERATIONS,
            REPEATED_STATEMENTS,
            COMPONENTS,
            TABLE_CELLS,
            TIME_STEPS,
        ];
        for limit in all {
            assert!(MANUAL.replace(',', "").contains(&format!("| {limit} |")), "the manual lacks {limit}");
        }
    }
}
