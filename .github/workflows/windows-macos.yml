# The suite and a new user's first steps, on the systems that .ci/run does not cover.
name: Windows and macOS

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install CBC and GLPK
        if: runner.os == 'macOS'
        run: brew install cbc glpk
      - run: python -m pip install ".[test]"

      # -X utf8 is for the files that the tests write. The commands that they start do not inherit it.
      - run: python -X utf8 -m pytest -q

      - name: Wildcards and > in cmd
        if: runner.os == 'Windows' && !cancelled()
        shell: cmd
        run: |
          allocate convert tests\fixtures\files\rtl.toml > cmd.toml || exit /b 1
          allocate convert cmd.toml -o from-cmd.toml || exit /b 1
          allocate run examples\motor*.toml examples\gear*.toml -o "{name}.html" || exit /b 1

      - name: The same problem through > in Windows PowerShell
        if: runner.os == 'Windows' && !cancelled()
        shell: powershell
        run: |
          allocate convert tests\fixtures\files\rtl.toml > powershell.toml
          allocate convert powershell.toml -o from-powershell.toml
          allocate convert tests\fixtures\files\rtl.toml -o direct.toml
          $hashes = (Get-FileHash direct.toml, from-cmd.toml, from-powershell.toml).Hash
          if (@($hashes | Select-Object -Unique).Count -ne 1) { exit 1 }
