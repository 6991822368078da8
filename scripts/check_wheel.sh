#!/bin/sh
# Install forcedpp into a clean environment outside the checkout, and run a new user's first steps:
# from a wheel built from the work tree, then from the last commit, by a local git URL, and then from
# the wheel with the oldest version of each dependency that pyproject.toml allows.
set -eu

checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH PYTHONDONTWRITEBYTECODE
export FORCEDPP_CACHE="$scratch/kernels"

new_environment() {
    "$1" -m venv "$scratch/$2"
    bin=$scratch/$2/bin
    [ -d "$bin" ] || bin=$scratch/$2/Scripts
}

# The oldest NumPy, SciPy and h5py have no wheels for a later Python than 3.12.
old_python() {
    for python in "${PYTHON:-python3}" python3.11 python3.12; do
        if "$python" -c 'import sys; sys.exit(sys.version_info >= (3, 13))' 2> /dev/null; then
            echo "$python"
            return
        fi
    done
}

oldest_versions() {
    "$bin/python" - "$checkout/pyproject.toml" << 'END'
import sys, tomllib

with open(sys.argv[1], "rb") as file:
    project = tomllib.load(file)["project"]
    for requirement in project["dependencies"] + project["optional-dependencies"]["explore"]:
        if ">=" not in requirement:
            sys.exit(f"pyproject.toml gives no oldest version of {requirement}.")
        print(requirement.replace(">=", "=="))
END
}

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

# Every file of the pages must be installed, and Plotly's script must be where it is sought.
page_steps() {
    "$bin/python" - "$checkout/forcedpp" << 'END'
import pathlib, sys
import forcedpp

source, installed = pathlib.Path(sys.argv[1]), pathlib.Path(forcedpp.__file__).parent
files = [path.relative_to(source) for path in source.glob("**/web/*")]
missing = [str(path) for path in files if not (installed / path).is_file()]
if missing or not files or installed == source:
    sys.exit(f"The wheel lacks files of the pages: {missing}")
END
    "$bin/fpp" plot results.h5 -o page.html
    grep -q "plotly.js v" page.html
}

cd "$scratch"
new_environment "${PYTHON:-python3}" newest
pip wheel --no-deps --wheel-dir wheels "$checkout"
pip install --no-compile wheels/forcedpp-*.whl
first_steps "a wheel"
"$bin/fpp" explore 2>&1 | grep -q "pip install plotly"  # without the extra, it says how to get it

pip uninstall --yes forcedpp
pip install --no-compile --no-deps "git+$("$bin/python" -c \
    'import pathlib, sys; print(pathlib.Path(sys.argv[1]).as_uri())' "$checkout")"
first_steps git

cd "$scratch"
python=$(old_python)
if [ -z "$python" ]; then
    echo "The oldest dependencies are NOT checked: that needs python3.11 or python3.12."
    exit
fi
new_environment "$python" oldest
oldest_versions > oldest.txt
pip install --no-compile --only-binary :all: --requirement oldest.txt wheels/forcedpp-*.whl
export FORCEDPP_CACHE="$scratch/old kernels"
first_steps "a wheel, with the oldest dependencies"
page_steps
