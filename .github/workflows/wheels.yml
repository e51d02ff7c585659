name: Wheels

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  # An abi3 wheel serves every Python from 3.11, so each platform needs only one.
  wheel:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, macos-latest, macos-15-intel, windows-latest]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --out dist ${{ matrix.runner == 'ubuntu-24.04' && '--sdist' || '' }}
          manylinux: auto
      - name: Install the wheel in a clean environment, and run it
        shell: bash
        run: python tests/check_installs.py dist/*.whl
      - name: Run the test suite against the wheel
        shell: bash
        run: |
          python -m pip install "pip>=25.1"
          python -m pip install "$(echo dist/*.whl)[all]" --group test
          python -m pytest tests
      - uses: actions/upload-artifact@v6
        with:
          name: weaklink-${{ matrix.runner }}
          path: dist
