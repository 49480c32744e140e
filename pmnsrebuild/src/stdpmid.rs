//! Makes `stdpmid`, the macros for domains, from the `NAME number` lines of `stdpmid.*`.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use pmns_syntax::text::quoted;
use pmns_syntax::{Define, Finding, Findings, Rule, Severity, SourceFile, Span};
use pmnsmerge::cli::{Note, Tool};
use pmnsmerge::{Attributes, LoadOptions, Loader, Replacement, Reporter};

use crate::Error;
use crate::folder::{Folder, Member};

const BAD_DOMAIN_LINE: Rule = Rule::new("bad-domain-line", Severity::Error);
const CONFLICTING_DOMAIN: Rule = Rule::new("conflicting-domain", Severity::Error);
const SHARED_DOMAIN: Rule = Rule::new("shared-domain", Severity::Warning);

/// Make the stdpmid file of Performance Co-Pilot's namespace folder
///
/// Collects the `NAME number` lines of each stdpmid.* file, and writes them to stdpmid as macros,
/// in order of number. The file is rewritten only if it changes.
/// This is the same as `pmnsrebuild --stdpmid-only`.
#[derive(Debug, clap::Parser)]
#[command(name = "Make.stdpmid", verbatim_doc_comment)]
pub struct MakeStdpmid {
    #[command(flatten)]
    folder: Folder,
    #[command(flatten)]
    load: LoadOptions,
}

impl Tool for MakeStdpmid {
    type Error = Error;

    const EXIT_STATUS: &'static [Note] = &[
        Note::new("0", "stdpmid is up to date."),
        Note::new(
            "1",
            "A name has two numbers, a line cannot be read, or there are no \
                 domains. stdpmid is as it was.",
        ),
    ];
    const EXAMPLES: &'static [Note] = &[Note::new(
        "echo 'QUEUE 402' >>stdpmid.local && ./Make.stdpmid",
        "Register a local agent's domain.",
    )];

    fn run(self, reporter: &mut Reporter) -> Result<ExitCode, Error> {
        Stdpmid::required(&self.folder, &mut Loader::new(self.load), reporter)?.write(reporter)?;
        Ok(ExitCode::SUCCESS)
    }
}

/// What `stdpmid` should hold.
#[derive(Debug)]
pub(crate) struct Stdpmid {
    pub(crate) path: PathBuf,
    pub(crate) text: String,
}

#[derive(Debug)]
struct Domain {
    name: String,
    number: u32,
    span: Span,
}

impl Stdpmid {
    /// None if the folder gives no domain.
    pub(crate) fn gather(
        folder: &Folder,
        loader: &mut Loader,
        reporter: &mut Reporter,
    ) -> Result<Option<Self>, Error> {
        let mut findings = Findings::default();
        let mut domains = Vec::new();
        for source in folder.members("stdpmid.")?.into_iter().filter(|source| !is_backup(source)) {
            let file =
                loader.read(&source.path).map_err(pmnsmerge::Error::file("read", &source.path))?;
            parse(&Arc::new(file), &mut domains, &mut findings);
        }
        check_clashes(&domains, &mut findings);
        reporter.findings(&findings);
        if findings.has_errors() {
            return Err(pmnsmerge::Error::Invalid(vec![folder.join("stdpmid.*")]).into());
        }
        Ok((!domains.is_empty())
            .then(|| Self { path: folder.join("stdpmid"), text: render(&domains) }))
    }

    pub(crate) fn required(
        folder: &Folder,
        loader: &mut Loader,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        Self::gather(folder, loader, reporter)?
            .ok_or_else(|| Error::NoDomains(folder.path().into()))
    }

    pub(crate) fn is_current(&self) -> bool {
        let has_length =
            fs::metadata(&self.path).is_ok_and(|file| file.len() == self.text.len() as u64);
        has_length && fs::read(&self.path).is_ok_and(|bytes| bytes == self.text.as_bytes())
    }

