#include "stability/band_search.h"
#include "stepping/field_units.h"

#include <algorithm>

namespace prismflow {
namespace {
/// A band reaches from the first or second of these times its shift up to the third.
constexpr double lowest_cut = 0.3, highest_cut = 0.4, band_reach = 3;
/// Vectors for each of a block, before the Ritz values show all that there is.
constexpr unsigned int least_vectors = 24;

/// Where in this range no value lies near, so that two bands agree on who has which mode.
double widest_gap(std::vector<double> values, const double from, const double to) {
  values.erase(std::remove_if(values.begin(), values.end(),
                              [&](const double value) { return value < from || value > to; }),
               values.end());
  values.insert(values.end(), {from, to});
  std::sort(values.begin(), values.end());
  std::size_t widest = 1;
  for (std::size_t i = 2; i < values.size(); ++i)
    widest = values[i] - values[i - 1] > values[widest] - values[widest - 1] ? i : widest;
  return (values[widest - 1] + values[widest]) / 2;
}
} // namespace

BandSearch::BandSearch(const LinearizedFlow &flow, const unsigned int n_modes,
                       const unsigned int block_size, const double reach)
    : flow(flow), n_modes(n_modes), block_size(block_size),
      least_shift(1 / slowest_diffusion_time(flow.equations.domain)) {
  while (bands.empty() || bands.back().lower > 0) {
    const double upper = bands.empty() ? reach : bands.back().lower;
    search(bands.emplace_back(Band{upper / band_reach, upper}), false);
  }
  // Modes that are far from orthogonal may have looked less stable from above than they are.
  for (Band &band : bands)
    if (band.hidden_growth > last_growth())
      search(band, true);
}

double BandSearch::last_growth(std::vector<double> growths) const {
  for (const Band &band : bands)
    for (const Mode &mode : band.modes)
      growths.push_back(mode.eigenvalue.real());
  std::sort(growths.begin(), growths.end(), std::greater());
  return growths.size() < n_modes ? -HUGE_VAL : growths[n_modes - 1];
}

void BandSearch::search(Band &band, const bool is_lower_fixed) const {
  band.modes.clear();
  ShiftedSystem system(flow, band.shift, false);
  ShiftedSearch search(system, block_size);
  const bool is_last = band.shift < least_shift;
  const double own_from = is_lower_fixed || is_last ? band.lower : lowest_cut * band.shift;
  double threshold = -HUGE_VAL;
  // The highest growth that the candidates of this range may have, as far as they are unresolved.
  const auto hidden = [&](const double from, const double to) {
    double growth = -HUGE_VAL;
    for (const Candidate &candidate : search.candidates())
      if (const double size = std::abs(candidate.eigenvalue);
          !candidate.is_converged && size >= from && size < to)
        growth = std::max(growth, candidate.eigenvalue.real() + candidate.uncertainty);
    return growth;
  };
  while (search.advance()) {
    std::vector<double> growths;
    for (const Candidate &candidate : search.candidates())
      if (const double size = std::abs(candidate.eigenvalue);
          size >= band.lower && size < band.upper)
        growths.push_back(candidate.eigenvalue.real() - candidate.uncertainty);
    threshold = last_growth(growths);
    if (search.size() >= least_vectors * block_size && hidden(own_from, band.upper) <= threshold)
      break;
  }

  std::vector<double> sizes;
  for (const Candidate &candidate : search.candidates())
    if (candidate.eigenvalue.real() >= threshold)
      sizes.push_back(std::abs(candidate.eigenvalue));
  if (!is_lower_fixed && hidden(0, own_from) > threshold)
    band.lower = widest_gap(sizes, own_from, highest_cut * band.shift);
  band.hidden_growth = hidden(band.lower, band.upper);
  std::vector<const Candidate *> wanted;
  for (const Candidate &candidate : search.candidates())
    if (const double size = std::abs(candidate.eigenvalue);
        candidate.is_converged && size >= band.lower && size < band.upper)
      wanted.push_back(&candidate);
  std::sort(wanted.begin(), wanted.end(), [](const Candidate *a, const Candidate *b) {
    return a->eigenvalue.real() > b->eigenvalue.real();
  });
  for (const Candidate *candidate : wanted)
    if (candidate->eigenvalue.real() > last_growth())
      for (Mode &mode : search.modes_of(*candidate))
        band.modes.push_back(std::move(mode));
}

std::vector<Mode> BandSearch::modes() const {
  std::vector<Mode> all;
  for (const Band &band : bands)
    all.insert(all.end(), band.modes.begin(), band.modes.end());
  std::stable_sort(all.begin(), all.end(), [](const Mode &a, const Mode &b) {
    return a.eigenvalue.real() > b.eigenvalue.real();
  });
  return all;
}

double BandSearch::hidden_growth() const {
  double growth = -HUGE_VAL;
  for (const Band &band : bands)
    growth = std::max(growth, band.hidden_growth);
  return growth;
}
} // namespace prismflow
