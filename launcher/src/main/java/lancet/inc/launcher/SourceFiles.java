package lancet.inc.launcher;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.regex.Pattern;

/** Finds the source file of a hook. A class file gives only the package and the file's name. */
public final class SourceFiles {
    private final List<File> ownRoots;
    private final List<File> allRoots;
    private List<File> ownFiles;

    /** The roots of the module that is woven, and of the build's other modules. An earlier root wins. */
    public SourceFiles(List<File> ownRoots, List<File> otherRoots) {
        this.ownRoots = ownRoots;
        allRoots = new ArrayList<>(ownRoots);
        allRoots.addAll(otherRoots);
    }

    /** Takes a path such as {@code com/shop/Hooks.kt}. Returns it as it is if the build has no such source. */
    public String wholePath(String path) {
        for (File root : allRoots) {
            if (new File(root, path).isFile()) return new File(root, path).getAbsolutePath();
        }
        // A file need not lie in its package's folder. Kotlin's convention is to leave out the folders that all share.
        List<File> namesakes = new ArrayList<>();
        for (int slash = path.indexOf('/'); slash >= 0; slash = path.indexOf('/', slash + 1)) {
            for (File root : allRoots) namesakes.add(new File(root, path.substring(slash + 1)));
        }
        String name = new File(path).getName();
        for (File file : ownFiles()) {
            if (file.getName().equals(name)) namesakes.add(file);
        }
        String packageName = path.substring(0, Math.max(0, path.lastIndexOf('/'))).replace('/', '.');
        return namesakes.stream().filter(file -> file.isFile() && declares(file, packageName))
                .map(File::getAbsolutePath).findFirst().orElse(path);
    }

    private List<File> ownFiles() {
        if (ownFiles != null) return ownFiles;
        ownFiles = new ArrayList<>(ownRoots);
        for (int position = 0; position < ownFiles.size(); position++) {
            File file = ownFiles.get(position);
            // A link may lead back up the tree.
            File[] inside = position < ownRoots.size() || !Files.isSymbolicLink(file.toPath()) ? file.listFiles() : null;
            if (inside != null) Collections.addAll(ownFiles, inside);
        }
        return ownFiles;
    }

    private static boolean declares(File file, String packageName) {
        try {
            String source = new String(Files.readAllBytes(file.toPath()), StandardCharsets.UTF_8).replace("`", "");
            String statement = "(?m)^\\uFEFF?\\s*package\\s+";
            if (packageName.isEmpty()) return !Pattern.compile(statement).matcher(source).find();
            return Pattern.compile(statement + Pattern.quote(packageName) + "(?![\\w.])").matcher(source).find();
        } catch (IOException unreadable) {
            return false;
        }
    }
}
