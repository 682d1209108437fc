package hooks;

import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import lancet.inc.Within;
import me.ele.lancet.base.annotations.Proxy;
import me.ele.lancet.base.annotations.TargetClass;

@Within("sdk.**")
public class Threads {
    private static final AtomicInteger COUNT = new AtomicInteger();
    private static final ThreadPoolExecutor SHARED = new ThreadPoolExecutor(
            4, 4, 1, TimeUnit.SECONDS, new LinkedBlockingQueue<>(),
            task -> new Thread(task, "shared-" + COUNT.incrementAndGet())) {
        { allowCoreThreadTimeOut(true); }
        @Override public void shutdown() {}
        @Override public List<Runnable> shutdownNow() { return new java.util.ArrayList<>(); }
    };

    @Proxy("newCachedThreadPool") @TargetClass("java.util.concurrent.Executors")
    public static ExecutorService pooled() {
        return SHARED;
    }
}
