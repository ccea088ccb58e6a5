#!/usr/bin/env bash
# Installs into .tools/ the programs that tests and the benchmark compare with: capnp 1.5, flatc and protoc. With
# --runtimes, also Node 24, Bun and Deno, for scripts/check-package.js. Needs micromamba.
set -euo pipefail
cd "$(dirname "$0")/.."

install() {
  command -v micromamba >/dev/null || { echo "micromamba is needed to install ${*:2} from conda-forge" >&2; exit 1; }
  micromamba create --yes --quiet --prefix "$PWD/$1" --channel conda-forge "${@:2}"
}

if ! { .tools/bin/capnp --version 2>/dev/null | grep -q 'version 1\.5' && [ -x .tools/bin/flatc ]; }; then
  install .tools 'capnproto=1.5' flatbuffers
fi
# The C++ program that RPC is tested against, if its source lies beside the project.
peer=../shared/rpc-peer
if [ -f $peer/peer.c++ ] && [ ! .tools/bin/rpc-peer -nt $peer/peer.c++ ]; then
  mkdir -p build/rpc-peer
  PATH="$PWD/.tools/bin:$PATH" capnp compile -I.tools/include --src-prefix=$peer -oc++:build/rpc-peer $peer/peer.capnp
  g++ -std=c++17 -O1 -I.tools/include -Ibuild/rpc-peer $peer/peer.c++ build/rpc-peer/peer.capnp.c++ -o .tools/bin/rpc-peer \
    -L.tools/lib -Wl,-rpath,'$ORIGIN/../lib' -lcapnp-websocket -lcapnp-rpc -lcapnp -lkj-http -lkj-async -lkj
fi
[ -x .tools/protoc/bin/protoc ] || install .tools/protoc libprotobuf
if [ "${1:-}" = --runtimes ]; then
  [ -x .tools/node/bin/node ] || install .tools/node 'nodejs=24'
  # conda-forge has only Bun 1.3.11, which often crashes as a worker ends. This package is by Bun's makers.
  if [ "$(.tools/bun/bin/bun --version 2>/dev/null)" != 1.5.0 ]; then
    rm -rf .tools/bun
    npm install --silent --global --prefix "$PWD/.tools/bun" bun@1.5.0
  fi
  [ -x .tools/deno/bin/deno ] || install .tools/deno deno
fi
