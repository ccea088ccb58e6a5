#!/usr/bin/env bash
# Installs into .tools/ the programs that tests and the benchmark compare with: capnp 1.5 and flatc. Needs micromamba.
set -euo pipefail
cd "$(dirname "$0")/.."

if .tools/bin/capnp --version 2>/dev/null | grep -q 'version 1\.5' && [ -x .tools/bin/flatc ]; then exit 0; fi
command -v micromamba >/dev/null || { echo "micromamba is needed to install capnp 1.5 from conda-forge" >&2; exit 1; }
micromamba create --yes --quiet --prefix "$PWD/.tools" --channel conda-forge 'capnproto=1.5' flatbuffers
