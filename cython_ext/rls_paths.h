/* The RLS bank's data, and its loop compiled once for each instruction set. */

#include <math.h>
#include <stddef.h>

enum {
    GROUP = 4,  /* horizons whose state is interleaved; the same on every path */
    COLUMNS = 4, /* columns of U that are worked on together */
    MAX_REGRESSORS = 128,
    TILE = 32,  /* hours that a group runs before the next one, so that its state stays in L1 */
};

static const double MEAN_ERROR_RATE = 0.01;

/* An (hour, horizon) table with strides in bytes, so that views need no copy. */
typedef struct {
    const char *data;
    ptrdiff_t hour_stride, horizon_stride;
} Table;

typedef struct {
    ptrdiff_t n_hours, n_horizons, n_regressors;
    Table regressors[MAX_REGRESSORS]; /* each starts n_horizons hours before the target */
    Table target;
    const double *forgetting;         /* per horizon */
    const double *prior;              /* (hour, regressor) */
    double tolerance;                 /* in mean errors; larger errors get Huber's weight */
    double *mean_error;               /* (group, 1, GROUP) */
    double *coefficients, *diagonal, *upper; /* each (group, element, GROUP) */
    double *forecast;                 /* (hour, horizon) */
} Bank;

#define PATH portable
#define WIDTH 1
#define TARGET
#include "rls_loop.h"

#if defined(__x86_64__)

#define PATH sse2
#define WIDTH 2
#define TARGET
#include "rls_loop.h"

#define PATH avx2
#define WIDTH 4
#define TARGET __attribute__((target("avx2,fma")))
#include "rls_loop.h"

#elif defined(__aarch64__)

#define PATH neon
#define WIDTH 2
#define TARGET
#include "rls_loop.h"

#endif

typedef struct {
    const char *name;
    void (*run)(const Bank *);
} Path;

/* Lists the paths that this CPU can run, slowest first, and returns their number. */
static int find_paths(Path *paths)
{
    int n_paths = 0;
    paths[n_paths++] = (Path){"portable", run_portable};
#if defined(__x86_64__)
    paths[n_paths++] = (Path){"sse2", run_sse2};
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        paths[n_paths++] = (Path){"avx2", run_avx2};
#elif defined(__aarch64__)
    paths[n_paths++] = (Path){"neon", run_neon};
#endif
    return n_paths;
}
