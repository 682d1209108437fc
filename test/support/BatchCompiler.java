import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import javax.tools.ToolProvider;

/** Runs javac once for each line of tab-separated arguments on standard input: a warm compiler is far quicker. */
public class BatchCompiler {
    public static void main(String[] args) {
        BufferedReader jobs = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        long failures = jobs.lines()
                .filter(job -> ToolProvider.getSystemJavaCompiler().run(null, null, null, job.split("\t")) != 0)
                .count();
        System.exit(failures == 0 ? 0 : 1);
    }
}
