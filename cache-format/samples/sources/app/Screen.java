package app;

public class Screen implements java.io.Serializable {
    private int visits;

    public void onShow() {
        System.out.println("showing a screen " + visits);
    }
}
