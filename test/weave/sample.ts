/** A program and hooks that between them use every part of the weaver. */
export const SAMPLE = {
  'app/Main': `import java.io.Serializable; import java.lang.annotation.*; import java.util.function.*;
    public class Main implements Serializable {
      @Target(ElementType.TYPE_USE) @Retention(RetentionPolicy.RUNTIME) @interface Mark { String[] value() default {}; }
      static final String NAME = String.valueOf(Math.abs(-1)); private long count;
      synchronized int work(int k, String s) { synchronized (NAME) {
        try { return 10 / k; } catch (@Mark ArithmeticException | NullPointerException e) {
          @Mark Object o = new @Mark({ "a" }) StringBuilder(k > 0 ? "a" : s);
          switch (k) { case 0: case 1: case 2: return ((@Mark StringBuilder) o).length(); default: return Math.abs(k); }
        } finally { count++; } } }
      public static void main(String[] x) { IntUnaryOperator f = (IntUnaryOperator & Serializable) Math::abs;
        Runnable r = () -> System.out.println(new Main().work(f.applyAsInt(x.length), "é")); r.run(); } }`,
  'hooks/H': `class H { private static int calls;
    @Proxy("abs") @TargetClass("java.lang.Math") @NameRegex("app/.*") static int abs(int v) { calls++; return (int) Origin.call(); }
    @Proxy("<init>") @TargetClass("java.lang.StringBuilder") static StringBuilder make(String s) { s += "!"; return (StringBuilder) Origin.call(); }
    @Insert("<clinit>") @TargetClass("app.Main") static void start() { if (calls == 0) Origin.callVoid(); }
    @Insert("work") @TargetClass("app.Main") synchronized int work(int k, @ClassOf("java.lang.String") CharSequence s) {
      Runnable r = () -> new Object() { int get() { return calls; } }.get(); r.run();
      try { This.putField((long) This.getField("count") + 1, "count"); return (int) Origin.call(); } finally { calls--; } }
    @Insert("run") @ImplementedInterface("java.lang.Runnable") @Lambdas void run() { This.get().hashCode(); Origin.callVoid(); }
    @Around(methods = "work") static Object around() { calls += Site.arguments().length + Site.parameterNames().length; return Origin.call(); }
    @TryCatchHandler public static Throwable seen(Throwable t) { return t; } }`,
};

export const AROUND_METHODS = ['work(ILjava/lang/String;)I'];
