#!/bin/sh
# Writes the messages of the protocol for Python. An old generator is used on
# purpose: its output runs on every later protobuf, so authors keep their own.
set -eu
cd "$(dirname "$0")"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"${PYTHON:-python3}" -m venv "$scratch/venv"
"$scratch/venv/bin/pip" install --quiet grpcio-tools==1.62.3 'setuptools<80'
"$scratch/venv/bin/python" -m grpc_tools.protoc -I ../proto --python_out="$scratch" --pyi_out="$scratch" qccg/v1/plugin.proto
for suffix in py pyi; do
	{ printf '# mypy: ignore-errors\n'; cat "$scratch/qccg/v1/plugin_pb2.$suffix"; } >"qccg_sdk/_pb2.$suffix"
done
