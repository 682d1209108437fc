package lancet.inc.gradle;

import java.io.BufferedOutputStream;
import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.GregorianCalendar;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.zip.Deflater;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

/** Writes a variant's classes into one jar. Resources reach the APK by another way, so they are left out. */
final class OneJar {
    static final String KEEP_RULES = "META-INF/proguard/generated.pro";

    private static final long FIXED_TIME = new GregorianCalendar(1981, 0, 1).getTimeInMillis();

    private OneJar() {}

    /** The dexer reads neither the later versions in a multi-release jar nor a module's descriptor. */
    static boolean isDexed(String entry) {
        return entry.endsWith(".class") && !entry.startsWith("META-INF/") && !entry.endsWith("module-info.class");
    }

    /** Writes the classes of {@code packaged} in their woven form, and those added for them, unless no file has changed. */
    static void write(File jar, List<File> packaged, Changes changes, File stampFile) throws IOException {
        List<File> sources = new ArrayList<>(packaged);
        sources.addAll(Arrays.asList(changes.woven, changes.added));
        String stamp = stampOf(sources);
        if (jar.isFile() && stampFile.isFile() && Marks.text(Disk.read(stampFile)).equals(stamp + stampOf(jar))) return;

        Files.createDirectories(jar.toPath().getParent());
        Set<String> woven = new HashSet<>(Disk.filesBelow(changes.woven));
        Set<String> written = new HashSet<>();
        try (ClassPath classes = new ClassPath(sources);
                ZipOutputStream out = new ZipOutputStream(new BufferedOutputStream(Files.newOutputStream(jar.toPath())))) {
            out.setLevel(Deflater.NO_COMPRESSION);
            for (File container : packaged) {
                for (String entry : classes.entriesOf(container)) {
                    if (!isDexed(entry) || !written.add(entry)) continue;
                    put(out, entry, classes.read(woven.contains(entry) ? changes.woven : container, entry));
                }
            }
            for (String entry : Disk.filesBelow(changes.added)) {
                String owner = Marks.ownerOf(entry);
                if (owner != null && !written.contains(owner)) continue;
                if (isDexed(entry) && written.add(entry)) put(out, entry, classes.read(changes.added, entry));
            }
        }
        Disk.write(stampFile, (stamp + stampOf(jar)).getBytes(StandardCharsets.US_ASCII));
    }

    /** Joins the keep rules that annotation processors wrote beside the classes. */
    static void writeKeepRules(File output, List<File> packaged) throws IOException {
        StringBuilder rules = new StringBuilder();
        for (File container : packaged) {
            File folder = new File(container, "META-INF/proguard");
            for (String name : Disk.filesBelow(folder)) rules.append(Marks.text(Disk.read(new File(folder, name)))).append('\n');
        }
        Disk.write(new File(output, KEEP_RULES), rules.toString().getBytes(StandardCharsets.ISO_8859_1));
    }

    private static void put(ZipOutputStream out, String name, byte[] bytes) throws IOException {
        ZipEntry entry = new ZipEntry(name);
        entry.setTime(FIXED_TIME);
        out.putNextEntry(entry);
        out.write(bytes);
    }

    private static String stampOf(File file) throws IOException {
        return Disk.sha256(Disk.stampOf(file));
    }

    private static String stampOf(List<File> containers) throws IOException {
        StringBuilder stamps = new StringBuilder();
        for (File container : containers) {
            if (container.isFile()) stamps.append(Disk.stampOf(container));
            for (String name : Disk.filesBelow(container)) stamps.append(Disk.stampOf(new File(container, name)));
        }
        return Disk.sha256(stamps.toString());
    }
}
