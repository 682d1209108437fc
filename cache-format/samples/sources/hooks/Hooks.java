package hooks;

import java.util.Arrays;
import lancet.inc.Around;
import lancet.inc.Lambdas;
import lancet.inc.Site;
import me.ele.lancet.base.Origin;
import me.ele.lancet.base.Scope;
import me.ele.lancet.base.This;
import me.ele.lancet.base.annotations.*;

/** Every kind of hook, and every intrinsic. */
public class Hooks {
    private static void log(String text) {
        System.out.println("[hook] " + text);
    }

    @Insert(value = "onShow", mayCreateSuper = true)
    @TargetClass(value = "app.Screen", scope = Scope.LEAF)
    public void track() {
        log("opened " + This.get().getClass().getName());
        Origin.callVoid();
    }

    @Insert("onShow")
    @TargetClass("app.Screen")
    public void count() {
        This.putField((Integer) This.getField("visits") + 1, "visits");
        Origin.callVoid();
    }

    @Insert("onClick")
    @ImplementedInterface("lib.Listener")
    @Lambdas
    public void click(String view) {
        view = view + "!";
        Origin.callVoid();
    }

    @Proxy("parseInt")
    @TargetClass("java.lang.Integer")
    public static int parse(@ClassOf("java.lang.String") Object text) {
        log("parsing " + text);
        return (int) Origin.call();
    }

    @Proxy("describe")
    @TargetClass("lib.Worker")
    @NameRegex("app/.*")
    public String describe() {
        return "described: " + Origin.call();
    }

    @Proxy("<init>")
    @TargetClass("lib.Worker")
    public static lib.Worker make(String name) {
        name = "<" + name + ">";
        return (lib.Worker) Origin.call();
    }

    @TryCatchHandler
    @NameRegex("app/.*")
    public static Throwable report(Throwable caught) {
        log("caught " + caught.getClass().getName());
        return caught;
    }

    @Around(annotatedWith = "app.Logged")
    public static Object trace() {
        log(Site.className() + "." + Site.methodName() + Arrays.toString(Site.parameterNames())
                + Arrays.toString(Site.arguments()) + (Site.receiver() != null));
        return Origin.call();
    }
}
