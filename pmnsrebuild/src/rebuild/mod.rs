//! `pmnsrebuild`: makes `root` of what it holds and of the agents' `root_*` files.
//!
//! [`inputs`] reads the folder, [`plan`] and [`repair`] work out the new `root`, and only then
//! does [`install`] write anything.

mod additions;
mod file;
mod inputs;
mod install;
mod installed;
mod losses;
mod names;
mod plan;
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

use self::inputs::Inputs;
use self::plan::{Backup, Plan};
use crate::dir_flag::DirFlag;
use crate::installation::root_lock::PcpLock;
use crate::stdpmid::Stdpmid;
use crate::{Error, pmcd, syslog};

// The headings in the help.
const ACTION: &str = "What to do";
const INPUT: &str = "Input";
const OUTPUT: &str = "Output";

/// Rebuild the metric namespace of Performance Co-Pilot
///
/// In the namespace directory, merges root with each root_X file whose agent (PMDA) X is in
/// pmcd.conf, and makes stdpmid from the stdpmid.* files. If names or PMIDs change, the old root
/// becomes root.prev and a running pmcd is told to reload. Otherwise root is not touched.
///
/// An error in a file or a subtree that does not go into the result is only a warning.
/// If root itself is damaged, use --repair.
///
/// When called as Rebuild or Make.stdpmid, it replaces PCP's script of that name.
#[derive(Debug, clap::Parser)]
#[command(name = "pmnsrebuild")]
pub struct Pmnsrebuild {
    /// Replace the subtrees that root_* files define
    ///
    /// First drops from root each top-level name that a root_* file defines. Use this after an
    /// upgrade of PCP.
    #[arg(short, long, help_heading = ACTION)]
    upgrade: bool,
    /// Repair a damaged or missing root
    ///
    /// Restores names from the root_* files, the installed fragments, what is left of root, and
    /// root.prev.
    #[arg(long, conflicts_with = "stdpmid_only", help_heading = ACTION)]
    repair: bool,
    /// Make stdpmid, and leave root alone
    #[arg(long, help_heading = ACTION)]
    stdpmid_only: bool,
    /// Show what would change, and write nothing
    #[arg(short = 'n', long, help_heading = ACTION)]
    dry_run: bool,

    #[command(flatten, next_help_heading = INPUT)]
    dir: DirFlag,
    /// Read FILE instead of $PCP_PMCDCONF_PATH
    #[arg(long, value_name = "FILE", help_heading = INPUT)]
    pmcd_conf: Option<PathBuf>,
    /// Merge every root_* file, whatever pmcd.conf says
    #[arg(short = 'o', long, help_heading = INPUT)]
    all_agents: bool,
    /// Let names share a PMID, as is the default (deprecated)
    #[arg(short, long, help_heading = INPUT)]
    dupok: bool,
    #[command(flatten, next_help_heading = INPUT)]
    load: LoadOptions,

    /// Show the inputs and the differences
    #[arg(short, long, help_heading = OUTPUT)]
    verbose: bool,
    /// Print nothing, not even errors
    #[arg(short, long, help_heading = OUTPUT)]
    silent: bool,
}

impl Tool for Pmnsrebuild {
    type Error = Error;