    /// None if the file is up to date.
    pub(crate) fn stage(
        &self,
        reporter: &mut Reporter,
    ) -> Result<Option<Replacement>, pmnsmerge::Error> {
        let stage = || {
            Replacement::stage(&self.path, Attributes::ReadOnly, reporter, |out| {
                out.write_all(self.text.as_bytes())
            })
        };
        (!self.is_current()).then(stage).transpose()
    }

    pub(crate) fn write(&self, reporter: &mut Reporter) -> Result<(), pmnsmerge::Error> {
        self.stage(reporter)?.map_or(Ok(()), |staged| staged.commit(reporter))
    }
}

/// `stdpmid.O`, `stdpmid.N.1` and the like, from the installer of PCP's first platform.
fn is_backup(source: &Member) -> bool {
    matches!(source.rest.as_slice(), [b'O' | b'N'] | [b'O' | b'N', b'.', ..])
}

fn parse(file: &Arc<SourceFile>, domains: &mut Vec<Domain>, findings: &mut Findings) {
    let mut start = 0;
    for line in file.bytes().split(|&byte| byte == b'\n') {
        let range = start..start + line.trim_ascii_end().len();
        start += line.len() + 1;
        let text = String::from_utf8_lossy(line);
        let remark = text.find('#').into_iter().chain(text.find("/*")).min();
        let text = &text[..remark.unwrap_or(text.len())];
        let mut words = text.split_whitespace();
        let Some(name) = words.next() else { continue };
        let is_name = !name.contains('=') && name.parse::<Define>().is_ok();
        let number =
            words.next().filter(|word| !word.starts_with('+')).and_then(|word| word.parse().ok());
        let span = Span::new(file, range);
        match (number, words.next()) {
            (Some(number), None) if is_name => {
                domains.push(Domain { name: name.into(), number: renumbered(name, number), span })
            }
            _ => findings.add(BAD_DOMAIN_LINE, |rule| {
                Finding::new(
                    rule,
                    span,
                    "this line gives no domain",
                    "write a macro's name and a number, such as `QUEUE 402`",
                )
            }),
        }
    }
}

/// Two domains moved in PCP 2.1, and PCP's script still corrects their old numbers.
fn renumbered(name: &str, number: u32) -> u32 {
    match (name, number) {
        ("LAB", 254) => 246,
        ("ASH", 7) => 11,
        _ => number,
    }
}

fn check_clashes(domains: &[Domain], findings: &mut Findings) {
    let (mut by_name, mut by_number) = (HashMap::new(), HashMap::new());
    for domain in domains {
        let Domain { name, number, span } = domain;
        let same_name: &Domain = by_name.entry(name).or_insert(domain);
        let same_number: &Domain = by_number.entry(number).or_insert(domain);
        if same_name.number != *number {
            findings.add(CONFLICTING_DOMAIN, |rule| {
                let message = format!(
                    "domain {} has two numbers, {} and {number}",
                    quoted(name),
                    same_name.number
                );
                Finding::new(rule, span.clone(), message, "remove one of the two lines")
                    .and(same_name.span.clone(), "the other is here")
            });
        } else if same_number.name != *name && std::ptr::eq(same_name, domain) {
            findings.add(SHARED_DOMAIN, |rule| {
                let message = format!(
                    "domain {number} has two names, {} and {}",
                    quoted(&same_number.name),
                    quoted(name)
                );
                let help =
                    "two agents with one domain cannot run together; give one another number";
                Finding::new(rule, span.clone(), message, help)
                    .and(same_number.span.clone(), "the other is here")
            });
        }
    }
}

fn render(domains: &[Domain]) -> String {
    let sorted: BTreeSet<_> = domains.iter().map(|domain| (domain.number, &domain.name)).collect();
    let defines: String =
        sorted.iter().map(|(number, name)| format!("#define {name}\t{number}\n")).collect();
    format!(
        "/* Made from the stdpmid.* files. Edit stdpmid.local, then run Make.stdpmid. */\n\n\
         #ifndef __STDPMID\n#define __STDPMID\n\n{defines}\n#endif\n"
    )
}
