//! The `Rule` type, and the macros that declare a rule next to the code that checks it.

use std::fmt;

/// How serious a finding is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// PCP reads the file as the author intended, but something looks wrong.
    Warning,
    /// A mistake whose intended meaning is clear, but which PCP would reject or misread.
    ///
    /// The tools that write files print a warning and continue. pmnscheck counts it as an error.
    Forgiven,
    /// A mistake that leaves the intended meaning unclear.
    Error,
}

/// A kind of finding, such as `duplicate-name`. A rule's name never changes between releases.
///
/// The rules that this crate reports are in the [`rules`](mod@crate::rules) module.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Rule {
    name: &'static str,
    severity: Severity,
    topic: Topic,
    is_opt_in: bool,
    is_fixable: bool,
}

impl Rule {
    #[doc(hidden)]
    pub const fn new(name: &'static str, severity: Severity, topic: Topic) -> Self {
        Self { name, severity, topic, is_opt_in: false, is_fixable: false }
    }

    /// Makes the rule opt-in: pmnscheck reports it only if `--enable` names it.
    #[doc(hidden)]
    pub const fn opt_in(self) -> Self {
        Self { is_opt_in: true, ..self }
    }

    #[doc(hidden)]
    pub fn is_opt_in(self) -> bool {
        self.is_opt_in
    }

    /// Declares that some of the rule's findings have a safe fix.
    #[doc(hidden)]
    pub const fn fixable(self) -> Self {
        Self { is_fixable: true, ..self }
    }

    #[doc(hidden)]
    pub fn is_fixable(self) -> bool {
        self.is_fixable
    }

    /// Returns this rule with a different severity.
    #[doc(hidden)]
    pub const fn with_severity(self, severity: Severity) -> Self {
        Self { severity, ..self }
    }

    #[doc(hidden)]
    pub fn topic(self) -> Topic {
        self.topic
    }

    /// True if the rule is about the syntax of the text, as opposed to its meaning.
    #[doc(hidden)]
    pub fn is_syntactic(self) -> bool {
        matches!(self.topic, Topic::Text | Topic::Braces)
    }

    /// Returns the rule's stable name, such as `duplicate-name`.
    pub const fn name(self) -> &'static str {
        self.name
    }

    /// Returns the severity of this rule's findings.
    pub fn severity(self) -> Severity {
        self.severity
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// A rule's category, which determines its chapter in the rule reference.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Topic {
    /// Encoding, comments and the preprocessor.
    Text,
    /// The syntax of groups.
    Braces,
    /// Names, PMIDs and the shape of the tree.
    Names,
    /// Conflicts between files.
    Comparisons,
    /// Changes since an older version.
    History,
    /// Help text.
    Help,
    /// A PMDA's files and its Install script.
    Agent,
    /// A PMDA's metric table.
    Table,
    /// A host's configuration.
    Host,
    /// Lists of domains.
    Domains,
}

/// A rule with the explanation and examples that `--explain` shows. The tests run both examples.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs, reason = "exported only through `internal`")]
pub struct Explained {
    pub rule: Rule,
    pub why: &'static str,
    pub bad: Example,
    /// The corrected example. If the rule has a safe fix, this is the result of running `--fix` on
    /// `bad`.
    pub good: Example,
}

#[derive(Debug, Clone, Copy)]
#[allow(missing_docs, reason = "exported only through `internal`")]
pub enum Example {
    /// The contents of a file to check.
    File(&'static str),
    /// A bash command, for an example that needs flags, unusual bytes or a second file.
    Command(&'static str),
    /// Bash commands that populate an empty directory, which is then checked.
    Dir(&'static str),
}

/// Declares the rules that a source file reports. The constants are defined in a submodule named
/// `own_rules`, and imported into the calling module.
///
/// Add `opt_in` after the topic to disable a rule unless `--enable` names it, and `fixable` if
/// `--fix` can fix any of its findings.
#[doc(hidden)]
#[macro_export]
macro_rules! rules {
    ($(
        $(#[$attribute:meta])*
        $constant:ident = $name:literal, $severity:ident, $topic:ident $(, $property:ident)* {
            why: $why:literal,
            bad: $bad_kind:ident($bad:expr $(,)?),
            good: $good_kind:ident($good:expr $(,)?),
        }
    )*) => {
        pub(crate) use self::own_rules::*;

        #[allow(unreachable_pub, reason = "only a library passes its rules on")]
        pub(crate) mod own_rules {
            $(
                #[doc = concat!("The rule `", $name, "`. ", $why)]
                $(#[$attribute])*
                pub const $constant: $crate::Rule =
                    $crate::Rule::new($name, $crate::Severity::$severity, $crate::internal::Topic::$topic)
                        $(.$property())*;
            )*
            pub(crate) const EXPLAINED_HERE: &[$crate::internal::Explained] = &[$($crate::internal::Explained {
                rule: $constant,
                why: $why,
                bad: $crate::internal::Example::$bad_kind($bad),
                good: $crate::internal::Example::$good_kind($good),
            }),*];
        }
    };
}

/// Re-exports the rule constants of the listed modules, and defines `EXPLAINED` and `ALL` to list
/// them.
#[doc(hidden)]
#[macro_export]
macro_rules! gather_rules {
    ($($($module:ident)::+,)*) => {
        $(
            #[allow(unreachable_pub, unused_imports, reason = "only a library passes its rules on")]
            pub use $($module)::+::own_rules::*;
        )*
        /// The rules of each module, with their explanations.
        #[doc(hidden)]
        #[allow(unreachable_pub, reason = "only a library passes its rules on")]
        pub const EXPLAINED: &[&[$crate::internal::Explained]] = &[$($($module)::+::own_rules::EXPLAINED_HERE),*];
        /// All the rules in this module.
        #[allow(unreachable_pub, dead_code, reason = "only a library passes its rules on")]
        pub const ALL: &[$crate::Rule] =
            &$crate::internal::rules_of::<{ 0 $(+ $($module)::+::own_rules::EXPLAINED_HERE.len())* }>(EXPLAINED);
    };
}

/// Flattens the rules of `modules` into one array. `COUNT` must be the total number of rules.
pub const fn rules_of<const COUNT: usize>(modules: &[&[Explained]]) -> [Rule; COUNT] {
    let mut all = [modules[0][0].rule; COUNT];
    let (mut module, mut filled) = (0, 0);
    while module < modules.len() {
        let mut index = 0;
        while index < modules[module].len() {
            all[filled + index] = modules[module][index].rule;
            index += 1;
        }
        (module, filled) = (module + 1, filled + index);
    }
    all
}
