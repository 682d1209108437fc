import java.io.FileInputStream;
import java.io.InputStream;
import java.util.Base64;
import java.util.Collections;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.jar.JarInputStream;
import java.util.zip.ZipEntry;

/** Prints what the JVM's two readers find in each jar: the jar's index, the reader, a name and its content. */
public class DumpJars {
  public static void main(String[] jars) throws Exception {
    StringBuilder out = new StringBuilder();
    for (int index = 0; index < jars.length; index++) {
      try (JarFile jar = new JarFile(jars[index])) {
        for (JarEntry listed : Collections.list(jar.entries())) {
          // By name, as a class loader asks.
          print(out, index, "file", listed, jar.getInputStream(jar.getEntry(listed.getName())));
        }
      }
      try (JarInputStream stream = new JarInputStream(new java.io.BufferedInputStream(new FileInputStream(jars[index])))) {
        for (ZipEntry entry; (entry = stream.getNextEntry()) != null; ) print(out, index, "stream", entry, stream);
      }
    }
    System.out.print(out);
  }

  private static void print(StringBuilder out, int index, String reader, ZipEntry entry, InputStream content)
      throws Exception {
    if (entry.isDirectory()) return;
    String encoded = Base64.getEncoder().encodeToString(content.readAllBytes());
    out.append(index + "\t" + reader + "\t" + entry.getName() + "\t" + encoded + "\n");
  }
}
