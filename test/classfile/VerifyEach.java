import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.Base64;

/** Reads a class file in Base64 from each line, and prints "ok" or why the JVM cannot link it. It runs none. */
public class VerifyEach extends ClassLoader {
    public static void main(String[] args) {
        new BufferedReader(new InputStreamReader(System.in)).lines().forEach(line -> {
            byte[] bytes = Base64.getDecoder().decode(line);
            try {
                new VerifyEach().defineClass(null, bytes, 0, bytes.length).getDeclaredFields();
                System.out.println("ok");
            } catch (LinkageError failure) {
                System.out.println(failure.toString().split("Current Frame|Bytecode:")[0].replaceAll("\\s+", " "));
            }
        });
    }
}
