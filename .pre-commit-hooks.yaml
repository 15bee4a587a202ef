- id: talstream-check
  name: talstream check
  description: Compile templates and list their faults.
  entry: talstream check
  language: python
  files: \.(pt|zpt|cpt|ibis|tatl)$
