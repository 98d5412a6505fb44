/* k-step RLS with forgetting (Rasmussen et al. 2016, eq. 3 and 4), one horizon a vector lane.
 *
 * The covariance is held as U D U' with U unit upper triangular, and updated by Bierman's method,
 * so rounding cannot make it indefinite. D is capped at its prior: without the cap, forgetting
 * inflates the variance of an idle input without limit, and the model bursts when it wakes.
 *
 * Included once per path, with PATH, WIDTH (lanes) and TARGET (function attributes) defined.
 */

#define JOIN_(name, path) name##_##path
#define JOIN(name, path) JOIN_(name, path)
#define Lanes JOIN(Lanes, PATH)
#define Mask JOIN(Mask, PATH)
#define gather JOIN(gather, PATH)
#define project JOIN(project, PATH)
#define rotate JOIN(rotate, PATH)
#define learn JOIN(learn, PATH)
#define run_tile JOIN(run_tile, PATH)
#define STEP (GROUP / WIDTH) /* vectors from one element of the state to the next */
#define U(i, j) upper[((size_t)(j) * ((j) - 1) / 2 + (i)) * STEP]
#define SCRATCH(name) name[MAX_REGRESSORS] __attribute__((aligned(32)))
#define INLINE TARGET static inline __attribute__((always_inline))

#if WIDTH == 1
typedef double Lanes;
typedef int Mask;
#define LANE(values, lane) (values)
#define CHOOSE(condition, yes, no) ((condition) ? (yes) : (no))
#else
typedef double Lanes __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));
typedef long long Mask __attribute__((vector_size(8 * WIDTH)));
#define LANE(values, lane) (values)[lane]
#define CHOOSE(condition, yes, no) \
    (Lanes)(((Mask)(condition) & (Mask)(yes)) | (~(Mask)(condition) & (Mask)(no)))
#endif

INLINE Lanes gather(const char *row, const ptrdiff_t *offsets)
{
    Lanes values = {0};
    for (int lane = 0; lane < WIDTH; lane++)
        LANE(values, lane) = *(const double *)(row + offsets[lane]);
    return values;
}

/* f = U'x for `n_columns` columns from `first` on. Taking several at once saves loads. */
INLINE void project(ptrdiff_t first, int n_columns, const Lanes *upper, const Lanes *x, Lanes *f)
{
    Lanes sums[COLUMNS];
    for (int c = 0; c < n_columns; c++)
        sums[c] = x[first + c];
    for (ptrdiff_t i = 0; i < first; i++)
        for (int c = 0; c < n_columns; c++)
            sums[c] += U(i, first + c) * x[i];
    for (int c = 0; c < n_columns; c++) {
        for (int r = 0; r < c; r++)
            sums[c] += U(first + r, first + c) * x[first + r];
        f[first + c] = sums[c];
    }
}

/* Updates `n_columns` columns of U from `first` on, and adds their part of the gain, U D f. */
INLINE void rotate(
    ptrdiff_t first, int n_columns, Lanes *upper, const Lanes *v, const Lanes *pull, Lanes *gain)
{
    Lanes vs[COLUMNS], pulls[COLUMNS];
    for (int c = 0; c < n_columns; c++)
        vs[c] = v[first + c], pulls[c] = pull[first + c];
    for (ptrdiff_t i = 0; i < first; i++) {
        Lanes sum = gain[i];
        for (int c = 0; c < n_columns; c++) {
            const Lanes u = U(i, first + c);
            U(i, first + c) = u + sum * pulls[c];
            sum += u * vs[c];
        }
        gain[i] = sum;
    }
    for (int r = 0; r < n_columns; r++) {
        Lanes sum = vs[r];
        for (int c = r + 1; c < n_columns; c++) {
            const Lanes u = U(first + r, first + c);
            U(first + r, first + c) = u + sum * pulls[c];
            sum += u * vs[c];
        }
        gain[first + r] = sum;
    }
}

/* One update. A lane that is not `known` must have an x of zero, and stays as it is. */
INLINE void learn(
    ptrdiff_t n_regressors,
    Mask known,
    const Lanes *x,
    Lanes error,
    Lanes weight,
    Lanes forgetting,
    const double *prior,
    Lanes *coefficients,
    Lanes *diagonal,
    Lanes *upper)
{
    const ptrdiff_t n_single = n_regressors % COLUMNS;
    const Lanes zero = {0};
    Lanes SCRATCH(f), SCRATCH(v), SCRATCH(pull), SCRATCH(gain);
    ptrdiff_t j;
    if (n_regressors < 1)
        __builtin_unreachable();

    for (j = 0; j < n_single; j++)
        project(j, 1, upper, x, f);
    for (; j < n_regressors; j += COLUMNS)
        project(j, COLUMNS, upper, x, f);

    /* alpha grows to the innovation's variance, forgetting / weight + x'Px. */
    const Lanes inflation = 1.0 / forgetting;
    Lanes alpha = forgetting / weight, reciprocal = weight * inflation;
    for (j = 0; j < n_regressors; j++) {
        const Lanes cap = prior[j] - zero;
        const Lanes variance = CHOOSE(diagonal[j * STEP] < cap, diagonal[j * STEP], cap);
        const Lanes unscaled = alpha * inflation;
        v[j] = variance * f[j];
        pull[j] = -f[j] * reciprocal;
        alpha += f[j] * v[j];
        reciprocal = 1.0 / alpha;
        diagonal[j * STEP] = CHOOSE(known, variance * (unscaled * reciprocal), diagonal[j * STEP]);
    }

    for (j = 0; j < n_single; j++)
        rotate(j, 1, upper, v, pull, gain);
    for (; j < n_regressors; j += COLUMNS)
        rotate(j, COLUMNS, upper, v, pull, gain);

    error *= reciprocal;
    for (j = 0; j < n_regressors; j++)
        coefficients[j * STEP] += gain[j] * error;
}

