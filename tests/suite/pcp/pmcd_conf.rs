//! pmnscheck rejects exactly the lines of `pmcd.conf` that pmcd rejects.

use fastrand::Rng;
use pmns_tests::{Pcp, Run, Scratch};

const AGENTS: &str = "# agents\na 41 pipe binary notready /bin/a -d 41\n  b\t42 dso b_init /lib/b.so # b\n\
                      c 43 socket unix /run/c \\\n  \"/bin/c c\" x\\#y\nd 44 socket inet 4444\n";
const ACCESS: &str = "\n[access]\nallow \"local:*\" : all;\n";
const PIECES: [&str; 16] = [
    " ", "\t", "\n", "\r", "\\\n", "\\", "\"", "#", "+", "1", "4", "x", "/", " pipe ", " \"\" ",
    "\x0b",
];

fn mutated_conf(rng: &mut Rng) -> Vec<u8> {
    let at = rng.usize(..AGENTS.len());
    let (before, after) = AGENTS.split_at(at);
    let word_end = after.find([' ', '\n']).unwrap_or(after.len());
    let agents = match rng.u8(..20) {
        0 => return format!("{AGENTS}{ACCESS}e 45 pipe binary /bin/e\n").into_bytes(),
        1 => {
            return format!("\u{feff}{AGENTS}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        }
        2 => format!("\u{feff}{AGENTS}"),
        12 => {
            let headings =
                ["[ ACCESS ]", "[access ]", "[\naccess]", "[acess]", "[access", "[", "[access]x"];
            let access = ACCESS.replace("[access]", rng.choice(headings).unwrap());
            return format!("{AGENTS}{access}").into_bytes();
        }
        3 => AGENTS.replace('\n', "\r\n"),
        4 => AGENTS.to_uppercase(),
        5 => AGENTS.replace("42", "41"),
        6 => "#\\\n#\n".repeat(rng.usize(7..12)) + AGENTS,
        7 => format!("#{}\n{AGENTS}", "x".repeat(rng.usize(1990..2005))),
        8..10 => [before, &after[1..]].concat(),
        10..12 => [before, &after[word_end..]].concat(),
        _ => [before, rng.choice(PIECES).unwrap(), after].concat(),
    };
    (agents + ACCESS).into_bytes()
}

#[test]
#[ignore = "needs PCP and root"]
fn a_mutated_pmcd_conf_is_an_error_exactly_when_pmcd_rejects_it() {
    let (pcp, scratch) = (Pcp::reference(), Scratch::with(&[("root", "root { }\n")]));
    let mut refused = 0;
    for seed in 0..1000 {
        scratch.write("conf", mutated_conf(&mut Rng::with_seed(seed)));
        // With -v, pmcd only checks the file.
        let theirs = pcp.sh(&scratch, "unshare -npf pmcd -v -U root -c conf 2>&1");
        // The set of valid port names depends on the machine.
        if theirs.stdout.contains("port name") && theirs.stdout.contains("failed to get") {
            continue;
        }
        let is_refused = theirs.status != Some(0) || theirs.stdout.contains("Error");
        let ours = Run::of(pcp.ours(&scratch, "pmnscheck").args([
            "--host",
            "--pmcd-conf",
            "conf",
            "root",
        ]));
        let context = format!("seed {seed}: {:?}: {}", scratch.read("conf"), theirs.stdout);
        assert_eq!(ours.status, Some(i32::from(is_refused)), "{context}");
        refused += usize::from(is_refused);
    }
    assert!((200..800).contains(&refused), "{refused} were refused");
}
