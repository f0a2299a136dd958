#pragma once

#include <prismflow/base/communicator.h>
#include <prismflow/kernels/layout.h>

namespace prismflow {
/// Anderson acceleration: the affine combination of the last iterates that has the least residual.
class Anderson {
public:
  /// An iterate consists of two vectors; the residual has the size of the first.
  Anderson(Communicator communicator, std::size_t first_size, std::size_t second_size,
           unsigned int depth);

  void restart() { n_stored = 0; }

  /// Takes an iterate with its residual, and replaces it by the combination. The residual is left
  /// as scratch.
  void mix(Vector &residual, Vector &first, Vector &second);

private:
  struct Iterate {
    Vector residual;
    Vector first;
    Vector second;
  };

  Communicator communicator;
  std::vector<Iterate> history;
  std::size_t n_stored = 0;
  std::vector<double> products;
  std::vector<double> system;
  std::vector<double> weights;
  std::vector<const double *> terms;
};
} // namespace prismflow
