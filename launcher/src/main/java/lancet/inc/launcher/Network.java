package lancet.inc.launcher;

import java.io.UnsupportedEncodingException;
import java.net.URL;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;

/** The build tool's offline mode and proxies. They apply to the download of Node.js and to the remote cache. */
public final class Network {
    /** What the JVM never sends to a proxy, unless {@code http.nonProxyHosts} is set to nothing. */
    private static final String LOOPBACK = "localhost|127.*|[::1]";

    final boolean isOffline;
    /** The proxy for each URL protocol. */
    private final Map<String, Server> proxies = new HashMap<>();

    /** An HTTP proxy. */
    static final class Server {
        String host;
        int port;
        /** {@code user:password}, or null. */
        String credentials;
        /** Host names, in which {@code *} stands for any text. */
        List<String> exempt;
    }

    public Network(boolean isOffline) {
        this.isOffline = isOffline;
    }

    /** Reads the proxies from the JVM's system properties, where Gradle keeps them. */
    public static Network ofSystemProperties(boolean isOffline) {
        Network network = new Network(isOffline);
        for (String protocol : Arrays.asList("http", "https")) {
            String exempt = System.getProperty("http.nonProxyHosts", LOOPBACK);
            network.addProxy(
                    protocol,
                    System.getProperty(protocol + ".proxyHost", ""),
                    Integer.getInteger(protocol + ".proxyPort", protocol.equals("http") ? 80 : 443),
                    System.getProperty(protocol + ".proxyUser"),
                    System.getProperty(protocol + ".proxyPassword"),
                    exempt.isEmpty() || exempt.equals(LOOPBACK) ? exempt : exempt + "|" + LOOPBACK);
        }
        return network;
    }

    /** The first proxy that is added for a protocol counts. The last three arguments may be null. */
    public void addProxy(String protocol, String host, int port, String user, String password, String nonProxyHosts) {
        if (host.trim().isEmpty()) return;
        Server proxy = new Server();
        proxy.host = host.trim();
        proxy.port = port;
        proxy.credentials = user == null || user.isEmpty() ? null : user + ":" + (password == null ? "" : password);
        proxy.exempt = Arrays.asList((nonProxyHosts == null ? "" : nonProxyHosts.toLowerCase(Locale.ROOT)).split("[|,\\s]+"));
        proxies.putIfAbsent(protocol.toLowerCase(Locale.ROOT), proxy);
    }

    /** Null for a direct connection. */
    Server proxyFor(URL address) {
        Server proxy = proxies.get(address.getProtocol());
        String host = address.getHost().toLowerCase(Locale.ROOT);
        boolean isExempt = proxy != null
                && proxy.exempt.stream().anyMatch(each -> host.matches(Pattern.quote(each).replace("*", "\\E.*\\Q")));
        return isExempt ? null : proxy;
    }

    /**
     * Sets the environment variables from which the weaver reads its proxies. If the build tool has no proxy, the
     * variables are left as they are.
     */
    void exportTo(Map<String, String> environment) throws UnsupportedEncodingException {
        if (proxies.isEmpty()) return;
        List<String> exempt = new ArrayList<>();
        for (Map.Entry<String, Server> entry : proxies.entrySet()) {
            Server proxy = entry.getValue();
            String login = proxy.credentials == null
                    ? ""
                    : URLEncoder.encode(proxy.credentials, "UTF-8").replace("+", "%20").replaceFirst("%3A", ":") + "@";
            setVariable(environment, entry.getKey() + "_proxy", "http://" + login + proxy.host + ":" + proxy.port);
            exempt.addAll(proxy.exempt);
        }
        setVariable(environment, "no_proxy", String.join(",", exempt));
    }

    private static void setVariable(Map<String, String> environment, String name, String value) {
        environment.keySet().removeIf(name::equalsIgnoreCase);
        environment.put(name, value);
    }

    static String basicAuthorization(String credentials) {
        return "Basic " + Base64.getEncoder().encodeToString(credentials.getBytes(StandardCharsets.UTF_8));
    }
}
