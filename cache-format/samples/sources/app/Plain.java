package app;

/** No hook hits this class. */
public class Plain {
    @Override
    public String toString() {
        return " and no hook";
    }
}
