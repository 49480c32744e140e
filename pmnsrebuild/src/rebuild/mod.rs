//! `pmnsrebuild`: makes `root` of what it holds and of the agents' `root_*` files.
//!
//! [`inputs`] reads the folder, [`plan`] and [`repair`] work out the new `root`, and only then
//! does [`install`] write anything.

mod inputs;
mod install;
mod losses;
mod plan;
mod repair;

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use pmns_syntax::text;
use pmnsmerge::cli::{self, Note, Tool};
use pmnsmerge::pcp::folder::Folder;
use pmnsmerge::{LoadOptions, Loader, Lock, PcpLock, Reporter};

use self::inputs::Inputs;
use self::plan::Plan;
use crate::stdpmid::Stdpmid;
use crate::{Error, pmcd, syslog};

/// Rebuild the namespace of Performance Co-Pilot
///
/// In the namespace folder, merges root with each root_X file whose agent X is in pmcd.conf,
/// and makes stdpmid from the stdpmid.* files. If names or PMIDs change, the old root becomes
/// root.prev and a running pmcd is told. Otherwise root is not touched.
///
/// A fault in a file or a subtree that does not go into the result is only a warning.
/// If root itself is damaged, --repair brings back what can be had.
///
/// Called as Rebuild or Make.stdpmid, it stands in for PCP's script of that name.
#[derive(Debug, clap::Parser)]
#[command(name = "pmnsrebuild", verbatim_doc_comment)]
pub struct Pmnsrebuild {
    /// Let names share a PMID, as is the default (deprecated)
    #[arg(short, long)]
    dupok: bool,
    /// Show what would change, and write nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
    /// Merge every root_* file, whatever pmcd.conf says
    #[arg(short = 'o', long)]
    all_agents: bool,
    /// Print nothing, not even errors
    #[arg(short, long)]
    silent: bool,
    /// First drop from root each top-level name that a root_* file defines, as after an upgrade
    #[arg(short, long)]
    upgrade: bool,
    /// Show the inputs and the differences
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    folder: Folder,
    /// Take the agents from FILE, not from $PCP_PMCDCONF_PATH
    #[arg(long, value_name = "FILE")]
    pmcd_conf: Option<PathBuf>,
    /// Mend a damaged or missing root from what is left of it, root.prev and the root_* files
    #[arg(long, conflicts_with = "stdpmid_only")]
    repair: bool,
    /// Make stdpmid, and leave root alone
    #[arg(long)]
    stdpmid_only: bool,
    #[command(flatten)]
    load: LoadOptions,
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
        loader.work_in(&self.folder.join(""));
        let result = if self.stdpmid_only {
            self.make_stdpmid(&mut loader, reporter)
        } else {
            self.rebuild(&mut loader, reporter)
        };
        if let Err(error) = &result {
            self.log(format_args!("was not rebuilt: {error}"));
        }
        result.map(|()| ExitCode::SUCCESS)
    }
}

impl Pmnsrebuild {
    fn make_stdpmid(&self, loader: &mut Loader, reporter: &mut Reporter) -> Result<(), Error> {
        let stdpmid = Stdpmid::required(&self.folder, loader, reporter)?;
        self.say_fate(&stdpmid.path, !stdpmid.is_current())?;
        if !self.dry_run {
            stdpmid.write(reporter)?;
        }
        Ok(())
    }

    fn rebuild(&self, loader: &mut Loader, reporter: &mut Reporter) -> Result<(), Error> {
        let root = self.folder.join("root");
        let conf = inputs::read_conf(self.pmcd_conf.as_deref(), loader, reporter)?;
        // In the order in which PCP's Install takes them: its own lock, then pmnsadd's.
        let _pcp_lock = (!self.dry_run).then(|| PcpLock::acquire(&root, reporter)).transpose()?;
        let _lock = (!self.dry_run).then(|| Lock::acquire_or_warn(&root, reporter)).transpose()?;

        let stdpmid = Stdpmid::tolerant(&self.folder, loader, reporter)?;
        let inputs = Inputs::read(self, conf, loader, reporter)?;
        let plan = Plan::make(self, &inputs, loader, reporter)?;
        self.tell(&plan, stdpmid.as_ref(), reporter)?;
        if !self.dry_run {
            install::carry_out(&plan, stdpmid.as_ref(), &self.folder, reporter)?;
            if plan.is_changed {
                pmcd::announce(&root, loader.settings(), reporter);
            }
        }
        let Plan { new, left_out, .. } = plan;
        cli::leave_to_exit(new);
        if left_out.is_empty() {
            Ok(())
        } else if self.dry_run {
            Err(pmnsmerge::Error::Invalid(left_out).into())
        } else {
            let named = left_out.iter().map(|path| format!("\"{}\"", text::path(path)));
            Err(Error::Incomplete(text::some_of(named, 3)))
        }
    }

    fn tell(
        &self,
        plan: &Plan<'_>,
        stdpmid: Option<&Stdpmid>,
        reporter: &mut Reporter,
    ) -> Result<(), Error> {
        for loss in &plan.losses {
            reporter.warning(loss);
            // At boot nobody sees the warning.
            if self.silent {
                self.log(format_args!("has lost names: {loss}"));
            }
        }
        if !self.silent {
            cli::print(|out| plan.account.iter().try_for_each(|line| writeln!(out, "{line}")))?;
        }
        if !self.is_talkative() {
            return Ok(());
        }
        // The account of a repair says it all, unless every name is asked for.
        if self.verbose || plan.account.is_empty() {
            let changes = plan.before.diff(&plan.new);
            cli::print(|out| changes.iter().try_for_each(|change| writeln!(out, "{change}")))?;
        }
        self.say_fate(&self.folder.join("root"), plan.is_changed)?;
        if let Some(stdpmid) = stdpmid {
            self.say_fate(&stdpmid.path, !stdpmid.is_current())?;
        }
        Ok(())
    }

    fn log(&self, what: impl Display) {
        if !self.dry_run {
            let folder = std::path::absolute(self.folder.path()).unwrap_or_default();
            syslog::alert(format_args!("the namespace in \"{}\" {what}", text::path(&folder)));
        }
    }

    fn is_talkative(&self) -> bool {
        (self.verbose || self.dry_run) && !self.silent
    }

    fn say(&self, line: impl Display) -> Result<(), pmnsmerge::Error> {
        if self.is_talkative() { cli::print(|out| writeln!(out, "{line}")) } else { Ok(()) }
    }

    fn say_fate(&self, path: &Path, is_changed: bool) -> Result<(), pmnsmerge::Error> {
        let fate = match (is_changed, self.dry_run) {
            (false, _) => "is up to date",
            (true, false) => "changes",
            (true, true) => "would change",
        };
        self.say(format_args!("{} {fate}", text::path(path)))
    }
}
