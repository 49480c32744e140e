//! Strict parsing, which returns either a complete namespace or an error.

use std::fmt::{self, Display};

use miette::{Diagnostic, LabeledSpan, SourceCode};
use pmns_syntax::internal::{Excerpts, counted};
use pmns_syntax::rules::OPEN_AT_END;
use pmns_syntax::{Finding, Findings, Unit};

use crate::{Accept, Namespace, build};

impl<'a> Namespace<'a> {
    /// Parses and validates a complete namespace, which has a `root` group.
    ///
    /// Warnings are discarded. To get them, or the valid part of a file with errors, use [`build`].
    ///
    /// # Errors
    /// Returns an error if `unit` is not a valid namespace, or if its last group has no closing
    /// `}`, as in a truncated file. An `Ok` result always contains every metric in the input.
    pub fn parse(unit: &'a Unit) -> Result<Self, ParseError> {
        Self::parse_as(unit, Accept::Whole)
    }

    /// Parses and validates a namespace that need not have a `root` group, such as the `pmns` file
    /// of a PMDA (a PCP agent).
    ///
    /// The ancestors of the file's first group are implied. Warnings are discarded.
    ///
    /// # Errors
    /// Fails in the same cases as [`Namespace::parse`], except that `root` may be missing.
    pub fn parse_fragment(unit: &'a Unit) -> Result<Self, ParseError> {
        Self::parse_as(unit, Accept::Fragment)
    }

    fn parse_as(unit: &'a Unit, accept: Accept<'_>) -> Result<Self, ParseError> {
        let input = build(unit, accept);
        let mut errors = input.findings;
        // The command-line tools only warn about a truncated file. `parse` discards warnings, so it
        // must treat truncation as an error.
        errors.retain_errors_and(OPEN_AT_END);
        let Some(first) = errors.iter().next().cloned() else { return Ok(input.namespace) };
        Err(ParseError(Box::new(Details { excerpts: Excerpts::of(&first), first, errors })))
    }
}

/// The error returned by [`Namespace::parse`] and [`Namespace::parse_fragment`].
///
/// It does not borrow from the [`Unit`], so it can be propagated with `?`.
///
/// `Display` shows the first error with its file, line and column. The [`miette::Diagnostic`]
/// implementation adds the source line and help text, which miette renders if its `fancy` feature
/// is enabled.
pub struct ParseError(Box<Details>);

struct Details {
    first: Finding,
    excerpts: Excerpts,
    errors: Findings,
}

impl ParseError {
    /// Returns the first error in the input.
    pub fn first(&self) -> &Finding {
        &self.0.first
    }

    /// Returns all the errors, in source order.
    pub fn findings(&self) -> &Findings {
        &self.0.errors
    }
}

impl Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.first())?;
        match self.findings().count(|_| true) - 1 {
            0 => Ok(()),
            others => write!(f, " (and {})", counted(others, "more error")),
        }
    }
}

/// Kept short, because `unwrap` and a `main` that returns `Box<dyn Error>` print this form.
impl fmt::Debug for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ParseError").field(&format_args!("{self}")).finish()
    }
}

impl std::error::Error for ParseError {}

impl Diagnostic for ParseError {
    fn code(&self) -> Option<Box<dyn Display + '_>> {
        Some(Box::new(self.first().rule))
    }

    fn help(&self) -> Option<Box<dyn Display + '_>> {
        Some(Box::new(&self.first().help))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&self.0.excerpts)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.0.excerpts.labels(self.first())))
    }
}

#[cfg(test)]
mod tests {
    use miette::NarratableReportHandler;

    use super::*;

    fn error_of(text: &str) -> ParseError {
        Namespace::parse(&Unit::from_text("f", text)).unwrap_err()
    }

    #[test]
    fn the_error_outlives_the_unit_and_shows_the_first_mistake() {
        let error = error_of("root {\n a 1:0:1\n a 1:0:2\n b 1.0.3\n}\n");
        assert_eq!(
            error.to_string(),
            "f:3:2: `a` is listed twice in this group (and 1 more error)"
        );
        let rules: Vec<_> =
            error.findings().into_iter().map(|finding| finding.rule.name()).collect();
        assert_eq!(rules, ["duplicate-name", "bad-pmid"]);

        let error: Box<dyn Diagnostic + Send + Sync> = Box::new(error);
        let mut report = String::new();
        NarratableReportHandler::new().render_report(&mut report, &*error).unwrap();
        assert!(report.contains("snippet line 3:  a 1:0:2"), "{report}");
    }

    #[test]
    fn no_metric_is_dropped_silently() {
        for truncated in ["root {\n a 1:0:1\n b 1:0:2", "root {\n a 1:0:1\n"] {
            let error = error_of(truncated);
            let rules: Vec<_> =
                error.findings().errors().map(|finding| finding.rule.name()).collect();
            assert_eq!(rules, ["open-at-end"]);
            assert_eq!(error.first().rule, OPEN_AT_END);
        }
        assert_eq!(error_of("#include \"more\"\nroot { a 1:0:1 }\n").first().span.line(), 1);

        let unterminated = Unit::from("root { a 1:0:1 }");
        assert_eq!(Namespace::parse(&unterminated).unwrap().iter().count(), 1);
    }

    #[test]
    fn only_a_fragment_may_omit_the_root() {
        let unit = Unit::from("web.cache { hits 1:0:1 }\n");
        assert_eq!(Namespace::parse(&unit).unwrap_err().first().rule.name(), "missing-root");
        assert!(Namespace::parse_fragment(&unit).unwrap().pmid("web.cache.hits").is_some());
    }
}
