package bench;

/** Gives each hook a side effect. */
public final class Tally {
    public static long calls;

    private Tally() {}

    public static void count() {
        calls++;
    }
}
