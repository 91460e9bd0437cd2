#!/usr/bin/env bash
# Installs the last commit from a git URL with cargo and with pip, and the release archive and the wheel, and
# runs cases outside the checkout.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset MAKEFLAGS TOOLS CASE CAMPAIGN DDMORPH_CACHE

cd "$scratch"
# A copy of the build folder spares compiling the dependencies again. Without their fingerprints, our own
# crates are built from the committed sources.
mkdir target
cp -a "${CARGO_TARGET_DIR:-$root/target}/release" target
rm -r target/release/.fingerprint/ddmorph-*
cargo install --quiet --locked --git "file://$root" --root from-git --target-dir target
mkdir from-archive
tar -xzf "$root"/dist/ddmorph-*.tar.gz -C from-archive --strip-components=1
diff <(ls from-git/bin) <(ls from-archive/bin)

for source in from-git from-archive; do
    for case in notched-bar tensile; do
        folder="$source/my $case"
        PATH="$scratch/$source/bin:$PATH" ddmorph-new "$case" "$folder"
        PATH="$scratch/$source/bin:$PATH" make --silent -C "$folder"
        test -s "$folder/out/$case/report.html"
    done
done

for file in "$root"/pipelines/*.toml; do
    case=$(basename "$file" .toml)
    from-git/bin/ddmorph-new "$case" "all/$case" 2>/dev/null
    from-git/bin/ddmorph-mesh "all/$case/$case.toml" 2>/dev/null
done
from-archive/bin/ddmorph-umat all/tensile/tensile.toml --set 'data.multiaxial=ductile; data.poisson=0.3' --out job 2>/dev/null
test -s job/libDDMORPH.so

python3 -m venv venv
without_rust() (
    mkdir "$1"
    cd "$1"
    export PATH="$scratch/venv/bin:$scratch/only-make"
    diff <(cd "$scratch/from-git/bin" && echo ddmorph-*) <(cd "$scratch/venv/bin" && echo ddmorph-*)
    ddmorph-new v-notch my-notch
    make --silent -C my-notch SET='mesh.columns=12; mesh.notch_rows=4; mesh.outer_rows=3; loading.steps=12'
    test -s my-notch/out/v-notch/report.html
    ddmorph-new ductile-plate my-plate
    make --silent -C my-plate umat OUT=job
    test -s my-plate/job/libDDMORPH.so
    python "$root/tests/bindings/first_lines.py"
)
mkdir only-make
ln -s "$(command -v make)" "$(command -v diff)" only-make
venv/bin/pip install --quiet --no-compile "$root"/dist/ddmorph-*.whl
without_rust from-wheel

# cargo has just built our crates from the committed sources. Here they count as current, but for the bindings.
rm -r target
mkdir target
cp -a "${CARGO_TARGET_DIR:-$root/target}/release" target
rm -r target/release/.fingerprint/ddmorph-{c,python}-*
find target -exec touch --date=@"$(($(date +%s) + 86400))" {} +
venv/bin/pip uninstall --quiet --yes ddmorph
CARGO_TARGET_DIR="$scratch/target" venv/bin/pip install --quiet "git+file://$root"
without_rust from-pip
echo "installed from git, from the archive and from the wheel"
