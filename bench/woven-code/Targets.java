package bench;

/** The same sum four times, of which three get a hook. */
public final class Targets {
    public long original(int count, long total) {
        return total * 31 + count;
    }

    public long inserted(int count, long total) {
        return total * 31 + count;
    }

    public long givenArguments(int count, long total) {
        return total * 31 + count;
    }

    public long proxied(int count, long total) {
        return total * 31 + count;
    }
}
