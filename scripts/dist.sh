#!/bin/sh
# Builds the release archives: dist.sh VERSION OS/ARCH...
# "make dist" runs it from the top of the checkout, after building bin/qccg.
set -eu
: "${GO:=go}" "${PYTHON:=python3}" "${DIST:=dist}" "${QCCG:=bin/qccg}"
version=$1
shift

mkdir -p "$DIST"
DIST=$(cd "$DIST" && pwd)
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

# licences prints the terms of Go and of every module that is linked into the binary.
licences() {
	{
		echo "Go $("$GO" env GOROOT)"
		GOOS=$1 GOARCH=$2 "$GO" list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{end}}' ./cmd/qccg | sort -u
	} | while read -r module folder; do
		for file in "$folder"/LICEN[CS]E* "$folder"/COPYING* "$folder"/NOTICE* "$folder"/licenses/*; do
			[ -f "$file" ] || continue
			printf '\n======== %s: %s\n\n' "$module" "${file##*/}"
			cat "$file"
		done
	done
}

for platform; do
	os=${platform%/*} arch=${platform#*/}
	name=qccg-$version-$os-$arch
	folder=$stage/$name
	mkdir -p "$folder/examples"
	GOOS=$os GOARCH=$arch "$GO" build -ldflags "-s -X main.release=$version" -o "$folder/" ./cmd/qccg
	cp -R LICENSE README.md config.yaml docs "$folder"
	find examples -maxdepth 1 -type f -exec cp {} "$folder/examples" \;
	licences "$os" "$arch" >"$folder/THIRD-PARTY-LICENSES.txt"

	if [ "$os" = linux ]; then
		if [ "$platform" != "$("$GO" env GOHOSTOS)/$("$GO" env GOHOSTARCH)" ]; then
			echo "The archive for $platform holds HiGHS, so it must be built on $platform." >&2
			exit 1
		fi
		"$QCCG" plugins install highs --config= --dir "$folder" >/dev/null
	fi
	chmod -R a+rX "$folder"

	if [ "$os" = windows ]; then
		archive=$DIST/$name.zip
		(cd "$stage" && "$PYTHON" -m zipfile -c "$archive" "$name")
	else
		archive=$DIST/$name.tar.gz
		tar -C "$stage" --owner=0 --group=0 --numeric-owner -czf "$archive" "$name"
	fi
	echo "$archive"
done
cd "$DIST" && sha256sum "qccg-$version"-* >SHA256SUMS
