# Each hook checks every PMDA in the repository, because most mistakes are mismatches between files.
- id: pmnscheck
  name: pmnscheck
  description: Check PCP PMDAs for new findings and for removed or renumbered metrics. Builds pmnscheck with cargo.
  language: script
  entry: packaging/pre-commit-hook --format short
  args: [--enable, all, --since, HEAD, --new-since, HEAD, .]
  always_run: true
  pass_filenames: false

- id: pmnscheck-installed
  name: pmnscheck
  description: Check PCP PMDAs for new findings and for removed or renumbered metrics. Uses the pmnscheck on PATH.
  language: system
  entry: pmnscheck --format short
  args: [--enable, all, --since, HEAD, --new-since, HEAD, .]
  always_run: true
  pass_filenames: false
