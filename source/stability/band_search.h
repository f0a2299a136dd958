#pragma once

#include "stability/shifted_search.h"

namespace prismflow {
/**
 * Finds the least stable modes with real shifts. A shift s brings out the rightmost eigenvalues
 * of a size near s, however many slow ones there are. So bands of sizes are searched from the top
 * down, until one also resolves all below it.
 */
class BandSearch {
public:
  BandSearch(const LinearizedFlow &flow, unsigned int n_modes, unsigned int block_size,
             double reach);

  /// By falling growth; there may be more or fewer than were wanted.
  std::vector<Mode> modes() const;
  /// The greatest growth that a mode may have which was not resolved.
  double hidden_growth() const;

private:
  /// It holds the eigenvalues with a modulus from `lower` up to `upper`.
  struct Band {
    double shift;
    double upper;
    double lower = 0;
    std::vector<Mode> modes = {};
    double hidden_growth = -HUGE_VAL;
  };

  using Candidate = ShiftedSearch::Candidate;

  /// Without `is_lower_fixed`, the band decides how far down it reaches.
  void search(Band &band, bool is_lower_fixed) const;
  /// The growth of the last wanted mode, among those found and these.
  double last_growth(std::vector<double> growths = {}) const;

  const LinearizedFlow &flow;
  const unsigned int n_modes;
  const unsigned int block_size;
  const double least_shift;
  std::vector<Band> bands;
};
} // namespace prismflow
