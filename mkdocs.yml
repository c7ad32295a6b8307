site_name: wearout
site_description: Wear-out life of power converters from their mission profile
site_dir: build/site
use_directory_urls: false
strict: true

theme:
  name: mkdocs
  highlightjs: false

markdown_extensions:
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - index.md
      - tutorial.md
  - Your converter:
      - wind.md
      - solar.md
      - battery.md
      - drives.md
      - mmc.md
      - converters.md
      - own-converter.md
      - products.md
      - cases.md
  - Your data:
      - input-files.md
      - devices.md
      - impedance-curves.md
      - lifetime-models.md
      - ways-to-fail.md
  - Your question:
      - reports.md
      - page.md
      - results.md
      - comparisons.md
      - design.md
      - decisions.md
      - qualify.md
      - fleet.md
  - Method:
      - method.md
      - ripple.md
      - system.md
      - validation.md
  - Reference:
      - study.md
      - library.md
      - upgrading.md
      - performance.md
      - architecture.md
