import java.util.ArrayList;
import java.util.concurrent.ArrayBlockingQueue;

/** Sums 0 to 19999 through a bounded queue and a monitor, making garbage for the collector. */
public class Workers {
    static final int WORKERS = 4, JOBS = 20000;
    static final ArrayBlockingQueue<int[]> jobs = new ArrayBlockingQueue<>(256);
    static long total;

    static synchronized void add(int number) {
        total += number;
    }

    static void work() {
        try {
            for (int i = 0; i < JOBS / WORKERS; i++)
                add(jobs.take()[0]);
        } catch (InterruptedException interruption) {
            throw new IllegalStateException(interruption);
        }
    }

    public static void main(String[] arguments) throws InterruptedException {
        var threads = new ArrayList<Thread>();
        for (int i = 0; i < WORKERS; i++)
            threads.add(new Thread(Workers::work));
        threads.forEach(Thread::start);
        for (int number = 0; number < JOBS; number++) {
            int[] job = new int[2000];
            job[0] = number;
            jobs.put(job);
        }
        for (Thread thread : threads)
            thread.join();
        System.out.println("total " + total);
    }
}
