// Follows the manual's recipe in spark-shell, and writes down what GraphX holds.
// check_spark.py judges it.

def save(path: String, lines: Array[String]): Unit =
  java.nio.file.Files.writeString(java.nio.file.Path.of(path), lines.map(_ + "\n").mkString)

def saveEdges(path: String, graph: Graph[Int, Int]): Unit =
  save(path, graph.edges.mapPartitionsWithIndex((part, edges) => edges.map(e => s"${e.srcId} ${e.dstId} $part")).collect())

def saveComponents(path: String, graph: Graph[Int, Int]): Unit =
  save(path, graph.connectedComponents().vertices.collect().map { case (vertex, least) => s"$vertex $least" })

// The routing tables say to which edge partitions GraphX ships each vertex. They are private to it.
def saveCopies(path: String, graph: Graph[Int, Int]): Unit = {
  val tables = graph.vertices.getClass.getMethod("partitionsRDD").invoke(graph.vertices).asInstanceOf[org.apache.spark.rdd.RDD[AnyRef]]
  save(path, tables.flatMap { block =>
    val table = block.getClass.getMethod("routingTable").invoke(block)
    val parts = table.getClass.getMethod("numEdgePartitions").invoke(table).asInstanceOf[Int]
    (0 until parts).map(part => s"$part " + table.getClass.getMethod("partitionSize", classOf[Int]).invoke(table, Int.box(part)))
  }.collect())
}

def observe(name: String, graph: Graph[Int, Int]): Unit = {
  saveEdges(s"$name.edges", graph)
  saveCopies(s"$name.copies", graph)
  saveComponents(s"$name.components", graph)
}

def observeAll(): Unit = for (name <- sys.env("GRAPHS").split(" ")) {
  val files = partFiles(s"$name/parts")
  saveComponents(s"$name/whole.components", GraphLoader.edgeListFile(sc, s"$name/graph.txt"))
  observe(s"$name/loaded", loadParts(s"$name/parts"))
  observe(s"$name/merged", GraphLoader.edgeListFile(sc, files.mkString(","), numEdgePartitions = 2))
  observe(s"$name/short", GraphLoader.edgeListFile(sc, files.init.mkString(",")))
}

{ observeAll(); sc.stop(); System.exit(0) }
