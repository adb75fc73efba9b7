/* The inner loop of a scatter matrix. Compilers do not find these vectors by themselves. */
#include <stddef.h>
#include <string.h>

#define RUN 16 /* days whose products are added up at once */

#ifdef __GNUC__
typedef double Pair __attribute__((vector_size(16), aligned(8)));
#else
typedef double Pair;
#endif

#define PAIRS (RUN * sizeof(double) / sizeof(Pair))

/* Add to the lower triangle of scatter[entry, entry], from run[entry, day]. */
static inline void add_products(const double *run, ptrdiff_t entries, double *scatter)
{
    const Pair *rows = (const Pair *)run;
    for (ptrdiff_t i = 0; i < entries; i++) {
        Pair own[PAIRS];
        for (size_t k = 0; k < PAIRS; k++)
            own[k] = rows[i * PAIRS + k];
        for (ptrdiff_t j = i; j >= 0; j--) {
            const Pair *other = rows + j * PAIRS;
            Pair even = own[0] * other[0], odd = own[1] * other[1];
            double halves[2] = {0, 0};
            for (size_t k = 2; k < PAIRS; k += 2) {
                even += own[k] * other[k];
                odd += own[k + 1] * other[k + 1];
            }
            even += odd;
            memcpy(halves, &even, sizeof(even));
            scatter[i * entries + j] += halves[0] + halves[1];
            if (j == i && halves[0] + halves[1] == 0) /* a constant, as the blocked calls mostly are */
                break;
        }
    }
}
