//! What a rule is, and how one is declared beside the code that detects it.

use std::fmt;

/// How much a finding weighs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// PCP reads the file as it was meant, but something looks wrong.
    Warning,
    /// The meaning is plain, but PCP would refuse or misread it.
    /// Tools that write go on with a warning; a checker counts an error.
    Forgiven,
    /// The meaning is not plain.
    Error,
}

/// A kind of finding. Its name never changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Rule {
    name: &'static str,
    severity: Severity,
    topic: Topic,
    is_opt_in: bool,
}

impl Rule {
    #[doc(hidden)]
    pub const fn new(name: &'static str, severity: Severity, topic: Topic) -> Self {
        Self { name, severity, topic, is_opt_in: false }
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

    /// The same rule with another weight.
    #[doc(hidden)]
    pub const fn with_severity(self, severity: Severity) -> Self {
        Self { severity, ..self }
    }

    #[doc(hidden)]
    pub fn topic(self) -> Topic {
        self.topic
    }

    /// Whether it concerns how the text is written, as opposed to what it says.
    #[doc(hidden)]
    pub fn is_syntactic(self) -> bool {
        matches!(self.topic, Topic::Text | Topic::Braces)
    }

    /// The permanent name, such as `duplicate-name`.
    pub const fn name(self) -> &'static str {
        self.name
    }

    /// The weight of each finding of this rule.
    pub fn severity(self) -> Severity {
        self.severity
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// A chapter of the page of rules.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "exported only through `internal`")]
pub enum Topic {
    Text,
    Braces,
    Names,
    Comparisons,
    History,
    Help,
    Agent,
    Table,
    Host,
    Domains,
}

/// A rule as `--explain` shows it. The tests run both examples.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs, reason = "exported only through `internal`")]
pub struct Explained {
    pub rule: Rule,
    pub why: &'static str,
    pub bad: Example,
    /// For a rule with a safe fix, this is what `--fix` makes of the bad one.
    pub good: Example,
}

#[derive(Debug, Clone, Copy)]
#[allow(missing_docs, reason = "exported only through `internal`")]
pub enum Example {
    /// The lines of a file to check.
    File(&'static str),
    /// A bash command, where flags, odd bytes or a second file matter.
    Command(&'static str),
    /// Bash commands that fill an empty folder, which is then checked.
    Dir(&'static str),
}

/// Declares the rules that a file reports, in a module `own_rules`, and brings them into scope.
///
/// `opt_in` after the topic keeps a rule off until `--enable` names it.
#[doc(hidden)]
#[macro_export]
macro_rules! rules {
    ($(
        $(#[$attribute:meta])*
        $constant:ident = $name:literal, $severity:ident, $topic:ident $(, $opt_in:ident)? {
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
                        $(.$opt_in())?;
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

/// Gathers the rules of the modules named: each one's constant, `EXPLAINED` and `ALL`.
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
        /// Every rule of this module.
        #[allow(unreachable_pub, dead_code, reason = "only a library passes its rules on")]
        pub const ALL: &[$crate::Rule] =
            &$crate::internal::rules_of::<{ 0 $(+ $($module)::+::own_rules::EXPLAINED_HERE.len())* }>(EXPLAINED);
    };
}

/// The `COUNT` rules of `modules`, in one list.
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
