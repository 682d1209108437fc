package lancet.inc.launcher;

import java.io.File;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.UnknownHostException;
import java.nio.file.FileSystemException;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;

/** Gives a build its Node.js: the one that the user names, or one that is installed, or else the pinned release. */
public final class NodeSupplier {
    private static final String DISTRIBUTION = "https://nodejs.org/dist";

    /** The user's settings, under the names that both plug-ins give them. */
    public static final class Settings {
        /** A path, or a name on the PATH. Null and {@code node} both mean any suitable one. */
        public String node;
        /** Takes the place of Node's own distribution, unless it is null. */
        public String nodeMirror;
        public boolean downloadNode = true;
    }

    private final Settings settings;
    private final Network network;
    private final UnaryOperator<String> spelling;
    private final Consumer<String> log;

    /** {@code spelling} turns the name of a setting into what this build tool's users write, for messages. */
    public NodeSupplier(Settings settings, Network network, UnaryOperator<String> spelling, Consumer<String> log) {
        this.settings = settings;
        this.network = network;
        this.spelling = spelling;
        this.log = log;
    }

    /** A downloaded Node is kept below {@code home}. */
    public File get(File workingDirectory, File home) throws LaunchException, IOException, InterruptedException {
        NodeFinder finder = new NodeFinder(System.getenv(), workingDirectory);
        boolean isChosen = settings.node != null && !settings.node.isEmpty() && !settings.node.equals(NodeFinder.NAME);
        File found = isChosen ? finder.findNamed(settings.node) : finder.findAny();
        if (found != null) return found;
        if (isChosen) throw refusal("cannot start \"" + settings.node + "\"" + finder.refusals(), "");

        String missing = "finds no Node.js that it can use" + finder.refusals() + ", and ";
        NodeRelease release = NodeRelease.forThisMachine();
        if (release == null) throw refusal(missing + "has none to download for " + NodeRelease.platform(), "");
        NodeInstaller installer = new NodeInstaller(release, home);
        File program = installer.installed();
        if (program == null) {
            if (!settings.downloadNode) {
                throw refusal(missing + "may not download one", "Set " + spelling.apply("downloadNode") + " to true. ");
            }
            URI archive = addressOf(release);
            if (network.isOffline && !archive.getScheme().equals("file")) {
                throw refusal(missing + "cannot download one offline", "Build once without --offline. ");
            }
            program = download(installer, release, archive);
        }
        String refusal = finder.refusalOf(program);
        if (refusal != null) throw refusal("has downloaded " + program + ", but that " + refusal, "");
        return program;
    }

    private File download(NodeInstaller installer, NodeRelease release, URI archive)
            throws LaunchException, InterruptedException {
        String shown = archive.toString().replaceFirst("//[^/]*@", "//");
        try {
            return installer.install(
                    archive, network, () -> log.accept("lancet-inc: downloading Node.js " + release.version + " from " + shown));
        } catch (IOException cause) {
            boolean isBare = cause instanceof UnknownHostException || cause instanceof FileNotFoundException;
            boolean isTelling = cause.getMessage() != null && !(cause instanceof FileSystemException);
            throw refusal(
                    "cannot download " + shown + ": "
                            + (isBare ? "cannot find " + cause.getMessage() : isTelling ? cause.getMessage() : cause),
                    "Check the build's proxy settings, or set " + spelling.apply("nodeMirror") + " to a mirror of "
                            + DISTRIBUTION + ". ");
        }
    }

    private URI addressOf(NodeRelease release) throws LaunchException {
        boolean isMirrored = settings.nodeMirror != null && !settings.nodeMirror.trim().isEmpty();
        String root = isMirrored ? settings.nodeMirror.trim().replaceFirst("/+$", "") : DISTRIBUTION;
        try {
            URI address = new URI(root.replace(" ", "%20") + "/" + release.path());
            if (root.startsWith("file:/") || (root.matches("https?://.*") && address.getHost() != null)) return address;
        } catch (URISyntaxException malformed) {
            // The exception's message would quote the address, which may hold a password.
        }
        throw new LaunchException(
                spelling.apply("nodeMirror") + " must be an https:, http: or file: address, such as " + DISTRIBUTION + ".");
    }

    private LaunchException refusal(String problem, String remedy) {
        return new LaunchException("lancet-inc " + problem + ". " + remedy + (remedy.isEmpty() ? "Install" : "Or install")
                + " Node.js " + NodeFinder.OLDEST + " or later, or set " + spelling.apply("node") + " to its path.");
    }
}
