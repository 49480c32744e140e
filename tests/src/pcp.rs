//! Access to the real PCP, as unpacked by `scripts/unpack-pcp`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Run, Scratch, binaries, profile_dir, workspace};

/// An unpacked PCP.
pub struct Pcp {
    top: PathBuf,
}

impl Pcp {
    /// The shared PCP in the target directory. If it is missing, the test fails instead of being
    /// skipped silently.
    pub fn reference() -> Self {
        Self::at(profile_dir().with_file_name("reference-pcp"))
    }

    /// Unpacks a new PCP into `pcp` in `scratch`, for a test that modifies it.
    pub fn private(scratch: &Scratch) -> Self {
        let (top, unpack) = (scratch.path("pcp"), workspace().join("scripts/unpack-pcp"));
        Run::of(Command::new(unpack).arg("--without-testsuite").arg(&top)).success();
        Self::at(top)
    }

    /// The PCP that was unpacked into `top`.
    fn at(top: PathBuf) -> Self {
        assert!(top.join("env").exists(), "no PCP in {}: run scripts/unpack-pcp", top.display());
        Self { top }
    }

    /// The full path of a file in this PCP.
    pub fn path(&self, relative: &str) -> PathBuf {
        self.top.join(relative)
    }

    /// Returns a command that runs PCP's `program` in `scratch`.
    pub fn theirs(&self, scratch: &Scratch, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let top = self.top.display();
        let mut command = self.ours(scratch, program);
        command.env(
            "PATH",
            format!("{top}/usr/lib/pcp/bin:{top}/usr/bin:/usr/bin:/bin:/usr/sbin:/sbin"),
        );
        command.env("LD_LIBRARY_PATH", self.path("usr/lib")).env("PCP_DERIVED_CONFIG", "");
        command
    }

    /// Returns a command that runs our `program` in `scratch`, with this PCP's settings.
    pub fn ours(&self, scratch: &Scratch, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = scratch.command(program);
        command.env("PCP_DIR", &self.top).env("PCP_CONF", self.path("etc/pcp.conf"));
        command
    }

    /// Runs a bash script with PCP's tools on PATH.
    pub fn sh(&self, scratch: &Scratch, script: &str) -> Run {
        Run::of(self.theirs(scratch, "bash").args(["-c", script]))
    }

    /// Runs a bash script on a host that has only this PCP, which must be a private one. The host
    /// has its own network, processes and name, and pmcd has never been started on it. The script
    /// can call the functions of `service.sh`.
    pub fn on_own_host(&self, scratch: &Scratch, script: &str) -> Run {
        scratch.write("host-script", format!("{}\n{script}", include_str!("service.sh")));
        let mut unshare = self.theirs(scratch, "unshare");
        unshare.args([
            "--net",
            "--mount",
            "--pid",
            "--uts",
            "--fork",
            "--mount-proc",
            "--kill-child",
        ]);
        Run::of(unshare.args(["bash", "host-script"]).env("OUR_TOOLS", binaries()))
    }

    /// The `root_*` files that PCP ships, sorted.
    pub fn root_files(&self) -> Vec<PathBuf> {
        let mut files = list(&self.path("var/lib/pcp/pmns"));
        files.retain(|path| file_name(path).starts_with("root_"));
        files
    }

    /// The files of PCP's PMDAs whose names `wanted` accepts, sorted.
    pub fn agent_files(&self, wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
        let files =
            list(&self.path("var/lib/pcp/pmdas")).into_iter().flat_map(|agent| list(&agent));
        files.filter(|path| path.is_file() && wanted(&file_name(path))).collect()
    }

    /// The metrics that PCP loads from `file`, as `name<TAB>pmid` lines, or `None` if PCP rejects
    /// it.
    pub fn metrics(&self, scratch: &Scratch, file: &Path) -> Option<String> {
        let run = Run::of(self.theirs(scratch, "pminfo").arg("-m").arg("-n").arg(file));
        // libpcp adds two metrics of its own, in domain 511.
        let lines = run.stdout.lines().filter(|line| !line.contains("PMID: 511."));
        (run.status == Some(0))
            .then(|| lines.map(|line| line.replace(" PMID: ", "\t") + "\n").collect())
    }
}

fn list(dir: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(dir).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap().to_string_lossy().into_owned()
}
