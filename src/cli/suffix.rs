//! Repeats the user's paths and options, for the commands that a report suggests.

use clap::{ArgMatches, Args, parser::ValueSource};

use super::args::Common;

/// The paths and options that apply to every subcommand, as shell words.
pub fn command_suffix(matches: &ArgMatches) -> String {
    let mut common = Common::augment_args(clap::Command::new("common"));
    common.build();
    let mut words = Vec::new();
    for argument in common.get_arguments() {
        let id = argument.get_id().as_str();
        let given =
            matches.ids().any(|known| known == id) && matches.value_source(id) == Some(ValueSource::CommandLine);
        if !given || matches!(id, "jobs" | "timings") {
            continue;
        }
        let takes_value = argument.get_num_args().is_some_and(|count| count.takes_values());
        for value in matches.get_raw(id).into_iter().flatten().map(|value| value.to_string_lossy()) {
            let like_option = value.starts_with('-');
            match argument.get_long() {
                None if like_option => words.push(quote(&format!("./{value}"))),
                None => words.push(quote(&value)),
                Some(long) if !takes_value => words.push(format!("--{long}")),
                Some(long) => words.push(format!("--{long}{}{}", if like_option { '=' } else { ' ' }, quote(&value))),
            }
        }
    }
    words.join(" ")
}

fn quote(word: &str) -> String {
    // Quoting fails only for a NUL, which no argument can hold.
    shlex::try_quote(word).unwrap_or_default().into_owned()
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;
    use crate::cli::args::Cli;

    #[test]
    fn keeps_what_every_subcommand_takes() {
        let line = "demacro report --format json --check -j2 --skip 'A*' --unsafe --pragma-once 'my src' -- -x.c";
        let matches = Cli::command().get_matches_from(shlex::split(line).unwrap());
        let suffix = command_suffix(matches.subcommand().unwrap().1);
        assert_eq!(suffix, "'my src' ./-x.c --skip 'A*' --pragma-once --unsafe");
    }
}
