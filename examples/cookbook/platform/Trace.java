package android.os;

public class Trace {
    public static void beginAsyncSection(String name, int cookie) {
        System.out.println("begin " + name + " #" + cookie);
    }

    public static void endAsyncSection(String name, int cookie) {
        System.out.println("end " + name + " #" + cookie);
    }
}
