site_name: msmsim
site_description: Simulate longitudinal data from marginal structural models
site_dir: build-site
use_directory_urls: false
strict: true
hooks: [scripts/site_hooks.py]
watch: [README.md, CONTRIBUTING.md]
exclude_docs: requirements.txt

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight, toc.integrate]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

nav:
  - Home: index.md
  - Installing: install.md
  - Tutorial:
      - In R: tutorial.md
      - In Python: tutorial-python.md
      - With the command: tutorial-command.md
  - Guides:
      - Recipes: recipes.md
      - Choosing rho, m and the method: choosing.md
      - Studies: studies.md
      - Risks and other estimands: estimands.md
      - Your own estimator: estimators.md
      - Endpoints: endpoints.md
      - What is recorded: recording.md
      - The truth about each person: truths.md
      - Long runs: long-runs.md
      - Coming from other tools: coming-from.md
  - Reference:
      - Glossary: glossary.md
      - Model files: models.md
      - Commands and output: commands.md
      - Check, calibrate and truth: planning.md
      - Verify: verify.md
      - Fit: fit.md
      - R, Python and C++: libraries.md
  - Evidence:
      - The method: method.md
      - Validation: validation.md
      - Performance: performance.md
  - For developers:
      - Design: design.md
      - Contributing: source/CONTRIBUTING.md
