#pragma once

#include <prismflow/base/communicator.h>
#include <prismflow/kernels/layout.h>

#include <array>

namespace prismflow {
/// Anderson acceleration: the affine combination of the last iterates that has the least residual.
class Anderson {
public:
  /// An iterate consists of two vectors; the residual has the size of the first.
  Anderson(Communicator communicator, std::size_t first_size, std::size_t second_size,
           unsigned int depth);

  void restart() { n_stored = 0; }

  /// Takes an iterate with its residual, and replaces it by the combination.
  void mix(const Vector &residual, Vector &first, Vector &second);

private:
  /// Single precision is enough for the changes from the iterate before, as old ones weigh little.
  struct Iterate {
    SimdVector<float> residual;
    std::array<SimdVector<float>, 2> changes;
  };

  /// Adds the newest residual to the Gram matrix, and finds the weights of the n stored iterates.
  void find_weights(std::size_t newest, std::size_t n);

  Communicator communicator;
  std::vector<Iterate> history;
  std::array<Vector, 2> last;
  std::size_t n_stored = 0;
  std::vector<double> products;
  std::vector<double> system;
  std::vector<double> weights;
  std::vector<double> factors;
  std::vector<const float *> terms;
};
} // namespace prismflow
