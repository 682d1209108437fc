package android.os;

/** Time passes only in `sleep`. */
public class SystemClock {
    private static long now;

    public static long uptimeMillis() {
        return now;
    }

    public static void sleep(long millis) {
        now += millis;
    }
}
