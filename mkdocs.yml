site_name: lazysets
site_description: Calculus with sets in Euclidean space
theme:
  name: readthedocs
  highlightjs: false
use_directory_urls: false
exclude_docs: |
  /*.py
  /images/*.py
  __pycache__
validation:
  omitted_files: warn
  anchors: warn
hooks:
  - docs/hooks.py
markdown_extensions:
  - tables
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., plugins/*]
          options:
            docstring_style: numpy
            docstring_options:
              warn_unknown_params: false
              warn_missing_types: false
            show_source: false
            show_bases: false
            show_root_heading: true
            heading_level: 2
            merge_init_into_class: true
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Gallery: gallery.md
  - Sets:
      - Types and lazy operations: sets.md
      - Concrete operations: operations.md
      - Predicates, measures and points: queries.md
      - Representations: representations.md
      - Approximations: approximations.md
      - Non-convex sets: nonconvex.md
      - Number types: numbers.md
      - Files: files.md
      - Support table: support-table.md
  - Reachability:
      - Linear systems: plugins/reach.md
      - Why the bounds hold: reach-bounds.md
      - Nonlinear systems: nonlinear.md
  - Plugins:
      - cdd: plugins/cdd.md
      - interval: plugins/interval.md
      - native: plugins/native.md
      - plot: plugins/plot.md
      - polytope: plugins/polytope.md
      - solvers: plugins/solvers.md
      - symbolic: plugins/symbolic.md
      - taylor: plugins/taylor.md
      - vtk: plugins/vtk.md
      - Writing a plugin: writing-a-plugin.md
  - Reference:
      - Exact and sound: exactness.md
      - Limits: limits.md
      - Measured figures: benchmarks.md
      - API: reference.md
      - From LazySets.jl: from-julia.md
      - From polytope and pycvxset: from-polytope.md
      - General algorithms: algorithms.md
      - Architecture: architecture.md
