//! Benchmarks of the tools that have an equivalent in PCP.

use pmns_tests::{Pcp, Scratch, generate};

/// Writes a job's input files to the scratch directory, and returns its command-line arguments.
pub(crate) type Prepare = dyn Fn(&Pcp, &Scratch) -> Vec<String>;

pub(crate) struct Job {
    pub(crate) name: String,
    pub(crate) tool: &'static str,
    /// Whether to time PCP's tool too. False for jobs that would take PCP too long.
    pub(crate) has_pcp: bool,
    pub(crate) prepare: Box<Prepare>,
    /// The files that the job writes. Before each run they are reset to the state that `prepare`
    /// left them in, which may be absent.
    pub(crate) outputs: &'static [&'static str],
    /// The expected exit status.
    pub(crate) status: i32,
}

impl Job {
    pub(crate) fn new(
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
            status: 0,
        }
    }

    fn without_pcp(self) -> Self {
        Self { has_pcp: false, ..self }
    }
}

pub(crate) fn words(line: &str) -> Vec<String> {
    line.split_whitespace().map(String::from).collect()
}

/// Writes `a` and `b`, each with `size` metrics. Half of the names in each group are in both files.
pub(crate) fn write_halves(scratch: &Scratch, size: usize, transform: fn(&str) -> String) {
    scratch.write("a", transform(&generate::shifted(size, 0)));
    scratch.write("b", transform(&generate::shifted(size, 10)));
}

pub(crate) fn all() -> Vec<Job> {
    const COPY: &str = "cp -L $PCP_DIR/var/lib/pcp/pmns/* . && rm stdpmid";
    let with_root = |pcp: &Pcp, scratch: &Scratch| {
        pcp.sh(scratch, &format!("{COPY} && pmnsmerge root_* root")).clean()
    };
    let halves =
        |name: &str, size: usize, transform: fn(&str) -> String, operands: &'static str| {
            Job::new(format!("pmnsmerge, {name}"), "pmnsmerge", move |_, scratch| {
                write_halves(scratch, size, transform);
                words(operands)
            })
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
        Job::new("pmnsadd, one PMDA into that root", "pmnsadd", move |pcp, scratch| {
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
        halves("two inputs of 100,000 metrics", 100_000, str::to_owned, "a b root"),
        halves(
            "the same with comments and macros",
            100_000,
            generate::with_comments_and_macros,
            "a b root",
        ),
        halves("two inputs of 1,000,000 metrics", 1_000_000, str::to_owned, "a b root"),
        halves("those two, each given twice", 1_000_000, str::to_owned, "a b a b root")
            .without_pcp(),
        halves(
            "those two with comments and macros",
            1_000_000,
            generate::with_comments_and_macros,
            "a b root",
        )
        .without_pcp(),
        Job::new("pmnsmerge, one input of 1,000,000 metrics", "pmnsmerge", |_, scratch| {
            scratch.write("a", generate::shifted(1_000_000, 0));
            words("a root")
        })
        .without_pcp(),
        Job::new("pmnsmerge --from-list, the same 1,000,000 metrics", "pmnsmerge", |_, scratch| {
            scratch.write("a", generate::shifted(1_000_000, 0));
            scratch.sh("pmnscheck --list a >list").success();
            words("--from-list list root")
        })
        .without_pcp(),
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
