package bench;

import me.ele.lancet.base.Origin;
import me.ele.lancet.base.Scope;
import me.ele.lancet.base.annotations.ImplementedInterface;
import me.ele.lancet.base.annotations.Insert;
import me.ele.lancet.base.annotations.NameRegex;
import me.ele.lancet.base.annotations.Proxy;
import me.ele.lancet.base.annotations.TargetClass;
import me.ele.lancet.base.annotations.TryCatchHandler;

/** Audits platform calls, traces tasks and streams, and sees caught exceptions. Keep AppAdvice.aj in step. */
public class AppHooks {
    @Proxy("currentTimeMillis")
    @TargetClass("java.lang.System")
    public static long auditTime() {
        Tally.count();
        return (long) Origin.call();
    }

    @Proxy("getProperty")
    @TargetClass("java.lang.System")
    public static String auditSetting(String name) {
        Tally.count();
        return (String) Origin.call();
    }

    @Proxy("isDirectory")
    @TargetClass("java.io.File")
    public boolean auditDisk() {
        Tally.count();
        return (boolean) Origin.call();
    }

    @Proxy("get")
    @TargetClass("java.util.HashMap")
    public Object auditLookUp(Object key) {
        Tally.count();
        return Origin.call();
    }

    @Insert("run")
    @ImplementedInterface(value = "java.lang.Runnable", scope = Scope.ALL)
    public void traceTask() {
        try {
            Origin.callVoid();
        } finally {
            Tally.count();
        }
    }

    @Insert("close")
    @TargetClass(value = "java.io.InputStream", scope = Scope.ALL)
    public void traceStream() {
        Tally.count();
        Origin.callVoid();
    }

    @TryCatchHandler
    @NameRegex("org/(apache|codehaus|eclipse)/.*")
    public static Throwable seeCaught(Throwable caught) {
        Tally.count();
        return caught;
    }
}
