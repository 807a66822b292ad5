//! The manual page and the shell completions, made from the definitions of the options.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::args::Cli;

pub fn completions(shell: Shell, out: &mut dyn Write) -> io::Result<()> {
    // The generator panics when a write fails, as it does on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "demacro", &mut script);
    out.write_all(&script)
}

pub fn man(out: &mut dyn Write) -> io::Result<()> {
    Man::new(Cli::command()).render(out)
}
