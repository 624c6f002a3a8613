//! The read-evaluate-print loop.

use super::console::Console;
use super::editor::Assistant;
use crate::base::error::{Fault, Kind, Result};
use crate::interpreter::{Flow, Mode, Session};
use crate::syntax::decode;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{ColorMode, CompletionType, Config, Editor};
use std::path::PathBuf;

const PROMPT: &str = "spp> ";
const HISTORY_LENGTH: usize = 2000;

fn history_file() -> Option<PathBuf> {
    std::env::var_os("SPP_HISTORY")
        .map(PathBuf::from)
        .or_else(|| Some(std::env::home_dir()?.join(".spp_history")))
}

/// Makes Ctrl-C stop the computation, and not the program.
pub fn catch_interrupts(session: &Session) {
    let control = session.control.clone();
    // Without the handler, Ctrl-C still stops the computation, with the program.
    _ = ctrlc::set_handler(move || control.set_interrupted(true));
}

pub fn run(session: &mut Session, console: &Console) -> Result<()> {
    let unusable = |error: ReadlineError| {
        Fault::new(format!("cannot use the terminal: {error}")).help("run a file instead: spp FILE")
    };
    let colours = if Console::is_styled() { ColorMode::Enabled } else { ColorMode::Disabled };
    let config = Config::builder()
        .completion_type(CompletionType::List)
        .color_mode(colours)
        .max_history_size(HISTORY_LENGTH)
        .map_err(unusable)?;
    let mut editor = Editor::<Assistant, FileHistory>::with_config(config.build()).map_err(unusable)?;
    // History is a convenience: a missing or read-only file must not stop the work.
    history_file().inspect(|file| _ = editor.load_history(file));
    console.complain(|_| {
        format!("spp {}. Type help for a first example; Ctrl-D leaves.\n", env!("CARGO_PKG_VERSION"))
    });
    session.mode = Mode::Interactive;
    for number in 1.. {
        editor.set_helper(Some(Assistant::new(session.names())));
        let input = match editor.readline(PROMPT) {
            Ok(input) => input,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => break,
            Err(error) => return Err(unusable(error)),
        };
        if !input.trim().is_empty() && editor.add_history_entry(&input).is_ok() {
            history_file().inspect(|file| _ = editor.append_history(file));
        }
        session.control.set_interrupted(false);
        let outcome = console.with_progress(&session.control.clone(), || {
            let script =
                session.parse(&format!("<input {number}>"), &decode(input.as_bytes(), "the input")?)?;
            session.run(&script, &mut |report| console.emit(&report))
        });
        match outcome {
            Ok(Flow::Continue) => {}
            Ok(Flow::Quit) => break,
            Err(fault) if fault.kind == Kind::OutputClosed => break,
            Err(fault) if fault.kind == Kind::Interrupted => {
                console.complain(|_| "interrupted; nothing has changed\n".to_owned())
            }
            Err(fault) => console.complain(|styled| session.explain(&fault, styled)),
        }
    }
    Ok(())
}
