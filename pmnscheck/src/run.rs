//! One run: read, check, perhaps mend, and print.

use pmnsmerge::internal::cli;
use pmnsmerge::{Error, Loader, Reporter};

use crate::check::Policy;
use crate::fix::{Fixer, Writable};
use crate::host::why;
use crate::host::why::Cause;
use crate::output::{Format, Listing, Outcome};
use crate::subject::Request;
use crate::{check, fix, gather, output};

/// What to do with the findings.
pub(crate) enum Mode {
    Check,
    /// Check, and then print the names.
    List(Listing),
    Fix,
    Diff,
    /// Answer for these names.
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
    /// Returns the exit status.
    pub(crate) fn execute(&self, reporter: &mut Reporter) -> Result<u8, Error> {
        match self.mode {
            Mode::Why(ref names) => self.answer(names, reporter),
            Mode::Check => self.check(None, reporter),
            Mode::List(listing) => self.check(Some(listing), reporter),
            Mode::Fix | Mode::Diff => self.fix(reporter),
        }
    }

    fn answer(&self, names: &[String], reporter: &mut Reporter) -> Result<u8, Error> {
        let inputs = gather::gather(&self.request, &self.loader);
        let answers = inputs
            .jobs
            .first()
            .ok_or_else(Vec::new)
            .and_then(|job| why::answers(&job.subject, names));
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

    fn check(&self, listing: Option<Listing>, reporter: &mut Reporter) -> Result<u8, Error> {
        let inputs = gather::gather(&self.request, &self.loader);
        let reports = check::check_all(&inputs, &self.policy);
        let mut outcome = Outcome::of(&inputs, &reports, self.denies_warnings);
        outcome.fixable = fix::count_fixable(&reports, &self.writable);
        output::print(
            &outcome,
            self.format,
            listing.is_some(),
            &**self.loader.storage(),
            reporter,
        )?;
        let status = outcome.status();
        if let Some(listing) = listing.filter(|_| status == 0) {
            output::print_names(reports, listing)?;
        }
        Ok(status)
    }

    /// Checks and mends in memory until nothing changes; then writes, and reports what remains.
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
            let mut outcome = Outcome::of(&inputs, &reports, self.denies_warnings);
            outcome.notices.extend(fixer.notices(&reports));
            outcome.fixed = fixer.fixed();
            let has_diff = is_diff && fixer.print_diff()?;
            if !is_diff && self.writable.has_stdin() {
                fixer.print_filtered()?;
            }
            output::print(
                &outcome,
                self.format,
                is_diff || self.writable.has_stdin(),
                &**loader.storage(),
                reporter,
            )?;
            return Ok(outcome.status().max(u8::from(has_diff)));
        }
    }
}
