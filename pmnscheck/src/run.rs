//! Drives one run: reads the files, checks them, applies fixes if requested, and prints the result.

use pmnsmerge::internal::cli;
use pmnsmerge::{Error, Level, Loader, Reporter};

use crate::check::{Policy, Report};
use crate::fix::{Fixer, Writable};
use crate::host::problems::Cause;
use crate::host::read::derived::DerivedMetrics;
use crate::host::why;
use crate::output::{Format, Listing, Outcome, Stream};
use crate::subject::Request;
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
        let answers =
            inputs.jobs.first().ok_or_else(Vec::new).and_then(|job| {
                why::answers(&job.subject, &DerivedMetrics::load(&self.loader), names)
            });
        match answers {
            Ok(answers) => {
                cli::print(|out| output::answers::write(names, &answers, self.format, out))?;
                Ok(u8::from(answers.iter().any(|answer| answer.cause != Cause::None)))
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
        let is_listable = |report: &Report<'_>| match report.name_problem {
            Some(level) => level == Level::Warning && !self.denies_warnings,
            None => true,
        };
        let are_names_right = inputs.failures.is_empty() && reports.iter().all(is_listable);
        if let (Mode::List(listing), true) = (&self.mode, status == 0 || are_names_right) {
            output::print_names(reports, *listing, reporter)?;
        }
        Ok(status)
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
