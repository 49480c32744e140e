//! Benchmarks of pmnscheck, which has no equivalent in PCP.

use std::fmt::Write;
use std::path::Path;

use pmns_tests::{Pcp, Scratch, binaries, generate};

use crate::jobs::{Job, words, write_halves};
use crate::side::{Side, time_interleaved};

const METRICS_PER_AGENT: usize = 200;

pub(crate) fn jobs() -> Vec<Job> {
    let halves = || Box::new(|scratch: &Scratch| write_halves(scratch, 1_000_000, str::to_owned));
    let tree = |count: usize| {
        Box::new(move |scratch: &Scratch| (0..count).for_each(|it| write_agent(scratch, it)))
    };
    let commas = |count: usize| {
        Box::new(move |scratch: &Scratch| {
            let lines = generate::large(0..count, 20);
            let lines =
                lines.lines().map(|it| [it, if it.contains(':') { ",\n" } else { "\n" }].concat());
            scratch.write("in", lines.collect::<String>());
        })
    };
    let mut jobs = vec![
        job("two inputs of 1,000,000 metrics", "a b", halves()),
        job("those two, each given twice", "a b a b", halves()),
        job("a tree of 100 PMDAs", "--deny-warnings .", tree(100)),
        job("a tree of 400 PMDAs", "--deny-warnings .", tree(400)),
        Job { outputs: &["in"], ..job("--fix of 10,000 commas", "--fix in", commas(10_000)) },
        Job { outputs: &["in"], ..job("--fix of 100,000 commas", "--fix in", commas(100_000)) },
    ];
    jobs.extend([2_500, 25_000].map(faulty_group));
    jobs.extend([200, 2_000].map(unknown_help));
    jobs.extend([10, 100].map(since_with_dirs));
    jobs.push(gate());
    jobs.extend([10_000, 100_000].map(rewrite_rules));
    jobs.extend([2_000, 20_000].map(changed_descriptors));
    jobs.extend([50_000, 500_000].map(missing_help));
    jobs.extend([10, 100].map(generated_header));
    jobs
}

fn job(name: &str, arguments: &str, fill: Box<dyn Fn(&Scratch)>) -> Job {
    let arguments = words(arguments);
    let prepare = move |_: &Pcp, scratch: &Scratch| {
        fill(scratch);
        arguments.clone()
    };
    Job { outputs: &[], ..Job::new(format!("pmnscheck, {name}"), "pmnscheck", prepare) }
}

fn faulty_group(count: usize) -> Job {
    let fill = move |scratch: &Scratch| {
        let entry = |it: usize| format!("m{it} AGENT:{}:{},\n", it / 1000, it % 1000);
        let entries: String = (0..count).map(entry).collect();
        let help: String = (0..count).map(|it| format!("@ agent.m{it} Text\n")).collect();
        write_agent(scratch, 0);
        scratch.write("agent0/pmns", format!("agent {{\n{entries}}}\n"));
        scratch.write("agent0/help", help);
    };
    let name = format!("one group of {count} entries, each with a comma");
    Job { status: 1, ..job(&name, ".", Box::new(fill)) }
}

fn unknown_help(count: usize) -> Job {
    let fill = move |scratch: &Scratch| {
        let mut rng = fastrand::Rng::with_seed(0);
        let mut name = || (0..20).map(|_| rng.lowercase()).collect::<String>();
        let entry = |it: usize| format!("{} 400:{}:{}\n", name(), it / 1000, it % 1000);
        let entries: String = (0..count).map(entry).collect();
        let help: String = (0..count).map(|_| format!("@ agent.{} Text\n", name())).collect();
        write_agent(scratch, 0);
        scratch.write("agent0/pmns", format!("agent {{\n{entries}}}\n"));
        scratch.write("agent0/help", help);
    };
    Job { status: 1, ..job(&format!("{count} unknown names in help"), ".", Box::new(fill)) }
}

fn since_with_dirs(count: usize) -> Job {
    let fill = move |scratch: &Scratch| {
        (0..count).for_each(|it| write_agent(scratch, it));
        (0..10_000).for_each(|it| scratch.write(format!("other/{}/{it}", it / 100), ""));
        commit(scratch);
    };
    let dirs: Vec<_> = (0..count).map(|it| format!("agent{it}")).collect();
    let name = format!("--since with {count} directories, among 10,000 other files");
    job(&name, &format!("--since HEAD {}", dirs.join(" ")), Box::new(fill))
}

fn rewrite_rules(count: usize) -> Job {
    let fill = move |scratch: &Scratch| {
        write_agent(scratch, 0);
        commit(scratch);
        let rule = |it: usize| format!("metric agent.metric_{it} {{ sem -> INSTANT }}\n");
        scratch.write("agent0/rewrite.conf", (0..count).map(rule).collect::<String>());
        scratch.sh("sed -i s/COUNTER/INSTANT/ agent0/pmda.c").clean();
    };
    job(&format!("{count} rules for pmlogrewrite"), "--enable all --since HEAD .", Box::new(fill))
}

