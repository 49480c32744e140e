//! Times our tools and PCP's as whole processes, alternating between them, and prints the tables of
//! docs/performance.md.
//!
//! Run it through `scripts/benchmark`. If there are arguments, only the rows whose names contain
//! one of them are run.

#![allow(clippy::unwrap_used, clippy::print_stdout, reason = "a benchmark fails by panicking")]

mod checker;
mod jobs;
mod side;

use std::time::{Duration, Instant};

use pmns_tests::{Pcp, Run, Scratch, binaries, hostile, multicall_binaries};

use crate::jobs::Job;
use crate::side::{Side, time_interleaved};

fn compare(job: &Job, pcp: &Pcp) {
    let ours = Side::start(job, pcp, &binaries().join(job.tool), |pcp, at, it| pcp.ours(at, it));
    let theirs = job.has_pcp.then(|| {
        let program = pcp.path("usr/lib/pcp").join(match job.tool {
            "pmnsrebuild" => "pmns/Rebuild".to_owned(),
            tool => format!("bin/{tool}"),
        });
        Side::start(job, pcp, &program, |pcp, at, it| pcp.theirs(at, it))
    });
    let outputs = ours.outputs();
    assert!(theirs.iter().all(|it| it.outputs() == outputs), "{}: the outputs differ", job.name);
    let size: usize = outputs.iter().map(Vec::len).sum();
    let write = Job::new("floor", "floor", move |_, _| vec![size.to_string(), "root".into()]);
    let floor = Side::start(&write, pcp, &binaries().join("floor"), |pcp, at, it| pcp.ours(at, it));

    let mut sides: Vec<_> = [ours, floor].into_iter().chain(theirs).collect();
    time_interleaved(&mut sides);
    let (ours, floor, theirs) = (&sides[0], &sides[1], sides.get(2));
    let of_pcp = |cell: &dyn Fn(&Side<'_>) -> String| theirs.map(cell).unwrap_or_default();
    println!(
        "| {} | {} | {:.1} | {} | {:.1} | {} | {} | {} |",
        job.name,
        of_pcp(&|it| format!("{:.1}", it.median_ms())),
        ours.median_ms(),
        of_pcp(&|it| format!("{:.1}", it.median_ms() / ours.median_ms())),
        floor.median_ms(),
        of_pcp(&|it| it.megabytes().to_string()),
        ours.megabytes(),
        ours.runs(),
    );
}

/// Compares the multicall program with the separate program.
fn compare_multicall(job: &Job, pcp: &Pcp) {
    // A program starts measurably slower from the file that the linker wrote than from an installed
    // copy, and more so the larger it is.
    let installed = [binaries(), multicall_binaries()].map(|dir| {
        let scratch = Scratch::inside(env!("CARGO_TARGET_TMPDIR"), &[]);
        Run::of(scratch.command("install").arg(dir.join(job.tool)).arg(".")).clean();
        scratch
    });
    let mut sides = (installed.each_ref())
        .map(|dir| Side::start(job, pcp, &dir.path(job.tool), |pcp, at, it| pcp.ours(at, it)));
    assert!(sides[0].outputs() == sides[1].outputs(), "{}: the outputs differ", job.name);
    time_interleaved(&mut sides);
    let [separate, multicall] = sides.each_ref().map(Side::median_ms);
    println!("| {} | {separate:.2} | {multicall:.2} | {:.3} |", job.name, multicall / separate);
}

fn time_rejection(input: &hostile::Hostile) {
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
    println!("| Job | PCP, ms | Ours, ms | Times faster | Floor, ms | PCP, MB | Ours, MB | Runs |");
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    jobs::all().iter().filter(|job| is_chosen(&job.name)).for_each(|job| compare(job, &pcp));
    println!("\n| Job | Separate, ms | Multicall, ms | Ratio |\n|---|--:|--:|--:|");
    let shipped = jobs::all().into_iter().filter(|job| job.name.contains("shipped"));
    shipped.filter(|job| is_chosen(&job.name)).for_each(|job| compare_multicall(&job, &pcp));
    println!(
        "\n| Job | ms | On one core, ms | Reading the files, ms | MB |\n|---|--:|--:|--:|--:|"
    );
    checker::jobs()
        .iter()
        .filter(|job| is_chosen(&job.name))
        .for_each(|it| checker::time(it, &pcp));
    println!("\n| Hostile input | Slowest tool, ms | Most output, KB |\n|---|--:|--:|");
    hostile::INPUTS
        .iter()
        .filter(|input| is_chosen(&format!("hostile {}", input.name)))
        .for_each(time_rejection);
}
