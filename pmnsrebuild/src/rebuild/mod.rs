//! The `pmnsrebuild` command, which merges the existing `root` with the PMDAs' `root_*` files.
//!
//! [`plain`] and [`repair`] each read the namespace directory and compute a [`Plan`]. Nothing is
//! written until [`install`] applies the plan.

mod additions;
mod file;
mod inputs;
mod install;
mod installed;
mod loss;
mod losses;
mod names;
mod options;
mod plain;
mod plan;
mod pmdas;
mod repair;

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use pmns_syntax::internal::some_of;
use pmns_syntax::text;
use pmns_tree::{Accept, build};
use pmnsmerge::internal::cli::{Note, Tool};
use pmnsmerge::internal::damage::Damage;
use pmnsmerge::internal::{advice, cli};
use pmnsmerge::{LoadOptions, Loader, Lock, Reporter};

use self::file::NamespaceFile;
use self::options::Options;
use self::plain::PlainInputs;
use self::plan::{Backup, Plan};
use self::pmdas::{Pmdas, RootFiles, Scope};
use self::repair::RepairInputs;
use crate::dir_flag::DirFlag;
use crate::installation::root_lock::PcpLock;
use crate::stdpmid::Stdpmid;
use crate::{Error, pmcd, syslog};

// The headings under which `--help` groups the options.
const ACTION: &str = "What to do";
const INPUT: &str = "Input";
const OUTPUT: &str = "Output";

/// Rebuild the metric namespace of Performance Co-Pilot
///
/// In the namespace directory, merges root with each root_X file whose PMDA X is in pmcd.conf, and
/// generates stdpmid from the stdpmid.* files. If any name or PMID changes, the old root is saved
/// as root.prev and a running pmcd is told to reload. Otherwise root is not modified.
///
/// An error in a file or subtree that is not part of the result causes only a warning. If root
/// itself is damaged, use --repair.
///
/// When invoked as Rebuild or Make.stdpmid, this command acts as PCP's script of that name.
#[derive(Debug, clap::Parser)]
#[command(name = "pmnsrebuild")]
pub struct Pmnsrebuild {
    /// Replace the subtrees that root_* files define
    ///
    /// Before merging, removes from root each top-level name that a root_* file defines. Use this
    /// after an upgrade of PCP.
    #[arg(short, long, help_heading = ACTION)]
    upgrade: bool,
    /// Repair a damaged or missing root
    ///
    /// Restores names from the root_* files, the installed fragments, the readable parts of root,
    /// and root.prev.
    #[arg(long, conflicts_with = "stdpmid_only", help_heading = ACTION)]
    repair: bool,
    /// Generate stdpmid, but do not rebuild root
    #[arg(long, help_heading = ACTION)]
    stdpmid_only: bool,
    /// Show what would change, without writing
    #[arg(short = 'n', long, help_heading = ACTION)]
    dry_run: bool,

    #[command(flatten, next_help_heading = INPUT)]
    dir: DirFlag,
    /// Read FILE instead of $PCP_PMCDCONF_PATH
    #[arg(long, value_name = "FILE", help_heading = INPUT)]
    pmcd_conf: Option<PathBuf>,
    /// Merge all root_* files, ignoring pmcd.conf
    #[arg(short = 'o', long, help_heading = INPUT)]
    all_agents: bool,
    /// Allow duplicate PMIDs (default; deprecated)
    #[arg(short, long, help_heading = INPUT)]
    dupok: bool,
    #[command(flatten, next_help_heading = INPUT)]
    load: LoadOptions,

    /// Show the input files and the changes
    #[arg(short, long, help_heading = OUTPUT)]
    verbose: bool,
    /// Print nothing, not even errors
    #[arg(short, long, help_heading = OUTPUT)]
    silent: bool,
}

impl Tool for Pmnsrebuild {
    type Error = Error;

