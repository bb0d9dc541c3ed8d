#!/usr/bin/env bash
# with-wheel.sh PYTHON ARGUMENT...: runs Python with the wheel of dist/ installed in a scratch folder.
set -euo pipefail
site=$(mktemp -d)
trap 'rm -rf "$site"' EXIT
PIP_ROOT_USER_ACTION=ignore "$1" -m pip install -q --disable-pip-version-check --no-index --no-deps --target "$site" \
	"$(dirname "$0")"/../dist/cleave-*.whl
PATH=$site/bin:$PATH PYTHONPATH=$site PYTHONDONTWRITEBYTECODE=1 PYSPARK_PYTHON=$1 "$@"
