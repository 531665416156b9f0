// A server's threads: a pool that contends for a monitor and makes garbage. Each input line starts
// a load.
import java.util.Collections;
import java.util.Scanner;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

public class Pool {
    static byte[] latest;

    static synchronized void allocate() {
        latest = new byte[10000];
    }

    public static void main(String[] arguments) throws Exception {
        ExecutorService pool = Executors.newFixedThreadPool(4);
        System.out.println("ready");
        for (Scanner input = new Scanner(System.in); input.hasNextLine();) {
            long until = System.nanoTime() + (long) (1e9 * Double.parseDouble(input.nextLine()));
            Callable<Void> work = () -> {
                while (System.nanoTime() < until)
                    allocate();
                return null;
            };
            pool.invokeAll(Collections.nCopies(4, work));
            System.out.println("ready");
        }
        pool.shutdown();
    }
}
