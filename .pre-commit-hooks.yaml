# Each hook checks every agent of the repository, because most mistakes lie between files.
- id: pmnscheck
  name: pmnscheck
  description: Check what a commit changes in PCP agents, and that no name is removed or renumbered. Builds the checker with cargo.
  language: script
  entry: packaging/pre-commit-hook --format short
  args: [--enable, all, --since, HEAD, --new-since, HEAD, .]
  always_run: true
  pass_filenames: false

- id: pmnscheck-installed
  name: pmnscheck
  description: The same, with the pmnscheck that is on PATH.
  language: system
  entry: pmnscheck --format short
  args: [--enable, all, --since, HEAD, --new-since, HEAD, .]
  always_run: true
  pass_filenames: false
