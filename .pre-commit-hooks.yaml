# A finding in one file often comes from a change in another, so both hooks check the whole index.
- id: envlint
  name: envlint
  description: Check the staged environment variables and secrets. Builds envlint with Cargo.
  entry: envlint check --staged
  language: rust
  pass_filenames: false
  always_run: true

- id: envlint-system
  name: envlint
  description: The same, with the envlint that is on the PATH.
  entry: envlint check --staged
  language: system
  pass_filenames: false
  always_run: true
