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
import lancet.inc.launcher.NodeFinder;
import lancet.inc.launcher.Weaver;
import lancet.inc.launcher.WeaverPackage;
import org.apache.maven.plugin.AbstractMojo;
import org.apache.maven.plugin.MojoExecutionException;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.project.MavenProject;

/** A goal that runs the command line. Maven fills the fields that scripts/release/maven-plugin.js declares as parameters. */
abstract class WeaverMojo extends AbstractMojo {
    static final String PLUGIN_KEY = "lancet.inc:lancet-inc-maven-plugin";

    MavenProject project;
    boolean skip;
    private String node;
    private File cacheDirectory;

    abstract void run() throws IOException, InterruptedException, LaunchException, MojoFailureException;

    @Override
    public final void execute() throws MojoExecutionException, MojoFailureException {
        try {
            run();
        } catch (LaunchException fault) {
            throw new MojoFailureException(fault.getMessage());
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
        File folder = project.getBasedir();
        File program = new NodeFinder(System.getenv(), folder, "-Dlancet-inc.node or <node>").find(node);
        Path output = workFolder(project).resolve(name).resolve("output.txt");
        log(new Weaver(program, unpackWeaver(), folder).run(name, all, output.toFile()));
        return new String(Files.readAllBytes(output), StandardCharsets.UTF_8);
    }

    /** All builds share one copy, outside the local repository. A container may have no home to write to. */
    private WeaverPackage unpackWeaver() throws LaunchException {
        File home = new File(System.getProperty("user.home"));
        try {
            if (home.isAbsolute()) return WeaverPackage.unpack(new File(home, ".m2/lancet-inc"));
        } catch (LaunchException unwritable) {
            getLog().debug(unwritable.getMessage());
        }
        return WeaverPackage.unpack(workFolder(project).resolve("weaver").toFile());
    }

    /** Each message starts with its severity, and its further lines are indented. */
    private void log(String messages) {
        if (messages.isEmpty()) return;
        for (String message : messages.split("\\R(?! )")) {
            if (message.startsWith("notice: ")) getLog().info(message);
            else getLog().warn(message.replaceFirst("^warning: ", ""));
        }
    }
}
