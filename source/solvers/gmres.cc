#include "solvers/krylov_columns.h"

#include <prismflow/solvers/gmres.h>

#include <BelosBlockFGmresIter.hpp>
#include <BelosDGKSOrthoManager.hpp>
#include <BelosMultiVec.hpp>
#include <BelosOperator.hpp>

#include <cmath>

namespace prismflow {
using MultiVector = Belos::MultiVec<double>;
using Operator = Belos::Operator<double>;
using BelosColumns = KrylovColumns<MultiVector, Belos::NormType>;

/// A function of our vectors as an operator of Belos.
class BelosFunction : public Operator {
public:
  explicit BelosFunction(std::function<void(const Vector &x, Vector &y)> function)
      : function(std::move(function)) {}

  void Apply(const MultiVector &x, MultiVector &y, Belos::ETrans) const override {
    for (int j = 0; j < x.GetNumberVecs(); ++j)
      function(BelosColumns::column(x, j), BelosColumns::column(y, j));
  }

private:
  std::function<void(const Vector &x, Vector &y)> function;
};

/// Ends the iteration when the residual, of a right-hand side of unit length, is small enough.
struct ResidualTest : Belos::StatusTest<double, MultiVector, Operator> {
  Belos::StatusType
  checkStatus(Belos::Iteration<double, MultiVector, Operator> *iteration) override {
    iteration->getNativeResiduals(&residual);
    return getStatus();
  }

  Belos::StatusType getStatus() const override {
    return residual[0] > tolerance ? Belos::Failed : Belos::Passed;
  }

  void reset() override { residual[0] = 1; }

  void print(std::ostream &out, int) const override { out << residual[0]; }

  double tolerance = 0;
  std::vector<double> residual = {1};
};

/// Drives Belos's iteration itself. Its solver manager would allocate the basis anew, and apply the
/// operator twice more, in each solve.
class Gmres::Cycle {
public:
  Cycle(System linear_system, const std::size_t size, const unsigned int max_iterations)
      : system(std::move(linear_system)), max_iterations(max_iterations), space{size, system.dot},
        start(space, 1), product(system.apply), preconditioner(system.precondition),
        problem(Teuchos::rcpFromRef(product), Teuchos::rcpFromRef(start),
                Teuchos::rcpFromRef(start)) {
    problem.setRightPrec(Teuchos::rcpFromRef(preconditioner));
    problem.setInitResVec(Teuchos::rcpFromRef(start));
    problem.setProblem();
    Teuchos::ParameterList settings;
    settings.set("Num Blocks", static_cast<int>(max_iterations));
    iteration = std::make_unique<Iteration>(
        Teuchos::rcpFromRef(problem), Teuchos::rcp(new Belos::OutputManager<double>),
        Teuchos::rcpFromRef(test),
        Teuchos::rcp(new Belos::DGKSOrthoManager<double, MultiVector, Operator>), settings);
    state.V = Teuchos::rcpFromRef(start);
    state.z = Teuchos::rcp(new BelosColumns::Matrix(1, 1));
    Teuchos::rcp_const_cast<BelosColumns::Matrix>(state.z)->putScalar(1);
  }

  unsigned int solve(const Vector &b, Vector &x, const double reduction) {
    assert(b.size() == space.size && x.size() == space.size);
    const double length = std::sqrt(system.dot(b, b));
    if (length == 0 || reduction >= 1) {
      std::fill(x.begin(), x.end(), 0.);
      test.residual[0] = length == 0 ? 0 : 1;
      return 0;
    }
    kernels::combine(1 / length, b.data(), 0, BelosColumns::column(start, 0).data(), space.size);
    test.tolerance = reduction;
    iteration->resetNumIters(0);
    iteration->initializeGmres(state);
    try {
      iteration->iterate();
      kernels::combine(length, BelosColumns::column(*iteration->getCurrentUpdate(), 0).data(), 0,
                       x.data(), space.size);
    } catch (const Belos::GmresIterationOrthoFailure &) {
      // The numbers are not finite, which is for the caller's checks to find.
      std::fill(x.begin(), x.end(), test.residual[0] = NAN);
    }
    return iteration->getNumIters();
  }

  const System system;
  const unsigned int max_iterations;
  KrylovSpace space;
  ResidualTest test;

private:
  using Iteration = Belos::BlockFGmresIter<double, MultiVector, Operator>;

  /// The right-hand side, scaled to unit length.
  BelosColumns start;
  BelosFunction product;
  BelosFunction preconditioner;
  Belos::LinearProblem<double, MultiVector, Operator> problem;
  Belos::GmresIterationState<double, MultiVector> state;
  std::unique_ptr<Iteration> iteration;
};

Gmres::Gmres(System system, const std::size_t size, const unsigned int max_iterations)
    : cycle(std::make_unique<Cycle>(std::move(system), size, max_iterations)) {}

Gmres::Gmres(const Gmres &other)
    : Gmres(other.cycle->system, other.cycle->space.size, other.cycle->max_iterations) {}

Gmres &Gmres::operator=(const Gmres &other) { return *this = Gmres(other); }

Gmres::Gmres(Gmres &&) noexcept = default;
Gmres &Gmres::operator=(Gmres &&) noexcept = default;
Gmres::~Gmres() = default;

unsigned int Gmres::solve(const Vector &b, Vector &x, const double reduction) {
  return cycle->solve(b, x, reduction);
}

double Gmres::reached() const { return cycle->test.residual[0]; }
} // namespace prismflow
