//! Inputs designed to exhaust a parser's time or memory, and the commands that pass them to each
//! tool.

use std::fmt::Write;

use crate::{Run, Scratch};

/// An input that every tool must reject.
pub struct Hostile {
    /// A short description of the input.
    pub name: &'static str,
    /// Text that the error message must contain.
    pub cause: &'static str,
    write: fn(&Scratch),
}

/// The input's file name. It starts with `root_` so that pmnsrebuild reads it too.
const INPUT: &str = "root_in";

/// For each tool, a command that reads the input and the exit status with which it must fail.
pub const COMMANDS: &[(&str, i32)] = &[
    ("pmnsmerge root_in out", 1),
    ("pmnsadd -n root root_in", 1),
    ("pmnsdel -n root_in x", 1),
    ("pmnscheck root_in", 1),
    ("pmnscheck --format json root_in", 1),
    ("pmnsrebuild -o", 1),
    ("ReplacePmnsSubtree -n root x root_in", 1),
    ("newhelp -n root_in -o help /dev/null", 2),
    ("chkhelp -n root_in help", 1),
];

/// All the hostile inputs.
pub const INPUTS: &[Hostile] = &[
    Hostile {
        name: "a file that includes itself",
        cause: "includes itself",
        write: |scratch| scratch.write(INPUT, "#include \"root_in\"\n".repeat(2)),
    },
    Hostile {
        name: "four levels of 1,000 includes each",
        cause: "limit of 10000 includes",
        write: |scratch| {
            for (name, next) in [(INPUT, 1), ("1", 2), ("2", 3), ("3", 4)] {
                scratch.write(name, format!("#include \"{next}\"\n").repeat(1000));
            }
            scratch.write("4", "\n");
        },
    },
    Hostile {
        name: "an include of /dev/zero",
        cause: "not a regular file",
        write: |scratch| scratch.write(INPUT, "#include \"/dev/zero\"\n"),
    },
    Hostile {
        name: "a 1 MB macro used 100,000 times",
        cause: "over the limit of 256 MiB after macros are expanded",
        write: |scratch| {
            scratch.write(
                INPUT,
                format!(
                    "#define M {}\nroot {{\n{}}}\n",
                    "m".repeat(1_000_000),
                    "M\n".repeat(100_000)
                ),
            );
        },
    },
    Hostile {
        name: "groups 3,000 deep",
        cause: "is too long",
        write: |scratch| {
            let groups = (1..3000).map(|depth| format!("g{} {{ g }}\n", ".g".repeat(depth - 1)));
            let last = format!("g{} {{ x 1:1:1 }}\n", ".g".repeat(2999));
            scratch.write(INPUT, format!("root {{ g }}\n{}{last}", groups.collect::<String>()));
        },
    },
    Hostile {
        name: "500,000 bad names on one line",
        cause: "the dash in `bad-0`",
        write: |scratch| {
            let entries: String = (0..500_000).map(|n| format!("bad-{n} 1:1:1 ")).collect();
            scratch.write(INPUT, format!("root {{ {entries} }}\n"));
        },
    },
    Hostile {
        name: "500,000 bad names",
        cause: "the dash in `bad-0`",
        write: |scratch| {
            let mut text = String::from("root {\n");
            (0..500_000).for_each(|n| {
                writeln!(text, "bad-{n}{}", if n % 2 == 0 { " 1:1:1" } else { "" }).unwrap()
            });
            scratch.write(INPUT, text + "}\n");
        },
    },
    Hostile {
        name: "10 MB of random bytes",
        cause: "not a text file",
        write: |scratch| scratch.write(INPUT, random_bytes(0)),
    },
    Hostile {
        name: "the same with no NUL among them",
        cause: "bad-name",
        write: |scratch| scratch.write(INPUT, random_bytes(1)),
    },
];

fn random_bytes(lowest: u8) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..10_000_000).map(|_| rng.u8(lowest..)).collect()
}

impl Hostile {
    /// Creates a scratch directory with the input and an empty namespace.
    pub fn prepare(&self) -> Scratch {
        let scratch = Scratch::with(&[("root", "root {\n}\n")]);
        (self.write)(&scratch);
        scratch
    }
}

/// Runs `command` with 2 GB of address space, and with standard error redirected to standard
/// output.
pub fn run_confined(scratch: &Scratch, command: &str) -> Run {
    scratch.sh(&format!("ulimit -v 2000000; exec {command} 2>&1"))
}
