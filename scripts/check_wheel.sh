#!/bin/sh
# Install forcedpp into a clean environment outside the checkout, and run a new user's first steps:
# from a wheel built from the work tree, and then from the last commit, by a local git URL.
set -eu

checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH PYTHONDONTWRITEBYTECODE
export FORCEDPP_CACHE="$scratch/kernels"

"${PYTHON:-python3}" -m venv "$scratch/env"
bin=$scratch/env/bin
[ -d "$bin" ] || bin=$scratch/env/Scripts

pip() {
    "$bin/python" -m pip --quiet --disable-pip-version-check "$@"
}

first_steps() {
    mkdir "$scratch/from $1"
    cd "$scratch/from $1"
    "$bin/fpp" --version
    "$bin/fpp" models > /dev/null
    "$bin/fpp" init
    # A coarser chart and the shortest cycles take the same path through the code, in seconds.
    sed -e 's/points: [0-9]*/points: 24/' -e 's/max_period: [0-9]*/max_period: 1/' config.yaml > small
    mv small config.yaml
    "$bin/fpp" sweep config.yaml
    "$bin/fpp" continue --curve flip
    "$bin/fpp" plot results.h5
    "$bin/python" -m forcedpp export results.h5 curves > curves.csv
    grep -q ,flip, curves.csv
    ls ./*.png > /dev/null
    echo "forcedpp works when installed from $1."
}

cd "$scratch"
pip wheel --no-deps --wheel-dir wheels "$checkout"
pip install --no-compile wheels/forcedpp-*.whl
first_steps "a wheel"

pip uninstall --yes forcedpp
pip install --no-compile --no-deps "git+$("$bin/python" -c \
    'import pathlib, sys; print(pathlib.Path(sys.argv[1]).as_uri())' "$checkout")"
first_steps git
