//! Which branch of which `#if` each token stands in.

/// Conditionals nest no deeper than this in any real file.
const MAX_DEPTH: usize = 32;

/// The number of a branch. What stands in no conditional has 0.
pub(super) type BranchId = usize;

#[derive(Debug, Clone, Copy, Default)]
struct Branch {
    parent: BranchId,
    /// The first branch of its conditional.
    first: BranchId,
    /// Whether it is within an `#if 0`, or the `#else` of an `#if 1`.
    is_dead: bool,
    /// Whether it or an earlier branch of its conditional is always taken.
    is_settled: bool,
}

/// From the token `next` on, the text is in this branch.
#[derive(Debug)]
struct Switch {
    next: usize,
    to: BranchId,
}

#[derive(Debug)]
pub(super) struct Branches {
    all: Vec<Branch>,
    switches: Vec<Switch>,
}

impl Branches {
    pub(super) fn new() -> Self {
        Self { all: vec![Branch::default()], switches: Vec::new() }
    }

    /// Takes note of a directive less its `#`, which stands before the token `next`.
    pub(super) fn add(&mut self, directive: &str, next: usize) {
        let current = self.current();
        let (new, Branch { parent, first, .. }) = (self.all.len(), self.all[current]);
        let (parent, first) = if directive.starts_with("if") {
            (current, new)
        } else if directive.starts_with("el") {
            (parent, first)
        } else {
            return self
                .switches
                .extend(directive.starts_with("endif").then_some(Switch { next, to: parent }));
        };
        let code = directive.split('/').next().unwrap_or_default();
        let condition: Vec<_> = code.split_whitespace().skip(1).collect();
        let is_never = condition.first() == Some(&"0") && !code.contains('|');
        let is_too_late = first != new && self.all[current].is_settled;
        let is_dead = self.all[parent].is_dead || is_too_late || is_never;
        let is_always = condition == ["1"];
        self.all.push(Branch { parent, first, is_dead, is_settled: is_too_late || is_always });
        self.switches.push(Switch { next, to: new });
    }

    pub(super) fn of(&self, token: usize) -> BranchId {
        let count = self.switches.partition_point(|switch| switch.next <= token);
        self.switches[..count].last().map_or(0, |switch| switch.to)
    }

    /// That of the last directive.
    pub(super) fn current(&self) -> BranchId {
        self.switches.last().map_or(0, |switch| switch.to)
    }

    pub(super) fn is_dead(&self, branch: BranchId) -> bool {
        self.all[branch].is_dead
    }

    /// Whether no platform has both.
    pub(super) fn exclude(&self, one: BranchId, other: BranchId) -> bool {
        let line = |start: BranchId| {
            let above = std::iter::successors(Some(start), |&it| Some(self.all[it].parent));
            above.take_while(|&it| it != 0).take(MAX_DEPTH)
        };
        one != other
            && line(one)
                .any(|a| line(other).any(|b| a != b && self.all[a].first == self.all[b].first))
    }
}
