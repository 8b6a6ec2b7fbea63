import com.google.gson.Gson;
import com.sun.management.OperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import org.apache.lucene.analysis.Analyzer;
import org.apache.lucene.analysis.LowerCaseFilter;
import org.apache.lucene.analysis.Tokenizer;
import org.apache.lucene.analysis.cjk.CJKBigramFilter;
import org.apache.lucene.analysis.en.PorterStemFilter;
import org.apache.lucene.analysis.standard.StandardTokenizer;
import org.apache.lucene.document.Document;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.NumericDocValuesField;
import org.apache.lucene.document.StringField;
import org.apache.lucene.document.TextField;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.MultiDocValues;
import org.apache.lucene.index.NumericDocValues;
import org.apache.lucene.search.BooleanClause.Occur;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.ScoreDoc;
import org.apache.lucene.search.TopScoreDocCollector;
import org.apache.lucene.store.Directory;
import org.apache.lucene.store.MMapDirectory;
import org.apache.lucene.util.IOUtils;
import org.apache.lucene.util.QueryBuilder;

/**
 * Builds and searches an index with Lucene. The files and the output are those of internal/worker.
 *
 * <pre>
 * Lucene index CORPUS DIR PASSES
 * Lucene search DIR WORKLOAD
 * </pre>
 */
public final class Lucene {
  private static final class Source {
    String id, title, text;
  }

  private static final class Search {
    String kind, words;
  }

  private static final class Workload {
    Search[] queries;
    long warmup;
    int passes;
  }

  private static final int TOP = 10;

  private final Gson json = new Gson();
  private final Analyzer analyzer =
      new Analyzer() {
        @Override
        protected TokenStreamComponents createComponents(String field) {
          Tokenizer words = new StandardTokenizer();
          return new TokenStreamComponents(
              words, new PorterStemFilter(new CJKBigramFilter(new LowerCaseFilter(words))));
        }
      };

  public static void main(String[] args) throws IOException {
    if (args.length == 4 && args[0].equals("index")) {
      new Lucene().index(Path.of(args[1]), Path.of(args[2]), Integer.parseInt(args[3]));
    } else if (args.length == 3 && args[0].equals("search")) {
      new Lucene().search(Path.of(args[1]), Path.of(args[2]));
    } else {
      throw new IllegalArgumentException("want index CORPUS DIR PASSES, or search DIR WORKLOAD");
    }
  }

  private void index(Path corpus, Path dir, int passes) throws IOException {
    List<Source> sources = new ArrayList<>();
    try (var lines = Files.lines(corpus)) {
      lines.forEach(line -> sources.add(json.fromJson(line, Source.class)));
    }
    OperatingSystemMXBean system = ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class);
    for (int pass = 0; pass < passes; pass++) {
      IOUtils.rm(dir);
      System.gc();
      long cpu = system.getProcessCpuTime(), began = System.nanoTime();
      int indexed = build(dir, sources);
      System.out.printf(
          "{\"cpu\": %d, \"wall\": %d, \"documents\": %d}%n",
          system.getProcessCpuTime() - cpu, System.nanoTime() - began, indexed);
    }
  }

  private int build(Path dir, List<Source> sources) throws IOException {
    IndexWriterConfig config =
        new IndexWriterConfig(analyzer).setRAMBufferSizeMB(256).setUseCompoundFile(false);
    config.getMergePolicy().setNoCFSRatio(0);
    Field id = new StringField("id", "", Field.Store.YES);
    Field number = new NumericDocValuesField("number", 0);
    Field title = new TextField("title", "", Field.Store.YES);
    Field text = new TextField("text", "", Field.Store.YES);
    Document document = new Document();
    List.of(id, number, title, text).forEach(document::add);
    try (Directory files = new MMapDirectory(dir);
        IndexWriter writer = new IndexWriter(files, config)) {
      for (int i = 0; i < sources.size(); i++) {
        Source source = sources.get(i);
        id.setStringValue(source.id);
        number.setLongValue(i);
        title.setStringValue(source.title == null ? "" : source.title);
        text.setStringValue(source.text);
        writer.addDocument(document);
      }
      return writer.getDocStats().numDocs;
    }
  }

  private void search(Path dir, Path file) throws IOException {
    Workload workload = json.fromJson(Files.readString(file), Workload.class);
    Search[] queries = workload.queries;
    try (Directory files = new MMapDirectory(dir);
        DirectoryReader reader = DirectoryReader.open(files)) {
      IndexSearcher searcher = new IndexSearcher(reader);
      searcher.setQueryCache(null);
      long began = System.nanoTime();
      for (int i = 0; System.nanoTime() - began < workload.warmup; i++) {
        top(searcher, queries[i % queries.length]);
      }
      long[] times = new long[workload.passes * queries.length];
      int[] hits = new int[times.length];
      for (int i = 0; i < times.length; i++) {
        began = System.nanoTime();
        hits[i] = top(searcher, queries[i % queries.length]).length;
        times[i] = System.nanoTime() - began;
      }
      for (int i = 0; i < times.length; i++) {
        System.out.printf(
            "{\"kind\": \"%s\", \"time\": %d, \"hits\": %d}%n",
            queries[i % queries.length].kind, times[i], hits[i]);
      }
    }
  }

  /** Identifies the best documents by a doc value, which is much cheaper than a stored field. */
  private long[] top(IndexSearcher searcher, Search search) throws IOException {
    QueryBuilder builder = new QueryBuilder(analyzer);
    Query query =
        switch (search.kind) {
          case "phrase" -> builder.createPhraseQuery("text", search.words);
          case "AND" -> builder.createBooleanQuery("text", search.words, Occur.MUST);
          default -> builder.createBooleanQuery("text", search.words, Occur.SHOULD);
        };
    // With no total to count, Lucene may skip blocks from the tenth hit on.
    TopScoreDocCollector collector = TopScoreDocCollector.create(TOP, TOP);
    searcher.search(query, collector);
    ScoreDoc[] hits = collector.topDocs().scoreDocs;
    Arrays.sort(hits, Comparator.comparingInt(hit -> hit.doc));
    NumericDocValues numbers = MultiDocValues.getNumericValues(searcher.getIndexReader(), "number");
    long[] found = new long[hits.length];
    for (int i = 0; i < hits.length; i++) {
      numbers.advanceExact(hits[i].doc);
      found[i] = numbers.longValue();
    }
    return found;
  }
}
