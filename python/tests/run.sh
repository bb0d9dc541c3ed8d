#!/usr/bin/env bash
# run.sh PYTHON [PYTEST ARGUMENT...]: installs the wheel of dist/ outside the checkout, and tests that.
set -euo pipefail
tests=$(cd "$(dirname "$0")" && pwd)
python=$1
shift
site=$(mktemp -d)
trap 'rm -rf "$site"' EXIT
PIP_ROOT_USER_ACTION=ignore "$python" -m pip install -q --disable-pip-version-check --no-index --no-deps --target "$site" "$tests"/../../dist/cleave-*.whl
PATH=$site/bin:$PATH PYTHONPATH=$site PYTHONDONTWRITEBYTECODE=1 "$python" -m pytest -q -p no:cacheprovider -c "$tests/../pyproject.toml" "${@:-$tests}"