    const EXIT_STATUS: &'static [Note] = &[
        Note::new("0", "root is up to date. There may have been warnings."),
        Note::new(
            "1",
            "The rebuild failed, and the failure was logged to syslog. root is unchanged, unless it \
             was missing or is being repaired: then it may have been written from the files that \
             could be read.",
        ),
    ];
    const ENVIRONMENT: &'static [Note] = &[
        Note::new("PCP_PMCDCONF_PATH", "The path of pmcd.conf, which lists the PMDAs."),
        Note::new(
            "PCP_RUN_DIR",
            "The directory with pmcd's pid file and socket, used to find the pmcd to signal.",
        ),
        Note::new("PMNS_SYSLOG_SOCKET", "The socket to log failures to, instead of syslog's."),
        cli::PMNS_DEFAULT,
    ];
    const EXAMPLES: &'static [Note] = &[
        Note::new(
            "pmnsrebuild -C /var/lib/pcp/pmns -nu",
            "See what a rebuild after an upgrade would change.",
        ),
        Note::new("pmnsrebuild -C /var/lib/pcp/pmns --repair", "Repair a root that was truncated."),
        Note::new(
            "pmnsrebuild -C stage/pmns --pmcd-conf stage/pmcd.conf",
            "Build the namespace of a staged package.",
        ),
    ];
    const SHARED_OPTIONS: &'static [&'static str] = &["-d", "-n", "-o", "-s", "-u", "-v", "-?"];

    fn is_silent(&self) -> bool {
        self.silent
    }

    fn run(self, reporter: &mut Reporter) -> Result<ExitCode, Error> {
        cli::warn_if_dupok(self.dupok, reporter);
        let mut loader = Loader::new(self.load.clone());
        loader.work_in(&self.dir.get().join(""));
        let result = if self.stdpmid_only {
            self.make_stdpmid(&mut loader, reporter)
        } else {
            self.rebuild(&mut loader, reporter)
        };
        match &result {
            Err(error @ Error::Incomplete(_)) => self.log(format_args!("needs attention: {error}")),
            Err(error) => self.log(format_args!("was not rebuilt: {error}")),
            Ok(()) => {}
        }
        result.map(|()| ExitCode::SUCCESS)
    }
}

/// Whether this run changes an output file, or would change it without `--dry-run`.
#[derive(Clone, Copy)]
struct FileStatus<'p> {
    path: &'p Path,
    is_changed: bool,
}

impl Pmnsrebuild {
    fn make_stdpmid(&self, loader: &mut Loader, reporter: &mut Reporter) -> Result<(), Error> {
        let stdpmid = Stdpmid::required(&self.dir.get(), loader, reporter)?;
        let status = FileStatus { path: &stdpmid.path, is_changed: !stdpmid.is_current() };
        if !self.dry_run {
            stdpmid.write(reporter)?;
        }
        Ok(self.print_status(status)?)
    }

    fn rebuild(&self, loader: &mut Loader, reporter: &mut Reporter) -> Result<(), Error> {
        let Self { upgrade, dry_run, verbose, .. } = *self;
        let options = Options { dir: self.dir.get(), upgrade, dry_run, verbose };
        let root = options.dir.join("root");
        let scope = if self.all_agents { Scope::All } else { Scope::InPmcdConf };
        let pmdas = Pmdas::read(self.pmcd_conf.as_deref(), scope, loader, reporter)?;
        // Take the locks in the same order as PCP's Install script: `root.lock` first, and then the
        // lock that pmnsadd takes.
        let _pcp_lock = if self.dry_run { None } else { Some(PcpLock::acquire(&root, reporter)?) };
        let _lock = if self.dry_run { None } else { Some(Lock::acquire_or_warn(&root, reporter)?) };

        let stdpmid_path = self.dir.get().join("stdpmid");
        let stdpmid_lock = if self.dry_run {
            Ok(None)
        } else {
            Lock::acquire_or_warn(&stdpmid_path, reporter).map(Some)
        };
        let stdpmid_lock = stdpmid_lock.map_err(|error| reporter.warning(error));

        let stdpmid = Stdpmid::tolerant(&self.dir.get(), loader, reporter)?;
        // If `stdpmid` cannot be locked, leave it unchanged and rebuild only `root`.
        let stdpmid = if stdpmid_lock.is_ok() { stdpmid } else { None };
        let files = pmdas.root_files(&options.dir, loader, reporter)?;
        self.print_choice(&files)?;
        if self.repair {
            let inputs = RepairInputs::read(&options, pmdas, &files, loader, reporter)?;
            let mut plan = repair::plan(&options, &inputs, loader.settings(), reporter)?;
            if !self.silent {
                plan.report.actions.extend(pmcd::advice_to_start(&root, loader.settings()));
            }
            self.carry_out(plan, stdpmid, loader, reporter)
        } else {
            let inputs = PlainInputs::read(&options, pmdas, &files, loader, reporter)?;
            let plan = plain::plan(&options, &inputs, reporter)
                .inspect_err(|_| self.log_damage(inputs.common.root.as_ref(), reporter))?;
            self.carry_out(plan, stdpmid, loader, reporter)
        }
    }

