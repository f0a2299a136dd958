// Each hot kernel as a share of this machine's arithmetic peak, and of its bandwidth at the
// kernel's own working set. The larger share says how near the kernel is to its limit.
#include "machine.h"

#include <prismflow/equations/slab_equations.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/operators/probing.h>
#include <prismflow/solvers/block_factorization.h>

#include <deal.II/base/mpi.h>

#include <benchmark/benchmark.h>

namespace prismflow::testing {
namespace {
/// The operators on a square of 2 n^2 triangles, for the arguments n and p; the time degree is 2.
struct Setting {
  explicit Setting(const benchmark::State &state)
      : domain(problem(state), Communicator()), equations(domain),
        discretization(equations.discretization), x(equations.make_solution(3)), y(x) {
    std::fill(x.velocity.begin(), x.velocity.end(), 1.);
    std::fill(x.pressure.begin(), x.pressure.end(), 1.);
  }

  static Problem problem(const benchmark::State &state) {
    Problem square;
    square.mesh = TriangleMesh::rectangle({0, 0}, {1, 1}, state.range(0), state.range(0));
    square.space_degree = state.range(1);
    square.time_degree = 2;
    square.boundaries = {{{"default"}, BoundaryType::pressure}};
    return square;
  }

  double gradient_entries() const {
    double n = 0;
    for (const DualCell &cell : domain.mesh().cells)
      n += 2. * cell.n_halves() * discretization.velocity_basis(cell).size() *
           discretization.pressure_basis().size();
    return n;
  }

  double vector_bytes() const { return 8. * static_cast<double>(x.velocity.size()); }

  Domain domain;
  SlabEquations equations;
  const Discretization &discretization;
  Solution x;
  Solution y;
};

/// `flops` counts two in single precision as one.
template <typename Work>
void measure(benchmark::State &state, const double flops, const double bytes,
             const double working_set, const Work &work) {
  static const double peak = measure_peak();
  for ([[maybe_unused]] auto iteration : state)
    work();
  state.counters["of_peak"] = {flops / peak, benchmark::Counter::kIsIterationInvariantRate};
  state.counters["of_bandwidth"] = {bytes /
                                        measure_bandwidth(static_cast<std::size_t>(working_set)),
                                    benchmark::Counter::kIsIterationInvariantRate};
}

void gradient(benchmark::State &state) {
  Setting s(state);
  const double bytes = 8 * s.gradient_entries() + s.vector_bytes();
  measure(state, 6 * s.gradient_entries(), bytes, bytes, [&] {
    s.equations.gradient.add_gradient(3, 1e-9, s.x.pressure.data(), s.y.velocity.data());
  });
}

void divergence(benchmark::State &state) {
  Setting s(state);
  const double bytes = 8 * s.gradient_entries() + s.vector_bytes();
  measure(state, 6 * s.gradient_entries(), bytes, bytes, [&] {
    s.equations.gradient.add_transposed(3, 1e-9, s.x.velocity.data(), s.y.pressure.data());
  });
}

void transport(benchmark::State &state) {
  Setting s(state);
  const auto n = static_cast<double>(s.discretization.n_points_1d()),
             n_points = 6. * s.domain.mesh().n_owned_cells * n * n;
  const double trace_bytes =
      8 * n_points / (n * n) * 8 *
      static_cast<double>(kernels::trace_row(s.discretization.n_points_1d()));
  // At a point: four derivatives of n terms, 24 terms for the faces, and about 10 for the fluxes.
  measure(state, 2 * n_points * (4 * n + 34), 3 * s.vector_bytes() + 3 * trace_bytes,
          2 * s.vector_bytes() + trace_bytes, [&] {
            s.equations.transport.apply(Transport::Terms::nonlinear, nullptr, s.x.velocity.data(),
                                        s.y.velocity.data());
          });
}

void pressure_solve(benchmark::State &state) {
  Setting s(state);
  const BlockMatrix matrix = s.equations.gradient.pressure_matrix(s.equations.mass);
  BlockFactorization<float> solver(matrix.graph(), true);
  solver.factorize(matrix);
  const auto n = static_cast<double>(solver.n_entries());
  measure(state, 6 * n, 8 * n, 4 * n,
          [&] { solver.solve(FieldRange::all(3), s.x.pressure.data(), s.y.pressure.data()); });
}

void momentum_solve(benchmark::State &state) {
  Setting s(state);
  BlockMatrix matrix(BlockGraph::of_dual_cells(s.discretization, 1));
  probe(
      s.discretization,
      [&](const Vector &x, Vector &y) {
        s.equations.transport.apply(Transport::Terms::diffusion, nullptr, x.data(), y.data());
        kernels::combine(1, x.data(), 1, y.data(), x.size());
      },
      {0, 2}, false, matrix);
  BlockFactorization<float> solver(matrix.graph(), false);
  solver.factorize(matrix);
  const auto n = static_cast<double>(solver.n_entries());
  measure(state, 6 * n, 4 * n, 4 * n,
          [&] { solver.solve(FieldRange::all(6), s.x.velocity.data(), s.y.velocity.data()); });
}
} // namespace
} // namespace prismflow::testing

int main(int argc, char **argv) {
  using namespace prismflow::testing;
  benchmark::Initialize(&argc, argv);
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  for (const auto &[name, kernel] : {std::pair("gradient", &gradient),
                                     {"divergence", &divergence},
                                     {"transport", &transport},
                                     {"pressure_solve", &pressure_solve},
                                     {"momentum_solve", &momentum_solve}})
    benchmark::RegisterBenchmark(name, kernel)
        ->ArgNames({"n", "p"})
        ->Args({6, 5})
        ->Args({6, 7})
        ->Args({48, 3})
        ->Unit(benchmark::kMicrosecond);
  benchmark::RunSpecifiedBenchmarks();
}
