package lancet.inc.launcher;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.Socket;
import java.net.SocketAddress;
import java.nio.charset.StandardCharsets;
import javax.net.ssl.HttpsURLConnection;
import javax.net.ssl.SSLSocketFactory;

/**
 * Makes HTTPS connections through a proxy that wants a password. The JDK sends a password with CONNECT only if a system
 * property and the JVM-wide Authenticator allow it, and a plug-in must change neither.
 */
final class ProxyTunnel extends SSLSocketFactory {
    private static final int LONGEST_ANSWER = 1 << 14;

    private final SSLSocketFactory tls = HttpsURLConnection.getDefaultSSLSocketFactory();
    private final Network.Server proxy;

    ProxyTunnel(Network.Server proxy) {
        this.proxy = proxy;
    }

    /** The JDK connects this plain socket, and then has the next method put TLS on top of it. */
    @Override
    public Socket createSocket() {
        return new Socket(Proxy.NO_PROXY) {
            @Override
            public void connect(SocketAddress endpoint, int timeout) throws IOException {
                super.connect(new InetSocketAddress(proxy.host, proxy.port), timeout);
                setSoTimeout(timeout);
                openTunnel(this, (InetSocketAddress) endpoint);
            }
        };
    }

    @Override
    public Socket createSocket(Socket tunnel, String host, int port, boolean closesTunnel) throws IOException {
        return tls.createSocket(tunnel, host, port, closesTunnel);
    }

    private void openTunnel(Socket socket, InetSocketAddress server) throws IOException {
        String target = server.getHostString() + ":" + server.getPort();
        String request = "CONNECT " + target + " HTTP/1.1\r\nHost: " + target + "\r\nProxy-Authorization: "
                + Network.basicAuthorization(proxy.credentials) + "\r\n\r\n";
        socket.getOutputStream().write(request.getBytes(StandardCharsets.ISO_8859_1));
        StringBuilder answer = new StringBuilder();
        while (answer.indexOf("\r\n\r\n") < 0) {
            int next = socket.getInputStream().read();
            if (next < 0 || answer.length() > LONGEST_ANSWER) throw new IOException("the proxy gives no answer");
            answer.append((char) next);
        }
        String status = answer.toString().replaceFirst("(?s)^\\S+ (\\d{3}).*|.*", "$1");
        if (!status.equals("200")) throw new IOException("the proxy answers " + status);
    }

    @Override
    public String[] getDefaultCipherSuites() {
        return tls.getDefaultCipherSuites();
    }

    @Override
    public String[] getSupportedCipherSuites() {
        return tls.getSupportedCipherSuites();
    }

    @Override
    public Socket createSocket(String host, int port) throws IOException {
        throw pastTheProxy();
    }

    @Override
    public Socket createSocket(String host, int port, InetAddress localHost, int localPort) throws IOException {
        throw pastTheProxy();
    }

    @Override
    public Socket createSocket(InetAddress host, int port) throws IOException {
        throw pastTheProxy();
    }

    @Override
    public Socket createSocket(InetAddress host, int port, InetAddress localHost, int localPort) throws IOException {
        throw pastTheProxy();
    }

    private static IOException pastTheProxy() {
        return new IOException("the connection through the proxy failed");
    }
}
