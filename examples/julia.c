/* Four threads render a Julia set, each its own bands of the image.
 *
 *   locked    A mutex guards the image, so the threads take turns and three of them only wait.
 *   unlocked  No two threads touch the same pixel: the mutex was never needed. */
#include "example.h"

enum { PAINTERS = 4, BANDS = 16, BAND_ROWS = 64, SIZE = BANDS * BAND_ROWS, DEPTH = 255 };

static enum { LOCKED, UNLOCKED } variant;
static pthread_mutex_t image_lock = PTHREAD_MUTEX_INITIALIZER;
static uint8_t image[SIZE][SIZE];

/* How many steps of z -> z * z + c the pixel's point takes to escape. */
static uint8_t escape_time(int row, int column)
{
    double re = (2 * column + 1 - SIZE) * 1.5 / SIZE, im = (2 * row + 1 - SIZE) * 1.0 / SIZE;
    uint8_t steps = 0;
    for (; steps < DEPTH && re * re + im * im < 4; steps++) {
        double next_re = re * re - im * im - 0.123;
        im = 2 * re * im + 0.745;
        re = next_re;
    }
    return steps;
}

static void paint_band(int band)
{
    for (int row = band * BAND_ROWS; row < (band + 1) * BAND_ROWS; row++)
        for (int column = 0; column < SIZE; column++)
            image[row][column] = escape_time(row, column);
}

static void painter(int me)
{
    for (int band = me; band < BANDS; band += PAINTERS) {
        if (variant == LOCKED)
            pthread_mutex_lock(&image_lock);
        paint_band(band);
        if (variant == LOCKED)
            pthread_mutex_unlock(&image_lock);
    }
}

int main(int argc, char **argv)
{
    variant = CHOOSE(argc, argv, "locked", "unlocked");
    start(PAINTERS, "painter", painter);
    join_all();

    int inside = 0;
    for (int row = 0; row < SIZE; row++)
        for (int column = 0; column < SIZE; column++) {
            require(image[row][column] == image[SIZE - 1 - row][SIZE - 1 - column],
                    "the image is the same upside down");
            inside += image[row][column] == DEPTH;
        }
    printf("%d of %d pixels are in the set\n", inside, SIZE * SIZE);
    return 0;
}
