package lancet.inc.maven;

import java.io.File;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import lancet.inc.launcher.LaunchException;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.Execute;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.project.MavenProject;

/** The goal {@code sites-check}: weaves, and fails if the sites differ from the module's reviewed list. */
@Mojo(name = "sites-check", threadSafe = true)
@Execute(phase = LifecyclePhase.PROCESS_CLASSES)
public final class SitesCheckMojo extends ExplainMojo {
    private static final String DUMP_COMMAND = "mvn lancet-inc:sites-dump";

    static File listOf(MavenProject module) {
        return new File(module.getBasedir(), "lancet-sites/main.txt");
    }

    /**
     * Whether the weave goal must check the list. A plug-in cannot add a goal to a phase, and a check that a POM had to
     * ask for would be forgotten.
     */
    static boolean isCheckDue(MavenSession session, MavenProject module) {
        List<String> goals = session.getGoals();
        String byDefault = session.getTopLevelProject().getDefaultGoal();
        if (goals.isEmpty() && byDefault != null) goals = Arrays.asList(byDefault.trim().split("\\s+"));
        return listOf(module).exists()
                && goals.stream().anyMatch(goal -> goal.matches("(after:)?(verify|install|deploy|all)"))
                && goals.stream().noneMatch(goal -> goal.endsWith(":sites-dump"));
    }

    static void check(WeaverMojo goal) throws IOException, InterruptedException, LaunchException {
        List<String> arguments =
                Arrays.asList("--out=" + goal.wovenFolder(), "--check=" + listOf(goal.project), "--accept-with=" + DUMP_COMMAND);
        goal.getLog().info(goal.command("sites", arguments).trim());
    }

    @Override
    void explain() throws IOException, InterruptedException, LaunchException, MojoFailureException {
        if (listOf(project).exists()) {
            check(this);
        } else if (session.getProjects().stream().noneMatch(module -> listOf(module).exists())) {
            throw new MojoFailureException("There is no " + listOf(project) + ". To write it, run: " + DUMP_COMMAND);
        }
    }
}
