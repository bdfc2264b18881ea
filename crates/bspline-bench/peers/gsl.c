/* Times GSL 2.8 on one task: gsl TASK ORDER. Arrays pass as files of f64, as in exchange.py.
   This is a program of its own, and nothing in the library links to it. */

#include <gsl/gsl_bspline.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static gsl_vector *read_array(const char *name) {
    FILE *file = fopen(name, "rb");
    if (!file || fseek(file, 0, SEEK_END)) exit(1);
    gsl_vector *array = gsl_vector_alloc(ftell(file) / sizeof(double));
    rewind(file);
    if (gsl_vector_fread(file, array)) exit(1);
    fclose(file);
    return array;
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

/* Runs a statement several times, and keeps its best time. */
#define TIME(statement)                                                                  \
    for (double end = now() + 0.3, runs = 0; runs < 3 || (runs < 200 && now() < end); runs++) { \
        double start = now();                                                            \
        statement;                                                                       \
        best = fmin(best, now() - start);                                                \
    }

int main(int count, char **arguments) {
    if (count != 3) return 1;
    const char *task = arguments[1];
    size_t order = atoi(arguments[2]);
    gsl_vector *knots = read_array("knots.f64"), *answer;
    size_t n = knots->size - order;
    gsl_bspline_workspace *space = gsl_bspline_alloc_ncontrol(order, n);
    gsl_bspline_init(knots, space);

    double best = INFINITY;
    if (!strcmp(task, "evaluate")) {
        gsl_vector *c = read_array("coefficients.f64"), *x = read_array("x.f64");
        answer = gsl_vector_alloc(x->size);
        TIME(for (size_t i = 0; i < x->size; i++) gsl_bspline_calc(x->data[i], c, answer->data + i, space))
    } else if (!strcmp(task, "least_squares")) {
        gsl_vector *x = read_array("x.f64"), *y = read_array("y.f64"), *w = read_array("w.f64");
        double squares;
        answer = gsl_vector_alloc(n);
        TIME(gsl_bspline_wlssolve(x, y, w, answer, &squares, space))
    } else {
        answer = gsl_vector_calloc(n * order);
        gsl_matrix_view band = gsl_matrix_view_vector(answer, n, order);
        TIME(gsl_bspline_gram(0, &band.matrix, space))
    }

    FILE *file = fopen("GSL.answer", "wb");
    if (!file || gsl_vector_fwrite(file, answer) || fclose(file)) return 1;
    printf("%.9g GSL\n", best);
    return 0;
}
