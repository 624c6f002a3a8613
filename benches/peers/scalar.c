/* Example 1 of Kumar and Rao (2012) in plain scalar C, specialised to that problem: the 2 x 2 blocks
 * are written out, the matrix is factored once, and a step is one sweep down and one back.
 *
 *   scalar                 prints the 40 errors of Table 1
 *   scalar N STEPS EPS     solves once and prints u(1/2, 1)
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct { double a, b, c, d; } Block;
typedef struct { double u, v; } Pair;
typedef struct { Pair left, own, right, load; Block inverse, lower; } Down;
typedef struct { int cells; Down *down; Block *upper; Pair *value, *work; } March;

static void *allocate(int count, size_t size) {
    void *memory = calloc((size_t)count, size);
    if (!memory) exit(1);
    return memory;
}

static Block product(Block p, Block q) {
    return (Block){p.a * q.a + p.b * q.c, p.a * q.b + p.b * q.d, p.c * q.a + p.d * q.c, p.c * q.b + p.d * q.d};
}

static double source(double x) { return x * x * (1 - x) * (1 - x); }

/* The block of Q + k(QA - eps d2) for the node at x, with k = dt/2. */
static Block coupling(Pair q, double x, double k, double diffusion) {
    return (Block){q.u * (1 + k * (2 + x)) - k * diffusion, -q.u * k * (1 + x),
                   -q.v * k * (1 + x), q.v * (1 + k * (exp(x) + 1)) - k * diffusion};
}

/* Node i of the generalised Shishkin mesh with n cells. */
static double node(int i, int n, double sigma) {
    double s = (double)(2 * i <= n ? i : n - i) / n, beyond = fmax(s - 0.25, 0);
    double x = 4 * sigma * s + 64 * (0.5 - 2 * sigma) * beyond * beyond * beyond;
    return 2 * i <= n ? x : 1 - x;
}

/* With split = 2, every cell of the mesh is bisected. */
static March prepare(int n, int split, double eps, double dt) {
    int cells = n * split;
    March m = {cells, allocate(cells, sizeof(Down)), allocate(cells, sizeof(Block)),
               allocate(cells + 1, sizeof(Pair)), allocate(cells, sizeof(Pair))};
    double *x = allocate(cells + 1, sizeof(double)), L = log(n), k = dt / 2;
    for (int pass = 0; pass < 8; pass++) L -= (L + log(L / n)) / (1 + 1 / L);
    double sigma = fmin(0.25, 4 * sqrt(eps) * L);
    for (int i = 0; i <= cells; i++) x[i] = (node(i / split, n, sigma) + node((i + split - 1) / split, n, sigma)) / 2;
    double widest = x[cells / 2] - x[cells / 2 - 1], limit = 6 * eps / (widest * widest) - 1 / k;
    for (int i = 1; i < cells; i++) {
        double l = x[i] - x[i - 1], r = x[i + 1] - x[i], sum = l + r;
        int in_layer = 4 * i < cells || 4 * i > 3 * cells;
        Pair compact = {in_layer || 3 <= limit, in_layer || exp(1) + 1 <= limit};
        Down *row = m.down + i;
        row->left = (Pair){compact.u * (2 * l - r) / (6 * sum), compact.v * (2 * l - r) / (6 * sum)};
        row->right = (Pair){compact.u * (2 * r - l) / (6 * sum), compact.v * (2 * r - l) / (6 * sum)};
        row->own = (Pair){1 - compact.u / 6, 1 - compact.v / 6};
        double f[3] = {source(x[i - 1]), source(x[i]), source(x[i + 1])};
        row->load = (Pair){k * (row->left.u * f[0] + row->own.u * f[1] + row->right.u * f[2]),
                           k * (row->left.v * f[0] + row->own.v * f[1] + row->right.v * f[2])};
        Block lower = coupling(row->left, x[i - 1], k, 2 * eps / (l * sum));
        Block own = coupling(row->own, x[i], k, -2 * eps / (l * r)), fill = product(lower, m.upper[i - 1]);
        own = (Block){own.a - fill.a, own.b - fill.b, own.c - fill.c, own.d - fill.d};
        double scale = 1 / (own.a * own.d - own.b * own.c);
        row->inverse = (Block){own.d * scale, -own.b * scale, -own.c * scale, own.a * scale};
        row->lower = product(row->inverse, lower);
        m.upper[i] = product(row->inverse, coupling(row->right, x[i + 1], k, 2 * eps / (r * sum)));
    }
    free(x);
    return m;
}

/* Solves for the mean of the two levels, and extrapolates to the new one. */
static void advance(March *m) {
    Pair *value = m->value, *work = m->work, y = {0, 0};
    for (int i = 1; i < m->cells; i++) {
        const Down *row = m->down + i;
        double p = row->load.u + row->left.u * value[i - 1].u + row->own.u * value[i].u + row->right.u * value[i + 1].u;
        double q = row->load.v + row->left.v * value[i - 1].v + row->own.v * value[i].v + row->right.v * value[i + 1].v;
        work[i] = y = (Pair){row->inverse.a * p + row->inverse.b * q - row->lower.a * y.u - row->lower.b * y.v,
                             row->inverse.c * p + row->inverse.d * q - row->lower.c * y.u - row->lower.d * y.v};
    }
    y = (Pair){0, 0};
    for (int i = m->cells - 1; i > 0; i--) {
        const Block *upper = m->upper + i;
        y = (Pair){work[i].u - upper->a * y.u - upper->b * y.v, work[i].v - upper->c * y.u - upper->d * y.v};
        value[i] = (Pair){2 * y.u - value[i].u, 2 * y.v - value[i].v};
    }
}

static void release(March m) { free(m.down), free(m.upper), free(m.value), free(m.work); }

static double larger(double a, double b) { return a > b ? a : b; }

static double double_mesh_error(int n, int steps, double eps) {
    March coarse = prepare(n, 1, eps, 1.0 / steps), fine = prepare(n, 2, eps, 0.5 / steps);
    Pair worst = {0, 0};
    for (int step = 0; step < steps; step++) {
        advance(&coarse), advance(&fine), advance(&fine);
        for (int i = 1; i < n; i++)
            worst = (Pair){larger(fabs(coarse.value[i].u - fine.value[2 * i].u), worst.u),
                           larger(fabs(coarse.value[i].v - fine.value[2 * i].v), worst.v)};
    }
    release(coarse), release(fine);
    return larger(worst.u, worst.v);
}

int main(int count, char **arguments) {
    if (count == 4) {
        int n = atoi(arguments[1]), steps = atoi(arguments[2]);
        March m = prepare(n, 1, atof(arguments[3]), 1.0 / steps);
        for (int step = 0; step < steps; step++) advance(&m);
        printf("%.12e\n", m.value[n / 2].u);
        release(m);
        return 0;
    }
    for (int k = 4; k <= 32; k += 4)
        for (int j = 0; j < 5; j++) printf("%.8e\n", double_mesh_error(64 << j, 2 << (2 * j), ldexp(1, -k)));
    return 0;
}
