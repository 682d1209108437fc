import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/**
 * Prints as JSON how many of the inputs' classes an output holds, how many of those it changed, and how many it added.
 * Usage: Changes OUTPUT_JAR INPUT...
 */
public final class Changes {
    private static int kept;
    private static int changed;
    private static int added;

    public static void main(String[] args) throws Exception {
        Map<String, Integer> originals = new HashMap<>();
        for (String input : Arrays.asList(args).subList(1, args.length)) {
            Inputs.read(Path.of(input), (name, bytes) -> originals.putIfAbsent(name, Arrays.hashCode(bytes)));
        }
        Inputs.read(Path.of(args[0]), (name, bytes) -> {
            if (!Inputs.isClass(name)) return;
            Integer original = originals.get(name);
            if (original == null) added++;
            else if (original == Arrays.hashCode(bytes)) kept++;
            else changed++;
        });
        System.out.printf("{\"classes\": %s, \"woven\": %s, \"added\": %s}%n", kept + changed, changed, added);
    }
}
