#include <prismflow/kernels/dense.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/stepping/slab_predictor.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace prismflow {
namespace {
constexpr std::size_t n_kept_slabs = 5, max_columns = n_kept_slabs * (max_time_degree + 1);
/// Keeps the normal equations regular where the earlier slabs are nearly dependent.
constexpr double ridge = 1e-12;

/// The Legendre polynomial that is orthonormal on [0,1].
double legendre(const std::size_t degree, const double tau) {
  double before = 0, value = 1;
  for (std::size_t k = 0; k < degree; ++k)
    before = std::exchange(value, ((2 * k + 1) * (2 * tau - 1) * value - k * before) / (k + 1));
  return std::sqrt(2 * degree + 1) * value;
}
} // namespace

SlabPredictor::SlabPredictor(Communicator ranks, const Layout &layout,
                             const unsigned int n_components, const Components components,
                             LineRule time_rule)
    : communicator(std::move(ranks)), layout(layout), n_components(n_components),
      components(components), rule(std::move(time_rule)), n_times(rule.points.size()),
      n_rows(layout.n_nodes() * components.count), n_columns(n_kept_slabs * n_times),
      history(n_columns * padded<double>(n_rows)), products(n_columns * n_columns),
      durations(n_kept_slabs), coefficients(n_times * n_columns),
      nodal(n_times * padded<double>(n_rows)), features(products), feature_products(products),
      system(products), scales(n_columns) {}

template <typename Values, typename Visitor>
void SlabPredictor::visit_runs(Values &slab, const Visitor &visit) {
  assert(slab.size() >= layout.n_nodes() * n_components * n_times);
  const FieldView view(layout, n_components, components, slab.data(),
                       layout.n_nodes() * n_components * n_times);
  for (unsigned int cell = 0; cell < view.n_cells(); ++cell)
    for (unsigned int c = 0; c < components.count; ++c)
      for (unsigned int k = 0; k < n_times; ++k)
        visit(view.at(cell, c, k),
              &nodal[k * padded<double>(n_rows) + layout.at(cell, components.count, c)],
              view.n_nodes(cell));
}

std::size_t SlabPredictor::first_column(const std::size_t age) const {
  return (n_recorded - 1 - age) % n_kept_slabs * n_times;
}

void SlabPredictor::record(const Vector &slab, const double duration) {
  ++n_recorded;
  const std::size_t stride = padded<double>(n_rows), first = first_column(0);
  durations[first / n_times] = duration;
  visit_runs(slab,
             [](const double *from, double *to, const std::size_t n) { std::copy_n(from, n, to); });
  for (std::size_t i = 0; i < n_times * n_times; ++i)
    coefficients[i] = rule.weights[i % n_times] * legendre(i / n_times, rule.points[i % n_times]);
  double *modes = &history[first * stride], *rows = &products[first * n_columns];
  kernels::multiply<double>({nodal.data(), n_rows, n_times, stride}, coefficients.data(), n_times,
                            1, n_times, modes);

  std::fill_n(rows, n_times * n_columns, 0.);
  kernels::add_transposed_product<double>({history.data(), n_rows, n_columns, stride}, modes,
                                          n_times, 1, rows, n_columns);
  communicator.sum(rows, n_times * n_columns);
  for (std::size_t i = first; i < first + n_times; ++i)
    for (std::size_t j = 0; j < n_columns; ++j)
      products[j * n_columns + i] = products[i * n_columns + j];
}

void SlabPredictor::add_sample(double time_ago, const double factor, double *row) const {
  std::size_t age = 0;
  for (; age + 1 < std::min(n_recorded, n_kept_slabs) &&
         time_ago > durations[first_column(age) / n_times];
       ++age)
    time_ago -= durations[first_column(age) / n_times];
  for (std::size_t a = 0; a < n_times; ++a)
    row[first_column(age) + a] +=
        factor * legendre(a, 1 - time_ago / durations[first_column(age) / n_times]);
}

