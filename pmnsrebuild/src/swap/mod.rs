//! The `pmnsswap` command line.

mod orphans;
mod permissions;
mod slot;
mod sysroot;

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use pmns_syntax::text;
use pmnsmerge::internal::cli;
use pmnsmerge::internal::cli::{Note, Tool};
use pmnsmerge::{Lock, Replacement, Reporter, Settings};

use self::slot::Slot;
use self::sysroot::Sysroot;
use crate::Error;

/// Replace Performance Co-Pilot's namespace tools with these, or restore them
///
/// Saves each of PCP's namespace tools as NAME.pcp, and replaces it with a link to the
/// corresponding tool from pmns-tools. It is safe to run this command repeatedly. Run `pmnsswap in`
/// again after an upgrade of PCP.
#[derive(Debug, clap::Parser)]
#[command(name = "pmnsswap")]
pub struct Pmnsswap {
    /// Operate on the system staged in DIR, using DIR/etc/pcp.conf
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    root: Option<PathBuf>,
    /// What to do
    #[arg(value_enum)]
    action: Action,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Action {
    /// Replace PCP's tools with ours
    In,
    /// Restore PCP's tools
    Out,
    /// Show which tools are in place
    Status,
}

/// One of PCP's commands, and the tool of ours that replaces it.
struct SwappedTool {
    /// The `pcp.conf` variable that names the directory to which `path` is relative.
    setting: &'static str,
    path: &'static str,
    ours: &'static str,
}

const SWAPPED_TOOLS: [SwappedTool; 8] = [
    SwappedTool { setting: "PCP_BINADM_DIR", path: "pmnsmerge", ours: "pmnsmerge" },
    SwappedTool { setting: "PCP_BINADM_DIR", path: "pmnsadd", ours: "pmnsadd" },
    SwappedTool { setting: "PCP_BINADM_DIR", path: "pmnsdel", ours: "pmnsdel" },
    SwappedTool { setting: "PCP_BINADM_DIR", path: "newhelp", ours: "newhelp" },
    SwappedTool { setting: "PCP_BINADM_DIR", path: "chkhelp", ours: "chkhelp" },
    SwappedTool { setting: "PCP_VAR_DIR", path: "pmns/Rebuild", ours: "pmnsrebuild" },
    SwappedTool { setting: "PCP_VAR_DIR", path: "pmns/Make.stdpmid", ours: "pmnsrebuild" },
    SwappedTool { setting: "PCP_SHARE_DIR", path: "lib/ReplacePmnsSubtree", ours: "pmnsrebuild" },
];

impl Tool for Pmnsswap {
    type Error = Error;

    const EXIT_STATUS: &'static [Note] = &[
        Note::new("0", "Success. One line for each tool shows whether PCP's or ours is in place."),
        Note::new(
            "1",
            "An error occurred. Some tools may have been swapped, but none is left missing. Fix the \
             cause and run the command again.",
        ),
    ];
    const EXAMPLES: &'static [Note] =
        &[Note::new("pmnsswap status", "Show whether PCP's tools or ours are in place.")];
    const READS_NAMESPACES: bool = false;

    fn run(self, reporter: &mut Reporter) -> Result<ExitCode, Error> {
        let sysroot = Sysroot::at(self.root.as_deref().unwrap_or(Path::new("/")))?;
        let settings = self.settings(&sysroot);
        let paths = match installed_paths(&settings, &sysroot) {
            Ok(paths) => paths,
            Err(no_pcp) => return self.without_pcp(no_pcp, &orphans::find(&settings, &sysroot)),
        };
        let current_exe = std::env::current_exe().and_then(fs::canonicalize);
        let current_exe = current_exe.map_err(pmnsmerge::Error::file("find", "pmnsswap"))?;
        let tools = SWAPPED_TOOLS.map(|tool| current_exe.with_file_name(tool.ours));
        if let Some(missing) =
            tools.iter().find(|tool| self.action == Action::In && !tool.is_file())
        {
            return Err(Error::MissingTool(missing.clone()));
        }
        let first_present =
            paths.iter().find(|path| is_present(path, &sysroot)).unwrap_or(&paths[0]);
        // Without the lock, a concurrent run could save the link that this run creates as if it
        // were PCP's original tool.
        let _lock = if self.action == Action::Status {
            None
        } else {
            let lock = Lock::acquire_or_warn(&sysroot.entry(first_present), reporter)?;
            Replacement::hold_off_signals();
            Some(lock)
        };
        for (path, tool) in paths.iter().zip(&tools) {
            match self.action {
                Action::In => slot::swap_in(path, tool, &sysroot)?,
                Action::Out => slot::swap_out(path, &sysroot)?,
                Action::Status => {}
            }
            let state = Slot::of(path, &sysroot).state(&sysroot);
            cli::print(|out| writeln!(out, "{}: {state}", text::path(path)))?;
        }
        let has_no_backup =
            |path: &&PathBuf| matches!(Slot::of(path, &sysroot), Slot::OursWithoutBackup(_));
        match (self.action, paths.iter().find(has_no_backup)) {
            (Action::In, _) => {
                if let Some(warning) = permissions::warning(&tools, &sysroot) {
                    reporter.warning(warning);
                }
            }
            (Action::Out, Some(path)) => return Err(Error::NoCopy(path.clone())),
            _ => {}
        }
        Ok(ExitCode::SUCCESS)
    }
}

impl Pmnsswap {
    fn settings(&self, sysroot: &Sysroot) -> Settings {
        if self.root.is_none() {
            return Settings::default();
        }
        let conf = sysroot.resolve(Path::new("/etc/pcp.conf"));
        Settings::of_process(HashMap::from([("PCP_CONF".into(), conf.into())]))
    }

    /// Handles a system without PCP. If the action is `out`, deletes the saved originals that the
    /// removal of PCP left behind. Fails if there are none, or for any other action.
    fn without_pcp(&self, no_pcp: Error, orphans: &BTreeSet<PathBuf>) -> Result<ExitCode, Error> {
        if orphans.is_empty() {
            return Err(no_pcp);
        }
        if self.action != Action::Out {
            return Err(Error::PcpRemoved { saved_files: orphans.len() });
        }
        for orphan in orphans {
            fs::remove_file(orphan).map_err(pmnsmerge::Error::file("remove", orphan))?;
            let shown = text::path(orphan);
            cli::print(|out| writeln!(out, "{shown}: deleted, because PCP has been removed"))?;
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// Returns the path by which PCP's scripts call each of [`SWAPPED_TOOLS`]. Fails if none of the
/// paths exists.
fn installed_paths(settings: &Settings, sysroot: &Sysroot) -> Result<Vec<PathBuf>, Error> {
    let mut paths = Vec::new();
    for SwappedTool { setting, path, .. } in &SWAPPED_TOOLS {
        let unset = || {
            Error::NoPcp(format!(
                "{setting} is not set; check that pcp.conf exists (with --root DIR, as DIR/etc/pcp.conf), and sets it"
            ))
        };
        paths.push(Path::new(&settings.get(setting).ok_or_else(unset)?).join(path));
    }
    if !paths.iter().any(|path| is_present(path, sysroot)) {
        let first = text::path(&sysroot.resolve(&paths[0]));
        return Err(Error::NoPcp(format!("\"{first}\" and the other namespace tools are missing")));
    }
    Ok(paths)
}

fn is_present(path: &Path, sysroot: &Sysroot) -> bool {
    !matches!(Slot::of(path, sysroot), Slot::Absent(_))
}
