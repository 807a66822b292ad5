# Both hooks analyse the whole tree, so they run once for all of the changed files.
- id: demacro
  name: demacro
  description: Fails if a changed file has a macro that could be a constant, a function or a type alias
  entry: demacro report --check
  language: rust
  types_or: [c, c++]
  require_serial: true

- id: demacro-apply
  name: demacro apply
  description: Converts the macros in the changed files, for you to look over and stage
  entry: demacro apply --allow-dirty
  language: rust
  types_or: [c, c++]
  require_serial: true
