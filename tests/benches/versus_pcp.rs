//! Times whole processes, ours and PCP's in turn, and prints the tables of docs/performance.md.
//!
//! Run it through `scripts/benchmark`. Arguments choose the rows whose names hold them.

#![allow(clippy::unwrap_used, clippy::print_stdout, reason = "a benchmark fails by panicking")]

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use pmns_tests::{Pcp, Run, Scratch, binaries, generate, hostile};

/// A job is repeated for about this long, within the bounds below.
const BUDGET: Duration = Duration::from_secs(6);
const MIN_RUNS: usize = 5;
const MAX_RUNS: usize = 201;
/// A run of PCP's that takes longer than this is made only once.
const SLOW: Duration = Duration::from_secs(10);

/// Fills the folder, and returns the arguments.
type Prepare = dyn Fn(&Pcp, &Scratch) -> Vec<String>;

struct Job {
    name: String,
    tool: &'static str,
    /// False where PCP would take too long to wait for.
    has_pcp: bool,
    prepare: Box<Prepare>,
    /// The files that the job writes. Before each run they are as `prepare` left them, or absent.
    outputs: &'static [&'static str],
}

impl Job {
    fn new(
        name: impl Into<String>,
        tool: &'static str,
        prepare: impl Fn(&Pcp, &Scratch) -> Vec<String> + 'static,
    ) -> Self {
        Self {
            name: name.into(),
            tool,
            has_pcp: true,
            prepare: Box::new(prepare),
            outputs: &["root"],
        }
    }

    fn without_pcp(self) -> Self {
        Self { has_pcp: false, ..self }
    }
}

fn words(line: &str) -> Vec<String> {
    line.split_whitespace().map(String::from).collect()
}

fn jobs() -> Vec<Job> {
    const COPY: &str = "cp -L $PCP_DIR/var/lib/pcp/pmns/* . && rm stdpmid";
    let with_root = |pcp: &Pcp, scratch: &Scratch| {
        pcp.sh(scratch, &format!("{COPY} && pmnsmerge root_* root")).clean()
    };
    let halves = |name: &str, size: usize| {
        Job::new(
            format!("pmnsmerge, two inputs of {name} metrics, half shared"),
            "pmnsmerge",
            move |_, scratch| {
                scratch.write("a", generate::large(0..size, 20));
                scratch.write("b", generate::large(size / 2..size + size / 2, 20));
                words("a b root")
            },
        )
    };
    let one_group = |name: &str, size: usize| {
        Job::new(
            format!("pmnsmerge, {name} names in one group, with itself"),
            "pmnsmerge",
            move |_, scratch| {
                scratch.write("a", generate::large(0..size, size));
                words("a a root")
            },
        )
    };
    let inputs = |name: &str, count: usize| {
        Job::new(
            format!("pmnsmerge, {name} inputs of 100 metrics"),
            "pmnsmerge",
            move |_, scratch| {
                (0..count).for_each(|n| {
                    scratch.write(format!("in{n}"), generate::large(n * 100..n * 100 + 100, 20))
                });
                (0..count).map(|n| format!("in{n}")).chain(["root".into()]).collect()
            },
        )
    };
    let deletions = |name: &str, count: usize| {
        Job::new(
            format!("pmnsdel, {name} paths from a group of twice as many"),
            "pmnsdel",
            move |_, scratch| {
                scratch.write("root", generate::large(0..2 * count, 2 * count));
                words("-n root")
                    .into_iter()
                    .chain((0..count).map(|n| format!("agent0.group0.metric_{}", 2 * n)))
                    .collect()
            },
        )
    };
    let help = |name: &str, count: usize| Job {
        outputs: &["help.dir", "help.pag"],
        ..Job::new(format!("newhelp, {name} entries"), "newhelp", move |_, scratch| {
            scratch.write("root", generate::large(0..count, 20));
            let entry = |n| {
                format!(
                    "@ agent{}.group{}.metric_{} Metric {n}\nWhat it counts.\n\n",
                    n / 2000,
                    n / 20,
                    n % 20
                )
            };
            scratch.write("help", (0..count).map(entry).collect::<String>());
            words("-n root help")
        })
    };
    vec![
        Job::new("pmnsmerge, the 13 shipped `root_*`", "pmnsmerge", |pcp, scratch| {
            words(&pcp.sh(scratch, &format!("{COPY} && echo root_* root")).clean().stdout)
        }),
        Job::new("pmnsadd, one agent into that root", "pmnsadd", move |pcp, scratch| {
            with_root(pcp, scratch);
            pcp.sh(scratch, "sed s/MOUNTS:/72:/ $PCP_DIR/var/lib/pcp/pmdas/mounts/pmns >mounts")
                .clean();
            words("-n root mounts")
        }),
        Job::new("pmnsdel, one subtree from it", "pmnsdel", move |pcp, scratch| {
            with_root(pcp, scratch);
            words("-n root xfs")
        }),
        Job::new("pmnsrebuild -us with no `root`", "pmnsrebuild", |pcp, scratch| {
            pcp.sh(scratch, COPY).clean();
            words("-us")
        }),
        halves("100,000", 100_000),
        halves("1,000,000", 1_000_000),
        one_group("20,000", 20_000),
        one_group("200,000", 200_000).without_pcp(),
        inputs("100", 100),
        inputs("1,000", 1000),
        deletions("1,000", 1000),
        deletions("10,000", 10_000),
        help("10,000", 10_000),
        help("100,000", 100_000),
    ]
}

