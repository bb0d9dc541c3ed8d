#!/usr/bin/env bash
# run.sh [spark] [dgl] [pyg] [distdgl]: loads the output of ./cleave and of the wheel in the real engines,
# through the recipes in docs/, and checks what they see.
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

# recipe LANGUAGE [PAGE] prints the code in that language from a page of the manual.
recipe() {
	awk -v fence='```'"$1" '/^```/ { inside = ($0 == fence); next } inside' "$top/docs/${2:-output}.md"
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

# quietly ENGINE COMMAND...: the engines talk a lot, so their output is shown only if it is needed.
quietly() {
	local engine=$1
	shift
	"$@" >engine.log 2>&1 || {
		tail -n 40 engine.log >&2
		fail "$engine failed"
	}
}

# test_package ENGINE: runs the Python package's tests for an engine, against the wheel.
test_package() {
	"$top/python/with-wheel.sh" "$cache/$1/bin/python" -m pytest -q -p no:cacheprovider --disable-warnings "$here/test_python_$1.py"
}

spark() {
	provide spark 'python=3.11' 'pyspark=4.1' 'openjdk=17' pandas pyarrow pip pytest
	local python=$cache/spark/bin/python home
	home=$("$python" -c 'import os, pyspark; print(os.path.dirname(pyspark.__file__))')
	cut_graphs parts --layout parts --compress
	# The shell goes on after an error, so only the last line of observe.scala may exit with 0.
	{ recipe scala && cat "$here/observe.scala" && echo 'System.exit(1)'; } >spark.scala
	quietly Spark env JAVA_HOME="$cache/spark/lib/jvm" SPARK_HOME="$home" SPARK_LOCAL_IP=127.0.0.1 SPARK_LOCAL_HOSTNAME=127.0.0.1 \
		GRAPHS="${graphs[*]%:*}" "$home/bin/spark-shell" --master 'local[2]' --conf spark.ui.enabled=false \
		--conf spark.driver.bindAddress=127.0.0.1 --conf spark.driver.host=127.0.0.1 \
		--conf spark.sql.catalogImplementation=in-memory --conf spark.local.dir="$PWD" <spark.scala
	"$python" "$here/check_spark.py" "${graphs[@]%:*}"
	# Executors of a local cluster find their classes by these.
	JAVA_HOME=$cache/spark/lib/jvm SPARK_HOME=$home SPARK_SCALA_VERSION=2.13 SPARK_LOCAL_IP=127.0.0.1 SPARK_LOCAL_HOSTNAME=127.0.0.1 \
		test_package spark
}

provide_dgl() {
	provide dgl 'python=3.11' 'dgl=2.3' 'pytorch=*=cpu*' 'tensorflow=*=cpu*' 'torchdata<0.10' pandas pydantic pyyaml pyarrow pip pytest
}

dgl() {
	provide_dgl
	cut_graphs dgl --layout dgl
	recipe python >recipe.py
	# DGL reports its progress on standard output; the verdicts are on standard error.
	DGLBACKEND=pytorch PYTHONPATH=$PWD "$cache/dgl/bin/python" -W ignore "$here/check_dgl.py" "${graphs[@]%:*}" >/dev/null
	DGLBACKEND=pytorch test_package dgl
}

pyg() {
	provide pyg 'python=3.11' 'pytorch=2.7.1=cpu*' pytorch_geometric 'pyg-lib=*=cpu*' pytorch_sparse pip pytest
	test_package pyg
}

# A subshell, for its variables and its folder.
distdgl() (
	provide_dgl
	mkdir typed
	cd typed
	export PATH=$top:$cache/dgl/bin:$PATH DGLBACKEND=pytorch GLOO_SOCKET_IFNAME=lo DGL_SOURCE PORT
	PORT=$(python -W ignore "$here/check_distdgl.py" make | tail -n 1)
	quietly "DGL's dispatch pipeline" bash -euc "$(recipe bash vertices)"
	timeout 600 python -W ignore "$here/check_distdgl.py" check >/dev/null
)

# DGL's packages leave out its dispatch pipeline.
no_source="distdgl needs tools/distpartitioning of DGL's repository; set DGL_SOURCE to a checkout of v2.3.0"
if [ -f "${DGL_SOURCE:-}/tools/distpartitioning/data_proc_pipeline.py" ]; then
	DGL_SOURCE=$(cd "$DGL_SOURCE" && pwd)
	[ $# -gt 0 ] || set -- spark dgl pyg distdgl
elif [ $# -eq 0 ]; then
	trailer="integration: NOT RUN: $no_source"
	set -- spark dgl pyg
elif [[ " $* " == *" distdgl "* ]]; then
	fail "$no_source"
fi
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
	spark | dgl | pyg | distdgl) "$engine" ;;
	*) fail "there is no engine '$engine'; name spark, dgl, pyg or distdgl" ;;
	esac
done
[ -z "${trailer:-}" ] || echo "$trailer" >&2
