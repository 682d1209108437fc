package bench;

import kotlin.Unit;
import kotlin.coroutines.Continuation;
import kotlin.coroutines.CoroutineContext;
import kotlin.coroutines.EmptyCoroutineContext;
import kotlin.coroutines.intrinsics.IntrinsicsKt;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

/** Suspend functions as Kotlin compiles those with no state machine. The benchmark is their caller's continuation. */
@State(Scope.Thread)
public class Suspending implements Continuation<Object> {
    private Continuation<Object> waiting;
    private Object result;

    private Object work(boolean suspends, Continuation<Object> continuation) {
        if (!suspends) return Unit.INSTANCE;
        waiting = continuation;
        return IntrinsicsKt.getCOROUTINE_SUSPENDED();
    }

    public Object original(boolean suspends, Continuation<Object> continuation) {
        return work(suspends, continuation);
    }

    public Object passedThrough(boolean suspends, Continuation<Object> continuation) {
        return work(suspends, continuation);
    }

    public Object awaited(boolean suspends, Continuation<Object> continuation) {
        return work(suspends, continuation);
    }

    private Object resume() {
        waiting.resumeWith(Unit.INSTANCE);
        return result;
    }

    @Override
    public CoroutineContext getContext() {
        return EmptyCoroutineContext.INSTANCE;
    }

    @Override
    public void resumeWith(Object value) {
        result = value;
    }

    @Benchmark
    public Object returns() {
        return original(false, this);
    }

    @Benchmark
    public Object returnsPassedThrough() {
        return passedThrough(false, this);
    }

    @Benchmark
    public Object returnsAwaited() {
        return awaited(false, this);
    }

    @Benchmark
    public Object suspends() {
        original(true, this);
        return resume();
    }

    @Benchmark
    public Object suspendsPassedThrough() {
        passedThrough(true, this);
        return resume();
    }

    @Benchmark
    public Object suspendsAwaited() {
        awaited(true, this);
        return resume();
    }
}
