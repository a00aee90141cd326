/* Solves the paper's Problem 3 on N by N points with hypre: conjugate gradients
 * preconditioned by one V-cycle of BoomerAMG.
 *
 * Usage: multigrid N. Prints the seconds of set-up and solve, without assembly,
 * and the mean squared error against the solution of the PDE. */
#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

static HYPRE_IJVector new_vector(int size) {
  HYPRE_IJVector v;
  HYPRE_IJVectorCreate(MPI_COMM_WORLD, 0, size - 1, &v);
  HYPRE_IJVectorSetObjectType(v, HYPRE_PARCSR);
  HYPRE_IJVectorInitialize(v);
  return v;
}

static void assemble(int n, HYPRE_IJMatrix matrix, HYPRE_IJVector load) {
  double h = 1.0 / (n + 1), values[] = {4, -1, -1, -1, -1};
  for (int row = 0; row < n * n; row++) {
    int i = row / n, j = row % n, count = 1, columns[5] = {row};
    if (i > 0) columns[count++] = row - n;
    if (j > 0) columns[count++] = row - 1;
    if (j < n - 1) columns[count++] = row + 1;
    if (i < n - 1) columns[count++] = row + n;
    HYPRE_IJMatrixSetValues(matrix, 1, &count, &row, columns, values);
    double x = (i + 1) * h, y = (j + 1) * h;
    double f = -h * h * 2 * x * (y - 1) * (x * y - 2 * x + y + 2) * exp(x - y);
    HYPRE_IJVectorSetValues(load, 1, &row, &f);
  }
  HYPRE_IJMatrixAssemble(matrix);
  HYPRE_IJVectorAssemble(load);
}

/* Aggressive is the number of levels that are coarsened aggressively. */
static double solve(HYPRE_ParCSRMatrix a, HYPRE_ParVector b, HYPRE_ParVector u, double tolerance, int aggressive) {
  HYPRE_Solver cg, amg;
  HYPRE_ParVectorSetConstantValues(u, 0);
  double start = MPI_Wtime();
  HYPRE_BoomerAMGCreate(&amg);
  HYPRE_BoomerAMGSetMaxIter(amg, 1);
  HYPRE_BoomerAMGSetTol(amg, 0);
  HYPRE_BoomerAMGSetAggNumLevels(amg, aggressive);
  HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &cg);
  HYPRE_ParCSRPCGSetTol(cg, tolerance);
  HYPRE_ParCSRPCGSetPrecond(cg, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
  HYPRE_ParCSRPCGSetup(cg, a, b, u);
  HYPRE_ParCSRPCGSolve(cg, a, b, u);
  double seconds = MPI_Wtime() - start;
  HYPRE_ParCSRPCGDestroy(cg);
  HYPRE_BoomerAMGDestroy(amg);
  return seconds;
}

static double mean_squared_error(int n, HYPRE_IJVector solution) {
  double h = 1.0 / (n + 1), sum = 0, u;
  for (int row = 0; row < n * n; row++) {
    double x = (row / n + 1) * h, y = (row % n + 1) * h;
    HYPRE_IJVectorGetValues(solution, 1, &row, &u);
    sum += pow(u - x * y * (1 - x) * (1 - y) * exp(x - y), 2);
  }
  return sum / n / n;
}

int main(int argc, char **argv) {
  int n = argc == 2 ? atoi(argv[1]) : 0;
  if (n < 2 || n > 8192) {
    fputs("usage: multigrid N, with N from 2 to 8192\n", stderr);
    return 2;
  }
  MPI_Init(&argc, &argv);
  HYPRE_Init();
  HYPRE_IJMatrix matrix;
  HYPRE_IJMatrixCreate(MPI_COMM_WORLD, 0, n * n - 1, 0, n * n - 1, &matrix);
  HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
  HYPRE_IJMatrixInitialize(matrix);
  HYPRE_IJVector load = new_vector(n * n), solution = new_vector(n * n);
  assemble(n, matrix, load);
  HYPRE_IJVectorAssemble(solution);
  void *a, *b, *u;
  HYPRE_IJMatrixGetObject(matrix, &a);
  HYPRE_IJVectorGetObject(load, &b);
  HYPRE_IJVectorGetObject(solution, &u);

  /* The faster of two settings counts. Both stop near the grid's own error. */
  double best = INFINITY, error = 0;
  for (int run = 0; run < (n <= 512 ? 6 : 2); run++) {
    double seconds = solve(a, b, u, 1.0 / n / n, run % 2);
    if (seconds < best) {
      best = seconds;
      error = mean_squared_error(n, solution);
    }
  }
  printf("%g %g\n", best, error);
  int failed = HYPRE_GetError() != 0;
  HYPRE_Finalize();
  MPI_Finalize();
  return failed;
}