    const EXIT_STATUS: &'static [Note] = &[
        Note::new("0", "root is up to date, perhaps with warnings."),
        Note::new(
            "1",
            "Any failure, which also goes to syslog. root is as it was. Only a root that was \
             missing, or that is being repaired, is still written, from the files that can be \
             read.",
        ),
    ];
    const ENVIRONMENT: &'static [Note] = &[
        Note::new("PCP_PMCDCONF_PATH", "The pmcd.conf that names the agents."),
        Note::new(
            "PCP_RUN_DIR",
            "Holds the pid file and the socket of the pmcd that is told of a new namespace.",
        ),
        Note::new("PMNS_SYSLOG_SOCKET", "Where failures are logged, in place of syslog's socket."),
        cli::PMNS_DEFAULT,
    ];
    const EXAMPLES: &'static [Note] = &[
        Note::new(
            "pmnsrebuild -C /var/lib/pcp/pmns -nu",
            "See what a rebuild after an upgrade would change.",
        ),
        Note::new(
            "pmnsrebuild -C /var/lib/pcp/pmns --repair",
            "Bring back a root that was cut off.",
        ),
        Note::new(
            "pmnsrebuild -C stage/pmns --pmcd-conf stage/pmcd.conf",
            "Build the namespace of a staged package.",
        ),
    ];

    fn run(self, reporter: &mut Reporter) -> Result<ExitCode, Error> {
        if self.silent {
            reporter.silence();
        }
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

/// What a run does to a file.
#[derive(Clone, Copy)]
struct Fate<'p> {
    path: &'p Path,
    is_changed: bool,
}

impl Pmnsrebuild {
    fn make_stdpmid(&self, loader: &mut Loader, reporter: &mut Reporter) -> Result<(), Error> {
        let stdpmid = Stdpmid::required(&self.dir.get(), loader, reporter)?;
        let fate = Fate { path: &stdpmid.path, is_changed: !stdpmid.is_current() };
        if !self.dry_run {
            stdpmid.write(reporter)?;
        }
        Ok(self.say_fate(fate)?)
    }

    fn rebuild(&self, loader: &mut Loader, reporter: &mut Reporter) -> Result<(), Error> {
        let root = self.dir.get().join("root");
        let conf = inputs::read_conf(self.pmcd_conf.as_deref(), loader, reporter)?;
        // In the order in which PCP's Install takes them: its own lock, then pmnsadd's.
        let _pcp_lock = (!self.dry_run).then(|| PcpLock::acquire(&root, reporter)).transpose()?;
        let _lock = (!self.dry_run).then(|| Lock::acquire_or_warn(&root, reporter)).transpose()?;

        let stdpmid_path = self.dir.get().join("stdpmid");
        let stdpmid_lock = (!self.dry_run).then(|| Lock::acquire_or_warn(&stdpmid_path, reporter));
        let stdpmid_lock = stdpmid_lock.transpose().map_err(|error| reporter.warning(error));

        let stdpmid = Stdpmid::tolerant(&self.dir.get(), loader, reporter)?;
        let stdpmid = stdpmid.filter(|_| stdpmid_lock.is_ok());
        let inputs = Inputs::read(self, conf, loader, reporter)?;
        let plan = Plan::make(self, &inputs, loader.settings(), reporter);
        let plan = plan.inspect_err(|_| self.log_damage(&inputs, reporter))?;
        let stdpmid_fate = stdpmid
            .as_ref()
            .filter(|_| self.is_talkative())
            .map(|it| Fate { path: &it.path, is_changed: !it.is_current() });
        let copy = match self.dry_run {
            true => install::backup_path(&plan, &self.dir.get()),
            false => install::carry_out(&plan, stdpmid.as_ref(), &self.dir.get(), reporter)?,
        };
        if plan.is_changed && !self.dry_run {
            pmcd::announce(&root, loader.settings(), reporter);
        }
        self.warn_of_losses(&plan, copy.as_deref(), reporter);
        // The work is done, so a failure to tell of it is no failure of the rebuild.
        match self.tell(&plan, copy.as_deref(), stdpmid_fate) {
            Err(error) if self.dry_run => return Err(error.into()),
            told => told.unwrap_or_else(|error| reporter.warning(error)),
        }
        let Plan { before, new, left_out, .. } = plan;
        cli::leave_to_exit(before);
        cli::leave_to_exit(new);
        if left_out.is_empty() {
            Ok(())
        } else if self.dry_run {
            Err(pmnsmerge::Error::Invalid(left_out).into())
        } else {
            let named = left_out.iter().map(|path| format!("\"{}\"", text::path(path)));
            Err(Error::Incomplete(some_of(named, 3)))
        }
    }