    fn print_choice(&self, files: &RootFiles) -> Result<(), pmnsmerge::Error> {
        for path in &files.wanted {
            self.print_if_verbose(format_args!("merging {}", text::path(path)))?;
        }
        for path in &files.unwanted {
            let path = text::path(path);
            self.print_if_verbose(format_args!("skipping {path}: its PMDA is not in pmcd.conf"))?;
        }
        Ok(())
    }

    /// Writes the files unless this is a dry run, signals pmcd, and reports the outcome.
    fn carry_out(
        &self,
        plan: Plan<'_>,
        stdpmid: Option<Stdpmid>,
        loader: &Loader,
        reporter: &mut Reporter,
    ) -> Result<(), Error> {
        let stdpmid_status = match &stdpmid {
            Some(stdpmid) if self.is_verbose() => {
                Some(FileStatus { path: &stdpmid.path, is_changed: !stdpmid.is_current() })
            }
            _ => None,
        };
        let backup_path = if self.dry_run {
            install::backup_path(&plan, &self.dir.get())
        } else {
            install::apply(&plan, stdpmid.as_ref(), &self.dir.get(), reporter)?
        };
        if plan.is_changed && !self.dry_run {
            pmcd::announce(&self.dir.get().join("root"), loader.settings(), reporter);
        }
        self.warn_about_losses(&plan, backup_path.as_deref(), reporter);
        // Except in a dry run, the files have been written by now, so a failure to print the
        // results is only a warning.
        match self.print_results(&plan, backup_path.as_deref(), stdpmid_status) {
            Err(error) if self.dry_run => return Err(error.into()),
            printed => printed.unwrap_or_else(|error| reporter.warning(error)),
        }
        let Plan { before, new, left_out, .. } = plan;
        cli::leave_to_exit(before);
        cli::leave_to_exit(new);
        if left_out.is_empty() {
            Ok(())
        } else if self.dry_run {
            Err(pmnsmerge::Error::Invalid(left_out).into())
        } else {
            let quoted_paths = left_out.iter().map(|path| format!("\"{}\"", text::path(path)));
            Err(Error::Incomplete(some_of(quoted_paths, 3)))
        }
    }

    fn warn_about_losses(
        &self,
        plan: &Plan<'_>,
        backup_path: Option<&Path>,
        reporter: &mut Reporter,
    ) {
        let backup_path = if self.dry_run { None } else { backup_path };
        for loss in &plan.losses {
            let message = loss.warning(backup_path, &self.repair_command());
            reporter.warning(&message);
            // At boot, nobody may be watching the console.
            self.log(format_args!("needs attention: {message}"));
        }
    }

