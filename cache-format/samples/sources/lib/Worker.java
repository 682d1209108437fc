package lib;

public class Worker implements Listener {
    public final String name;

    public Worker(String name) {
        this.name = name;
    }

    public String describe() {
        return "a worker named " + name;
    }

    @Override
    public void onClick(String view) {}
}
