// SPDX-License-Identifier: GPL-3.0-or-later
// Times a solver that QOCOGEN generated. It is one unit, so that the compiler can inline all of it.
#include "cone.c"
#include "kkt.c"
#include "ldl.c"
#include "qoco_custom.c"
#include "utils.c"

#include <time.h>

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

/// Each row of `problems` holds the entries of P, c, G and h. Returns the seconds for all of them.
__attribute__((visibility("default"))) double
solve_all(int count, double* problems, double* answers, double tolerance, int bisections)
{
    static Workspace work;
    load_data(&work);
    set_default_settings(&work);
    work.settings.abstol = work.settings.reltol = tolerance;
    work.settings.bisect_iters = bisections;
    // Refining each linear solve takes a sixth of the time, and saves no iteration here.
    work.settings.iter_ref_iters = 0;
    const double began = now();
    for (int index = 0; index < count; ++index) {
        update_P(&work, problems);
        problems += work.Pnnz;
        update_c(&work, problems);
        problems += work.n;
        update_G(&work, problems);
        problems += sizeof work.G / sizeof(double);
        update_h(&work, problems);
        problems += work.m;
        qoco_custom_solve(&work);
        qoco_custom_copy_arrayf(work.sol.x, answers + index * work.n, work.n);
    }
    return now() - began;
}
