#include <prismflow/base/errors.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/solvers/pressure_solver.h>

#include <BelosBlockGmresSolMgr.hpp>
#include <BelosEpetraAdapter.hpp>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>

namespace prismflow {
/// A function of plain arrays as an operator of Trilinos.
class FunctionOperator : public Epetra_Operator {
public:
  using Function = std::function<void(const double *, double *)>;

  FunctionOperator(const Epetra_Map &map, Function function)
      : map(map), function(std::move(function)) {}

  int Apply(const Epetra_MultiVector &x, Epetra_MultiVector &y) const override {
    for (int i = 0; i < x.NumVectors(); ++i)
      function(x[i], y[i]);
    return 0;
  }

  int ApplyInverse(const Epetra_MultiVector &, Epetra_MultiVector &) const override { return -1; }

  int SetUseTranspose(const bool transpose) override { return transpose ? -1 : 0; }

  bool UseTranspose() const override { return false; }

  bool HasNormInf() const override { return false; }

  double NormInf() const override { return 0; }

  const char *Label() const override { return "prismflow"; }

  const Epetra_Comm &Comm() const override { return map.Comm(); }

  const Epetra_Map &OperatorDomainMap() const override { return map; }

  const Epetra_Map &OperatorRangeMap() const override { return map; }

private:
  const Epetra_Map &map;
  Function function;
};

class PressureSolver::Krylov {
public:
  explicit Krylov(const PressureSolver &owner)
      : n(owner.discretization.pressure_layout().n_nodes() * owner.n_vectors),
        ghosted(owner.residual.size()), communicator(owner.discretization.communicator.handle()),
        map(-1, static_cast<int>(n), 0, communicator), right_side(map, 1), solution(map, 1),
        product(map,
                [this, &owner](const double *x, double *y) {
                  std::copy_n(x, n, ghosted.begin());
                  std::fill_n(y, n, 0.);
                  owner.add_product(1, ghosted.data(), y);
                }),
        preconditioner(map,
                       [this, &owner](const double *b, double *x) {
                         if (owner.factorization)
                           return owner.factorization->solve(FieldRange::all(owner.n_vectors), b,
                                                             x);
                         owner.two_level->apply(b, ghosted.data());
                         std::copy_n(ghosted.begin(), n, x);
                       }),
        problem(Teuchos::rcpFromRef(product), Teuchos::rcpFromRef(solution),
                Teuchos::rcpFromRef(right_side)) {
    const bool is_preconditioned = owner.factorization || owner.two_level;
    if (is_preconditioned)
      problem.setRightPrec(Teuchos::rcpFromRef(preconditioner));
    const auto settings = Teuchos::rcp(new Teuchos::ParameterList);
    settings->set("Flexible Gmres", is_preconditioned);
    settings->set("Num Blocks", owner.factorization ? 4 : owner.two_level ? 20 : 60);
    settings->set("Maximum Iterations", is_preconditioned ? 500 : 200000);
    settings->set("Maximum Restarts", 200000);
    settings->set("Convergence Tolerance", 1.);
    settings->set("Implicit Residual Scaling", "None");
    settings->set("Explicit Residual Scaling", "None");
    settings->set("Orthogonalization", "DGKS");
    manager = std::make_unique<Manager>(Teuchos::rcpFromRef(problem), settings);
  }

  /// Adds the solution for this residual to x. The system is scaled so that Belos's tolerance
  /// stays 1.
  unsigned int correct(const double *residual, double *x, const double tolerance) {
    kernels::combine(1 / tolerance, residual, 0, right_side[0], n);
    solution.PutScalar(0);
    problem.setProblem();
    manager->reset(Belos::Problem);
    if (manager->solve() != Belos::Converged && manager->achievedTol() > 1e3)
      throw RunFailure(concat("GMRES did not solve the pressure system in ", manager->getNumIters(),
                              " iterations. Set Solver/Pressure preconditioner = factorization."));
    kernels::combine(tolerance, solution[0], 1, x, n);
    return manager->getNumIters();
  }

private:
  using Manager = Belos::BlockGmresSolMgr<double, Epetra_MultiVector, Epetra_Operator>;

  std::size_t n;
  Vector ghosted;
  Epetra_MpiComm communicator;
  Epetra_Map map;
  Epetra_MultiVector right_side;
  Epetra_MultiVector solution;
  FunctionOperator product;
  FunctionOperator preconditioner;
  Belos::LinearProblem<double, Epetra_MultiVector, Epetra_Operator> problem;
  std::unique_ptr<Manager> manager;
};

PressureSolver::PressureSolver(const Discretization &discretization, BlockMatrix pressure_matrix,
                               const bool is_singular, PressurePreconditioner kind,
                               const unsigned int n_vectors)
    : discretization(discretization), n_vectors(n_vectors), matrix(std::move(pressure_matrix)),
      residual(discretization.pressure_vector(n_vectors)) {
  // Raising one diagonal entry picks the solution that is zero there, and changes nothing else.
  if (is_singular && discretization.communicator.is_root())
    *matrix.column(0, 0, 0) += 1 + *matrix.column(0, 0, 0);
  kind = choose_preconditioner(kind, discretization.mesh.n_global_triangles,
                               discretization.communicator.size());
  if (kind == PressurePreconditioner::factorization) {
    factorization = std::make_unique<BlockFactorization<float>>(matrix.graph(), true);
    factorization->factorize(matrix);
  } else if (kind == PressurePreconditioner::amg)
    two_level = std::make_unique<TwoLevelPreconditioner>(discretization, matrix, n_vectors);
  krylov = std::make_unique<Krylov>(*this);
}

PressureSolver::~PressureSolver() = default;

void PressureSolver::add_product(const double factor, double *x, double *y) const {
  discretization.pressure_exchange(n_vectors).update(x);
  matrix.add_product(n_vectors, factor, x, y);
}

double PressureSolver::norm(const Vector &b) const {
  return std::sqrt(discretization.communicator.sum(
      kernels::dot(b.data(), b.data(), discretization.pressure_layout().n_nodes() * n_vectors)));
}

unsigned int PressureSolver::solve_roughly(const Vector &b, Vector &x) const {
  if (!factorization)
    return solve(b, x, 1e-3 * norm(b));
  factorization->solve(FieldRange::all(n_vectors), b.data(), x.data());
  return 0;
}

unsigned int PressureSolver::solve(const Vector &b, Vector &x, double tolerance) const {
  std::fill(x.begin(), x.end(), 0.);
  residual = b;
  double left = norm(b);
  tolerance = std::max(tolerance, 1e-10 * left);
  for (unsigned int refinement = 0; factorization && refinement < 2 && left > tolerance;
       ++refinement) {
    factorization->solve(FieldRange::all(n_vectors), residual.data(), residual.data());
    kernels::combine(1, residual.data(), 1, x.data(), x.size());
    residual = b;
    add_product(-1, x.data(), residual.data());
    left = norm(residual);
  }
  // A right-hand side that is not finite fails this test too, and is the caller's to notice.
  return left > tolerance ? krylov->correct(residual.data(), x.data(), tolerance) : 0;
}
} // namespace prismflow
