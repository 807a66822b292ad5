//! Replaces C and C++ macros with the language's own constructs.
//!
//! The command line is the interface; `docs/architecture.md` describes the stages.

mod analysis;
mod arena;
mod lazy_table;
mod settings;

mod discover;
mod emit;
mod expand;
mod facts;
mod index;
mod lex;
mod parse;
mod plan;
mod platform;
mod resolve;
mod typer;

mod cli;
mod config;
mod verify;
mod write;

/// Runs the command line of this process.
pub fn run() -> std::process::ExitCode {
    cli::run()
}
