//! Generates `stdpmid`, which defines a macro for each domain, from the `NAME number` lines of the
//! `stdpmid.*` files.

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::{fs, io};

use pmns_syntax::{Findings, NoHost, preprocess, text};
use pmnsmerge::internal::cli::{Note, Tool};
use pmnsmerge::{Attributes, LoadOptions, Loader, Lock, Replacement, Reporter};

use crate::Error;
use crate::dir_flag::DirFlag;
use crate::installation::dir::{Dir, Member};
use crate::installation::domain_list::DomainList;

/// Generate Performance Co-Pilot's stdpmid file of domain macros
///
/// Collects the `NAME number` lines of each stdpmid.* file in the namespace directory, and writes
/// them to stdpmid as macros, sorted by number. The file is rewritten only if it changes. This
/// command is equivalent to `pmnsrebuild --stdpmid-only`.
#[derive(Debug, clap::Parser)]
#[command(name = "Make.stdpmid")]
pub struct MakeStdpmid {
    /// Check the stdpmid.* files, without writing
    #[arg(short = 'n', long)]
    dry_run: bool,
    #[command(flatten)]
    dir: DirFlag,
    #[command(flatten)]
    load: LoadOptions,
}

impl Tool for MakeStdpmid {
    type Error = Error;

    const EXIT_STATUS: &'static [Note] = &[
        Note::new("0", "stdpmid is up to date."),
        Note::new(
            "1",
            "A name has two numbers, a line is invalid, a file cannot be read or written, or no \
             domain is defined. stdpmid is unchanged.",
        ),
    ];
    const EXAMPLES: &'static [Note] = &[Note::new(
        "echo 'QUEUE 402' >>stdpmid.local && ./Make.stdpmid",
        "Register the domain of a local PMDA.",
    )];

    fn run(self, reporter: &mut Reporter) -> Result<ExitCode, Error> {
        let stdpmid = Stdpmid::required(&self.dir.get(), &mut Loader::new(self.load), reporter)?;
        if !self.dry_run {
            stdpmid.write(reporter)?;
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// The path of `stdpmid` and the contents that it should have.
#[derive(Debug)]
pub(crate) struct Stdpmid {
    pub(crate) path: PathBuf,
    pub(crate) text: String,
}

/// Maps each domain's symbolic name to its number.
type DomainNumbers = HashMap<String, u32>;

/// The result of reading the `stdpmid.*` files.
struct Sources {
    numbers: DomainNumbers,
    findings: Findings,
    unreadable: Vec<pmnsmerge::Error>,
}

impl Sources {
    fn read(dir: &Dir, loader: &mut Loader) -> Result<Self, Error> {
        let mut members = dir.members("stdpmid.", &**loader.storage())?;
        members.retain(|member| !is_backup(member));
        // Read PCP's own list first, so that a conflict is reported at the local line.
        members.sort_by_key(|member| member.rest != b"pcp");
        let (mut list, mut findings) = (DomainList::default(), Findings::default());
        let mut unreadable = Vec::new();
        for Member { path, .. } in members {
            match loader.read_regular(&path) {
                Ok(file) => list.read(&Arc::new(file), &mut findings),
                Err(error) => unreadable.push(pmnsmerge::Error::file("read", path)(error)),
            }
        }
        let numbers = list.domains.into_iter().map(|domain| (domain.name, domain.number)).collect();
        Ok(Self { numbers, findings, unreadable })
    }
}

impl Stdpmid {
    /// Generates the contents for `Make.stdpmid`. Fails if a line is invalid, a file is unreadable
    /// or no domain is defined.
    pub(crate) fn required(
        dir: &Dir,
        loader: &mut Loader,
        reporter: &mut Reporter,
    ) -> Result<Self, Error> {
        let Sources { numbers, findings, unreadable } = Sources::read(dir, loader)?;
        reporter.findings(&findings);
        if let Some(error) = unreadable.into_iter().next() {
            return Err(error.into());
        }
        if findings.has_errors() {
            return Err(pmnsmerge::Error::Invalid(vec![dir.join("stdpmid.*")]).into());
        }
        if numbers.is_empty() {
            return Err(Error::NoDomains(dir.path().into()));
        }
        Ok(Self { path: dir.join("stdpmid"), text: render(&numbers) })
    }

    /// Generates the contents for a rebuild, which invalid lines and unreadable files must not
    /// stop. Returns `None` if the existing `stdpmid` should be kept.
    ///
    /// After this call, including `stdpmid` through `loader` defines the symbols of both the old
    /// file and the new one. PCP merges with the old file, so a symbol that has just been removed
    /// does not make its rebuild fail.
    pub(crate) fn tolerant(
        dir: &Dir,
        loader: &mut Loader,
        reporter: &mut Reporter,
    ) -> Result<Option<Self>, Error> {
        let Sources { numbers, findings, unreadable } = Sources::read(dir, loader)?;
        reporter.tolerated(&findings);
        unreadable.iter().for_each(|error| reporter.warning(error));
        let new = Self { path: dir.join("stdpmid"), text: render(&numbers) };
        let has_errors = findings.has_errors() || !unreadable.is_empty();
        if !has_errors && new.is_current() {
            return Ok(Some(new));
        }
        let old = new.old_numbers(loader).unwrap_or_default();
        let keep_old = has_errors && !old.is_empty();
        let write_new = !keep_old && !numbers.is_empty();
        if has_errors && (keep_old || write_new) {
            let outcome = if keep_old {
                "is left unchanged"
            } else {
                "is generated from the valid lines only"
            };
            reporter.warning(format_args!("\"{}\" {outcome}", text::path(&new.path)));
        }
        if !numbers.is_empty() {
            let (mut both, overrides) = if keep_old { (numbers, old) } else { (old, numbers) };
            both.extend(overrides);
            loader.pretend(&new.path, render(&both).into_bytes());
        }
        Ok(write_new.then_some(new))
    }

    fn old_numbers(&self, loader: &mut Loader) -> io::Result<DomainNumbers> {
        let old = preprocess(loader.read_regular(&self.path)?, &[], &mut NoHost);
        let numbered = |name: &str| Some((name.to_owned(), old.macro_number(name)?));
        Ok(old.macros().filter_map(|defined| numbered(defined.name)).collect())
    }

    pub(crate) fn is_current(&self) -> bool {
        let length_matches =
            fs::metadata(&self.path).is_ok_and(|file| file.len() == self.text.len() as u64);
        length_matches && fs::read(&self.path).is_ok_and(|bytes| bytes == self.text.as_bytes())
    }

    /// Writes the contents to a temporary file, ready to be committed. Returns `None` if `stdpmid`
    /// is already up to date.
    pub(crate) fn stage(
        &self,
        reporter: &mut Reporter,
    ) -> Result<Option<Replacement>, pmnsmerge::Error> {
        if self.is_current() {
            return Ok(None);
        }
        let staged =
            Replacement::stage_non_pmns(&self.path, Attributes::Public, reporter, |out| {
                out.write_all(self.text.as_bytes())
            })?;
        Ok(Some(staged))
    }

    pub(crate) fn write(&self, reporter: &mut Reporter) -> Result<(), pmnsmerge::Error> {
        let _lock = Lock::acquire_or_warn(&self.path, reporter)?;
        self.stage(reporter)?.map_or(Ok(()), |staged| staged.commit(reporter))
    }
}

/// True for a backup such as `stdpmid.O` or `stdpmid.N.1`, as left by the installer of the platform
/// that PCP first ran on.
fn is_backup(source: &Member) -> bool {
    matches!(source.rest.as_slice(), [b'O' | b'N'] | [b'O' | b'N', b'.', ..])
}

fn render(numbers: &DomainNumbers) -> String {
    let sorted: BTreeSet<_> = numbers.iter().map(|(name, number)| (number, name)).collect();
    let defines: String =
        sorted.iter().map(|(number, name)| format!("#define {name}\t{number}\n")).collect();
    format!(
        "/* Made from the stdpmid.* files. Edit stdpmid.local, then run Make.stdpmid. */\n\n\
         #ifndef __STDPMID\n#define __STDPMID\n\n{defines}\n#endif\n"
    )
}
