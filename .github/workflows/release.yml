# Builds a binary, a wheel and a VS Code extension for each platform, and attaches them to a draft
# release. It publishes to no package registry.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, target: x86_64-unknown-linux-gnu, vscode: linux-x64 }
          - { os: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu, vscode: linux-arm64 }
          - { os: macos-15, target: x86_64-apple-darwin, vscode: darwin-x64 }
          - { os: macos-15, target: aarch64-apple-darwin, vscode: darwin-arm64 }
          - { os: windows-2025, target: x86_64-pc-windows-msvc, vscode: win32-x64 }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    env:
      TARGET: ${{ matrix.target }}
      VSCODE_TARGET: ${{ matrix.vscode }}
      # Where the fix for a raw read takes the library from.
      ENVLINT_LIBRARY_SOURCE: '{ git = "${{ github.server_url }}/${{ github.repository }}", rev = "${{ github.sha }}" }'
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - uses: actions/setup-node@v5
        with:
          node-version: 20
      - run: mkdir dist
      # On Linux this builds against an old glibc, so the same binary serves all three packages.
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          target: ${{ matrix.target }}
          manylinux: "2_28"
          args: --release --out dist
          docker-options: --env ENVLINT_LIBRARY_SOURCE
      - name: Pack the binary
        run: |
          python -m zipfile --extract dist/*.whl wheel
          mkdir editors/vscode/bin
          install -m 755 wheel/*.data/scripts/envlint* editors/vscode/bin
          cp -R editors/vscode/bin "envlint-$TARGET"
          cp README.md LICENSE-* "envlint-$TARGET"
          tar -czf "dist/envlint-$TARGET.tar.gz" "envlint-$TARGET"
      - name: Pack the VS Code extension
        working-directory: editors/vscode
        run: |
          npm ci --ignore-scripts
          npm run package -- --target "$VSCODE_TARGET"
          mv envlint.vsix "../../dist/envlint-$VSCODE_TARGET.vsix"
      - uses: actions/upload-artifact@v6
        with:
          name: ${{ matrix.target }}
          path: dist

  draft:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          path: dist
          merge-multiple: true
      - env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --generate-notes dist/*
