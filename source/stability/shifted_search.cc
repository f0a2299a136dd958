#include "stability/shifted_search.h"
#include "stability/mode_shapes.h"

#include <prismflow/base/errors.h>
#include <prismflow/kernels/vectors.h>

#include <algorithm>
#include <random>

namespace prismflow {
namespace {
constexpr double converged_residual = 1e-7;
/// So many vectors take about the memory of the factors.
constexpr double most_arnoldi_vectors = 800;

/// A solve takes out the gradients, which would pose as modes of infinite rate.
Vector purified(ShiftedSystem &system, const Vector &vector) {
  Vector result(vector.size());
  system.apply(vector, result);
  return result;
}

std::vector<Vector> random_block(ShiftedSystem &system, const unsigned int block_size) {
  const Discretization &discretization = system.flow.equations.discretization;
  std::mt19937 generator(1 + discretization.communicator.rank());
  std::vector<Vector> block;
  while (block.size() < block_size) {
    Vector noise(system.size());
    for (double &value : noise)
      value = std::uniform_real_distribution(-1., 1.)(generator);
    block.push_back(purified(system, noise));
  }
  return block;
}

unsigned int room_for_vectors(const ShiftedSystem &system, const std::size_t block_size) {
  const double n_unknowns =
      system.flow.equations.domain.communicator.sum(static_cast<double>(system.size()));
  return static_cast<unsigned int>(
      std::min(most_arnoldi_vectors, n_unknowns - 2 * static_cast<double>(block_size)));
}
} // namespace

ShiftedSearch::ShiftedSearch(ShiftedSystem &system, const std::vector<Vector> &start)
    : system(system),
      arnoldi([&system](const Vector &x, Vector &y) { system.apply(x, y); }, start,
              room_for_vectors(system, start.size()), system.flow.equations.domain.communicator) {}

ShiftedSearch::ShiftedSearch(ShiftedSystem &system, const unsigned int block_size)
    : ShiftedSearch(system, random_block(system, block_size)) {}

ShiftedSearch::ShiftedSearch(ShiftedSystem &system, const ComplexSolution &start)
    : ShiftedSearch(system, std::vector<Vector>{purified(
                                system, system.scaled(start[0].velocity, start[1].velocity))}) {}

bool ShiftedSearch::advance() {
  if (system.flow.on_progress)
    system.flow.on_progress();
  if (!arnoldi.grow(std::max(8U, size() / 7)))
    return false;
  list.clear();
  for (Arnoldi::RitzPair &pair : arnoldi.ritz_pairs())
    if (const double size = std::abs(pair.value); size > 0)
      list.push_back({system.shift - 1. / pair.value, pair.residual / (size * size),
                      pair.residual < converged_residual * size, std::abs(pair.coefficients[0]),
                      std::move(pair)});
  return true;
}

Mode ShiftedSearch::complete(const std::complex<double> inverse,
                             const std::array<Vector, 2> &parts) const {
  const std::size_t n = parts[0].size();
  Mode mode = {system.shift - 1. / inverse};
  mode.shift = system.shift;
  Vector whole = parts[0], image(2 * n);
  whole.insert(whole.end(), parts[1].begin(), parts[1].end());
  if (system.n_parts == 2) {
    system.apply(whole, image);
    mode.shape = {system.result(0), system.result(1)};
  } else
    for (unsigned int part = 0; part < 2; ++part) {
      Vector own(n);
      system.apply(parts[part], own);
      std::copy(own.begin(), own.end(), image.data() + part * n);
      mode.shape[part] = system.result(0);
    }
  std::array<double, 2> squares = {};
  for (std::size_t i = 0; i < n; ++i) {
    const std::complex<double> wanted = inverse * std::complex(whole[i], whole[n + i]);
    squares[0] += std::norm(std::complex(image[i], image[n + i]) - wanted);
    squares[1] += std::norm(wanted);
  }
  system.flow.equations.domain.communicator.sum(squares.data(), squares.size());
  mode.residual = std::sqrt(squares[0] / squares[1]);
  normalize(system.flow, mode.shape);
  return mode;
}

std::vector<Mode> ShiftedSearch::modes_of(const Candidate &candidate) const {
  const Communicator &communicator = system.flow.equations.domain.communicator;
  std::array<Vector, 2> parts = arnoldi.vector_of(candidate.pair);
  std::complex<double> inverse = candidate.pair.value;
  if (system.n_parts == 2) {
    // As a real map it has each eigenvalue with the vector (x, -i x), and the conjugates of both.
    const std::size_t n = parts[0].size() / 2;
    const double *real = parts[0].data(), *imaginary = parts[1].data();
    const double sign = communicator.sum(kernels::dot(imaginary, real + n, n) -
                                         kernels::dot(real, imaginary + n, n)) < 0
                            ? -1
                            : 1;
    std::array<Vector, 2> joined = {Vector(n), Vector(n)};
    for (std::size_t i = 0; i < n; ++i) {
      joined[0][i] = real[i] - sign * imaginary[n + i];
      joined[1][i] = sign * imaginary[i] + real[n + i];
    }
    parts = std::move(joined);
    inverse.imag(sign * inverse.imag());
  }
  const double frequency = (system.shift - 1. / inverse).imag() * std::abs(inverse);
  if (frequency < -eigenvalue_resolution)
    return {};
  std::vector<Mode> modes = {complete(inverse, parts)};
  if (frequency > eigenvalue_resolution)
    return modes;
  modes[0].eigenvalue.imag(0);
  if (system.n_parts == 1 && inverse.imag() > 0) {
    modes.push_back(modes[0]);
    std::swap(modes[1].shape[0], modes[1].shape[1]);
  }
  for (Mode &mode : modes) {
    mode.shape[1] = system.flow.equations.make_solution(1);
    normalize(system.flow, mode.shape);
  }
  return modes;
}

Mode continue_mode(ShiftedSystem &system, const ComplexSolution &shape,
                   const std::optional<std::complex<double>> eigenvalue,
                   const AllowedError &allowed_error) {
  const auto misfit = [&](const ShiftedSearch::Candidate &candidate) {
    if (!eigenvalue)
      return -candidate.overlap;
    const std::complex<double> offset = *eigenvalue - system.shift;
    return std::abs(candidate.eigenvalue - system.shift -
                    std::complex(offset.real(), std::abs(offset.imag())));
  };
  for (ShiftedSearch search(system, shape); search.advance();) {
    const ShiftedSearch::Candidate &best =
        *std::min_element(search.candidates().begin(), search.candidates().end(),
                          [&](const auto &a, const auto &b) { return misfit(a) < misfit(b); });
    if (!best.is_converged && !(allowed_error && best.uncertainty < allowed_error(best.eigenvalue)))
      continue;
    if (std::vector<Mode> modes = search.modes_of(best); !modes.empty())
      return std::move(modes[0]);
    break;
  }
  throw RunFailure("Arnoldi's method does not find the mode again.");
}
} // namespace prismflow