/* Runs the horizons from `first` on, one a lane, over the hours from `start` to `stop`. */
TARGET static void run_tile(const Bank *bank, ptrdiff_t first, ptrdiff_t start, ptrdiff_t stop)
{
    const ptrdiff_t n_regressors = bank->n_regressors, n_horizons = bank->n_horizons;
    const ptrdiff_t n_upper = n_regressors * (n_regressors - 1) / 2;
    const ptrdiff_t in_group = first % GROUP, group = first - in_group;
    const Table *tables = bank->regressors;
    const Lanes zero = {0};
    Lanes *coefficients = (Lanes *)(bank->coefficients + group * n_regressors + in_group);
    Lanes *diagonal = (Lanes *)(bank->diagonal + group * n_regressors + in_group);
    Lanes *upper = (Lanes *)(bank->upper + group * n_upper + in_group);
    Lanes *mean_error = (Lanes *)(bank->mean_error + first);
    Lanes SCRATCH(x), forgetting = zero;

    /* Horizon k learns from the row issued k hours ago, and forecasts from the row issued now. */
    ptrdiff_t then[MAX_REGRESSORS][WIDTH], now[MAX_REGRESSORS][WIDTH], targets[WIDTH];
    for (int lane = 0; lane < WIDTH; lane++) {
        const ptrdiff_t k = first + lane < n_horizons ? first + lane : n_horizons - 1;
        LANE(forgetting, lane) = bank->forgetting[k];
        targets[lane] = k * bank->target.horizon_stride;
        for (ptrdiff_t j = 0; j < n_regressors; j++) {
            now[j][lane] = n_horizons * tables[j].hour_stride + k * tables[j].horizon_stride;
            then[j][lane] = now[j][lane] - (k + 1) * tables[j].hour_stride;
        }
    }

    for (ptrdiff_t t = start; t < stop; t++) {
        Lanes error = gather(bank->target.data + t * bank->target.hour_stride, targets);
        for (ptrdiff_t j = 0; j < n_regressors; j++) {
            x[j] = gather(tables[j].data + t * tables[j].hour_stride, then[j]);
            error -= coefficients[j * STEP] * x[j];
        }

        /* Any missing value has made the error NaN. Such a lane neither learns nor forgets. */
        const Mask known = (Mask)(error - error == zero);
        int n_known = 0;
        for (int lane = 0; lane < WIDTH; lane++)
            n_known += LANE(known, lane) != 0;
        if (n_known > 0) {
            for (ptrdiff_t j = 0; n_known < WIDTH && j < n_regressors; j++)
                x[j] = CHOOSE(known, x[j], zero);
            error = CHOOSE(known, error, zero);
            Lanes weight = zero + 1;
            if (isfinite(bank->tolerance)) {
                const Lanes size = CHOOSE(error < zero, -error, error);
                *mean_error += CHOOSE(known, MEAN_ERROR_RATE * (size - *mean_error), zero);
                const Lanes limit = bank->tolerance * *mean_error;
                weight = CHOOSE(size > limit, limit / size, weight);
            }
            learn(n_regressors, known, x, error, weight, forgetting,
                  bank->prior + t * n_regressors, coefficients, diagonal, upper);
        }

        Lanes forecast = zero;
        for (ptrdiff_t j = 0; j < n_regressors; j++) {
            const char *row = tables[j].data + t * tables[j].hour_stride;
            forecast += coefficients[j * STEP] * gather(row, now[j]);
            /* The hardware cannot follow so many strided streams: fetch for the next tile. */
            __builtin_prefetch(row + now[j][0] + TILE * tables[j].hour_stride, 0, 2);
        }
        for (int lane = 0; lane < WIDTH && first + lane < n_horizons; lane++)
            bank->forecast[t * n_horizons + first + lane] = LANE(forecast, lane);
    }
}

TARGET static void JOIN(run, PATH)(const Bank *bank)
{
    for (ptrdiff_t start = 0; start < bank->n_hours; start += TILE) {
        const ptrdiff_t stop = start + TILE < bank->n_hours ? start + TILE : bank->n_hours;
        for (ptrdiff_t first = 0; first < bank->n_horizons; first += WIDTH)
            run_tile(bank, first, start, stop);
    }
}

#undef LANE
#undef CHOOSE
#undef PATH
#undef WIDTH
#undef TARGET
