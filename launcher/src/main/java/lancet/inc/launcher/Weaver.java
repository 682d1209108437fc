package lancet.inc.launcher;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Runs the command line. Nothing in this package knows a build tool, so the Gradle and Maven plug-ins share it. */
public final class Weaver {
    private static final Pattern MAY_READ_CONFIG = Pattern.compile("@|--(config|variant)");

    private final File node;
    private final WeaverPackage weaverPackage;
    private final File workingDirectory;
    private final Network network;

    public Weaver(File node, WeaverPackage weaverPackage, File workingDirectory, Network network) {
        this.node = node;
        this.weaverPackage = weaverPackage;
        this.workingDirectory = workingDirectory;
        this.network = network;
    }

    /**
     * Runs a command, such as {@code weave}, and returns its warnings and notices. Its standard output goes to
     * {@code output}, and its arguments and messages to files beside that.
     *
     * @throws LaunchException with the command's messages, if it fails
     */
    public String run(String command, List<String> arguments, File output)
            throws LaunchException, IOException, InterruptedException {
        return run(command, arguments, output, false);
    }

    /**
     * As {@link #run} does for {@code weave}, but the process stays for this JVM's next build. A build with a config
     * file gets a process of its own: the file may name plug-ins, and what they start or print could outlast the build.
     */
    public String weaveAndStay(List<String> arguments, File output) throws LaunchException, IOException, InterruptedException {
        return run("weave", arguments, output, !mayReadConfig(arguments));
    }

    private String run(String command, List<String> arguments, File output, boolean stays)
            throws LaunchException, IOException, InterruptedException {
        File folder = Files.createDirectories(output.getAbsoluteFile().toPath().getParent()).toFile();
        // A class path is far longer than a command line may be on Windows.
        File argumentFile = new File(folder, "arguments.txt");
        List<String> lines = arguments.stream().map(Weaver::quote).collect(Collectors.toList());
        // An empty address turns off the remote cache, even one that the environment or a config file names.
        if (network.isOffline && command.equals("weave")) lines.add("--remote=");
        Files.write(argumentFile.toPath(), lines);
        File messageFile = new File(folder, "messages.txt");

        ProcessBuilder builder = new ProcessBuilder().directory(workingDirectory);
        network.exportTo(builder.environment());
        // Node parses these certificates as it starts, which can take as long as a small rebuild.
        if (!mayConnect(arguments, builder.environment())) builder.environment().remove("NODE_EXTRA_CA_CERTS");
        Integer status = stays ? new ResidentWeaver(builder, node, weaverPackage).weave(argumentFile, output, messageFile) : null;
        if (status == null) {
            builder.command(node.getPath(), weaverPackage.commandLine().getPath(), command, "@" + argumentFile);
            status = statusOf(builder.redirectOutput(output).redirectError(messageFile).start());
        }
        String messages = new String(Files.readAllBytes(messageFile.toPath()), StandardCharsets.UTF_8).trim();
        if (status == 0) return messages;
        if (messages.isEmpty()) throw new LaunchException("lancet-inc failed:\n" + node + " ended with status " + status + ".");
        throw new LaunchException("lancet-inc failed:\n" + messages, messages);
    }

    private static int statusOf(Process process) throws InterruptedException {
        try {
            return process.waitFor();
        } finally {
            process.destroy();
        }
    }

    /** Only a remote cache and the weaver's plug-ins use the network. A config file may name either. */
    private static boolean mayConnect(List<String> arguments, Map<String, String> environment) {
        return environment.containsKey("LANCET_INC_REMOTE")
                || mayReadConfig(arguments)
                || arguments.stream().anyMatch(argument -> argument.startsWith("--remote"));
    }

    private static boolean mayReadConfig(List<String> arguments) {
        return arguments.stream().anyMatch(argument -> MAY_READ_CONFIG.matcher(argument).lookingAt());
    }

    private static String quote(String argument) {
        return '"' + argument.replace("\"", "\"\"") + '"';
    }
}
