- id: treeguard
  name: treeguard
  description: Certify the changed algorithms, and those that import a changed module.
  entry: treeguard analyze --skip-unrelated --dependents
  language: python
  types: [python]
  # pre-commit passes no deleted files, yet deleting a helper can break an algorithm.
  always_run: true
  # One process, which shares out the work itself, pays for the start-up once.
  require_serial: true

- id: treeguard-rewrite
  name: treeguard rewrite
  description: Give the changed algorithms the priorities that make them mutually exclusive.
  entry: treeguard rewrite --in-place --skip-unrelated
  language: python
  types: [python]
  require_serial: true
