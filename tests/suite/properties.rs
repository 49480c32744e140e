//! Property tests. The seed is fixed, so failures are reproducible.

use pmns_syntax::{NoHost, SourceFile, Unit, preprocess};
use pmns_tests::generate;
use pmns_tests::invariants::{
    check_help_database, check_help_source, check_namespace, check_preprocessor,
};
use pmns_tree::internal::Listings;
use pmns_tree::{Accept, Child, Namespace, build};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn unit(text: &str) -> Unit {
    preprocess(SourceFile::new("in", text.into()), &[], &mut NoHost)
}

fn tree(unit: &Unit) -> Namespace<'_> {
    let input = build(unit, Accept::Fragment);
    assert_eq!(input.findings.count(|_| true), 0, "{:?}", input.findings);
    input.namespace
}

fn namespaces() -> impl Strategy<Value = String> {
    any::<u64>().prop_map(|seed| generate::namespace(&mut fastrand::Rng::with_seed(seed)))
}

/// Random sequences of tokens, which exercise more of a parser than random bytes do.
fn token_sequences() -> impl Strategy<Value = Vec<u8>> {
    const PIECES: &[&str] = &[
        "root",
        "a",
        "a.b",
        "M",
        "{",
        "}",
        " ",
        " ",
        "\n",
        "\n",
        "\r",
        "1:2:3",
        "4:*:*",
        ":",
        ".",
        "9999",
        "/*",
        "*/",
        "//",
        "#",
        "\n#define M ",
        "\n#undef M\n",
        "\n#ifdef M\n",
        "\n#else\n",
        "\n#endif\n",
        "\n#include \"",
        "\"",
        "_DATESTAMP",
        "\u{a0}",
        "\u{feff}",
        "é",
        "\n@ ",
        "1.2",
    ];
    let piece = prop_oneof![
        20 => prop::sample::select(PIECES).prop_map(|piece| piece.as_bytes().to_vec()),
        1 => any::<u8>().prop_map(|byte| vec![byte]),
    ];
    prop::collection::vec(piece, 0..40).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(Config { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn written_output_parses_to_the_same_namespace(text in namespaces()) {
        let source = unit(&text);
        let written = tree(&source).to_string();
        let again = unit(&written);
        prop_assert!(tree(&source).diff(&tree(&again)).is_empty());
        prop_assert_eq!(tree(&again).to_string(), written);
    }

    #[test]
    fn a_namespace_comes_back_from_its_listing(text in namespaces()) {
        let source = unit(&text);
        let lines = tree(&source).iter().map(|it| format!("{}\t{}\n", it.name, it.pmid())).collect::<String>();
        let listing = Unit::unprocessed(SourceFile::new("list", lines.into()));
        let mut listings = Listings::default();
        let report = listings.add(&listing);
        prop_assert_eq!((report.findings.count(|_| true), report.conflicts.len()), (0, 0));
        prop_assert_eq!(listings.namespace.to_string(), tree(&source).to_string());
    }

    #[test]
    fn any_listing_gives_a_valid_namespace(text in "(([abé]|root|[ .]){1,6} (PMID: )?[01*]{1,2}[.:][1*][.:][1*]\r?\n){0,8}") {
        let listing = Unit::unprocessed(SourceFile::new("list", text.into()));
        let mut listings = Listings::default();
        listings.add(&listing);
        let written = unit(&listings.namespace.to_string());
        prop_assert!(tree(&written) == listings.namespace);
    }

    #[test]
    fn merging_a_namespace_with_itself_changes_nothing(text in namespaces()) {
        let source = unit(&text);
        let mut merged = tree(&source);
        prop_assert!(merged.merge(tree(&source)).is_empty());
        prop_assert_eq!(merged.to_string(), tree(&source).to_string());
    }

    #[test]
    fn a_merge_keeps_every_name_or_warns_of_it(texts in prop::collection::vec(namespaces(), 2..5)) {
        let units: Vec<_> = texts.iter().map(|text| unit(text)).collect();
        let mut merged = tree(&units[0]);
        let conflicts: Vec<_> = units[1..].iter().flat_map(|later| merged.merge(tree(later))).collect();
        for source in &units {
            tree(source).for_each_metric(|name, leaf| {
                let is_kept = matches!(merged.get(name), Some(Child::Leaf(kept)) if kept.pmid() == leaf.pmid());
                let is_warned_of = conflicts.iter().any(|conflict| conflict.lost.name == name && conflict.lost.leaf.pmid() == leaf.pmid());
                assert_ne!(is_kept, is_warned_of, "{name}");
            });
        }
    }

    #[test]
    fn adding_a_new_subtree_and_deleting_it_restores_the_file(text in namespaces(), path in "([abc]\\.){0,2}(new\\.){0,2}new") {
        let (source, subtree) = (unit(&text), unit(&format!("{path} {{ x 1:1:1 y 1:1:2 }}\n")));
        let mut edited = tree(&source);
        // Skip the case of a subtree below a leaf, which replaces the leaf instead of only adding
        // names.
        if edited.merge(tree(&subtree)).is_empty() {
            prop_assert_eq!(tree(&source).diff(&edited).len(), 2);
            prop_assert!(edited.remove([path.as_str()]).is_empty());
            prop_assert_eq!(edited.to_string(), tree(&source).to_string());
        }
    }

    #[test]
    fn no_input_panics(bytes in token_sequences(), text in namespaces(), at in any::<prop::sample::Index>()) {
        let mut spliced = text.into_bytes();
        let at = at.index(spliced.len());
        spliced.splice(at..at, bytes.iter().copied().take(6));
        for input in [bytes, spliced] {
            check_preprocessor(&input);
            check_namespace(&input);
            check_help_source(&input);
            check_help_database(&input);
        }
    }
}

#[test]
fn any_sequence_of_c_tokens_can_be_read() {
    const PIECES: &str = "PMDA_PMID( PMDA_PMID(A,1), { } ( ) [ ] , , ; = . pmid indom desc enum A B 1 0x + - << / * \
        /* */ // \" ' \\ # \n#define \n#if \n#include \n \x0c é pmInDom_build( ++ .longhelp= version.any.text= f(a,b,c){";
    let pieces: Vec<_> = PIECES.split(' ').collect();
    for seed in 0..20_000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let tokens = (0..rng.usize(..60))
            .flat_map(|_| [*rng.choice(&pieces).unwrap(), ["", " "][rng.usize(..2)]]);
        pmns_tests::invariants::check_c(tokens.collect::<String>().as_bytes());
    }
}
