package lancet.inc.launcher;

import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds a Node.js that can run the weaver. IDEs often start a build without the shell's PATH, so it looks further. */
public final class NodeFinder {
    private static final String DEFAULT_NAME = "node";
    private static final int OLDEST_MAJOR = 20;
    private static final int PATIENCE_SECONDS = 30;
    private static final Pattern VERSION = Pattern.compile("v?(\\d{1,4})\\.(\\d{1,4})\\.(\\d{1,4})");
    private static final boolean IS_WINDOWS = File.separatorChar == '\\';

    /** The programs that have proved new enough, by path and time. A build daemon need not ask them again. */
    private static final Set<String> PROVEN = ConcurrentHashMap.newKeySet();

    private final Map<String, String> environment;
    private final File workingDirectory;
    private final String option;

    /** {@code option} is what the user sets to name a program, such as {@code lancetInc.node}. */
    public NodeFinder(Map<String, String> environment, File workingDirectory, String option) {
        this.environment = environment;
        this.workingDirectory = workingDirectory;
        this.option = option;
    }

    /**
     * {@code chosen} is a path, or a name on the PATH. If it is null or {@code node}, the usual places are searched
     * too, and a Node that is too old is passed over.
     */
    public File find(String chosen) throws LaunchException, InterruptedException {
        boolean isDefault = chosen == null || chosen.equals(DEFAULT_NAME);
        String name = isDefault ? DEFAULT_NAME : chosen;
        Set<File> candidates = new LinkedHashSet<>(named(name));
        if (isDefault) {
            for (File folder : usualFolders()) candidates.addAll(programs(new File(folder, name)));
        }
        List<String> refusals = new ArrayList<>();
        for (File candidate : candidates) {
            if (!candidate.isFile()) continue;
            String refusal = refusal(candidate);
            if (refusal == null) return candidate;
            refusals.add(candidate + " " + refusal);
        }
        String missing = isDefault
                ? ": it is not on the PATH, nor where nvm, fnm, Volta, Homebrew or Node's installer put it"
                : "";
        throw new LaunchException("lancet-inc cannot start \"" + name + "\""
                + (refusals.isEmpty() ? missing : ": " + String.join(", and ", refusals))
                + ". Install Node.js " + OLDEST_MAJOR + " or later, or set " + option + " to its path.");
    }

    private List<File> named(String name) {
        if (name.contains("/") || name.contains(File.separator)) return programs(resolve(name));
        List<File> found = new ArrayList<>();
        String path = environment.getOrDefault("PATH", environment.getOrDefault("Path", ""));
        for (String folder : path.split(File.pathSeparator)) {
            if (!folder.isEmpty()) found.addAll(programs(new File(resolve(folder.replace("\"", "")), name)));
        }
        return found;
    }

    private File resolve(String path) {
        File file = new File(path);
        return file.isAbsolute() ? file : new File(workingDirectory, path);
    }

    private static List<File> programs(File file) {
        return IS_WINDOWS ? Arrays.asList(new File(file + ".exe"), file) : Arrays.asList(file);
    }

    /** Version managers come first, since their users prefer those versions to the system's Node. */
    private List<File> usualFolders() {
        File home = folder("HOME", folder("USERPROFILE", new File(System.getProperty("user.home"))));
        File roaming = folder("APPDATA", new File(home, "AppData/Roaming"));
        File local = folder("LOCALAPPDATA", new File(home, "AppData/Local"));
        File data = folder("XDG_DATA_HOME", new File(home, ".local/share"));
        List<File> folders = new ArrayList<>();

        addVersions(folders, new File(folder("NVM_DIR", new File(home, ".nvm")), "versions/node"), "bin");
        addVersions(folders, new File(folder("XDG_CONFIG_HOME", new File(home, ".config")), "nvm/versions/node"), "bin");
        addVersions(folders, folder("NVM_HOME", new File(roaming, "nvm")), "");
        addVersions(folders, new File(local, "nvm"), "");
        for (File fnm : Arrays.asList(
                folder("FNM_DIR", new File(data, "fnm")),
                new File(home, ".fnm"),
                new File(home, "Library/Application Support/fnm"),
                new File(roaming, "fnm"))) {
            addVersions(folders, new File(fnm, "node-versions"), IS_WINDOWS ? "installation" : "installation/bin");
        }
        File volta = folder("VOLTA_HOME", IS_WINDOWS ? new File(local, "Volta") : new File(home, ".volta"));
        addVersions(folders, new File(volta, "tools/image/node"), IS_WINDOWS ? "" : "bin");
        folders.add(new File(volta, "bin"));
        addVersions(folders, new File(folder("ASDF_DATA_DIR", new File(home, ".asdf")), "installs/nodejs"), "bin");
        addVersions(folders, new File(data, "mise/installs/node"), "bin");

        for (File brew : Arrays.asList(
                folder("HOMEBREW_PREFIX", new File("/opt/homebrew")),
                new File("/usr/local"),
                new File("/home/linuxbrew/.linuxbrew"))) {
            folders.add(new File(brew, "bin"));
            // Homebrew does not link a formula that names its version, such as node@22.
            File[] formulas = new File(brew, "opt").listFiles((parent, name) -> name.startsWith("node@"));
            if (formulas == null) continue;
            Arrays.sort(formulas, Comparator.reverseOrder());
            for (File formula : formulas) folders.add(new File(formula, "bin"));
        }
        folders.add(new File(folder("ProgramFiles", new File("C:\\Program Files")), "nodejs"));
        folders.add(new File("/usr/bin"));
        folders.removeIf(folder -> !folder.isAbsolute());
        return folders;
    }

    private File folder(String variable, File otherwise) {
        String value = environment.get(variable);
        return value == null || value.isEmpty() ? otherwise : new File(value);
    }

    /** Adds a folder for each version that is installed below the parent, the newest first. */
    private static void addVersions(List<File> folders, File parent, String below) {
        File[] versions = parent.listFiles((folder, name) -> VERSION.matcher(name).matches());
        if (versions == null) return;
        Arrays.sort(versions, Comparator.comparingLong(NodeFinder::rank).reversed());
        for (File version : versions) folders.add(new File(version, below));
    }

    private static long rank(File version) {
        long rank = 0;
        for (String number : version.getName().replace("v", "").split("\\.")) {
            rank = rank * 10_000 + Integer.parseInt(number);
        }
        return rank;
    }

    /** Why the program will not do, or null if it will. */
    private String refusal(File program) throws InterruptedException {
        String identity = program + " " + program.lastModified();
        if (PROVEN.contains(identity)) return null;
        String answer;
        try {
            answer = askVersion(program);
        } catch (IOException cause) {
            return "does not run (" + cause.getMessage() + ")";
        }
        Matcher version = VERSION.matcher(answer);
        if (!answer.startsWith("v") || !version.lookingAt()) return "does not say which version of Node it is";
        if (Integer.parseInt(version.group(1)) < OLDEST_MAJOR) return "is Node " + version.group().substring(1);
        PROVEN.add(identity);
        return null;
    }

    private String askVersion(File program) throws IOException, InterruptedException {
        Process process = new ProcessBuilder(program.getPath(), "--version").directory(workingDirectory).start();
        try (BufferedReader output =
                new BufferedReader(new InputStreamReader(process.getInputStream(), StandardCharsets.UTF_8))) {
            process.getOutputStream().close();
            if (!process.waitFor(PATIENCE_SECONDS, TimeUnit.SECONDS)) throw new IOException("it does not answer");
            String line = output.readLine();
            return line == null ? "" : line;
        } finally {
            process.destroy();
        }
    }
}
