//! Compiles the chosen units with probes, and collects the answers.
//!
//! Only a compilation without errors is believed. A probe that does not compile is dropped, an empty file stands in for
//! a missing header, and the unit is tried again.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

use anyhow::Result;
use bstr::ByteSlice;
use demacro_transforms::candidate::Candidate;
use demacro_transforms::dialect::Language;
use demacro_transforms::ids::{FileId, MacroId, Place};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::instrument::{Insertion, Instrumented};
use super::rewritten::{Rewritten, extent, files_of, statement};
use super::skipped::Markers;
use super::units::{Wants, is_compilable};
use super::{Stage, commands};
use crate::checks::probed::{Answers, Gathered, Open};
use crate::compiler::allowed::Flag;
use crate::compiler::diagnostics::Diagnostic;
use crate::compiler::facts;
use crate::compiler::process::CannotStart;
use crate::compiler::program::{self, Compiler};
use crate::compiler::shadow::Compiled;
use crate::index::IncludeForm;
use crate::observe::{Answer, Form, Piece, Question};
use crate::progress::Progress;
use crate::project::Project;
use crate::summary::interfaces::Interfaces;

const MAX_RETRIES: usize = 3;
/// Beyond those that the analysis knows to be missing.
const MAX_STAND_INS: usize = 8;

/// They show where a zero or a string has to be a literal. Clang has its own name for the second in its messages.
const LITERAL_WARNINGS: [&str; 3] = ["-Wzero-as-null-pointer-constant", "-Wwrite-strings", "-Wwritable-strings"];

/// A unit that compiled, and how.
pub struct Unit {
    pub id: FileId,
    pub files: Vec<FileId>,
    pub compiler: Compiler,
    pub flags: Vec<Flag>,
    pub stand_ins: Vec<PathBuf>,
    /// The kinds of warning that it has already, each with the start of its statement.
    pub warnings: FxHashSet<(String, Place)>,
    /// By position among the questions. None for a probe that did not compile.
    answers: BTreeMap<usize, Option<Answer>>,
    /// The positions of those that are in a template which the code that it skipped could instantiate.
    unsettled: Vec<usize>,
}

#[derive(Default)]
pub struct Probing {
    pub questions: Vec<Question>,
    pub units: Vec<Unit>,
    pub answers: Answers,
    /// The macros with an answer, and no probe that failed.
    pub answered: BTreeSet<MacroId>,
    /// Those for which a unit that had to be compiled could not be, with the place that called for it.
    pub incomplete: BTreeMap<MacroId, Place>,
    /// Why there is no compiler, as a clause.
    pub no_compiler: Option<String>,
    /// Each with its first error.
    pub failed: BTreeMap<FileId, String>,
    /// The macros that wait for a higher limit, and the limit that would do.
    pub deferred: (usize, usize),
}

impl Probing {
    pub fn run<'s>(
        stage: &Stage<'_, 's>,
        interfaces: &Interfaces,
        open: &[Open<'s>],
        gathered: Gathered<'s>,
    ) -> Result<Self> {
        let project = stage.symbols.project;
        let candidate = |id: MacroId| open.binary_search_by_key(&id, |it| it.id).ok().map(|at| open[at].candidate);
        let mut questions: Vec<_> = gathered.questions.into_iter().filter(|it| candidate(it.of).is_some()).collect();
        // An alias needs only to be compiled, wherever that is.
        questions.dedup_by(|later, first| later.of == first.of && candidate(first.of) == Some(Candidate::Type));
        let wants = Wants::new(project, &questions, &gathered.unproved);
        let (mut all, mut tried, mut compilers) =
            (Self { questions, ..Self::default() }, BTreeSet::new(), BTreeMap::new());
        let mut asked = None::<BTreeSet<MacroId>>;
        // Without a database the units get much the same flags, so a header that fails in two fails in the next.
        let mut broken = BTreeMap::<FileId, usize>::new();
        // Another unit takes the place of one that fails, for the macros that were asked about from the start.
        loop {
            let is_spoilt = |unit: FileId| {
                broken.iter().any(|(&header, &count)| count > 1 && project.graph.units(header).contains(unit.0))
            };
            let is_usable = |unit: FileId| {
                let has_compiled = all.units.iter().any(|it| it.id == unit);
                has_compiled || (is_compilable(project, unit) && !all.failed.contains_key(&unit) && !is_spoilt(unit))
            };
            let choice = wants.choose(&tried, &is_usable, project.settings.compiler.max_units);
            all.deferred = if asked.is_none() { choice.deferred } else { all.deferred };
            let macros = asked.get_or_insert(choice.macros);
            if choice.units.is_empty() {
                break;
            }
            stage.progress.phase("ask the compiler", choice.units.len());
            let mut jobs = Vec::new();
            for &unit in &choice.units {
                match start(project, unit, &mut compilers, stage.progress)? {
                    Ok(compiler) => jobs.push((unit, compiler)),
                    Err(why) => return Ok(Self { no_compiler: Some(why), ..Self::default() }),
                }
            }
            let ask =
                |(unit, compiler)| Ok((unit, ask_unit(stage, interfaces, (unit, compiler), &all.questions, macros)?));
            for (unit, outcome) in jobs.into_par_iter().with_max_len(1).map(ask).collect::<Result<Vec<_>>>()? {
                match outcome {
                    Ok(compiled) => all.units.push(compiled),
                    Err(Failure { message, file }) => {
                        if let Some(file) = file.filter(|_| project.settings.compiler.commands.is_empty()) {
                            *broken.entry(file).or_default() += 1;
                        }
                        all.failed.insert(unit, message);
                    }
                }
            }
            tried.extend(choice.units);
        }
        all.join(&wants);
        Ok(all)
    }

