#include "solvers/arnoldi.h"
#include "solvers/krylov_columns.h"

#include <prismflow/base/errors.h>

#include <AnasaziBasicEigenproblem.hpp>
#include <AnasaziBasicOrthoManager.hpp>
#include <AnasaziBasicOutputManager.hpp>
#include <AnasaziBasicSort.hpp>
#include <AnasaziBlockKrylovSchur.hpp>
#include <AnasaziMultiVec.hpp>
#include <AnasaziOperator.hpp>
#include <AnasaziStatusTest.hpp>

namespace prismflow {
using Basis = Anasazi::MultiVec<double>;
using BasisMap = Anasazi::Operator<double>;
using AnasaziColumns = KrylovColumns<Basis>;

struct AnasaziFunction : BasisMap {
  void Apply(const Basis &x, Basis &y) const override {
    for (int j = 0; j < x.GetNumberVecs(); ++j)
      map(AnasaziColumns::column(x, j), AnasaziColumns::column(y, j));
  }

  Arnoldi::Map map;
};

/// Ends the iteration when the basis has the wanted size.
struct SizeTest : Anasazi::StatusTest<double, Basis, BasisMap> {
  Anasazi::TestStatus checkStatus(Anasazi::Eigensolver<double, Basis, BasisMap> *solver) override {
    size = solver->getCurSubspaceDim();
    return getStatus();
  }

  Anasazi::TestStatus getStatus() const override {
    return size < wanted ? Anasazi::Failed : Anasazi::Passed;
  }

  std::vector<int> whichVecs() const override { return {}; }

  int howMany() const override { return 0; }

  void reset() override {}

  void clearStatus() override {}

  std::ostream &print(std::ostream &out, int) const override { return out << size; }

  int size = 0;
  int wanted = 0;
};

class Arnoldi::Process {
public:
  Process(Map map, const std::vector<Vector> &first, const unsigned int most_vectors,
          const Communicator &communicator)
      : space{first[0].size(),
              [communicator](const Vector &x, const Vector &y) {
                return communicator.sum(kernels::dot(x.data(), y.data(), x.size()));
              }},
        start(space, static_cast<int>(first.size())) {
    function.map = std::move(map);
    for (int j = 0; j < start.GetNumberVecs(); ++j)
      AnasaziColumns::column(start, j) = first[j];
    const auto problem = Teuchos::rcp(new Anasazi::BasicEigenproblem<double, Basis, BasisMap>(
        Teuchos::rcpFromRef(function), Teuchos::rcpFromRef(start)));
    problem->setNEV(1);
    problem->setProblem();
    Teuchos::ParameterList settings;
    settings.set("Block Size", start.GetNumberVecs());
    settings.set("Num Blocks", std::max(3, static_cast<int>(most_vectors / first.size())));
    // The steps between Anasazi's own Schur forms, which are not needed.
    settings.set("Step Size", std::numeric_limits<int>::max());
    iteration = std::make_unique<Iteration>(
        problem, Teuchos::rcp(new Anasazi::BasicSort<double>("LM")),
        Teuchos::rcp(new Anasazi::BasicOutputManager<double>), Teuchos::rcpFromRef(test),
        Teuchos::rcp(new Anasazi::BasicOrthoManager<double, Basis, BasisMap>), settings);
  }

  using Iteration = Anasazi::BlockKrylovSchur<double, Basis, BasisMap>;

  KrylovSpace space;
  AnasaziColumns start;
  AnasaziFunction function;
  SizeTest test;
  std::unique_ptr<Iteration> iteration;
};

Arnoldi::Arnoldi(Map map, const std::vector<Vector> &start, const unsigned int most_vectors,
                 const Communicator &communicator)
    : process(std::make_unique<Process>(std::move(map), start, most_vectors, communicator)) {}

Arnoldi::~Arnoldi() = default;

unsigned int Arnoldi::size() const { return process->iteration->getCurSubspaceDim(); }

bool Arnoldi::grow(const unsigned int n_vectors) {
  const unsigned int before = size();
  process->test.wanted = static_cast<int>(before + n_vectors);
  try {
    process->iteration->iterate();
  } catch (const Anasazi::AnasaziError &) {
    throw RunFailure("The Arnoldi process broke down. Use a finer mesh, or ask for fewer Modes.");
  }
  return size() > before;
}

std::vector<Arnoldi::RitzPair> Arnoldi::ritz_pairs() const {
  const int n = static_cast<int>(size()), block = process->start.GetNumberVecs();
  const AnasaziColumns::Matrix &hessenberg = *process->iteration->getState().H;
  AnasaziColumns::Matrix square(Teuchos::Copy, hessenberg, n, n), vectors(n, n);
  std::vector<double> real(n), imaginary(n), work(64 * size());
  int info = std::isfinite(square.normFrobenius()) ? 0 : 1;
  if (info == 0)
    Teuchos::LAPACK<int, double>().GEEV('N', 'V', n, square.values(), square.stride(), real.data(),
                                        imaginary.data(), nullptr, 1, vectors.values(),
                                        vectors.stride(), work.data(), 64 * n, &info);
  if (info != 0)
    throw RunFailure("The linearised equations give numbers that are not finite. Look for a "
                     "source or a viscosity that has no derivative at the steady state.");
  std::vector<RitzPair> pairs;
  for (int j = 0; j<n; j += imaginary[j]> 0 ? 2 : 1) {
    RitzPair pair = {{real[j], imaginary[j]}, 0, {}};
    for (int i = 0; i < n; ++i)
      pair.coefficients.emplace_back(vectors(i, j), imaginary[j] > 0 ? vectors(i, j + 1) : 0);
    for (int row = n; row < n + block; ++row) {
      std::complex<double> sum = 0;
      for (int i = n - block; i < n; ++i)
        sum += hessenberg(row, i) * pair.coefficients[i];
      pair.residual = std::hypot(pair.residual, std::abs(sum));
    }
    pairs.push_back(std::move(pair));
  }
  return pairs;
}

std::array<Vector, 2> Arnoldi::vector_of(const RitzPair &pair) const {
  const std::size_t length = process->space.size;
  std::array<Vector, 2> parts = {Vector(length), Vector(length)};
  for (std::size_t i = 0; i < pair.coefficients.size(); ++i) {
    const Vector &column =
        AnasaziColumns::column(*process->iteration->getState().V, static_cast<int>(i));
    kernels::combine(pair.coefficients[i].real(), column.data(), 1, parts[0].data(), length);
    kernels::combine(pair.coefficients[i].imag(), column.data(), 1, parts[1].data(), length);
  }
  return parts;
}
} // namespace prismflow
