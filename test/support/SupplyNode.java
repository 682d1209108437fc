import java.io.File;
import lancet.inc.launcher.LaunchException;
import lancet.inc.launcher.Network;
import lancet.inc.launcher.NodeSupplier;

/** Asks for a Node as the plug-ins do, with system properties as the settings, and prints its path or the refusal. */
public final class SupplyNode {
    private SupplyNode() {}

    public static void main(String[] arguments) throws Exception {
        NodeSupplier.Settings settings = new NodeSupplier.Settings();
        settings.nodeMirror = System.getProperty("mirror");
        settings.downloadNode = !Boolean.getBoolean("noDownload");
        Network network = Network.ofSystemProperties(Boolean.getBoolean("offline"));
        try {
            NodeSupplier supplier = new NodeSupplier(settings, network, name -> "the " + name, System.out::println);
            System.out.println(supplier.get(new File("."), new File("home")));
        } catch (LaunchException refusal) {
            System.out.println(refusal.getMessage());
            System.exit(1);
        }
    }
}