    /// After a failed rebuild, logs any damage to `root` and the command that repairs or fixes it.
    fn log_damage(&self, root: Option<&NamespaceFile>, reporter: &mut Reporter) {
        let Some(root) = root else { return };
        let root = build(&root.unit, Accept::Whole);
        match (Damage::of(&root), advice::command_for(&root)) {
            (Some(damage), _) => {
                let (damage, repair) = (damage.described(), self.repair_command());
                if repair != advice::rebuild(self.dir.get().path(), "--repair") {
                    reporter.note(format_args!(
                        "to repair with the same PMDAs as this rebuild, run: {repair}"
                    ));
                }
                self.log(format_args!("is damaged: {damage}; to restore its names, run: {repair}"));
            }
            (None, Some(remedy)) => self.log(format_args!("has a problem; {remedy}")),
            (None, None) => {}
        }
    }

    /// Returns a `--repair` command that selects the same PMDAs as this run.
    fn repair_command(&self) -> String {
        let mut flags = String::from(if self.all_agents { "--repair -o" } else { "--repair" });
        if let Some(conf) = self.pmcd_conf.as_ref().filter(|conf| conf.is_file()) {
            flags += &format!(" --pmcd-conf {}", advice::word(conf));
        }
        advice::rebuild(self.dir.get().path(), &flags)
    }

    /// Prints the report of a repair, the list of changes and the status of each file, as far as
    /// the flags ask for them. With `-s`, logs the warnings of a repair instead.
    fn print_results(
        &self,
        plan: &Plan<'_>,
        backup_path: Option<&Path>,
        stdpmid: Option<FileStatus<'_>>,
    ) -> Result<(), pmnsmerge::Error> {
        if self.silent {
            plan.report.warnings().for_each(|line| self.log(format_args!("was repaired: {line}")));
            return Ok(());
        }
        let summary = plan.report.summary.as_ref();
        if summary.is_some() || !plan.report.actions.is_empty() {
            let verb = if self.dry_run { "would be" } else { "is" };
            let backup = match backup_path {
                Some(path) if plan.backup == Backup::Damaged => {
                    Some(format!("the damaged file {verb} kept as {}", text::path(path)))
                }
                _ => None,
            };
            cli::print(|out| plan.report.write(backup.as_ref(), out))?;
        }
        // The report of a repair replaces the list of changes, unless `-v` asks for every name.
        if self.verbose || (self.dry_run && summary.is_none()) {
            let changes = plan.before.diff(&plan.new);
            cli::print(|out| changes.iter().try_for_each(|change| writeln!(out, "{change}")))?;
        }
        self.print_status(FileStatus {
            path: &self.dir.get().join("root"),
            is_changed: plan.is_changed,
        })?;
        stdpmid.map_or(Ok(()), |stdpmid| self.print_status(stdpmid))?;
        summary.map_or(Ok(()), |summary| cli::print(|out| writeln!(out, "{summary}")))
    }

    /// Logs `event`, which completes the sentence "the namespace in DIR ...". A dry run logs
    /// nothing.
    fn log(&self, event: impl Display) {
        if !self.dry_run {
            let dir = std::path::absolute(self.dir.get().path()).unwrap_or_default();
            syslog::alert(format_args!("the namespace in \"{}\" {event}", text::path(&dir)));
        }
    }

    /// True if progress is printed. A dry run implies this, and `-s` overrides it.
    fn is_verbose(&self) -> bool {
        (self.verbose || self.dry_run) && !self.silent
    }

    fn print_if_verbose(&self, line: impl Display) -> Result<(), pmnsmerge::Error> {
        if self.is_verbose() { cli::print(|out| writeln!(out, "{line}")) } else { Ok(()) }
    }

    fn print_status(
        &self,
        FileStatus { path, is_changed }: FileStatus<'_>,
    ) -> Result<(), pmnsmerge::Error> {
        let status = match (is_changed, self.dry_run) {
            (false, _) => "is up to date",
            (true, false) => "changes",
            (true, true) => "would change",
        };
        self.print_if_verbose(format_args!("{} {status}", text::path(path)))
    }
}
