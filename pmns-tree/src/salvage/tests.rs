use pmns_syntax::{NoHost, SourceFile, preprocess};

use super::*;

const ROOT: &str = "root {\n\ta\n\td\t4:*:*\n\tb\n}\n\na {\n\tx\t1:0:10\n\tg\n}\n\n\
                    a.g {\n\ty\t1:1:20\n}\n\nb {\n\tz\t2:0:30\n\tw\t2:0:31\n}\n";

fn unit(bytes: &[u8]) -> Unit {
    readable(&SourceFile::new("root", bytes.to_vec()), |file| preprocess(file, &[], &mut NoHost))
}

/// Returns the names of the recovered metrics, followed by each damaged path with a `?` prefix.
fn salvaged(text: &str, ending: Ending) -> String {
    let unit = unit(text.as_bytes());
    let salvage = salvage(&unit, ending);
    let mut words = Vec::new();
    salvage.input.namespace.for_each_metric(|name, _| words.push(name.to_owned()));
    words.extend(salvage.damaged.keys().map(|path| format!("?{path}")));
    words.join(" ")
}

#[test]
fn damage_affects_only_the_groups_that_it_touches() {
    for (original, damaged, expected) in [
        ("", "", "a.x a.g.y d b.z b.w"),
        ("1:0:10", "511:4095:1023", "a.g.y d b.z b.w ?a.x"),
        ("x\t1:0", "\0\0\0", "a.g.y d b.z b.w ?a"),
        ("x\t1:0", "/* #", "a.g.y d b.z b.w ?a"),
        ("\tw", "\tmy-own 2:5:5\n\tw", "a.x a.g.y d b.z b.w ?b"),
        ("\tw", "# a remark\n\tw", "a.x a.g.y d b.z b.w"),
        ("2:0:30", "2:0:30 // a remark", "a.x a.g.y d b.z b.w"),
        ("2:0:31", "2:0:3#", "a.x a.g.y d b.z ?b"),
        ("2:0:31", "2:0:3\0\0\0", "a.x a.g.y d b.z ?b"),
        ("20\n}\n\nb {\n\tz", "\0\0\0", "a.x d ?a.g ?b"),
        ("10\n\tg\n}\n\na.", "10\n\t", "d b.z b.w ?a ?g"),
        ("\tw", "} w", "a.x a.g.y d ?b"),
        ("\nb {", "\nc {", "a.x a.g.y d ?a.g ?b ?c"),
        ("\tb\n", "", "a.x a.g.y d b.z b.w ?b"),
        ("root {\n\ta\n\td", "\0\0\0", "a.x a.g.y b.z b.w ?"),
        ("\td", "\t\0\0\0\n\td", "a.x a.g.y d b.z b.w ?"),
        ("b\n}\n\na {\n\t", "\0\0\0\n", "a.g.y d b.z b.w ? ?a"),
    ] {
        let text = ROOT.replacen(original, damaged, 1);
        assert_eq!(salvaged(&text, Ending::MustBeClosed), expected, "{text:?}");
    }
}

#[test]
fn unclosed_last_group_is_intact_only_if_allowed() {
    let truncated = &ROOT[..ROOT.len() - ":0:31\n}\n".len()];
    assert_eq!(salvaged(truncated, Ending::MayBeOpen), "a.x a.g.y d b.z");
    assert_eq!(salvaged(truncated, Ending::MustBeClosed), "a.x a.g.y d b.z ?b");
}

#[test]
fn truncation_and_nul_runs_never_invent_or_silently_lose_a_metric() {
    let original = unit(ROOT.as_bytes());
    let original = salvage(&original, Ending::MustBeClosed).input.namespace;
    for start in 0..ROOT.len() {
        let runs = (start + 1..=ROOT.len()).map(|end| {
            [&ROOT.as_bytes()[..start], &vec![0; end - start], &ROOT.as_bytes()[end..]].concat()
        });
        for bytes in runs.chain([ROOT.as_bytes()[..start].to_vec()]) {
            let (unit, shown) = (unit(&bytes), bytes.escape_ascii());
            let salvage = salvage(&unit, Ending::MustBeClosed);
            let kept = &salvage.input.namespace;
            kept.for_each_metric(|name, leaf| {
                assert_eq!(original.pmid(name), Some(leaf.pmid()), "{shown}")
            });
            original.for_each_metric(|name, _| {
                assert!(kept.pmid(name).is_some() || salvage.may_have_lost(name), "{name} {shown}");
            });
        }
    }
}