void SlabPredictor::fit(const double duration, const std::size_t n_slabs) {
  // Feature i is Legendre coefficient i % n_times of the slab that is i / n_times before the last.
  const auto feature = [&](const std::size_t i) { return &features[i * n_columns]; };
  const auto dot = [&](const double *a, const double *b) { return kernels::dot(a, b, n_columns); };
  std::fill(features.begin(), features.end(), 0.);
  for (std::size_t age = 0; age < n_slabs; ++age)
    for (std::size_t a = 0; a < n_times; ++a)
      for (std::size_t k = 0; k < n_times; ++k)
        add_sample((age + 1 - rule.points[k]) * duration,
                   rule.weights[k] * legendre(a, rule.points[k]), feature(age * n_times + a));

  // The normal equations in the earlier slabs, each feature scaled by a bound on its norm.
  const std::size_t n = (n_slabs - 1) * n_times;
  for (std::size_t i = 0; i < n; ++i) {
    double bound = 0;
    for (std::size_t j = 0; j < n_columns; ++j)
      bound += std::abs(feature(n_times + i)[j]) * std::sqrt(products[j * (n_columns + 1)]);
    scales[i] = bound > 0 ? 1 / bound : 0;
    for (std::size_t j = 0; j < n_columns; ++j)
      feature_products[i * n_columns + j] =
          scales[i] * dot(feature(n_times + i), &products[j * n_columns]);
  }
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t j = 0; j < n; ++j)
      system[i * n + j] = scales[j] * dot(&feature_products[i * n_columns], feature(n_times + j)) +
                          (i == j ? ridge : 0);
  kernels::invert(system.data(), n);

  // The fit corrects the polynomial's extrapolation, so that the ridge costs no digits.
  for (std::size_t k = 0; k < n_times; ++k) {
    std::array<double, max_columns> miss = {}, right_side;
    double *row = &coefficients[k * n_columns];
    for (std::size_t a = 0; a < n_times; ++a) {
      const double ahead = legendre(a, 1 + rule.points[k]);
      kernels::combine(legendre(a, rule.points[k]), feature(a), 1, miss.data(), n_columns);
      kernels::combine(-ahead, feature(n_times + a), 1, miss.data(), n_columns);
      kernels::combine(ahead, feature(a), 1, row, n_columns);
    }
    // The second pass removes the round-off of the ill-conditioned inverse.
    for (int pass = 0; pass < 2; ++pass) {
      for (std::size_t i = 0; i < n; ++i)
        right_side[i] = dot(&feature_products[i * n_columns], miss.data());
      for (std::size_t i = 0; i < n; ++i) {
        const double weight = scales[i] * kernels::dot(&system[i * n], right_side.data(), n);
        kernels::combine(weight, feature(i), 1, row, n_columns);
        kernels::combine(-weight, feature(n_times + i), 1, miss.data(), n_columns);
      }
    }
  }
}

void SlabPredictor::extrapolate(const double duration) {
  const std::size_t first = first_column(0);
  const double ratio = duration / durations[first / n_times];
  const auto term = [&](const std::size_t a) {
    return legendre(a, 1 + ratio) * std::sqrt(products[(first + a) * (n_columns + 1)]);
  };
  for (std::size_t k = 0; k < n_times; ++k) {
    add_sample(0, 1, &coefficients[k * n_columns]);
    // Terms that do not fall are noise, or a transient that will not go on.
    for (std::size_t a = 1; a < n_times && term(a) < 0.5 * term(a - 1); ++a)
      coefficients[k * n_columns + first + a] = legendre(a, 1 + ratio * rule.points[k]);
  }
}

void SlabPredictor::predict(const double duration, Vector &slab) {
  std::fill(coefficients.begin(), coefficients.end(), 0.);
  const double span = std::accumulate(durations.begin(), durations.end(), 0.);
  if (const auto n_slabs = static_cast<std::size_t>(
          std::min<double>(span / duration + 0.05, std::min(n_recorded, n_kept_slabs)));
      n_slabs >= 2)
    fit(duration, n_slabs);
  else
    extrapolate(duration);

  kernels::multiply<double>({history.data(), n_rows, n_columns, padded<double>(n_rows)},
                            coefficients.data(), n_columns, 1, n_times, nodal.data());
  visit_runs(slab,
             [](double *to, const double *from, const std::size_t n) { std::copy_n(from, n, to); });
}

void SlabPredictor::serialize(Archive &archive, const std::string &name) {
  archive.number(name + "/slabs", n_recorded);
  archive.numbers(name + "/durations", durations);
  archive.numbers(name + "/products", products);
  for (std::size_t column = 0; column < std::min(n_recorded * n_times, n_columns); ++column)
    archive.field(name + "/" + std::to_string(column), &history[column * padded<double>(n_rows)],
                  n_rows);
}
} // namespace prismflow