    fn warn_of_losses(&self, plan: &Plan<'_>, copy: Option<&Path>, reporter: &mut Reporter) {
        for loss in &plan.losses {
            let message = loss.message(copy.filter(|_| !self.dry_run), &self.repair_command());
            reporter.warning(&message);
            // At boot nobody sees the warning.
            if self.silent {
                self.log(format_args!("needs attention: {message}"));
            }
        }
    }

    /// Logs what has happened to a `root` that has stopped the rebuild, and what mends it.
    fn log_damage(&self, inputs: &Inputs, reporter: &mut Reporter) {
        let Some(root) = inputs.root.as_ref().filter(|_| !self.repair) else { return };
        let root = build(&root.unit, Accept::Whole);
        match (
            Damage::of(root.unit, &root.findings),
            advice::command_for(root.unit, &root.findings),
        ) {
            (Some(damage), _) => {
                let (damage, repair) = (damage.described(), self.repair_command());
                if repair != advice::rebuild(self.dir.get().path(), "--repair") {
                    reporter.note(format_args!("with the agents of this run, that is: {repair}"));
                }
                self.log(format_args!(
                    "is damaged: {damage}; to bring its names back, run: {repair}"
                ));
            }
            (None, Some(cure)) => self.log(format_args!("has a fault; {cure}")),
            (None, None) => {}
        }
    }

    /// The command for a repair with the agents of this run.
    fn repair_command(&self) -> String {
        let mut flags = String::from(if self.all_agents { "--repair -o" } else { "--repair" });
        if let Some(conf) = self.pmcd_conf.as_ref().filter(|conf| conf.is_file()) {
            flags += &format!(" --pmcd-conf {}", advice::word(conf));
        }
        advice::rebuild(self.dir.get().path(), &flags)
    }

    fn tell(
        &self,
        plan: &Plan<'_>,
        copy: Option<&Path>,
        stdpmid: Option<Fate<'_>>,
    ) -> Result<(), pmnsmerge::Error> {
        if self.silent {
            plan.report.warnings().for_each(|line| self.log(format_args!("was repaired: {line}")));
            return Ok(());
        }
        let summary = plan.report.summary.as_ref();
        if summary.is_some() {
            let verb = if self.dry_run { "would be" } else { "is" };
            let backup = copy.filter(|_| plan.backup == Backup::Damaged);
            let backup =
                backup.map(|copy| format!("the damaged file {verb} kept as {}", text::path(copy)));
            cli::print(|out| plan.report.write(backup.as_ref(), out))?;
        }
        // The report of a repair replaces the list of changes, unless `-v` asks for every name.
        if self.verbose || (self.dry_run && summary.is_none()) {
            let changes = plan.before.diff(&plan.new);
            cli::print(|out| changes.iter().try_for_each(|change| writeln!(out, "{change}")))?;
        }
        self.say_fate(Fate { path: &self.dir.get().join("root"), is_changed: plan.is_changed })?;
        stdpmid.map_or(Ok(()), |stdpmid| self.say_fate(stdpmid))?;
        summary.map_or(Ok(()), |summary| cli::print(|out| writeln!(out, "{summary}")))
    }

    fn log(&self, what: impl Display) {
        if !self.dry_run {
            let dir = std::path::absolute(self.dir.get().path()).unwrap_or_default();
            syslog::alert(format_args!("the namespace in \"{}\" {what}", text::path(&dir)));
        }
    }

    fn is_talkative(&self) -> bool {
        (self.verbose || self.dry_run) && !self.silent
    }

    fn say(&self, line: impl Display) -> Result<(), pmnsmerge::Error> {
        if self.is_talkative() { cli::print(|out| writeln!(out, "{line}")) } else { Ok(()) }
    }

    fn say_fate(&self, Fate { path, is_changed }: Fate<'_>) -> Result<(), pmnsmerge::Error> {
        let fate = match (is_changed, self.dry_run) {
            (false, _) => "is up to date",
            (true, false) => "changes",
            (true, true) => "would change",
        };
        self.say(format_args!("{} {fate}", text::path(path)))
    }
}
