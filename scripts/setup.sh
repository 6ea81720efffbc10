#!/bin/bash
# Installs what is missing for the named purposes, or says how to.
#   scripts/setup.sh [build] [mpi] [test] [lint] [bench]
set -euo pipefail

root=$(dirname "$0")/..
minimum_rust=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$root/Cargo.toml")
PATH=$PATH:/usr/sbin:$HOME/.cargo/bin
packages=()
formulae=()
advice=()
# Files in python/ that list what pip must install.
requirements=()

has() { command -v "$1" >/dev/null; }

is_mac() { [[ $(uname) == Darwin ]]; }

# need CHECK PACKAGES ADVICE [FORMULAE]: unless CHECK passes, notes Debian's packages, advice for
# elsewhere, and Homebrew's formulae.
need() {
    "$1" && return
    read -r -a more <<<"$2"
    packages+=("${more[@]}")
    advice+=("$3")
    formulae+=("${4:-}")
}

has_compiler() { has cc && has pkg-config; }
has_hdf5() {
    [[ -n ${HDF5_DIR:-} ]] || pkg-config --exists hdf5 2>/dev/null || { is_mac && brew list hdf5 &>/dev/null; }
}
has_mpi() { has "${MPICC:-mpicc}" && "${MPICC:-mpicc}" -E -x c - <<<'#include <mpi.h>' &>/dev/null; }
has_libclang() {
    [[ -n ${LIBCLANG_PATH:-} ]] || compgen -G '/usr/lib/llvm-*/lib/libclang.so' >/dev/null ||
        compgen -G '/usr/lib*/libclang.so*' >/dev/null || { is_mac && xcode-select -p &>/dev/null; }
}
has_slurm() { has slurmctld && has slurmd && has sbatch && has munged; }
has_test_tools() { has h5dump && has ps && has ip; }
has_python() { python3 -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null; }
has_shellcheck() { has shellcheck; }
has_openblas() { [[ $(ldconfig -p) == *libopenblas.so.0* ]]; }

for purpose in "$@"; do
    case $purpose in
    build)
        need has_compiler 'build-essential pkg-config' 'a C compiler and pkg-config: module load gcc' pkgconf
        need has_hdf5 libhdf5-dev 'HDF5 1.10.7 or later: module load hdf5, and set HDF5_DIR to its folder' hdf5
        ;;
    mpi)
        need has_mpi 'libopenmpi-dev openmpi-bin' \
            'an MPI with mpicc: module load openmpi; or do without: make FEATURES=--no-default-features' open-mpi
        need has_libclang libclang-dev 'libclang: module load llvm, and set LIBCLANG_PATH to its lib folder'
        ;;
    test)
        need has_slurm 'slurmctld slurmd slurm-client munge' 'slurmctld, slurmd, sbatch and munged'
        need has_test_tools 'hdf5-tools procps iproute2' 'h5dump, ps and ip'
        requirements+=(requirements.txt)
        ;;
    lint)
        need has_shellcheck shellcheck shellcheck shellcheck
        requirements+=(lint-requirements.txt)
        ;;
    bench)
        need has_openblas libopenblas0 'OpenBLAS: module load openblas'
        requirements+=(bench-requirements.txt)
        ;;
    *) echo "setup.sh: unknown purpose $purpose" >&2 && exit 2 ;;
    esac
done
if ((${#requirements[@]} > 0)); then
    need has_python python3-venv 'Python 3.10 or later, with its venv module: module load python' python
fi

if ((${#packages[@]} > 0)) && is_mac; then
    for k in "${!formulae[@]}"; do
        if [[ -z ${formulae[k]} ]] || ! has brew; then
            echo "rbim needs ${advice[k]%%:*}, and cannot install that here." >&2
            echo 'A Mac needs Xcode (xcode-select --install) and Homebrew (https://brew.sh).' >&2
            echo 'The tests and the benchmarks need Linux.' >&2
            exit 1
        fi
    done
    brew install "${formulae[@]}"
elif ((${#packages[@]} > 0)); then
    as_root=()
    if ! has apt-get || { ((EUID != 0)) && as_root=(sudo) && ! { has sudo && sudo -v; }; }; then
        echo 'rbim needs these, and cannot install them here:' >&2
        printf '  - %s\n' "${advice[@]}" >&2
        echo "On Debian or Ubuntu: sudo apt-get install ${packages[*]}" >&2
        exit 1
    fi
    echo "Installing ${packages[*]}" >&2
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${packages[@]}"
fi

# Python's packages go into a venv under target/, with a copy of each list that it has installed.
venv=$root/target/python
for list in ${requirements[@]+"${requirements[@]}"}; do
    [[ -x $venv/bin/python && -e $venv/bin/pip ]] || python3 -m venv --clear "$venv"
    if ! cmp -s "$root/python/$list" "$venv/$list"; then
        echo "Installing python/$list into target/python" >&2
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check -r "$root/python/$list"
        cp "$root/python/$list" "$venv/$list"
    fi
done

rust=$(rustc --version 2>/dev/null | cut -d ' ' -f 2) || true
if [[ $(printf '%s\n' "$minimum_rust" "${rust:-0}" | sort -V | head -n 1) != "$minimum_rust" ]]; then
    echo "rbim needs Rust $minimum_rust or later, and found ${rust:-none}." >&2
    echo 'Install it, without root, as https://rustup.rs says; or run: rustup update' >&2
    exit 1
fi
