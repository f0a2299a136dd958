#include <prismflow/base/errors.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/solvers/pressure_solver.h>

#include <algorithm>

namespace prismflow {
PressureSolver::PressureSolver(const Discretization &discretization, BlockMatrix pressure_matrix,
                               const std::vector<bool> &is_closed, PressurePreconditioner kind,
                               const unsigned int n_vectors)
    : discretization(discretization), n_vectors(n_vectors), matrix(std::move(pressure_matrix)) {
  const StaggeredMesh &mesh = discretization.mesh;
  // Raising one diagonal entry picks the solution that is zero there, and changes nothing else.
  for (unsigned int t = 0; t < mesh.n_owned_triangles; ++t)
    if (const PrimalCell &triangle = mesh.triangles[t];
        is_closed[triangle.piece] && triangle.index == mesh.piece_starts[triangle.piece])
      *matrix.column(t, t, 0) += pins.emplace_back(t, 1 + *matrix.column(t, t, 0)).second;
  kind = choose_preconditioner(kind, mesh.n_global_triangles, discretization.communicator.size());
  if (kind == PressurePreconditioner::factorization) {
    factorization = std::make_unique<BlockFactorization<float>>(matrix.graph(), true);
    factorization->factorize(matrix);
  } else if (kind == PressurePreconditioner::amg)
    two_level = std::make_unique<TwoLevelPreconditioner>(discretization, matrix, n_vectors);
  const unsigned int cycle_length = factorization ? 8 : two_level ? 20 : 60;
  gmres.emplace(Gmres::System{[this](const Vector &x, Vector &y) { multiply(x, y); },
                              [this](const Vector &b, Vector &x) { precondition(b, x); },
                              [this](const Vector &x, const Vector &y) { return dot(x, y); }},
                discretization.pressure_vector(n_vectors).size(), cycle_length);
}

PressureSolver::PressureSolver(const Discretization &discretization, BlockMatrix pressure_matrix,
                               const bool is_singular, const PressurePreconditioner kind,
                               const unsigned int n_vectors)
    : PressureSolver(discretization, std::move(pressure_matrix),
                     std::vector<bool>(discretization.mesh.piece_areas.size(), is_singular), kind,
                     n_vectors) {}

PressureSolver::~PressureSolver() = default;

void PressureSolver::multiply(const Vector &x, Vector &y) const {
  ghosted = x;
  if (product) {
    product(ghosted, y);
    for (const auto &[t, raise] : pins)
      for (unsigned int k = 0; k < n_vectors; ++k)
        *discretization.pressure_view(y).at(t, 0, k) +=
            raise * *discretization.pressure_view(x).at(t, 0, k);
    return;
  }
  discretization.pressure_exchange(n_vectors).update(ghosted.data());
  std::fill(y.begin(), y.end(), 0.);
  matrix.add_product(n_vectors, 1, ghosted.data(), y.data());
}

void PressureSolver::precondition(const Vector &b, Vector &x) const {
  if (factorization)
    factorization->solve(FieldRange::all(n_vectors), b.data(), x.data());
  else if (two_level)
    two_level->apply(b.data(), x.data());
  else
    x = b;
}

double PressureSolver::dot(const Vector &x, const Vector &y) const {
  return discretization.communicator.sum(
      kernels::dot(x.data(), y.data(), discretization.pressure_layout().n_nodes() * n_vectors));
}

double PressureSolver::norm(const Vector &b) const { return std::sqrt(dot(b, b)); }

unsigned int PressureSolver::solve_roughly(const Vector &b, Vector &x) const {
  if (!factorization)
    return reduce_residual(b, x, 1e-3);
  precondition(b, x);
  return 0;
}

unsigned int PressureSolver::solve(const Vector &b, Vector &x, const double tolerance) const {
  const double start = norm(b);
  return reduce_residual(b, x, start > 0 ? std::clamp(tolerance / start, 1e-10, 0.5) : 0.5);
}

unsigned int PressureSolver::reduce_residual(const Vector &b, Vector &x,
                                             const double reduction) const {
  const unsigned int max_iterations = factorization || two_level ? 500 : 200000;
  unsigned int n_iterations = gmres->solve(b, x, reduction);
  // A right-hand side that is not finite fails this test too, and is the caller's to notice.
  double left = gmres->reached();
  while (left > reduction && n_iterations < max_iterations) {
    residual.resize(b.size());
    correction.resize(b.size());
    multiply(x, residual);
    kernels::combine(1, b.data(), -1, residual.data(), b.size());
    n_iterations += gmres->solve(residual, correction, reduction / left);
    kernels::combine(1, correction.data(), 1, x.data(), x.size());
    left *= gmres->reached();
  }
  if (left > 1e3 * reduction)
    throw RunFailure(concat("GMRES did not solve the pressure system in ", n_iterations,
                            " iterations. Set Solver/Pressure preconditioner = factorization."));
  return n_iterations;
}
} // namespace prismflow
