package legacy;

/** Compiled for Java 7, whose interfaces can hold no added method. */
public interface Limits {
    int LARGEST = Integer.parseInt("99");
}
