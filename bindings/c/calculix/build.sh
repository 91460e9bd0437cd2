#!/usr/bin/env bash
# Builds FOLDER/ccx from Debian's source of CalculiX, so that it loads a UMAT from a shared library.
# FLAGS are the compilers' flags; -O0 builds several times faster than the default.
set -euo pipefail
folder=${1:?give the folder to build in}
flags="${FLAGS:--O2} -w"

if ! command -v gfortran >/dev/null || ! test -d /usr/include/spooles; then
    echo 'error: first run apt-get install gfortran libarpack2-dev liblapack-dev libspooles-dev' >&2
    exit 1
fi
mkdir -p "$folder/apt/lists/partial"
cd "$folder"

# The system's own mirror is asked for sources, with lists of our own, so that nothing of apt's is changed.
if ! compgen -G 'calculix-ccx_*.orig.tar.*' >/dev/null; then
    # shellcheck disable=SC2016
    apt-get indextargets --format 'deb-src [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $(REPO_URI) $(RELEASE) main' \
        'Label: Debian' 'Component: main' | sort -u >apt/sources.list
    if ! test -s apt/sources.list; then
        echo 'error: apt knows no mirror of Debian; run apt-get update on a Debian system' >&2
        exit 1
    fi
    apt=(apt-get -qq -o "Dir::Etc::sourcelist=$PWD/apt/sources.list" -o Dir::Etc::sourceparts=-
        -o "Dir::State::lists=$PWD/apt/lists" -o "Dir::Cache=$PWD/apt")
    "${apt[@]}" update
    "${apt[@]}" source --download-only calculix-ccx
fi
test -d CalculiX || tar -xf calculix-ccx_*.orig.tar.*

cd CalculiX/ccx_*/src
program=$(basename "$(dirname "$PWD")")
make --silent --jobs="${JOBS:-$(nproc)}" "$program.a" "$program.o" FFLAGS="$flags -fallow-argument-mismatch -frecursive" \
    CFLAGS="$flags -I/usr/include/spooles -DARCH=Linux -DSPOOLES -DARPACK -DMATRIXSTORAGE -DCALCULIX_EXTERNAL_BEHAVIOURS_SUPPORT" >/dev/null
gfortran -o ../../../ccx "$program.o" "$program.a" -lspooles -larpack -llapack -lblas -lpthread -ldl -fopenmp
echo "built $folder/ccx"
