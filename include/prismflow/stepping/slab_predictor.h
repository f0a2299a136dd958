#pragma once

#include <prismflow/base/archive.h>
#include <prismflow/base/communicator.h>
#include <prismflow/fe/polynomials.h>
#include <prismflow/kernels/layout.h>
#include <prismflow/operators/probing.h>

namespace prismflow {
/**
 * Guesses some components of the next slab from the last few, by linear prediction.
 *
 * The history is cut into slabs of the next one's length. The combination of the earlier ones that
 * best gives the last, in the least-squares sense, is then applied one slab later. Extrapolating a
 * polynomial is one such combination, but it multiplies what the iteration left undone by hundreds.
 * The fit weighs that against the truncation error, and learns the frequencies of the flow.
 */
class SlabPredictor {
public:
  SlabPredictor(Communicator communicator, const Layout &layout, unsigned int n_components,
                Components components, LineRule time_rule);

  /// Adds the slab that follows the last one.
  void record(const Vector &slab, double duration);

  bool is_empty() const { return n_recorded == 0; }

  /// The history must not be empty.
  void predict(double duration, Vector &slab);

  void serialize(Archive &archive, const std::string &name);

private:
  /// Calls visit(values in the slab, values in `nodal`, count) for each run of values.
  template <typename Values, typename Visitor>
  void visit_runs(Values &slab, const Visitor &visit);
  /// The first column of the slab that is this many before the newest.
  std::size_t first_column(std::size_t age) const;
  /// Adds `factor` times the combination of columns that gives the value at a time before now.
  void add_sample(double time_ago, double factor, double *row) const;
  /// Sets `coefficients` from the last slab alone.
  void extrapolate(double duration);
  /// Sets `coefficients` from this many slabs of the next one's length.
  void fit(double duration, std::size_t n_slabs);

  Communicator communicator;
  const Layout &layout;
  unsigned int n_components;
  Components components;
  LineRule rule;
  std::size_t n_times;
  std::size_t n_rows;
  std::size_t n_columns;

  /// A column for each Legendre coefficient in time of each slab, in a ring; and their Gram matrix.
  Vector history;
  std::vector<double> products;
  std::vector<double> durations;
  std::size_t n_recorded = 0;

  /// Row k combines the columns into time node k of the guess.
  std::vector<double> coefficients;
  Vector nodal;
  std::vector<double> features;
  std::vector<double> feature_products;
  std::vector<double> system;
  std::vector<double> scales;
};
} // namespace prismflow
