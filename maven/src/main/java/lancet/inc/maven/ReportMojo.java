package lancet.inc.maven;

import java.io.File;
import java.io.IOException;
import lancet.inc.launcher.LaunchException;

/** The goal {@code report}: writes a page that shows what the last weave did. */
public final class ReportMojo extends ExplainMojo {
    private File outputDirectory;

    @Override
    void explain() throws IOException, InterruptedException, LaunchException {
        show("report", "--build=" + wovenFolder(), "--out=" + new File(outputDirectory, "lancet-inc.html"));
    }
}
