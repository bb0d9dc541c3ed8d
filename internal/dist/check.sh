#!/usr/bin/env bash
# Installs the last commit as a user would, from a clone and from an archive for
# this platform, and runs the main job of each away from any checkout.
set -euo pipefail
cd "$(dirname "$0")/../.."
unset MAKEFLAGS VERSION
repository=$PWD
platform=$(go env GOOS)/$(go env GOARCH)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() {
	echo "check-install: $*" >&2
	exit 1
}

# main_job PROGRAM VERSION OUTPUT
main_job() {
	[[ $("$1" version) == "cleave $2 "* ]] || fail "$1 is not $2: $("$1" version)"
	"$1" partition sample.txt -k 4 -o "$3" --quiet >/dev/null
	"$1" evaluate "$3" --graph sample.txt --imbalance 1.1 --quiet >/dev/null
}

# The two clones differ in path, umask and the times of their files.
git -c advice.detachedHead=false clone -q "file://$repository" first
(umask 077 && git -c advice.detachedHead=false clone -q "file://$repository" second)
for clone in first second; do
	git -C $clone tag v0.99.0
	make -s -C $clone dist PLATFORMS="$platform" >/dev/null
done
cmp first/dist/SHA256SUMS second/dist/SHA256SUMS || fail "two clones gave different archives"

places=(DESTDIR="$scratch/staged root" PREFIX=/opt/cleave)
GOFLAGS=-trimpath make -s -C first install "${places[@]}" VERSION=v0.98.0 # the flag reuses what dist compiled
mv first/dist download
mv first/Makefile .
rm -rf first second

if command -v sha256sum >/dev/null; then checker=(sha256sum); else checker=(shasum -a 256); fi
(cd download && "${checker[@]}" -c SHA256SUMS >/dev/null)
unpacked=cleave-v0.99.0-${platform/\//-}
tar -xzf "download/$unpacked.tar.gz"
for file in LICENSE THIRD-PARTY-NOTICES README.md docs/manual.md completions/cleave.bash; do
	[ -s "$unpacked/$file" ] || fail "the archive lacks $file"
done

cp "$unpacked/testdata/sample.txt" .
main_job "$unpacked/cleave" v0.99.0 archive.tsv
main_job "staged root/opt/cleave/bin/cleave" v0.98.0 clone.tsv
cmp archive.tsv clone.tsv
"$unpacked/cleave" completion zsh | cmp - "staged root/opt/cleave/share/zsh/site-functions/_cleave"

make -s uninstall "${places[@]}"
[ -z "$(find "staged root" -type f)" ] || fail "uninstall left files behind"
echo "cleave runs from a clone and from a reproducible archive."
