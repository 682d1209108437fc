package lancet.inc.gradle;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** The {@code lancetInc} block: settings for every weave task of the project. */
public class LancetIncExtension {
    final List<String> arguments = new ArrayList<>();
    private String node = "node";
    private String nodeMirror;
    private boolean downloadNode = true;
    private boolean oneJar;
    private boolean debugHooks;
    private boolean keepRunning = true;

    /** The Node.js program: a name to find on the PATH, or a path. The default is also sought in the usual places. */
    public String getNode() {
        return node;
    }

    public void setNode(String node) {
        this.node = node;
    }

    /** Where Node.js is downloaded from, in place of https://nodejs.org/dist. */
    public String getNodeMirror() {
        return nodeMirror;
    }

    public void setNodeMirror(String nodeMirror) {
        this.nodeMirror = nodeMirror;
    }

    /** Whether Node.js is downloaded on a machine that has none. */
    public boolean getDownloadNode() {
        return downloadNode;
    }

    public void setDownloadNode(boolean downloadNode) {
        this.downloadNode = downloadNode;
    }

    /** Whether every Android variant hands the dexer one woven jar, as minified ones do. Dexing is then not incremental. */
    public boolean getOneJar() {
        return oneJar;
    }

    public void setOneJar(boolean oneJar) {
        this.oneJar = oneJar;
    }

    /** Whether woven classes get a source map, with which a debugger steps through the hooks' source. */
    public boolean getDebugHooks() {
        return debugHooks;
    }

    public void setDebugHooks(boolean debugHooks) {
        this.debugHooks = debugHooks;
    }

    /** Whether the Gradle daemon keeps the weaver's process for its next build. */
    public boolean getKeepRunning() {
        return keepRunning;
    }

    public void setKeepRunning(boolean keepRunning) {
        this.keepRunning = keepRunning;
    }

    /** Adds options of {@code lancet-inc weave}. Paths are relative to the project's folder. */
    public void args(String... arguments) {
        this.arguments.addAll(Arrays.asList(arguments));
    }
}