    fn join(&mut self, wants: &Wants) {
        let mut spoilt = BTreeSet::new();
        for (&position, answer) in self.units.iter().flat_map(|unit| &unit.answers) {
            let question = &self.questions[position];
            let Some(answer) = answer else {
                spoilt.insert(question.of);
                continue;
            };
            let known = self.answers.entry(question.clone()).or_insert_with(|| answer.clone());
            known.may_need_literal |= answer.may_need_literal;
            known.facts.iter_mut().zip(&answer.facts).for_each(|(known, more)| known.extend(more.iter().cloned()));
            self.answered.insert(question.of);
        }
        self.answered.retain(|id| !spoilt.contains(id));
        let is_compiled = |units: &[FileId]| self.units.iter().any(|unit| units.contains(&unit.id));
        let lacking = |id: &MacroId| Some((*id, wants.by_macro[id].iter().find(|it| !is_compiled(&it.0))?.1));
        self.incomplete = self.answered.iter().filter_map(lacking).collect();
        for question in self.units.iter().flat_map(|unit| &unit.unsettled).map(|&at| &self.questions[at]) {
            self.incomplete.entry(question.of).or_insert(question.at);
        }
    }
}

pub fn start(
    project: &Project,
    unit: FileId,
    known: &mut BTreeMap<PathBuf, Compiler>,
    progress: &dyn Progress,
) -> Result<Result<Compiler, String>> {
    let listed = commands::listed(project, unit).or(project.settings.compiler.commands.first());
    let path = match program::choose(project.settings, listed.map(|command| command.program.as_str())) {
        Ok(path) => path,
        Err(why) => return Ok(Err(why)),
    };
    if !known.contains_key(&path) {
        match Compiler::start(&path, progress) {
            Ok(compiler) => known.insert(path.clone(), compiler),
            Err(error) => return Ok(Err(error.downcast::<CannotStart>()?.0)),
        };
    }
    Ok(Ok(known[&path].clone()))
}

/// The first error of a unit, and the file of the tree that it is in.
#[derive(Default)]
struct Failure {
    message: String,
    file: Option<FileId>,
}