fn changed_descriptors(count: usize) -> Job {
    let fill = move |scratch: &Scratch| {
        let entry = |it: usize| format!("m{it} AGENT:{}:{}\n", it / 1000, it % 1000);
        let row = |it: usize| {
            let (cluster, item) = (it / 1000, it % 1000);
            format!(
                "{{ NULL, {{ PMDA_PMID({cluster}, {item}), PM_TYPE_U64, PM_INDOM_NULL, \
                 PM_SEM_COUNTER, PMDA_PMUNITS(0,0,1,0,0,PM_COUNT_ONE) }} }},\n"
            )
        };
        let entries: String = (0..count).map(entry).collect();
        let rows: String = (0..count).map(row).collect();
        let help: String = (0..count).map(|it| format!("@ agent.m{it} Text\n")).collect();
        write_agent(scratch, 0);
        scratch.write("agent0/pmns", format!("agent {{\n{entries}}}\n"));
        scratch.write("agent0/help", help);
        scratch.write("agent0/pmda.c", format!("pmdaMetric table[] = {{\n{rows}}};\n"));
        commit(scratch);
        scratch.sh("sed -i s/COUNTER/INSTANT/ agent0/pmda.c").clean();
    };
    let name = format!("{count} changed descriptors");
    Job { status: 1, ..job(&name, "--enable all --since HEAD .", Box::new(fill)) }
}

fn missing_help(count: usize) -> Job {
    let fill = move |scratch: &Scratch| {
        scratch.write("in", generate::large(0..count, 20));
        scratch.write("help", "");
    };
    job(&format!("{count} metrics and an empty --help-text"), "--help-text help in", Box::new(fill))
}

/// Measures the recommended CI command. Compare it with the plain check of the same tree.
fn gate() -> Job {
    let fill = |scratch: &Scratch| {
        (0..100).for_each(|it| write_agent(scratch, it));
        commit(scratch);
        scratch.sh("git tag v1 && echo >>agent0/help").clean();
    };
    let name = "the CI recipe on a tree of 100 PMDAs, one changed";
    job(name, "--enable all --deny-warnings --since v1 --new-since main... .", Box::new(fill))
}

fn commit(scratch: &Scratch) {
    let commit = "git -c user.name=n -c user.email=n@invalid -c gc.auto=0 commit -qm all";
    scratch.sh(&format!("git init -qb main && git add . && {commit}")).success();
}

fn generated_header(megabytes: usize) -> Job {
    let fill = move |scratch: &Scratch| {
        let data = "0,".repeat(megabytes * 500_000);
        write_agent(scratch, 0);
        scratch.write("agent0/blob.h", format!("#define SIZE 1\nchar blob[] = {{ {data} }};\n"));
    };
    job(&format!("a generated header of {megabytes} MB"), ".", Box::new(fill))
}

/// Writes a PMDA with a metric table row and a help entry for each metric, and about as much other
/// C source as the table.
fn write_agent(scratch: &Scratch, number: usize) {
    let (mut pmns, mut help, mut table, mut code) = <(String, String, String, String)>::default();
    for item in 0..METRICS_PER_AGENT {
        writeln!(pmns, "    metric_{item}\tAGENT:0:{item}").unwrap();
        writeln!(help, "@ agent.metric_{item} Metric {item}\nWhat it counts, and since when.\n")
            .unwrap();
        writeln!(table, "    /* agent.metric_{item} */").unwrap();
        writeln!(table, "    {{ NULL, {{ PMDA_PMID(CLUSTER, {item}), PM_TYPE_U64, PM_INDOM_NULL,")
            .unwrap();
        writeln!(table, "        PM_SEM_COUNTER, PMDA_PMUNITS(0,0,1,0,0,PM_COUNT_ONE) }} }},")
            .unwrap();
        writeln!(code, "static int\nread_{item}(struct stats *all, pmAtomValue *atom)\n{{")
            .unwrap();
        writeln!(
            code,
            "    atom->ull = all->values[{item}] * all->scale;\n    return all->is_valid;\n}}"
        )
        .unwrap();
    }
    let write = |name: &str, text: &str| scratch.write(format!("agent{number}/{name}"), text);
    write("Install", ". /lib/pmdaproc.sh\niam=agent\npmdaSetup\npmdaInstall\n");
    write("domain.h", "#define AGENT 400\n");
    write("root", "#include \"domain.h\"\nroot { agent }\n#include \"pmns\"\n");
    write("pmns", &format!("agent {{\n{pmns}}}\n"));
    write("help", &help);
    write("pmda.c", &format!("enum {{ CLUSTER }};\nstatic pmdaMetric table[] = {{\n{table}}};\n"));
    write("read.c", &code);
}

/// Times the job on all cores and on one core. As a baseline, times `cksum` on the same files.
pub(crate) fn time(job: &Job, pcp: &Pcp) {
    let program = binaries().join(job.tool);
    let start =
        |job, program: &Path| Side::start(job, pcp, program, |pcp, at, it| pcp.ours(at, it));
    let mut sides = [start(job, &program), start(job, &program), start(job, &program)];
    sides[1].run_through(&["taskset", "--cpu-list", "0"]);
    sides[2].run_instead(&["find", ".", "-type", "f", "-exec", "cksum", "{}", "+"]);
    time_interleaved(&mut sides);
    let [all, one, reading] = sides.each_ref().map(Side::median_ms);
    println!("| {} | {all:.1} | {one:.1} | {reading:.1} | {} |", job.name, sides[0].megabytes());
}
