#!/usr/bin/env bash
# Installs the last commit from a git URL, and the release archive, and runs cases outside the checkout.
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
echo "installed from git and from the archive"
