//! Runs one program repeatedly on one job, and records the timings.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use pmns_tests::{Pcp, Run, Scratch};

use crate::jobs::Job;

/// A job is repeated for about this long, within the bounds below.
const BUDGET: Duration = Duration::from_secs(6);
const MIN_RUNS: usize = 5;
const MAX_RUNS: usize = 201;
/// If a run of PCP's tool takes longer than this, it is not repeated.
const SLOW: Duration = Duration::from_secs(10);

/// One side of a comparison: a tool that runs a job in its own directory.
pub(crate) struct Side<'j> {
    job: &'j Job,
    scratch: Scratch,
    command: Command,
    originals: Vec<Option<Vec<u8>>>,
    status: i32,
    peak_kb: u64,
    times: Vec<Duration>,
}

impl<'j> Side<'j> {
    /// Runs the program once under GNU time, to get its output and its peak memory.
    pub(crate) fn start(
        job: &'j Job,
        pcp: &Pcp,
        program: &Path,
        with_settings: fn(&Pcp, &Scratch, &Path) -> Command,
    ) -> Self {
        // `fsync` must reach a disk, and the system's temporary directory may be in memory.
        let scratch = Scratch::inside(env!("CARGO_TARGET_TMPDIR"), &[]);
        let arguments = (job.prepare)(pcp, &scratch);
        let originals = job.outputs.iter().map(|name| fs::read(scratch.path(name)).ok()).collect();
        let mut measured = with_settings(pcp, &scratch, Path::new("time"));
        let started = Instant::now();
        Run::of(measured.args(["-q", "-f", "%M", "-o", "peak"]).arg(program).args(&arguments))
            .code(job.status);
        let times = Vec::from_iter(Some(started.elapsed()).filter(|time| *time > SLOW));
        let mut command = with_settings(pcp, &scratch, program);
        command.args(arguments).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        Self {
            job,
            status: job.status,
            peak_kb: scratch.read("peak").trim().parse().unwrap(),
            scratch,
            command,
            originals,
            times,
        }
    }

    /// From now on, runs the program as the last arguments of `wrapper`.
    pub(crate) fn run_through(&mut self, wrapper: &[&str]) {
        let program = [self.command.get_program()].into_iter().chain(self.command.get_args());
        let words: Vec<_> = program.map(ToOwned::to_owned).collect();
        self.run_instead(wrapper);
        self.status = self.job.status;
        self.command.args(words);
    }

    /// From now on, runs these `words` in place of the program.
    pub(crate) fn run_instead(&mut self, words: &[&str]) {
        self.command = self.scratch.command(words[0]);
        self.status = 0;
        self.command.args(&words[1..]).stdout(Stdio::null()).stderr(Stdio::null());
    }

    pub(crate) fn outputs(&self) -> Vec<Vec<u8>> {
        self.job.outputs.iter().map(|name| fs::read(self.scratch.path(name)).unwrap()).collect()
    }

    fn time(&mut self) {
        if self.times.first().is_some_and(|first| *first > SLOW) {
            return;
        }
        for (name, original) in self.job.outputs.iter().zip(&self.originals) {
            fs::remove_file(self.scratch.path(name)).unwrap();
            original.iter().for_each(|bytes| self.scratch.write(name, bytes));
        }
        // Flush earlier writes, so that they do not count towards the timed program's `fsync`.
        nix::unistd::syncfs(fs::File::open(self.scratch.path(".")).unwrap()).unwrap();
        let started = Instant::now();
        assert_eq!(self.command.status().unwrap().code(), Some(self.status));
        self.times.push(started.elapsed());
    }

    pub(crate) fn median_ms(&self) -> f64 {
        let mut times = self.times.clone();
        times.sort();
        times[times.len() / 2].as_secs_f64() * 1000.0
    }

    pub(crate) fn megabytes(&self) -> u64 {
        (self.peak_kb * 1024).div_ceil(1_000_000)
    }

    pub(crate) fn runs(&self) -> usize {
        self.times.len()
    }
}

/// Times `sides` in alternation, so that all of them run under the same machine load.
pub(crate) fn time_interleaved(sides: &mut [Side<'_>]) {
    let started = Instant::now();
    for run in 0..MAX_RUNS {
        if run >= MIN_RUNS && started.elapsed() > BUDGET {
            break;
        }
        sides.iter_mut().for_each(Side::time);
    }
}
