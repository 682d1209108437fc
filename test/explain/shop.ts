/** A small app with a hook of each kind. docs/explaining.md shows what is said about it. */
export const SHOP = {
  'rom/Activity': 'public class Activity { protected void onStop() {} }',
  'rom/Log': 'public class Log { public static int i(String message) { return 0; } }',
  'rom/Listener': 'public interface Listener { void onClick(); }',
  'lib/Screen':
    'public class Screen extends rom.Activity { protected void onStop() {} void trace() { rom.Log.i("lib"); } }',
  'lib/Item': 'public class Item {}',
  'app/Item': 'public class Item { public static class Price {} }',
  'app/Cart': `public class Cart extends lib.Screen {
    void pay(long cents) {
      rom.Log.i("paying");
      try { rom.Log.i("paid"); } catch (RuntimeException e) { throw e; }
    }
    rom.Listener listener() { return () -> new Item(); } }`,
  'app/Help': 'public class Help extends rom.Activity {}',
  'hooks/Hooks': `public class Hooks {
    @Insert(value = "onStop", mayCreateSuper = true) @TargetClass(value = "rom.Activity", scope = Scope.LEAF)
    protected void stopped() { Origin.callVoid(); }
    @Proxy("i") @TargetClass("rom.Log") @NameRegex("app/.*")
    public static int log(String message) { return 1; }
    @TryCatchHandler
    public static Throwable caught(Throwable t) { return t; }
    @Insert("onClick") @ImplementedInterface("rom.Listener") @Lambdas
    public void click() { Origin.callVoid(); }
    @Around(methods = "pay")
    public static Object timed() { return Origin.call(); }
    @Proxy("<init>") @TargetClass("app.Item")
    public static app.Item item() { return (app.Item) Origin.call(); } }`,
};
