package bench;

/** The same sum three times, of which two get a hook. */
public final class Targets {
    public long original(int count, long total) {
        return total * 31 + count;
    }

    public long inserted(int count, long total) {
        return total * 31 + count;
    }

    public long proxied(int count, long total) {
        return total * 31 + count;
    }
}