fn ask_unit(
    stage: &Stage,
    interfaces: &Interfaces,
    (id, compiler): (FileId, Compiler),
    questions: &[Question],
    macros: &BTreeSet<MacroId>,
) -> Result<Result<Unit, Failure>> {
    let (project, files) = (stage.symbols.project, files_of(stage.symbols.project, id));
    let is_here =
        |&at: &usize| macros.contains(&questions[at].of) && files.binary_search(&questions[at].at.file).is_ok();
    let (here, mut complaint) = (Vec::from_iter((0..questions.len()).filter(is_here)), None);
    let mut stand_ins = missing_headers(project, id, &files);
    let most_stand_ins = stand_ins.len() + MAX_STAND_INS;
    for mut flags in commands::attempts(project, id, Language::Cxx) {
        let (mut dropped, mut retries) = (BTreeSet::new(), 0);
        // A unit that does not compile as it is shows that at its first error.
        let mut stops_early = true;
        let failure = loop {
            let trial =
                Trial::new(project, (id, &files), questions, here.iter().copied().filter(|at| !dropped.contains(at)));
            let more =
                LITERAL_WARNINGS[..2].iter().copied().chain(stops_early.then_some(compiler.first_error_option()));
            let asking = Vec::from_iter(flags.iter().cloned().chain(more.map(|word| Flag::Word(word.to_owned()))));
            let compiled = trial.rewritten.shadow.compile(&compiler, &asking, &stand_ins, stage.progress)?;
            if compiled.succeeded {
                stage.progress.step();
                let (warnings, mut answers) = (trial.warnings(&compiled), trial.answers(&compiled));
                answers.extend(dropped.into_iter().map(|at| (at, None)));
                let reach = interfaces.reach(id, &files, trial.markers.skipped(project, &compiled));
                let is_unsettled = |&at: &usize| questions[at].in_template && reach.leads_to(questions[at].at);
                let unsettled = here.iter().copied().filter(is_unsettled).collect();
                return Ok(Ok(Unit { id, files, compiler, flags, stand_ins, warnings, answers, unsettled }));
            }
            // A build names the warnings of every compiler that it knows.
            let count = flags.len();
            flags.retain(|flag| !compiled.errors().any(|error| refuses(error, flag)));
            if flags.len() < count {
                continue;
            }
            let missing = compiled.errors().find_map(Diagnostic::missing_header).map(PathBuf::from);
            if let Some(header) =
                missing.filter(|it| may_stand_in(it) && !stand_ins.contains(it) && stand_ins.len() < most_stand_ins)
            {
                stand_ins.push(header);
                continue;
            }
            let blamed: Vec<_> = compiled.errors().map(|error| (error, trial.blamed(error))).collect();
            let own = blamed.iter().filter(|it| it.1.is_empty());
            if std::mem::take(&mut stops_early) && blamed.first().is_some_and(|it| !it.1.is_empty()) {
                continue;
            }
            // An error can bring others in its wake, but not most of them.
            if retries == MAX_RETRIES || own.clone().count() * 2 > blamed.len() {
                // A header that had to be made up is the likelier cause.
                let cause = compiled.stand_in.as_ref().map(|header| format!("{header} is missing, and then "));
                break own.chain(&blamed).next().map(|(error, questions)| Failure {
                    message: cause.unwrap_or_default() + &describe(error),
                    file: trial
                        .rewritten
                        .places(&error.locations)
                        .next()
                        .map(|at| at.file)
                        .filter(|_| questions.is_empty()),
                });
            }
            dropped.extend(blamed.into_iter().flat_map(|it| it.1));
            retries += 1;
        };
        complaint = complaint.or(failure);
    }
    stage.progress.step();
    Ok(Err(complaint.unwrap_or_default()))
}

fn refuses(error: &Diagnostic, flag: &Flag) -> bool {
    let is_quoted = |word: &str| error.message.split(';').next().is_some_and(|it| it.contains(&format!("'{word}'")));
    error.locations.is_empty() && matches!(flag, Flag::Word(word) if word.starts_with("-W") && is_quoted(word))
}

/// The headers that a unit includes and that were not found. The compiler looks for their stand-ins last of all, so one
/// that it does find is not hidden. A test by `__has_include` would be misled.
fn missing_headers(project: &Project, unit: FileId, files: &[FileId]) -> Vec<PathBuf> {
    let tests_for_headers = |&file: &FileId| project.index.file(file).text.contains_str("__has_include");
    let includes = [unit]
        .into_iter()
        .chain(files.iter().copied())
        .filter(|it| !tests_for_headers(it))
        .flat_map(|it| project.graph.includes(it));
    let missing = includes.filter(|(include, targets)| targets.is_empty() && include.form == IncludeForm::Quoted);
    let names = missing.map(|(include, _)| include.header.to_path_lossy().into_owned()).filter(|it| may_stand_in(it));
    Vec::from_iter(BTreeSet::from_iter(names))
}

fn may_stand_in(header: &Path) -> bool {
    header.components().all(|part| matches!(part, Component::Normal(_))) && header.extension().is_some()
}

fn describe(error: &Diagnostic) -> String {
    let place = error.locations.first().map(|it| format!("{}:{}: ", it.file, it.line));
    place.unwrap_or_default() + &error.message.chars().take(200).collect::<String>()
}

/// One compilation with probes.
struct Trial<'a, 's> {
    project: &'a Project<'s>,
    questions: &'a [Question],
    instrumented: Instrumented,
    markers: Markers,
    rewritten: Rewritten<'a, 's>,
    /// The place of each question that is asked.
    asked: Vec<(Place, usize)>,
    /// By the number in an answer: the question, and which of its requests it is.
    requests: Vec<(usize, usize)>,
}

