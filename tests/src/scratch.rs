//! A temporary directory to run tools in.

use std::fs::{self, Permissions};
use std::io::Read;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use assert_cmd::assert::{Assert, OutputAssertExt};

use crate::{binaries, workspace};

/// Long enough that only a command that hangs exceeds it.
const TIMEOUT: Duration = Duration::from_secs(1800);
/// How a shell reports a Rust panic, and death by SIGILL, SIGABRT and SIGSEGV.
const CRASH_STATUSES: [i32; 4] = [101, 128 + 4, 128 + 6, 128 + 11];
const NOBODY: u32 = 65534;

/// A directory that is removed when dropped. Commands that run in it find no PCP installation.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    /// Creates a directory with `files`, each given as a name and its contents.
    pub fn with(files: &[(&str, &str)]) -> Self {
        Self::inside(std::env::temp_dir(), files)
    }

    /// Like [`Scratch::with`], but creates the directory inside `parent`.
    pub fn inside(parent: impl AsRef<Path>, files: &[(&str, &str)]) -> Self {
        let scratch = Self(tempfile::tempdir_in(parent).unwrap());
        scratch.chmod(".", 0o755);
        for (name, text) in files {
            scratch.write(name, text);
        }
        scratch
    }

    /// The full path of `name`.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, creating its parent directories.
    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    /// A file's text.
    #[track_caller]
    pub fn read(&self, name: impl AsRef<Path>) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap()).into_owned()
    }

    /// A file's text on one line, with each run of white space replaced by one space.
    #[track_caller]
    pub fn flat(&self, name: &str) -> String {
        self.read(name).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// The names in the directory, including hidden ones, sorted and joined by spaces.
    pub fn names(&self) -> String {
        let name = |entry: std::io::Result<fs::DirEntry>| {
            entry.unwrap().file_name().to_string_lossy().into_owned()
        };
        let mut names: Vec<_> = fs::read_dir(self.0.path()).unwrap().map(name).collect();
        names.sort();
        names.join(" ")
    }

    /// A file's permission bits.
    pub fn mode(&self, name: &str) -> u32 {
        fs::metadata(self.path(name)).unwrap().mode() & 0o7777
    }

    /// Sets a file's permission bits.
    pub fn chmod(&self, name: &str, mode: u32) {
        fs::set_permissions(self.path(name), Permissions::from_mode(mode)).unwrap();
    }

    /// Returns a command that runs `program` in this directory, with our tools on PATH and no
    /// inherited environment.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env_clear();
        command.env("PATH", format!("{}:/usr/bin:/bin:/usr/sbin:/sbin", binaries().display()));
        command.env("PMNS_SYSLOG_SOCKET", self.path("syslog"));
        command.env("PCP_CONF", self.path("no-pcp.conf"));
        command
    }

    /// Runs a bash script. The script can edit files with `replace`, `append_to_line`,
    /// `insert_after` and `prepend_line`, and wait with `wait_until`. `edit.sh` defines them.
    pub fn sh(&self, script: &str) -> Run {
        let mut bash = self.command("bash");
        bash.env("BASH_ENV", workspace().join("tests/src/edit.sh"));
        Run::of(bash.args(["-o", "pipefail", "-c", script]))
    }

    /// Runs a bash script with its output on a pseudo-terminal, and returns that output.
    pub fn on_terminal(&self, script: &str) -> String {
        let terminal = nix::pty::openpty(None, None).unwrap();
        let mut bash = self.command("bash");
        bash.args(["-c", script])
            .stdout(terminal.slave.try_clone().unwrap())
            .stderr(terminal.slave);
        let mut child = bash.spawn().unwrap();
        drop(bash);
        let mut got = Vec::new();
        // On Linux, reading a closed pseudo-terminal ends with an error instead of end of file.
        let _ = fs::File::from(terminal.master).read_to_end(&mut got);
        child.wait().unwrap();
        String::from_utf8(got).unwrap()
    }

    /// Runs one of our tools as a user other than root, so that file permissions apply. `line` is
    /// split at spaces.
    pub fn unprivileged(&self, line: &str) -> Run {
        let mut words = line.split(' ');
        let tool = words.next().unwrap();
        if !nix::unistd::geteuid().is_root() {
            return Run::of(self.command(tool).args(words));
        }
        // Other users may have no access to the checkout, so run a copy of the tool. A child
        // process makes the copy. Otherwise another thread's child could inherit the open file,
        // which would prevent it from being executed.
        let reachable = Scratch::with(&[]);
        reachable.sh(&format!("install -m 755 \"$(command -v {tool})\" .")).success();
        Run::of(self.command(reachable.path(tool)).args(words).uid(NOBODY).gid(NOBODY))
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = fs::set_permissions(self.0.path(), Permissions::from_mode(0o755));
    }
}

/// The result of a finished command.
pub struct Run {
    /// The exit status, or `None` if a signal killed the command.
    pub status: Option<i32>,
    /// The command's standard output.
    pub stdout: String,
    /// The command's standard error.
    pub stderr: String,
    assert: Assert,
}

impl Run {
    /// Runs `command` with no input. A crash fails the test, whatever the caller goes on to assert.
    #[track_caller]
    pub fn of(command: &mut Command) -> Self {
        let command = std::mem::replace(command, Command::new("false"));
        let context = format!("{command:?}");
        let output = assert_cmd::Command::from_std(command).timeout(TIMEOUT).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let (status, stdout, stderr) =
            (output.status.code(), text(&output.stdout), text(&output.stderr));
        // A pipeline can hide the status of a tool that panicked, but not its message.
        let has_panicked = [&stdout, &stderr].iter().any(|text| text.contains("panicked at"));
        let has_crashed = status.is_some_and(|code| CRASH_STATUSES.contains(&code))
            || output
                .status
                .signal()
                .is_some_and(|signal| CRASH_STATUSES.contains(&(128 + signal)));
        assert!(!has_panicked && !has_crashed, "{context} crashed ({}):\n{stderr}", output.status);
        Self { status, stdout, stderr, assert: output.assert().append_context("command", context) }
    }

    /// Asserts the exit status.
    #[track_caller]
    pub fn code(self, code: i32) -> Self {
        Self { assert: self.assert.code(code), ..self }
    }

    /// Asserts exit status 0 or 1, for a run that may or may not find errors in its input.
    #[track_caller]
    pub fn finished(self) -> Self {
        let expected = self.status.filter(|code| *code == 0).unwrap_or(1);
        self.code(expected)
    }

    /// Asserts exit status 0.
    #[track_caller]
    pub fn success(self) -> Self {
        self.code(0)
    }

    /// Asserts exit status 0 and nothing on standard error.
    #[track_caller]
    pub fn clean(self) -> Self {
        let run = self.success();
        Self { assert: run.assert.stderr(""), ..run }
    }

    /// Asserts all of standard output.
    #[track_caller]
    pub fn prints(self, expected: &str) -> Self {
        Self { assert: self.assert.stdout(expected.to_owned()), ..self }
    }

    /// Asserts that standard error contains `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "{text:?} is not in:\n{}", self.stderr);
        self
    }

    /// Asserts that a line of standard error starts with `text`.
    #[track_caller]
    pub fn says_line(self, text: &str) -> Self {
        assert!(
            format!("\n{}", self.stderr).contains(&format!("\n{text}")),
            "no line starts with {text:?}:\n{}",
            self.stderr
        );
        self
    }
}
