# shellcheck shell=bash
# Sets $target to cargo's folder, and $venv to a Python environment there with the tests' packages.
# Source this in the repository's root.

# shellcheck source=tests/outside/debian.sh
source tests/outside/debian.sh

need_command python3 python3
python3 -c 'import ensurepip' 2>/dev/null || install_package python3-venv

target=$(realpath --canonicalize-missing "${CARGO_TARGET_DIR:-target}")
venv=$target/outside-venv
requirements=tests/outside/requirements.txt
# The copy is made last, so an install that was cut short is done again.
if ! cmp --silent "$requirements" "$venv/requirements.txt"; then
    python3 -m venv --clear "$venv"
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --requirement "$requirements"
    cp "$requirements" "$venv/requirements.txt"
fi
