import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

final class Cores {
    private Cores() {}

    /** Runs the jobs in order on one thread for each core. */
    static void run(List<Callable<Void>> jobs) throws Exception {
        ExecutorService pool = Executors.newFixedThreadPool(Runtime.getRuntime().availableProcessors());
        try {
            for (Future<Void> job : pool.invokeAll(jobs)) job.get();
        } finally {
            pool.shutdown();
        }
    }
}
