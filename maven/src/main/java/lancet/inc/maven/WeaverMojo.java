package lancet.inc.maven;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.List;
import lancet.inc.launcher.LaunchException;
import lancet.inc.launcher.Network;
import lancet.inc.launcher.NodeSupplier;
import lancet.inc.launcher.Weaver;
import lancet.inc.launcher.WeaverPackage;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.plugin.AbstractMojo;
import org.apache.maven.plugin.MojoExecutionException;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.Component;
import org.apache.maven.plugins.annotations.Parameter;
import org.apache.maven.project.MavenProject;
import org.apache.maven.settings.Proxy;
import org.apache.maven.settings.crypto.DefaultSettingsDecryptionRequest;
import org.apache.maven.settings.crypto.SettingsDecrypter;

/** A goal that runs the command line. */
abstract class WeaverMojo extends AbstractMojo {
    static final String PLUGIN_KEY = "lancet.inc:lancet-inc-maven-plugin";

    @Parameter(defaultValue = "${project}", readonly = true, required = true)
    MavenProject project;

    @Parameter(defaultValue = "${session}", readonly = true, required = true)
    MavenSession session;

    /** Skips the goal. A skipped weave puts the compiled classes back. */
    @Parameter(property = "lancet-inc.skip", defaultValue = "false")
    boolean skip;

    @Component
    private SettingsDecrypter decrypter;

    /** The Node.js program. By default it is looked for on the PATH and in the usual places. */
    @Parameter(property = "lancet-inc.node")
    private String node;

    /** Where Node.js is downloaded from, in place of https://nodejs.org/dist. */
    @Parameter(property = "lancet-inc.nodeMirror")
    private String nodeMirror;

    /** Downloads Node.js on a machine that has none. */
    @Parameter(property = "lancet-inc.downloadNode", defaultValue = "true")
    private boolean downloadNode;

    /** The weaver's cache. A cache outside the build directory outlives clean. */
    @Parameter(property = "lancet-inc.cacheDirectory", defaultValue = "${project.build.directory}/lancet-inc/cache")
    private File cacheDirectory;

    abstract void run() throws IOException, InterruptedException, LaunchException, MojoFailureException;

    @Override
    public final void execute() throws MojoExecutionException, MojoFailureException {
        try {
            run();
        } catch (LaunchException fault) {
            throw new MojoFailureException(fault.printed == null ? fault.getMessage() : messages().failure(fault.printed));
        } catch (IOException cause) {
            throw new MojoExecutionException("lancet-inc cannot read or write a file: " + cause, cause);
        } catch (InterruptedException cause) {
            Thread.currentThread().interrupt();
            throw new MojoExecutionException("lancet-inc was interrupted.", cause);
        }
    }

    /** The folder that holds all of the plug-in's files for a module. */
    static Path workFolder(MavenProject module) {
        return Paths.get(module.getBuild().getDirectory(), "lancet-inc");
    }

    Path wovenFolder() {
        return workFolder(project).resolve("woven");
    }

    /** Runs a command on this module's cache, logs its messages, and returns its standard output. */
    String command(String name, List<String> arguments) throws IOException, InterruptedException, LaunchException {
        List<String> all = new ArrayList<>(arguments);
        all.add("--cache-dir=" + cacheDirectory);
        return commandWithoutCache(name, all);
    }

    String commandWithoutCache(String name, List<String> arguments) throws IOException, InterruptedException, LaunchException {
        File folder = project.getBasedir();
        File home = home();
        Network network = network();
        Path output = workFolder(project).resolve(name).resolve("output.txt");
        Weaver weaver = new Weaver(node(home, network), WeaverPackage.unpack(home), folder, network);
        messages().log(weaver.run(name, arguments, output.toFile()));
        return new String(Files.readAllBytes(output), StandardCharsets.UTF_8);
    }

    private Messages messages() {
        return new Messages(session, project, getLog());
    }

    /** Where the weaver and Node.js are kept, for all builds. A container may have no home to write to. */
    private File home() {
        File shared = new File(System.getProperty("user.home"), ".m2/lancet-inc");
        try {
            if (shared.isAbsolute()) {
                WeaverPackage.unpack(shared);
                return shared;
            }
        } catch (LaunchException unwritable) {
            getLog().debug(unwritable.getMessage());
        }
        return workFolder(project).resolve("weaver").toFile();
    }

    private File node(File home, Network network) throws IOException, InterruptedException, LaunchException {
        NodeSupplier.Settings chosen = new NodeSupplier.Settings();
        chosen.node = node;
        chosen.nodeMirror = nodeMirror;
        chosen.downloadNode = downloadNode;
        return new NodeSupplier(chosen, network, name -> "-Dlancet-inc." + name + " or <" + name + ">", getLog()::info)
                .get(project.getBasedir(), home);
    }

    /** As in Maven's own downloads, a proxy for HTTP also serves HTTPS unless HTTPS has a proxy of its own. */
    private Network network() {
        List<Proxy> proxies = new ArrayList<>();
        for (Proxy proxy : session.getSettings().getProxies()) {
            if (proxy.isActive()) proxies.add(decrypter.decrypt(new DefaultSettingsDecryptionRequest(proxy)).getProxy());
        }
        proxies.removeIf(proxy -> proxy.getHost() == null || !proxy.getProtocol().matches("(?i)https?"));
        if (proxies.isEmpty()) return Network.ofSystemProperties(session.isOffline());
        Network network = new Network(session.isOffline());
        for (Proxy proxy : proxies) add(network, proxy.getProtocol(), proxy);
        for (Proxy proxy : proxies) add(network, "https", proxy);
        return network;
    }

    private static void add(Network network, String protocol, Proxy proxy) {
        network.addProxy(
                protocol, proxy.getHost(), proxy.getPort(), proxy.getUsername(), proxy.getPassword(), proxy.getNonProxyHosts());
    }
}
