package hooks;

import lancet.inc.ReplaceSuperclass;

@ReplaceSuperclass(alsoNew = true)
public class NamedThread extends Thread {
    {
        for (StackTraceElement frame : new Throwable().getStackTrace()) {
            if (frame.getMethodName().equals("<init>") || frame.getClassName().startsWith("kotlin.")) continue;
            if (getName().startsWith("Thread-")) setName(frame.getClassName() + "." + frame.getMethodName());
            break;
        }
    }

    public NamedThread() {}
    public NamedThread(String name) { super(name); }
    public NamedThread(Runnable task) { super(task); }
    public NamedThread(Runnable task, String name) { super(task, name); }
    public NamedThread(ThreadGroup group, String name) { super(group, name); }
    public NamedThread(ThreadGroup group, Runnable task) { super(group, task); }
    public NamedThread(ThreadGroup group, Runnable task, String name) { super(group, task, name); }
    public NamedThread(ThreadGroup group, Runnable task, String name, long stack) { super(group, task, name, stack); }
}
