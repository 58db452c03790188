site_name: capecod
site_dir: build/site
exclude_docs: "*.py"
theme:
  name: readthedocs
  highlightjs: false # it would come from another host
  collapse_navigation: true
extra_css: [site.css]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions: [attr_list]
nav:
  - Home: index.md
  - Guide:
      - guide/install.md
      - guide/first-close.md
      - guide/by-hand.md
      - Coming from a spreadsheet: guide/coming-from.md
      - guide/glossary.md
  - Data:
      - inputs.md
      - files.md
      - workbooks.md
      - warehouses.md
      - configuration.md
  - The close:
      - quarter.md
      - review.md
      - judgement.md
      - workbench.md
      - report.md
      - export.md
      - sign-off.md
      - results.md
      - whole-book.md
      - finance.md
      - operations.md
      - backtest.md
  - The default methods:
      - methods/reserves.md
      - methods/link-ratios.md
      - methods/tails.md
      - methods/large-movements.md
      - methods/seasons.md
      - methods/loss-ratios.md
      - methods/ranges.md
      - methods/distortions.md
  - Further methods:
      - methods/adjustments.md
      - methods/inflation.md
      - methods/underwriting.md
      - methods/reinsurance.md
      - methods/development.md
      - methods/benchmarks.md
      - methods/curves.md
      - methods/textbook-errors.md
      - methods/loss-ratio-options.md
      - methods/rssm.md
      - methods/credibility.md
  - Evidence:
      - accuracy.md
      - shocks.md
      - assumptions.md
      - performance.md
  - Reference:
      - settings.md
      - commands.md
      - findings.md
      - tables.md
      - api.md
  - The code:
      - contributing.md
      - architecture.md
