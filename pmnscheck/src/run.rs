//! Drives one run: reads the files, checks them, applies fixes if requested, and prints the result.

use pmns_syntax::internal::some_of;
use pmns_syntax::text;
use pmnsmerge::internal::cli;
use pmnsmerge::{Error, Level, Loader, Reporter};
use pmnsrebuild::internal::dir::Dir;

use crate::check::{Policy, Report};
use crate::fix::{Fixer, Writable};
use crate::host::problems::Cause;
use crate::host::read::derived::DerivedMetrics;
use crate::host::why::{self, Answer, Live};
use crate::output::{Format, Listing, Outcome, Stream};
use crate::subject::{Inputs, Request};
use crate::{check, fix, gather, output};

/// What a run does, as selected on the command line.
pub(crate) enum Mode {
    Check,
    /// Check, and then print the metric names (`--list` and `--tree`).
    List(Listing),
    Fix,
    Diff,
    /// Explain why these metrics are unknown (`--why`).
    Why(Vec<String>),
}

pub(crate) struct Run {
    pub(crate) mode: Mode,
    pub(crate) request: Request,
    pub(crate) policy: Policy,
    pub(crate) format: Format,
    pub(crate) denies_warnings: bool,
    pub(crate) loader: Loader,
    pub(crate) writable: Writable,
}

impl Run {
    /// Performs the run and returns the exit status.
    pub(crate) fn execute(&self, reporter: &mut Reporter) -> Result<u8, Error> {
        match self.mode {
            Mode::Why(ref names) => self.explain_unknown_metrics(names, reporter),
            Mode::Check | Mode::List(_) => self.check(reporter),
            Mode::Fix | Mode::Diff => self.fix(reporter),
        }
    }

    fn explain_unknown_metrics(
        &self,
        names: &[String],
        reporter: &mut Reporter,
    ) -> Result<u8, Error> {
        let inputs = gather::gather(&self.request, &self.loader);
        let answers = inputs.jobs.first().ok_or_else(Vec::new).and_then(|job| {
            why::answers(
                &job.subject,
                &DerivedMetrics::load(&self.loader),
                self.loader.settings(),
                names,
            )
        });
        match answers {
            Ok(answers) => {
                cli::print(|out| output::answers::write(names, &answers, self.format, out))?;
                let is_failure = |answer: &Answer| {
                    let is_warning = matches!(answer.live, Live::NotRunning | Live::NoAnswer);
                    answer.cause != Cause::None || (is_warning && self.denies_warnings)
                };
                Ok(u8::from(answers.iter().any(is_failure)))
            }
            Err(failures) => {
                failures.iter().for_each(|failure| reporter.error(failure));
                Ok(2)
            }
        }
    }

    fn check(&self, reporter: &mut Reporter) -> Result<u8, Error> {
        let inputs = gather::gather(&self.request, &self.loader);
        let reports = check::check_all(&inputs, &self.policy);
        let mut outcome = Outcome::of(&inputs, &reports, self.format, self.denies_warnings);
        outcome.fixable = fix::count_fixable(&reports, &self.writable);
        let stream =
            if matches!(self.mode, Mode::List(_)) { Stream::Stderr } else { Stream::Stdout };
        output::print(&outcome, self.format, stream, &**self.loader.storage(), reporter)?;
        let status = outcome.status();
        if let Mode::List(listing) = self.mode {
            self.list(&inputs, reports, listing, status, reporter)?;
        }
        Ok(status)
    }

    /// Prints the names that can be relied on, and says which PMDAs are left out.
    fn list(
        &self,
        inputs: &Inputs,
        reports: Vec<Report<'_>>,
        listing: Listing,
        status: u8,
        reporter: &mut Reporter,
    ) -> Result<(), Error> {
        let is_listable = |report: &Report<'_>| match report.name_problem {
            Some(level) => status == 0 || (level == Level::Warning && !self.denies_warnings),
            None => true,
        };
        let (listed, invalid): (Vec<_>, Vec<_>) = reports.into_iter().partition(is_listable);
        let has_invalid_file = invalid.iter().any(|report| report.pmda_dir.is_none());
        if has_invalid_file || !inputs.failures.is_empty() {
            return Ok(());
        }
        for dir in invalid.iter().filter_map(|report| report.pmda_dir) {
            let dir = text::path(Dir::of(&dir.join("Install")).path());
            reporter
                .note(format_args!("\"{dir}\" is not listed, because of the errors in its names"));
        }
        if !inputs.unchecked.is_empty() {
            let dirs = inputs.unchecked.iter().map(|agent| text::path(&agent.dir));
            reporter.note(format_args!(
                "not listed, because their names cannot be read from their files: {}",
                some_of(dirs, 5)
            ));
        }
        if listed.is_empty() && status != 0 {
            return Ok(());
        }
        output::print_names(listed, listing, reporter)
    }

    /// Checks and fixes the files in memory until nothing changes. Then writes the files (or prints
    /// the diff), and reports the remaining findings.
    fn fix(&self, reporter: &mut Reporter) -> Result<u8, Error> {
        let is_diff = matches!(self.mode, Mode::Diff);
        let mut fixer = Fixer::new(&self.writable, self.loader.storage().clone());
        let loader = self.loader.reading_from(fixer.storage());
        loop {
            let inputs = gather::gather(&self.request, &loader);
            let reports = check::check_all(&inputs, &self.policy);
            if fixer.revise(&inputs, &reports) {
                continue;
            }
            if !is_diff && fixer.write(reporter) {
                continue;
            }
            let mut outcome = Outcome::of(&inputs, &reports, self.format, self.denies_warnings);
            outcome.notices.extend(fixer.notices(&reports));
            outcome.fixed = fixer.fixed();
            let has_diff = is_diff && fixer.print_diff()?;
            if !is_diff && self.writable.has_stdin() {
                fixer.print_fixed_stdin()?;
            }
            let stream =
                if is_diff || self.writable.has_stdin() { Stream::Stderr } else { Stream::Stdout };
            output::print(&outcome, self.format, stream, &**loader.storage(), reporter)?;
            return Ok(outcome.status().max(u8::from(has_diff)));
        }
    }
}
