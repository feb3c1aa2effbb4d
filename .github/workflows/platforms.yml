# What .ci/run cannot do: the tests on real Windows, macOS and ARM, and the packages for each.
name: platforms
on:
  pull_request:
  push:
    branches: [main]
  workflow_dispatch:
permissions:
  contents: read

jobs:
  unix:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - if: runner.os == 'macOS'
        run: brew install bash boost ninja
      - run: scripts/test-platforms native

  windows:
    runs-on: windows-2022
    steps:
      - uses: actions/checkout@v4
      - uses: msys2/setup-msys2@v2
        with:
          msystem: ucrt64
          pacboy: gcc:p cmake:p ninja:p python:p boost:p
      - run: scripts/test-platforms native
        shell: msys2 {0}

  wheels:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2022]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - uses: pypa/cibuildwheel@v3.2.1
      - uses: actions/upload-artifact@v4
        with:
          name: wheels-${{ matrix.system }}
          path: wheelhouse/*.whl

  packages:
    strategy:
      fail-fast: false
      matrix:
        name: [linux-x86_64, linux-aarch64, windows-x86_64, macos-arm64, macos-x86_64, sdist, r]
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - if: matrix.name == 'linux-x86_64'
        uses: mamba-org/setup-micromamba@v2
      - run: scripts/package ${{ matrix.name }}
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: dist/*

  r:
    needs: packages
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, macos-15, windows-2022]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: r
          path: dist
      - uses: r-lib/actions/setup-pandoc@v2
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - run: install.packages(c("bit64", "cpp11", "future", "haven", "knitr", "rmarkdown", "testthat", "withr"))
        shell: Rscript {0}
      - run: scripts/check-r dist/msmsim_*.tar.gz
        shell: bash