/// One tool's turn at a job, in a folder of its own.
struct Side<'j> {
    job: &'j Job,
    scratch: Scratch,
    command: Command,
    originals: Vec<Option<Vec<u8>>>,
    peak_kb: u64,
    times: Vec<Duration>,
}

impl<'j> Side<'j> {
    /// Makes a first run, under GNU time, for its output and its peak memory.
    fn start(
        job: &'j Job,
        pcp: &Pcp,
        program: PathBuf,
        with_settings: fn(&Pcp, &Scratch, PathBuf) -> Command,
    ) -> Self {
        // The syncs must reach a disk, and the system's temporary folder may be in memory.
        let scratch = Scratch::inside(env!("CARGO_TARGET_TMPDIR"), &[]);
        let arguments = (job.prepare)(pcp, &scratch);
        let originals = job.outputs.iter().map(|name| fs::read(scratch.path(name)).ok()).collect();
        let mut measured = with_settings(pcp, &scratch, "time".into());
        let started = Instant::now();
        Run::of(measured.args(["-f", "%M", "-o", "peak"]).arg(&program).args(&arguments)).success();
        let times = Vec::from_iter(Some(started.elapsed()).filter(|time| *time > SLOW));
        let mut command = with_settings(pcp, &scratch, program);
        command.args(arguments).stdin(Stdio::null());
        Self {
            job,
            peak_kb: scratch.read("peak").trim().parse().unwrap(),
            scratch,
            command,
            originals,
            times,
        }
    }

    fn outputs(&self) -> Vec<Vec<u8>> {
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
        // Otherwise our syncs would pay for what was written before.
        nix::unistd::syncfs(fs::File::open(self.scratch.path(".")).unwrap()).unwrap();
        let started = Instant::now();
        assert!(self.command.status().unwrap().success());
        self.times.push(started.elapsed());
    }

    fn median_ms(&mut self) -> f64 {
        self.times.sort();
        self.times[self.times.len() / 2].as_secs_f64() * 1000.0
    }
}

fn compare(job: &Job, pcp: &Pcp) {
    let mut ours = Side::start(job, pcp, binaries().join(job.tool), |pcp, scratch, program| {
        pcp.ours(scratch, program)
    });
    let mut theirs = job.has_pcp.then(|| {
        let program = pcp.path("usr/lib/pcp").join(match job.tool {
            "pmnsrebuild" => "pmns/Rebuild".to_owned(),
            tool => format!("bin/{tool}"),
        });
        Side::start(job, pcp, program, |pcp, scratch, program| pcp.theirs(scratch, program))
    });
    assert!(
        theirs.iter().all(|theirs| theirs.outputs() == ours.outputs()),
        "{}: the outputs differ",
        job.name
    );
    let started = Instant::now();
    while ours.times.len() < MIN_RUNS || (ours.times.len() < MAX_RUNS && started.elapsed() < BUDGET)
    {
        ours.time();
        theirs.iter_mut().for_each(Side::time);
    }
    let megabytes = |side: &Side<'_>| (side.peak_kb * 1024).div_ceil(1_000_000);
    let (time, memory, runs) = (ours.median_ms(), megabytes(&ours), ours.times.len());
    match &mut theirs {
        Some(theirs) => {
            let (their_time, their_memory) = (theirs.median_ms(), megabytes(theirs));
            println!(
                "| {} | {their_time:.1} | {time:.1} | {:.1} | {their_memory} | {memory} | {runs} |",
                job.name,
                their_time / time
            );
        }
        None => println!("| {} | | {time:.1} | | | {memory} | {runs} |", job.name),
    }
}

fn refuse(input: &hostile::Hostile) {
    let scratch = input.prepare();
    let (mut slowest, mut longest) = (Duration::ZERO, 0);
    for (command, status) in hostile::COMMANDS {
        let started = Instant::now();
        longest = longest.max(hostile::run_confined(&scratch, command).code(*status).stdout.len());
        slowest = slowest.max(started.elapsed());
    }
    println!("| {} | {} | {} |", input.name, slowest.as_millis(), longest.div_ceil(1000));
}

fn main() {
    let filters: Vec<_> =
        std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let is_chosen =
        |name: &str| filters.is_empty() || filters.iter().any(|filter| name.contains(filter));
    let pcp = Pcp::reference();
    println!(
        "| Job | PCP, ms | Ours, ms | Times faster | PCP, MB | Ours, MB | Runs |\n|---|--:|--:|--:|--:|--:|--:|"
    );
    jobs().iter().filter(|job| is_chosen(&job.name)).for_each(|job| compare(job, &pcp));
    println!("\n| Hostile input | Slowest tool, ms | Most output, KB |\n|---|--:|--:|");
    hostile::INPUTS
        .iter()
        .filter(|input| is_chosen(&format!("hostile {}", input.name)))
        .for_each(refuse);
}
