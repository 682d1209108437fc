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
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Finds a Node.js that can run the weaver. IDEs often start a build without the shell's PATH, so the usual install
 * folders are searched too.
 */
final class NodeFinder {
    static final String NAME = "node";
    /** These two repeat {@code engines} in package.json. The weaver needs zlib.crc32, which Node 21 to 22.1 lack too. */
    static final String OLDEST = "20.15.0";
    private static final String OLDEST_AFTER_20 = "22.2.0";
    private static final int PATIENCE_SECONDS = 30;
    private static final Pattern VERSION = Pattern.compile("v?(\\d{1,4})\\.(\\d{1,4})\\.(\\d{1,4})");
    private static final boolean IS_WINDOWS = File.separatorChar == '\\';

    /**
     * Caches what each program printed, by its path, modification time and arguments, so that a build daemon need not
     * run it again.
     */
    private static final Map<String, String> ANSWERS = new ConcurrentHashMap<>();

    private final Map<String, String> environment;
    private final File workingDirectory;
    private final List<String> refusals = new ArrayList<>();

    NodeFinder(Map<String, String> environment, File workingDirectory) {
        // Windows ignores the case of variables' names, but a map of them does not.
        this.environment = IS_WINDOWS ? new TreeMap<>(String.CASE_INSENSITIVE_ORDER) : new TreeMap<>();
        this.environment.putAll(environment);
        this.workingDirectory = workingDirectory;
    }

    /** Takes a path, or a name on the PATH. Returns null if that is no suitable Node. */
    File findNamed(String name) throws InterruptedException {
        return firstSuitable(named(name), false);
    }

    /** The first suitable Node on the PATH or in the usual places, or null. */
    File findAny() throws InterruptedException {
        List<File> candidates = named(NAME);
        for (File folder : usualFolders()) candidates.addAll(programs(new File(folder, NAME)));
        return firstSuitable(candidates, true);
    }

    /** The end of a sentence that lists the programs that were passed over. It is empty if there were none. */
    String refusals() {
        return refusals.isEmpty() ? "" : ": " + String.join(", and ", refusals);
    }

    private File firstSuitable(List<File> candidates, boolean needsCache) throws InterruptedException {
        for (File candidate : new LinkedHashSet<>(candidates)) {
            if (!candidate.isFile()) continue;
            try {
                // Version managers for Windows put a batch file on the PATH. cmd.exe would mangle our arguments, so ask
                // the batch file for the real executable.
                File program = isBatchFile(candidate) ? new File(ask(candidate, "-p", "process.execPath")) : candidate;
                String refusal = refusalOf(program);
                if (refusal == null && needsCache && isForWindowsOnArm(program)) refusal = "is for Arm, where LevelDB has no binary";
                if (refusal == null) return program;
                refusals.add(candidate + " " + refusal);
            } catch (IOException cause) {
                refusals.add(candidate + " " + doesNotRun(cause));
            }
        }
        return null;
    }

    private static boolean isBatchFile(File file) {
        return IS_WINDOWS && file.getName().matches("(?i).*[.](cmd|bat)");
    }

    private boolean isForWindowsOnArm(File program) throws IOException, InterruptedException {
        return IS_WINDOWS && ask(program, "-p", "process.arch").equals("arm64");
    }

    private List<File> named(String name) {
        if (name.contains("/") || name.contains(File.separator)) return programs(resolve(name));
        List<File> found = new ArrayList<>();
        for (String folder : environment.getOrDefault("PATH", "").split(File.pathSeparator)) {
            if (!folder.isEmpty()) found.addAll(programs(new File(resolve(folder.replace("\"", "")), name)));
        }
        return found;
    }

    private File resolve(String path) {
        File file = new File(path);
        return file.isAbsolute() ? file : new File(workingDirectory, path);
    }

    private static List<File> programs(File file) {
        if (!IS_WINDOWS) return Arrays.asList(file);
        return Arrays.asList(new File(file + ".exe"), new File(file + ".cmd"), new File(file + ".bat"), file);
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
        Arrays.sort(versions, Comparator.comparingLong((File version) -> rank(version.getName())).reversed());
        for (File version : versions) folders.add(new File(version, below));
    }

    private static long rank(String version) {
        long rank = 0;
        for (String number : version.replace("v", "").split("\\.")) {
            rank = rank * 10_000 + Integer.parseInt(number);
        }
        return rank;
    }

    /** Why the program cannot run the weaver, or null if it can. */
    String refusalOf(File program) throws InterruptedException {
        try {
            String answer = ask(program, "--version");
            Matcher version = VERSION.matcher(answer);
            if (!answer.startsWith("v") || !version.lookingAt()) return "does not say which version of Node it is";
            boolean isAfter20 = Integer.parseInt(version.group(1)) > 20;
            if (rank(version.group()) >= rank(isAfter20 ? OLDEST_AFTER_20 : OLDEST)) return null;
            // A version manager may choose another Node by the next build.
            ANSWERS.remove(questionTo(program, "--version"));
            String reason = isAfter20 ? ", which lacks zlib.crc32 (Node 21 to 22.1 do not work)" : "";
            return "is Node " + version.group().substring(1) + reason;
        } catch (IOException cause) {
            return doesNotRun(cause);
        }
    }

    private static String doesNotRun(IOException cause) {
        return "does not run (" + cause.getMessage() + ")";
    }

    private static String questionTo(File program, String... arguments) {
        return program + " " + program.lastModified() + " " + String.join(" ", arguments);
    }

    /** The first line that the program prints. */
    private String ask(File program, String... arguments) throws IOException, InterruptedException {
        String known = ANSWERS.get(questionTo(program, arguments));
        if (known != null) return known;
        ProcessBuilder builder = new ProcessBuilder(program.getPath()).directory(workingDirectory);
        builder.command().addAll(Arrays.asList(arguments));
        Process process = builder.start();
        try (BufferedReader output =
                new BufferedReader(new InputStreamReader(process.getInputStream(), StandardCharsets.UTF_8))) {
            process.getOutputStream().close();
            if (!process.waitFor(PATIENCE_SECONDS, TimeUnit.SECONDS)) throw new IOException("it does not answer");
            // A child of the program may keep the pipe open, so this reads only the output that has already arrived.
            String line = output.ready() ? output.readLine() : null;
            if (process.exitValue() != 0 || line == null) throw new IOException("it ends with status " + process.exitValue());
            if (!isBatchFile(program)) ANSWERS.put(questionTo(program, arguments), line);
            return line;
        } finally {
            process.destroy();
        }
    }
}