impl<'a, 's> Trial<'a, 's> {
    fn new(
        project: &'a Project<'s>,
        unit: (FileId, &[FileId]),
        questions: &'a [Question],
        asked: impl Iterator<Item = usize>,
    ) -> Self {
        let (asked, mut requests) = (Vec::from_iter(asked.map(|at| (questions[at].at, at))), Vec::new());
        // They are numbered within the unit, so that a change elsewhere leaves its entry in the cache good.
        let insertion = |(number, &(at, position)): (usize, &(Place, usize))| {
            let (question, first): (&Question, _) = (&questions[position], requests.len());
            let mut next = || {
                requests.push((position, requests.len() - first));
                requests.len() - 1
            };
            let mut code = if question.form == Form::Mark { facts::mark(next()) } else { Vec::new() };
            for piece in &question.probe {
                code.extend(match piece {
                    Piece::Text(text) => text.clone(),
                    Piece::Ask(described) => facts::question(next(), described),
                });
            }
            Insertion { number, of: question.of, at, form: &question.form, code }
        };
        let mut instrumented =
            Instrumented::new(project, asked.iter().enumerate().map(insertion).collect(), &|_| false);
        let (mut renames, prelude) =
            (std::mem::take(&mut instrumented.renames), std::mem::take(&mut instrumented.prelude));
        let has_template = asked.iter().any(|&(_, position)| questions[position].in_template);
        let markers = Markers::insert(project, if has_template { unit.1 } else { &[] }, &mut renames);
        Self {
            project,
            questions,
            instrumented,
            markers,
            rewritten: Rewritten::new(project, unit, renames, prelude),
            asked,
            requests,
        }
    }

    /// The questions whose probes may have caused an error.
    fn blamed(&self, error: &Diagnostic) -> Vec<usize> {
        match self.instrumented.blamed(&error.locations) {
            [] => {
                let mut each =
                    self.rewritten.places(&error.locations).map(|at| self.rewritten.uses_at(at, &self.asked));
                each.find(|found| !found.is_empty()).unwrap_or_default()
            }
            numbers => numbers.iter().map(|&number| self.asked[number].1).collect(),
        }
    }

    fn answers(&self, compiled: &Compiled) -> BTreeMap<usize, Option<Answer>> {
        let mut all = BTreeMap::<usize, Answer>::new();
        for (number, facts) in compiled.diagnostics.iter().filter_map(facts::answer) {
            let Some(&(position, request)) = self.requests.get(number) else { continue };
            let count = self.questions[position].probe.iter().filter(|it| matches!(it, Piece::Ask(_))).count();
            let answer = all
                .entry(position)
                .or_insert_with(|| Answer { facts: vec![BTreeSet::new(); count], ..Answer::default() });
            answer.facts.get_mut(request).into_iter().for_each(|known| _ = known.insert(facts.clone()));
        }
        for warning in compiled.diagnostics.iter().filter(|it| LITERAL_WARNINGS.contains(&it.kind())) {
            for position in self.near_literal(warning) {
                all.entry(position).and_modify(|answer| answer.may_need_literal = true);
            }
        }
        all.into_iter().map(|(position, answer)| (position, Some(answer))).collect()
    }

    /// The questions that a warning about a literal may concern. GCC sometimes points at the end of the expression.
    fn near_literal(&self, warning: &Diagnostic) -> Vec<usize> {
        let (project, places) = (self.project, self.rewritten.places(&warning.locations));
        let is_written_out = |at: &Place| {
            let text = &project.index.file(at.file).text[at.offset as usize..];
            (text.starts_with(b"0") || text.starts_with(b"\"")) && project.index.definition_at(*at).is_none()
        };
        let literal =
            warning.locations.first().and_then(|it| Some(self.rewritten.origin(it)?.at)).filter(is_written_out);
        let concerns = |&&(at, _): &&(Place, usize)| match literal {
            Some(literal) => literal.file == at.file && extent(project, at).contains(&literal.offset),
            None => places.clone().any(|near| near.file == at.file && statement(project, near).contains(&at.offset)),
        };
        self.asked.iter().filter(concerns).map(|it| it.1).collect()
    }

    fn warnings(&self, compiled: &Compiled) -> FxHashSet<(String, Place)> {
        let others = compiled.diagnostics.iter().filter(|it| facts::answer(it).is_none() && !Markers::is_one(it));
        let keys = |warning: &'_ Diagnostic| Vec::from_iter(warning_keys(self.project, &self.rewritten, warning));
        others.flat_map(keys).collect()
    }
}

/// What a warning is known by, whatever edits have moved it.
pub fn warning_keys<'a>(
    project: &'a Project,
    rewritten: &'a Rewritten,
    warning: &'a Diagnostic,
) -> impl Iterator<Item = (String, Place)> + 'a {
    let start = |at: Place| Place { offset: statement(project, at).start, ..at };
    rewritten.places(&warning.locations).map(move |at| (warning.kind().to_owned(), start(at)))
}
