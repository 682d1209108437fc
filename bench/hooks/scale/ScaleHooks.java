package bench;

import me.ele.lancet.base.Origin;
import me.ele.lancet.base.Scope;
import me.ele.lancet.base.annotations.ImplementedInterface;
import me.ele.lancet.base.annotations.Insert;
import me.ele.lancet.base.annotations.NameRegex;
import me.ele.lancet.base.annotations.Proxy;
import me.ele.lancet.base.annotations.TargetClass;
import me.ele.lancet.base.annotations.TryCatchHandler;

/** Twenty hooks. Each names a library's package, so once renamed with a copy of the corpus it hits only that copy. */
public class ScaleHooks {
    private static final String LIBRARIES =
        "(org/apache/|org/codehaus/|org/eclipse/|org/h2/|org/jetbrains/|com/google/|com/ibm/|scala/).*";

    @Proxy("currentTimeMillis")
    @TargetClass("java.lang.System")
    @NameRegex(LIBRARIES)
    public static long time() {
        Tally.count();
        return (long) Origin.call();
    }

    @Proxy("nanoTime")
    @TargetClass("java.lang.System")
    @NameRegex(LIBRARIES)
    public static long ticks() {
        Tally.count();
        return (long) Origin.call();
    }

    @Proxy("getProperty")
    @TargetClass("java.lang.System")
    @NameRegex(LIBRARIES)
    public static String setting(String name) {
        Tally.count();
        return (String) Origin.call();
    }

    @Proxy("getenv")
    @TargetClass("java.lang.System")
    @NameRegex(LIBRARIES)
    public static String variable(String name) {
        Tally.count();
        return (String) Origin.call();
    }

    @Proxy("sleep")
    @TargetClass("java.lang.Thread")
    @NameRegex(LIBRARIES)
    public static void pause(long milliseconds) {
        Tally.count();
        Origin.callVoid();
    }

    @Proxy("parseInt")
    @TargetClass("java.lang.Integer")
    @NameRegex(LIBRARIES)
    public static int parse(String text) {
        Tally.count();
        return (int) Origin.call();
    }

    @Proxy("isDirectory")
    @TargetClass("java.io.File")
    @NameRegex(LIBRARIES)
    public boolean disk() {
        Tally.count();
        return (boolean) Origin.call();
    }

    @Proxy("get")
    @TargetClass("java.util.HashMap")
    @NameRegex(LIBRARIES)
    public Object lookUp(Object key) {
        Tally.count();
        return Origin.call();
    }

    @Proxy("checkState")
    @TargetClass("com.google.common.base.Preconditions")
    public static void state(boolean holds) {
        Tally.count();
        Origin.callVoid();
    }

    @Proxy("getMessage")
    @TargetClass("org.h2.message.DbException")
    public String message() {
        Tally.count();
        return (String) Origin.call();
    }

    @Insert("reset")
    @ImplementedInterface(value = "org.bouncycastle.crypto.Digest", scope = Scope.ALL)
    public void digest() {
        Tally.count();
        Origin.callVoid();
    }

    @Insert("dispose")
    @ImplementedInterface(value = "io.reactivex.rxjava3.disposables.Disposable", scope = Scope.ALL)
    public void subscription() {
        Tally.count();
        Origin.callVoid();
    }

    @Insert("toString")
    @ImplementedInterface(value = "groovy.lang.Writable", scope = Scope.DIRECT)
    public String writable() {
        Tally.count();
        return (String) Origin.call();
    }

    @Insert("dispose")
    @ImplementedInterface(value = "kotlinx.coroutines.DisposableHandle", scope = Scope.ALL)
    public void handle() {
        Tally.count();
        Origin.callVoid();
    }

    @Insert("hasNext")
    @ImplementedInterface(value = "scala.collection.Iterator", scope = Scope.LEAF)
    public boolean iterator() {
        Tally.count();
        return (boolean) Origin.call();
    }

    @Insert("execute")
    @TargetClass(value = "org.apache.tools.ant.Task", scope = Scope.ALL)
    public void task() {
        Tally.count();
        Origin.callVoid();
    }

    @Insert(value = "reset", mayCreateSuper = true)
    @TargetClass(value = "org.eclipse.jgit.treewalk.AbstractTreeIterator", scope = Scope.LEAF)
    public void tree() {
        Tally.count();
        Origin.callVoid();
    }

    @Insert("close")
    @TargetClass("org.mozilla.javascript.Context")
    public void context() {
        Tally.count();
        Origin.callVoid();
    }

    @TryCatchHandler
    @NameRegex("org/apache/.*")
    public static Throwable caughtInLibrary(Throwable caught) {
        Tally.count();
        return caught;
    }

    @TryCatchHandler
    @NameRegex("org/eclipse/.*")
    public static Throwable caughtInApp(Throwable caught) {
        Tally.count();
        return caught;
    }
}
