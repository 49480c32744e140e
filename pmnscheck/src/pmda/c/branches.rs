//! Tracks which `#if` branch each token belongs to.

/// Maximum nesting depth of conditionals to follow. No real file nests more deeply.
const MAX_DEPTH: usize = 32;

/// Identifies a branch within a file. Code outside any conditional is in branch 0.
pub(super) type BranchId = usize;

#[derive(Debug, Clone, Copy, Default)]
struct Branch {
    parent: BranchId,
    /// The first branch of the same `#if` ... `#endif`.
    first: BranchId,
    /// True if the branch is never compiled: it is inside an `#if 0`, or the `#else` of an `#if 1`.
    is_dead: bool,
    /// True if this branch or an earlier branch of the same conditional is always taken.
    is_decided: bool,
}

/// Records that the branch `to` starts or resumes at the token `next`.
#[derive(Debug)]
struct Transition {
    next: usize,
    to: BranchId,
}

#[derive(Debug)]
pub(super) struct Branches {
    all: Vec<Branch>,
    transitions: Vec<Transition>,
}

impl Branches {
    pub(super) fn new() -> Self {
        Self { all: vec![Branch::default()], transitions: Vec::new() }
    }

    /// Records a directive, given without its `#`. `next` is the index of the token that follows
    /// it.
    pub(super) fn add(&mut self, directive: &str, next: usize) {
        let current = self.current();
        let (new, Branch { parent, first, .. }) = (self.all.len(), self.all[current]);
        let (parent, first) = if directive.starts_with("if") {
            (current, new)
        } else if directive.starts_with("el") {
            (parent, first)
        } else {
            if directive.starts_with("endif") {
                self.transitions.push(Transition { next, to: parent });
            }
            return;
        };
        let code = directive.split('/').next().unwrap_or_default();
        let condition: Vec<_> = code.split_whitespace().skip(1).collect();
        let is_always_false = condition.first() == Some(&"0") && !code.contains('|');
        let was_decided = first != new && self.all[current].is_decided;
        let is_dead = self.all[parent].is_dead || was_decided || is_always_false;
        let is_always_true = condition == ["1"];
        self.all.push(Branch { parent, first, is_dead, is_decided: was_decided || is_always_true });
        self.transitions.push(Transition { next, to: new });
    }

    pub(super) fn of(&self, token: usize) -> BranchId {
        let count = self.transitions.partition_point(|transition| transition.next <= token);
        self.transitions[..count].last().map_or(0, |transition| transition.to)
    }

    /// Returns the branch that is open after the most recently added directive.
    pub(super) fn current(&self) -> BranchId {
        self.transitions.last().map_or(0, |transition| transition.to)
    }

    pub(super) fn is_dead(&self, branch: BranchId) -> bool {
        self.all[branch].is_dead
    }

    /// True if the two branches can never be compiled together.
    pub(super) fn are_exclusive(&self, one: BranchId, other: BranchId) -> bool {
        let ancestors = |start: BranchId| {
            let chain = std::iter::successors(Some(start), |&branch| Some(self.all[branch].parent));
            chain.take_while(|&branch| branch != 0).take(MAX_DEPTH)
        };
        one != other
            && ancestors(one)
                .any(|a| ancestors(other).any(|b| a != b && self.all[a].first == self.all[b].first))
    }
}
