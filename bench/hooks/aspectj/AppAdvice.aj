package bench;

/** AppHooks.java as AspectJ says it. */
public aspect AppAdvice {
    long around(): call(long System.currentTimeMillis()) {
        Tally.count();
        return proceed();
    }

    String around(): call(String System.getProperty(String)) {
        Tally.count();
        return proceed();
    }

    boolean around(): call(boolean java.io.File.isDirectory()) {
        Tally.count();
        return proceed();
    }

    Object around(): call(Object java.util.HashMap.get(Object)) {
        Tally.count();
        return proceed();
    }

    void around(): execution(void Runnable+.run()) {
        try {
            proceed();
        } finally {
            Tally.count();
        }
    }

    void around(): execution(void java.io.InputStream+.close()) {
        Tally.count();
        proceed();
    }

    before(): handler(*) && within(org.apache..* || org.codehaus..* || org.eclipse..*) {
        Tally.count();
    }
}
