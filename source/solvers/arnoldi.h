#pragma once

#include <prismflow/base/communicator.h>
#include <prismflow/kernels/layout.h>

#include <array>
#include <complex>
#include <functional>

namespace prismflow {
/// The block Arnoldi process of Trilinos's Anasazi on our vectors, with no restart: the caller
/// looks at all Ritz values, and decides whether to go on. All calls are collective.
class Arnoldi {
public:
  using Map = std::function<void(const Vector &x, Vector &y)>;

  /// A block has as many vectors as `start`. The basis takes memory only as it grows.
  Arnoldi(Map map, const std::vector<Vector> &start, unsigned int most_vectors,
          const Communicator &communicator);
  ~Arnoldi();

  /// Enlarges the basis by about this many vectors; false if it was full.
  bool grow(unsigned int n_vectors);
  unsigned int size() const;

  struct RitzPair {
    std::complex<double> value;
    /// The norm of (map - value) on the vector, which has unit length.
    double residual;
    /// In the orthonormal basis, which begins with the first vector of `start`.
    std::vector<std::complex<double>> coefficients;
  };

  /// One of each conjugate pair, with the imaginary part not negative.
  std::vector<RitzPair> ritz_pairs() const;
  /// Its real and imaginary parts.
  std::array<Vector, 2> vector_of(const RitzPair &pair) const;

private:
  class Process;
  std::unique_ptr<Process> process;
};
} // namespace prismflow
