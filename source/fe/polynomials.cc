#include <prismflow/base/errors.h>
#include <prismflow/fe/polynomials.h>

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/lac/full_matrix.h>

#include <map>
#include <mutex>
#include <tuple>

namespace prismflow {
namespace {
/// A number with its first and second derivatives by x and y.
struct Jet {
  double value = 0;
  Vec2 gradient = {};
  Hessian2 hessian = {};
};

Jet operator+(const Jet &a, const Jet &b) {
  return {a.value + b.value,
          a.gradient + b.gradient,
          {a.hessian[0] + b.hessian[0], a.hessian[1] + b.hessian[1], a.hessian[2] + b.hessian[2]}};
}

Jet operator*(const double s, const Jet &a) {
  return {s * a.value, s * a.gradient, {s * a.hessian[0], s * a.hessian[1], s * a.hessian[2]}};
}

Jet operator*(const Jet &a, const Jet &b) {
  Jet product = a.value * b + b.value * a;
  product.value = a.value * b.value;
  product.hessian[0] += 2 * a.gradient.x * b.gradient.x;
  product.hessian[1] += a.gradient.x * b.gradient.y + a.gradient.y * b.gradient.x;
  product.hessian[2] += 2 * a.gradient.y * b.gradient.y;
  return product;
}

/// The norm of Dubiner's polynomial (i,j), and the factors in its recurrence in j.
struct DubinerStep {
  double scale, slope, offset, previous;
};

using DubinerSteps =
    std::array<std::array<DubinerStep, max_space_degree + 1>, max_space_degree + 1>;

DubinerSteps dubiner_steps() {
  DubinerSteps steps;
  for (unsigned int i = 0; i <= max_space_degree; ++i)
    for (unsigned int j = 0; j <= max_space_degree; ++j) {
      const double alpha = 2. * i + 1, s = 2. * j + alpha,
                   scale = 1 / (2 * (j + 1) * (j + 1 + alpha) * s);
      steps[i][j] = {std::sqrt(2 * alpha * (i + j + 1)), scale * (s + 1) * (s + 2) * s,
                     scale * (s + 1) * alpha * alpha, -2 * scale * (j + alpha) * j * (s + 2)};
    }
  return steps;
}

/// Calls visit(k, polynomial k) for Dubiner's basis, by recurrences with no singularity at the top
/// vertex.
template <typename Number, typename Visitor>
void visit_dubiner(const unsigned int degree, const Number &x, const Number &y,
                   const Visitor &visit) {
  static const DubinerSteps steps = dubiner_steps();
  const Number one{1.};
  const Number a = 2. * x + y + -1. * one, b = one + -1. * y, z = 2. * y + -1. * one;
  Number legendre = one, previous_legendre{0.};
  for (unsigned int i = 0, k = 0; i <= degree; ++i) {
    Number current = legendre, previous{0.};
    for (unsigned int j = 0; i + j <= degree; ++j) {
      const DubinerStep &step = steps[i][j];
      visit(k++, step.scale * current);
      const Number next = (step.slope * z + step.offset * one) * current + step.previous * previous;
      previous = current;
      current = next;
    }
    const Number next =
        ((2. * i + 1) / (i + 1)) * a * legendre + (-1. * i / (i + 1)) * b * b * previous_legendre;
    previous_legendre = legendre;
    legendre = next;
  }
}

/// result = modes times the n x n matrix, which is stored by rows.
void combine_modes(const double *modes, const double *matrix, const std::size_t n, double *result) {
  // As many sums as the registers of any processor hold.
  constexpr std::size_t tile = 8;
  for (std::size_t i = 0; n < tile && i < n; ++i) {
    result[i] = 0;
    for (std::size_t k = 0; k < n; ++k)
      result[i] += modes[k] * matrix[k * n + i];
  }
  for (std::size_t next = 0; n >= tile && next < n; next += tile) {
    const std::size_t first = std::min(next, n - tile);
    std::array<double, tile> sums = {};
    for (std::size_t k = 0; k < n; ++k)
#pragma GCC unroll 8
      for (std::size_t i = 0; i < tile; ++i)
        sums[i] += modes[k] * matrix[k * n + first + i];
    std::copy(sums.begin(), sums.end(), result + first);
  }
}

std::vector<double> coordinates(const dealii::Quadrature<1> &rule) {
  std::vector<double> points;
  for (const dealii::Point<1> &point : rule.get_points())
    points.push_back(point[0]);
  return points;
}
} // namespace

LineRule gauss_rule(const unsigned int n_points) {
  AssertThrow(n_points > 0, dealii::ExcMessage("A quadrature rule needs at least one point."));
  const dealii::QGauss<1> rule(n_points);
  return {coordinates(rule), rule.get_weights()};
}

std::vector<double> lobatto_points(const unsigned int n_points) {
  return n_points == 1 ? std::vector<double>{0.5} : coordinates(dealii::QGaussLobatto<1>(n_points));
}

std::vector<double> radau_points(const unsigned int n_points) {
  std::vector<double> points =
      dealii::Polynomials::jacobi_polynomial_roots<double>(n_points - 1, 1, 0);
  points.push_back(1);
  return points;
}

PlaneRule gauss_rule(const Shape shape, const unsigned int n_points_1d) {
  const LineRule line = gauss_rule(n_points_1d);
  PlaneRule rule;
  for (unsigned int j = 0; j < n_points_1d; ++j)
    for (unsigned int i = 0; i < n_points_1d; ++i) {
      const Vec2 point = {line.points[i], line.points[j]};
      rule.points.push_back(shape == Shape::triangle ? collapse(point) : point);
      rule.weights.push_back(line.weights[i] * line.weights[j] *
                             (shape == Shape::triangle ? 1 - point.y : 1));
    }
  return rule;
}

LagrangeBasis::LagrangeBasis(std::vector<double> nodes) : node_list(std::move(nodes)) {
  AssertThrow(size() <= scales.size(), dealii::ExcMessage("Too many nodes for a Lagrange basis."));
  for (unsigned int i = 0; i < size(); ++i) {
    double product = 1;
    for (unsigned int j = 0; j < size(); ++j)
      product *= i == j ? 1 : node_list[i] - node_list[j];
    scales[i] = 1 / product;
  }
}

LagrangeBasis::Values LagrangeBasis::values(const double x) const {
  Values result{};
  double before = 1, after = 1;
  for (unsigned int i = 0; i < size(); before *= x - node_list[i++])
    result[i] = scales[i] * before;
  for (unsigned int i = size(); i-- > 0; after *= x - node_list[i])
    result[i] *= after;
  return result;
}

std::array<LagrangeBasis::Values, 3> LagrangeBasis::derivatives(const double x) const {
  using Derivatives = std::array<double, 3>;
  const auto times_factor = [&](const Derivatives &f, const unsigned int i) -> Derivatives {
    const double d = x - node_list[i];
    return {f[0] * d, f[1] * d + f[0], f[2] * d + 2 * f[1]};
  };
  std::array<Derivatives, max_space_degree + 1> before;
  before[0] = {1, 0, 0};
  for (unsigned int i = 1; i < size(); ++i)
    before[i] = times_factor(before[i - 1], i - 1);
  std::array<Values, 3> result{};
  Derivatives after = {1, 0, 0};
  for (unsigned int i = size(); i-- > 0; after = times_factor(after, i)) {
    const Derivatives &b = before[i];
    result[0][i] = scales[i] * b[0] * after[0];
    result[1][i] = scales[i] * (b[1] * after[0] + b[0] * after[1]);
    result[2][i] = scales[i] * (b[2] * after[0] + 2 * b[1] * after[1] + b[0] * after[2]);
  }
  return result;
}

std::vector<double> LagrangeBasis::matrix(const std::vector<double> &points,
                                          const unsigned int order) const {
  std::vector<double> entries;
  for (const double x : points) {
    const Values row = derivatives(x).at(order);
    entries.insert(entries.end(), row.begin(), row.begin() + size());
  }
  return entries;
}

PlaneBasis::PlaneBasis(const Shape shape, const std::vector<double> &line_nodes)
    : cell_shape(shape), line(line_nodes) {
  const std::vector<double> &v = line_nodes;
  const unsigned int p = degree();
  for (unsigned int j = 0; j <= p; ++j)
    for (unsigned int i = 0; i <= p; ++i)
      if (shape == Shape::quadrilateral)
        node_list.push_back({v[i], v[j]});
      else if (i + j <= p)
        node_list.push_back(
            {(1 + 2 * v[i] - v[j] - v[p - i - j]) / 3, (1 + 2 * v[j] - v[i] - v[p - i - j]) / 3});
  if (shape == Shape::triangle) {
    dealii::FullMatrix<double> vandermonde(size());
    for (unsigned int i = 0; i < size(); ++i)
      visit_dubiner(p, node_list[i].x, node_list[i].y,
                    [&](const unsigned int k, const double value) { vandermonde(i, k) = value; });
    vandermonde.gauss_jordan();
    coefficients.assign(&vandermonde(0, 0), &vandermonde(0, 0) + vandermonde.n_elements());
  }
}

const PlaneBasis &PlaneBasis::get(const Shape shape, const unsigned int degree,
                                  const bool gauss_nodes) {
  AssertThrow(degree <= max_space_degree,
              dealii::ExcMessage(concat("The degree in space is ", degree, "; the limit is ",
                                        max_space_degree, ".")));
  static std::mutex mutex;
  static std::map<std::tuple<Shape, unsigned int, bool>, PlaneBasis> bases;
  const std::lock_guard<std::mutex> lock(mutex);
  auto entry = bases.find({shape, degree, gauss_nodes});
  if (entry == bases.end())
    entry = bases
                .emplace(std::tuple(shape, degree, gauss_nodes),
                         PlaneBasis(shape, gauss_nodes ? gauss_rule(degree + 1).points
                                                       : lobatto_points(degree + 1)))
                .first;
  return entry->second;
}

const PlaneBasis &PlaneBasis::for_fields(const Shape shape, const unsigned int degree) {
  return get(shape, degree, shape == Shape::quadrilateral);
}

const PlaneBasis &PlaneBasis::for_geometry(const Shape shape, const unsigned int degree) {
  AssertThrow(degree > 0, dealii::ExcMessage("A cell's map needs at least degree 1."));
  return get(shape, degree, false);
}

void PlaneBasis::evaluate(const Vec2 point, double *values, Vec2 *gradients,
                          Hessian2 *hessians) const {
  const std::size_t n = size(), n_1d = line.size();
  if (cell_shape == Shape::quadrilateral && gradients == nullptr) {
    const LagrangeBasis::Values a = line.values(point.x), b = line.values(point.y);
    for (std::size_t j = 0; j < n_1d; ++j)
      for (std::size_t i = 0; i < n_1d; ++i)
        values[j * n_1d + i] = a[i] * b[j];
  } else if (cell_shape == Shape::quadrilateral) {
    const auto a = line.derivatives(point.x), b = line.derivatives(point.y);
    for (std::size_t j = 0, k = 0; j < n_1d; ++j)
      for (std::size_t i = 0; i < n_1d; ++i, ++k) {
        values[k] = a[0][i] * b[0][j];
        gradients[k] = {a[1][i] * b[0][j], a[0][i] * b[1][j]};
        if (hessians != nullptr)
          hessians[k] = {a[2][i] * b[0][j], a[1][i] * b[1][j], a[0][i] * b[2][j]};
      }
  } else if (gradients == nullptr) {
    std::array<double, max_size> modes;
    visit_dubiner(degree(), point.x, point.y,
                  [&](const unsigned int k, const double mode) { modes[k] = mode; });
    combine_modes(modes.data(), coefficients.data(), n, values);
  } else {
    // The value, and the first and second derivatives.
    std::array<std::array<double, max_size>, 6> modes, sums;
    visit_dubiner(degree(), Jet{point.x, {1, 0}}, Jet{point.y, {0, 1}},
                  [&](const unsigned int k, const Jet &mode) {
                    modes[0][k] = mode.value;
                    for (unsigned int d = 0; d < 2; ++d)
                      modes[1 + d][k] = mode.gradient[d];
                    for (unsigned int d = 0; d < 3; ++d)
                      modes[3 + d][k] = mode.hessian[d];
                  });
    for (std::size_t part = 0; part < (hessians != nullptr ? 6U : 3U); ++part)
      combine_modes(modes[part].data(), coefficients.data(), n, sums[part].data());
    for (std::size_t i = 0; i < n; ++i) {
      values[i] = sums[0][i];
      gradients[i] = {sums[1][i], sums[2][i]};
      if (hessians != nullptr)
        hessians[i] = {sums[3][i], sums[4][i], sums[5][i]};
    }
  }
}
} // namespace prismflow
