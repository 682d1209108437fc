import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/**
 * Writes corpora named A, B, C and so on. In each, that letter replaces the first one of every library's package,
 * wherever it is written: org/apache becomes Arg/apache. Lengths stay, so the class files need no parsing.
 * Usage: Rename OUTPUT_FOLDER COPIES APP_DIRECTORY HOOKS_DIRECTORY JAR...
 */
public final class Rename {
    private static final Pattern PACKAGES = Pattern.compile(
        "(?:org[./](?:apache|bouncycastle|codehaus|eclipse|h2|jetbrains|mozilla)"
            + "|com[./](?:fasterxml|google|ibm)|io[./]reactivex"
            + "|bench|groovy|groovyjarjar\\w+|kotlinx?|scala)[./]");

    /** Larger jars are split, so that ten copies have the several hundred jars of a large app. */
    private static final int MAX_CLASSES_IN_JAR = 2000;

    private static final byte[] MANIFEST =
        "Manifest-Version: 1.0\r\nMulti-Release: true\r\n\r\n".getBytes(StandardCharsets.UTF_8);

    private final Path folder;
    private final int copies;

    private Rename(Path folder, int copies) {
        this.folder = folder;
        this.copies = copies;
    }

    public static void main(String[] args) throws Exception {
        Rename rename = new Rename(Path.of(args[0]), Integer.parseInt(args[1]));
        List<Callable<Void>> jobs = new ArrayList<>();
        jobs.add(() -> rename.write(classesOf(Path.of(args[2])), "app"));
        jobs.add(() -> rename.write(classesOf(Path.of(args[3])), "hooks"));
        for (String argument : List.of(args).subList(4, args.length)) {
            Path jar = Path.of(argument);
            List<Map.Entry<String, byte[]>> classes = classesOf(jar);
            for (int from = 0; from < classes.size(); from += MAX_CLASSES_IN_JAR) {
                var part = classes.subList(from, Math.min(from + MAX_CLASSES_IN_JAR, classes.size()));
                String name = "jars/%c-" + from / MAX_CLASSES_IN_JAR + "-" + jar.getFileName();
                jobs.add(() -> rename.write(part, name));
            }
        }
        Cores.run(jobs);
    }

    /** Leaves out resources, and the few classes in other packages, which would be equal in all copies. */
    private static List<Map.Entry<String, byte[]>> classesOf(Path input) throws IOException {
        Map<String, byte[]> classes = new LinkedHashMap<>();
        Inputs.read(input, (name, bytes) -> {
            if (Inputs.isClass(name) && PACKAGES.matcher(name).find()) classes.put(name, bytes);
        });
        return List.copyOf(classes.entrySet());
    }

    private Void write(List<Map.Entry<String, byte[]>> classes, String namePattern) throws IOException {
        List<int[]> places = classes.stream().map(entry -> placesIn(entry.getValue())).toList();
        for (char letter = 'A'; letter < 'A' + copies; letter++) {
            try (Output output = new Output(folder.resolve(letter + "/" + namePattern.formatted(letter)))) {
                if (namePattern.endsWith(".jar")) output.put("META-INF/MANIFEST.MF", MANIFEST);
                for (int index = 0; index < classes.size(); index++) {
                    byte[] name = classes.get(index).getKey().getBytes(StandardCharsets.UTF_8);
                    output.put(
                        new String(renamed(name, placesIn(name), letter), StandardCharsets.UTF_8),
                        renamed(classes.get(index).getValue(), places.get(index), letter));
                }
            }
        }
        return null;
    }

    private static int[] placesIn(byte[] bytes) {
        String text = new String(bytes, StandardCharsets.ISO_8859_1);
        return PACKAGES.matcher(text).results().mapToInt(MatchResult::start).toArray();
    }

    private static byte[] renamed(byte[] original, int[] places, char letter) {
        byte[] bytes = original.clone();
        for (int place : places) bytes[place] = (byte) letter;
        return bytes;
    }
}
