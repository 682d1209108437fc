package lancet.inc.maven;

import java.io.IOException;
import lancet.inc.launcher.LaunchException;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.Parameter;

/** The goal {@code why}: explains what the last weave did with a class, a method or a hook. */
@Mojo(name = "why", threadSafe = true)
public final class WhyMojo extends ExplainMojo {
    /** A class, a method, a hook, or a frame of a stack trace. */
    @Parameter(property = "class")
    private String className;

    @Override
    void explain() throws IOException, InterruptedException, LaunchException, MojoFailureException {
        if (className == null) throw new MojoFailureException("Name a class: mvn lancet-inc:why -Dclass=app.Main");
        try {
            show("why", "--out=" + wovenFolder(), className);
        } catch (LaunchException fault) {
            // Few of a reactor's modules know any one class, and the later ones should still be asked.
            if (!isOneOfSeveral()) throw fault;
            getLog().warn(fault.getMessage());
        }
    }
}
