#!/usr/bin/env bash
# run.sh [spark] [dgl]: loads ./cleave's output in the real engines, through the
# recipes in docs/output.md, and checks what they see.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
top=$here/../../..
cache=${INTEGRATION_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/cleave/integration}
mkdir -p "$cache"
cache=$(cd "$cache" && pwd)
export PYTHONDONTWRITEBYTECODE=1 PYTHONNOUSERSITE=1

fail() {
	echo "integration: $*" >&2
	exit 1
}

# provide NAME PACKAGE...: the list is saved last, so a broken or outdated install is made anew.
provide() {
	local prefix=$cache/$1 installer
	shift
	[ "$(cat "$prefix.packages" 2>/dev/null)" != "$*" ] || [ ! -d "$prefix" ] || return 0
	installer=$(type -P micromamba mamba conda | head -n 1) || true
	[ -n "$installer" ] || fail "install micromamba, mamba or conda, which fetches the engines"
	echo "Installing $* into $prefix"
	rm -f "$prefix.packages"
	"$installer" create -y -q -p "$prefix" --override-channels -c conda-forge "$@"
	echo "$*" >"$prefix.packages"
}

# recipe LANGUAGE prints the manual's code in that language.
recipe() {
	awk -v fence='```'"$1" '/^```/ { inside = ($0 == fence); next } inside' "$top/docs/output.md"
}

# cut_graphs FOLDER FLAG...: writes each graph's partition to GRAPH/FOLDER.
cut_graphs() {
	local folder=$1 graph
	shift
	for graph in "${graphs[@]}"; do
		"$top/cleave" partition "${graph%:*}/graph.txt" -k "${graph#*:}" --quiet --json -o "${graph%:*}/$folder" "$@" \
			>"${graph%:*}/summary.json"
	done
}

# Spark talks a lot, so its output is shown only if it is needed.
quietly() {
	"$@" >engine.log 2>&1 || {
		tail -n 40 engine.log >&2
		fail "Spark failed"
	}
}

spark() {
	provide spark 'pyspark=4.1' 'openjdk=17'
	local python=$cache/spark/bin/python home
	home=$("$python" -c 'import os, pyspark; print(os.path.dirname(pyspark.__file__))')
	cut_graphs parts --layout parts --compress
	# The shell goes on after an error, so only the last line of observe.scala may exit with 0.
	{ recipe scala && cat "$here/observe.scala" && echo 'System.exit(1)'; } >spark.scala
	quietly env JAVA_HOME="$cache/spark/lib/jvm" SPARK_HOME="$home" SPARK_LOCAL_IP=127.0.0.1 SPARK_LOCAL_HOSTNAME=127.0.0.1 \
		GRAPHS="${graphs[*]%:*}" "$home/bin/spark-shell" --master 'local[2]' --conf spark.ui.enabled=false \
		--conf spark.driver.bindAddress=127.0.0.1 --conf spark.driver.host=127.0.0.1 \
		--conf spark.sql.catalogImplementation=in-memory --conf spark.local.dir="$PWD" <spark.scala
	"$python" "$here/check_spark.py" "${graphs[@]%:*}"
}

dgl() {
	provide dgl 'python=3.11' 'dgl=2.3' 'pytorch=*=cpu*' 'tensorflow=*=cpu*' 'torchdata<0.10' pandas pydantic pyyaml
	cut_graphs dgl --layout dgl
	recipe python >recipe.py
	# DGL reports its progress on standard output; the verdicts are on standard error.
	DGLBACKEND=pytorch PYTHONPATH=$PWD "$cache/dgl/bin/python" -W ignore "$here/check_dgl.py" "${graphs[@]%:*}" >/dev/null
}

[ $# -gt 0 ] || set -- spark dgl
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# With more than ten parts, an order by name and one by number can differ.
graphs=(sample:4 sparse:12)
mkdir sample sparse
cp "$top/testdata/sample.txt" sample/graph.txt
"$top/cleave" generate rmat --scale 14 --edge-factor 1 --quiet -o sparse/graph.txt
cut_graphs assignment.tsv

for engine; do
	case $engine in
	spark | dgl) "$engine" ;;
	*) fail "there is no engine '$engine'; name spark or dgl" ;;
	esac
done
