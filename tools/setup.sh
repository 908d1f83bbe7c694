# shellcheck shell=bash
# Set-up for ./run: system packages, a venv beside GNU Radio, and the build. Each step leaves a
# stamp in build/, so that a second call only looks.

build=${root:?}/build
venv=$build/venv

say() { echo "gr-secprec: $*"; }
fail() { say "$*"; exit 1; }
has() { command -v "$1" >/dev/null; }

# Runs a command with its output in build/setup.log, and shows the end of that if it fails.
logged() {
    "$@" >"$build/setup.log" 2>&1 && return
    tail -n 40 "$build/setup.log"
    fail "'$*' failed; build/setup.log has its output"
}

apt_install() {
    [ $# -gt 0 ] || return 0
    has apt-get || fail "this system has no apt. Install its equivalents of: $*"
    local as_root=()
    if [ "$(id -u)" -ne 0 ]; then
        has sudo || fail "not root, and no sudo. Have an administrator run: apt-get install $*"
        as_root=(sudo)
    fi
    say "installing with ${as_root[*]:+sudo }apt: $*"
    "${as_root[@]}" apt-get update -qq || say "apt-get update failed; trying with the lists at hand"
    logged "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y --no-install-recommends "$@"
}

# Prints the interpreter that GNU Radio 3.10 belongs to, which need not be the first on PATH.
find_python() {
    local candidates=("${CONDA_PREFIX:-/nonexistent}/bin/python") candidate
    if has gnuradio-companion; then
        candidates+=("$(sed -n '1s/^#! *\([^ ]*python[^ ]*\).*/\1/p' "$(command -v gnuradio-companion)")")
    fi
    candidates+=(python3 /usr/bin/python3)
    [ -z "${SECPREC_PYTHON:-}" ] || candidates=("$SECPREC_PYTHON")
    for candidate in "${candidates[@]}"; do
        [[ $(command -v "$candidate") != "$venv"/* ]] || continue
        "$candidate" -c 'import sys; from gnuradio import gr
assert gr.version().lstrip("v").startswith("3.10"); print(sys.executable)' 2>/dev/null && return
    done
    return 1
}

set_up_base() {
    local missing=() python
    has c++ || [ -n "${CXX:-}" ] || missing+=(g++)
    has cmake || missing+=(cmake)
    has ninja || missing+=(ninja-build)
    if ! python=$(find_python); then
        [ -z "${SECPREC_PYTHON:-}" ] || fail "$SECPREC_PYTHON cannot import GNU Radio 3.10"
        python=/usr/bin/python3
        missing+=(gnuradio)
    fi
    "$python" -c 'import ensurepip' 2>/dev/null || missing+=(python3-venv)
    "$python" -c 'import os, sysconfig
assert os.path.exists(sysconfig.get_path("include") + "/Python.h")' 2>/dev/null || missing+=(python3-dev)
    apt_install "${missing[@]}"
    python=$(find_python) ||
        fail "found no Python that imports GNU Radio 3.10. See why with: python3 -c 'from gnuradio import gr'"

    if [ "$(cat "$build/interpreter" 2>/dev/null)" != "$python $root" ] || ! "$venv/bin/python" -c '' 2>/dev/null; then
        say "making a venv on $python"
        rm -rf "$venv" "$build/cmake" "$build"/*.stamp
        logged "$python" -m venv --system-site-packages "$venv"
        echo "$python $root" >"$build/interpreter"
    fi
    logged "$python" "$root/tools/prepare_venv.py" "$venv" "$build/cmake/stage"
    pip_install base
}

set_up_gui() {
    # Only GRC's window needs GTK, and only Debian's GNU Radio leaves it out.
    "$venv/bin/python" -c 'import gi; gi.require_version("Gtk", "3.0"); gi.require_foreign("cairo")' \
        2>/dev/null || apt_install gir1.2-gtk-3.0 python3-gi-cairo
}

set_up_radio() {
    # The virtual radio is a SoapySDR plug-in, which UHD reaches through its own Soapy module.
    local missing=() package
    if has dpkg-query && [[ $(cat "$build/interpreter") == /usr/bin/* ]]; then
        for package in libsoapysdr-dev uhd-soapysdr; do
            dpkg-query -Wf '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
        done
    fi
    apt_install "${missing[@]}"
    # CMake looks for SoapySDR again.
    rm -f "$build/cmake/build.ninja"
}

set_up_dev() {
    local missing=()
    has Xvfb || missing+=(xvfb)
    has xauth || missing+=(xauth)
    has xdotool || missing+=(xdotool)
    has git || missing+=(git)
    apt_install "${missing[@]}"
    pip_install dev
}

set_up_docs() {
    # The site carries its own copy of KaTeX, so that equations need no network.
    [ -d "${SECPREC_KATEX:-/usr/share/javascript/katex}" ] || apt_install libjs-katex
    pip_install docs
}

set_up_notebook() {
    pip_install notebook
}

pip_install() {
    local requirements=$venv/requirements-$1.txt
    say "installing into build/venv with pip: $(tr '\n' ' ' <"$requirements")"
    logged "$venv/bin/python" -m pip install --constraint "$venv/constraints.txt" -r "$requirements"
}

build_core() {
    if [ ! -f "$build/cmake/build.ninja" ]; then
        logged cmake -S "$root" -B "$build/cmake" -G Ninja -DPython_EXECUTABLE="$venv/bin/python"
    fi
    # Ninja's dry run always has the globs to check, so ask it to build and relay only real work.
    cmake --build "$build/cmake" --target importable 2>&1 | sed -uE '/no work to do|Re-checking globbed/d' ||
        fail "the build failed"
}

set_up() {
    mkdir -p "$build"
    local need stamp
    stamp="$(cat "$root"/{pyproject.toml,tools/setup.sh,tools/prepare_venv.py} | cksum) $root ${SECPREC_PYTHON:-}"
    {
        # Two calls at once must not install or build over each other.
        if has flock; then flock 9; fi
        for need in "$@"; do
            if [ "$(cat "$build/$need.stamp" 2>/dev/null)" != "$stamp" ] || [ ! -x "$venv/bin/python" ]; then
                "set_up_$need"
                echo "$stamp" >"$build/$need.stamp"
            fi
        done
        build_core
    } 9>"$build/lock"
}
