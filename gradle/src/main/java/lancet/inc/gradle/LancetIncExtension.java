package lancet.inc.gradle;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** The {@code lancetInc} block: settings for every weave task of the project. */
public class LancetIncExtension {
    final List<String> arguments = new ArrayList<>();
    private String node = "node";

    /** The Node.js program: a name to find on the PATH, or a path. */
    public String getNode() {
        return node;
    }

    public void setNode(String node) {
        this.node = node;
    }

    /** Adds options of {@code lancet-inc weave}. Paths are relative to the project's folder. */
    public void args(String... arguments) {
        this.arguments.addAll(Arrays.asList(arguments));
    }
}
