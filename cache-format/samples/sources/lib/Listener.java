package lib;

public interface Listener {
    void onClick(String view);

    default int priority() {
        return Integer.parseInt("5");
    }
}
