package lancet.inc.maven;

import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import lancet.inc.launcher.LaunchException;
import org.apache.maven.plugin.MojoFailureException;

/** A goal that explains a module's last weave. In a reactor, it skips the modules that have not been woven. */
abstract class ExplainMojo extends WeaverMojo {
    abstract void explain() throws IOException, InterruptedException, LaunchException, MojoFailureException;

    @Override
    final void run() throws IOException, InterruptedException, LaunchException, MojoFailureException {
        if (skip) {
            getLog().info("Skipped.");
        } else if (Files.isDirectory(wovenFolder())) {
            explain();
        } else if (isOneOfSeveral()) {
            getLog().info("This module has not been woven.");
        } else {
            throw new MojoFailureException(
                    project.getArtifactId() + " has not been woven yet. Run `mvn process-classes` first.");
        }
    }

    boolean isOneOfSeveral() {
        return session.getProjects().size() > 1;
    }

    void show(String command, String... arguments) throws IOException, InterruptedException, LaunchException {
        for (String line : Messages.WORDING.of(command(command, Arrays.asList(arguments))).split("\\R")) getLog().info(line);
    }
}
