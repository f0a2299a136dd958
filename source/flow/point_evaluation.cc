#include <prismflow/flow/point_evaluation.h>
#include <prismflow/kernels/vectors.h>

#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>

#include <algorithm>
#include <numeric>

namespace prismflow {
namespace {
using TreePoint = boost::geometry::model::point<double, 2, boost::geometry::cs::cartesian>;
using CellBox = std::pair<boost::geometry::model::box<TreePoint>, unsigned int>;
using CellTree = boost::geometry::index::rtree<CellBox, boost::geometry::index::linear<16>>;

/// Boxes around the triangles of each owned dual cell, with a margin for their curves.
CellTree tree_of_cells(const StaggeredMesh &mesh) {
  std::vector<CellBox> boxes;
  for (unsigned int c = 0; c < mesh.n_owned_cells; ++c) {
    Box box;
    for (unsigned int half = 0; half < mesh.cells[c].n_halves(); ++half)
      for (const Vec2 node : mesh.triangles[mesh.cells[c].triangles[half]].map.nodes())
        box.add(node);
    const double margin = 0.1 * box.diameter();
    boxes.push_back({{{box.lower.x - margin, box.lower.y - margin},
                      {box.upper.x + margin, box.upper.y + margin}},
                     c});
  }
  return CellTree(boxes);
}

/// How far a point lies outside a sub-triangle, in its barycentric coordinates.
double excess(const PrimalCell &triangle, const unsigned int side, const Vec2 unit) {
  const Vec2 inner =
      Jacobian2{unit_corner(side) - triangle.centre, unit_corner(side + 1) - triangle.centre}.solve(
          unit - triangle.centre);
  return std::max({0., -inner.x, -inner.y, inner.x + inner.y - 1});
}
} // namespace

void SubTrianglePoint::reinit(const StaggeredMesh &mesh, const Degrees &degrees,
                              const unsigned int cell, const unsigned int half, const Vec2 unit) {
  const DualCell &dual = mesh.cells[cell];
  dual_cell = cell;
  triangle = dual.triangles[half];
  position = mesh.triangles[triangle].map(unit);
  const PlaneBasis &velocity_basis =
                       PlaneBasis::for_fields(dual.map.basis().shape(), degrees.velocity),
                   &pressure_basis = PlaneBasis::for_fields(Shape::triangle, degrees.pressure);
  velocity_values.resize(velocity_basis.size());
  velocity_gradients.resize(velocity_basis.size());
  pressure_values.resize(pressure_basis.size());
  pressure_basis.evaluate(unit, pressure_values.data());
  const Vec2 dual_unit = dual.map.inverse(position + half * dual.shift).value();
  velocity_basis.evaluate(dual_unit, velocity_values.data(), velocity_gradients.data());
  const Jacobian2 jacobian = dual.map.jacobian(dual_unit);
  const Jacobian2 covariant = {jacobian.gradient({1, 0}), jacobian.gradient({0, 1})};
  for (Vec2 &gradient : velocity_gradients)
    gradient = covariant.apply(gradient);
}

double SubTrianglePoint::value(const Discretization &discretization, const Vector &velocity,
                               const unsigned int component, const unsigned int k) const {
  return kernels::dot(velocity_values.data(),
                      discretization.view(velocity, {component, 1}).at(dual_cell, 0, k),
                      velocity_values.size());
}

FlowValues SubTrianglePoint::evaluate(const Discretization &discretization,
                                      const Solution &solution,
                                      [[maybe_unused]] const unsigned int n_times,
                                      const unsigned int k) const {
  const auto velocity = discretization.view(solution.velocity);
  assert(velocity.n_times() == n_times);
  const double *u = velocity.at(dual_cell, 0, k), *v = velocity.at(dual_cell, 1, k);
  FlowValues flow;
  for (std::size_t i = 0; i < velocity_values.size(); ++i) {
    flow.velocity += velocity_values[i] * Vec2{u[i], v[i]};
    flow.vorticity += cross(velocity_gradients[i], {u[i], v[i]});
  }
  if (const Field *temperature = discretization.find_field("temperature"))
    flow.temperature = value(discretization, solution.velocity, temperature->components.first, k);
  if (discretization.has_swirl())
    flow.swirl = value(discretization, solution.velocity, discretization.n_components - 1, k);
  flow.pressure = kernels::dot(pressure_values.data(),
                               discretization.pressure_view(solution.pressure).at(triangle, 0, k),
                               pressure_values.size());
  return flow;
}

double SubTrianglePoint::shear_rate(const Discretization &discretization,
                                    const Vector &velocity) const {
  const auto gradient = [&](const unsigned int c) {
    return std::inner_product(velocity_gradients.begin(), velocity_gradients.end(),
                              discretization.view(velocity, {c, 1}).at(dual_cell), Vec2(),
                              std::plus<>(),
                              [](const Vec2 slope, const double value) { return value * slope; });
  };
  const Vec2 u = gradient(0), v = gradient(1);
  // The hoop strain follows from the divergence, on the axis too.
  const double stretch = discretization.mesh.is_revolved() ? u.x + v.y : 0;
  double square = std::pow(u.x - v.y, 2) + 3 * stretch * stretch + std::pow(u.y + v.x, 2);
  if (const unsigned int c = discretization.n_components - 1; discretization.has_swirl()) {
    const Vec2 w = gradient(c);
    const bool is_on_axis = position.y < 1e-9 * discretization.mesh.box.upper.y;
    square += w.x * w.x +
              (is_on_axis ? 0 : std::pow(w.y - value(discretization, velocity, c) / position.y, 2));
  }
  return std::sqrt(square);
}

void SubTrianglePoint::add_derivative(const Discretization &discretization, const double *weights,
                                      Solution &derivative) const {
  for (unsigned int c = 0; c < discretization.n_components; ++c)
    kernels::combine(weights[c], velocity_values.data(), 1,
                     discretization.view(derivative.velocity, {c, 1}).at(dual_cell),
                     velocity_values.size());
  kernels::combine(weights[discretization.n_components], pressure_values.data(), 1,
                   discretization.pressure_view(derivative.pressure).at(triangle),
                   pressure_values.size());
}

void PointEvaluator::add_derivative(const Discretization &discretization, const std::size_t point,
                                    std::vector<double> weights, Solution &derivative) const {
  for (double &weight : weights)
    weight /= n_hits[point];
  for (const auto &[i, hit] : hits)
    if (i == point)
      hit.add_derivative(discretization, weights.data(), derivative);
}

void visit_sub_triangles(const StaggeredMesh &mesh, const Degrees &degrees, const PlaneRule &rule,
                         const std::function<void(const SubTrianglePoint &, double)> &visit) {
  SubTrianglePoint point;
  for (unsigned int c = 0; c < mesh.n_owned_cells; ++c)
    for (unsigned int half = 0; half < mesh.cells[c].n_halves(); ++half) {
      const PrimalCell &triangle = mesh.triangles[mesh.cells[c].triangles[half]];
      const unsigned int side = mesh.cells[c].sides[half];
      const double size =
          cross(unit_corner(side) - triangle.centre, unit_corner(side + 1) - triangle.centre);
      for (std::size_t q = 0; q < rule.points.size(); ++q) {
        const Vec2 unit = triangle.in_sub_triangle(side, rule.points[q]);
        point.reinit(mesh, degrees, c, half, unit);
        visit(point, rule.weights.empty()
                         ? 0
                         : mesh.depth() * mesh.weight(point.point()) * rule.weights[q] * size *
                               triangle.map.jacobian(unit).determinant());
      }
    }
}

PointEvaluator::PointEvaluator(const Domain &domain, std::vector<Vec2> points)
    : PointEvaluator(domain, domain.mesh(), std::move(points)) {}

PointEvaluator::PointEvaluator(const Domain &domain, const StaggeredMesh &mesh,
                               std::vector<Vec2> points)
    : n_sums(n_flow_sums + domain.scalars().size()), places(std::move(points)),
      n_hits(places.size()), sums(n_sums * places.size()), values(places.size()) {
  const CellTree tree = places.empty() ? CellTree() : tree_of_cells(mesh);

  struct Candidate {
    double excess;
    unsigned int cell;
    unsigned int half;
    Vec2 unit;
  };

  for (std::size_t i = 0; i < places.size(); ++i) {
    std::vector<Candidate> candidates;
    double least = HUGE_VAL;
    std::vector<unsigned int> near;
    for (auto hit =
             tree.qbegin(boost::geometry::index::intersects(TreePoint(places[i].x, places[i].y)));
         hit != tree.qend(); ++hit)
      near.push_back(hit->second);
    std::sort(near.begin(), near.end());
    for (const unsigned int c : near)
      for (unsigned int half = 0; half < mesh.cells[c].n_halves(); ++half) {
        const PrimalCell &triangle = mesh.triangles[mesh.cells[c].triangles[half]];
        const std::optional<Vec2> unit = triangle.map.inverse(places[i]);
        const double outside = unit ? excess(triangle, mesh.cells[c].sides[half], *unit) : HUGE_VAL;
        if (outside < (triangle.map.is_curved() ? 0.03 : 1e-5)) {
          candidates.push_back({outside, c, half, *unit});
          least = std::min(least, outside);
        }
      }
    least = domain.communicator.min(least);
    for (const Candidate &candidate : candidates)
      if (candidate.excess < least + 1e-9) {
        hits.emplace_back(i, SubTrianglePoint())
            .second.reinit(mesh, domain.problem().degrees(), candidate.cell, candidate.half,
                           candidate.unit);
        ++n_hits[i];
      }
  }
  domain.communicator.sum(n_hits.data(), n_hits.size());
}

const std::vector<FlowValues> &PointEvaluator::evaluate(const SlabEquations &equations,
                                                        const Solution &slab,
                                                        const double tau) const {
  const LagrangeBasis::Values weights = equations.time.basis.values(tau);
  std::fill(sums.begin(), sums.end(), 0.);
  for (const auto &[i, point] : hits)
    for (unsigned int k = 0; k < equations.time.size(); ++k) {
      const FlowValues flow =
          point.evaluate(equations.discretization, slab, equations.time.size(), k);
      const std::array<double, n_flow_sums> terms = {
          flow.velocity.x, flow.velocity.y, flow.pressure, flow.temperature, flow.vorticity};
      kernels::combine(weights[k] / n_hits[i], terms.data(), 1, &sums[n_sums * i], n_flow_sums);
      for (unsigned int s = 0; n_flow_sums + s < n_sums; ++s)
        sums[n_sums * i + n_flow_sums + s] +=
            weights[k] / n_hits[i] *
            point.value(equations.discretization, slab.velocity, scalar_component(s).first, k);
    }
  equations.domain.communicator.sum(sums.data(), sums.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double *sum = &sums[n_sums * i];
    values[i] = {{sum[0], sum[1]},
                 sum[2],
                 sum[3],
                 sum[4],
                 equations.discretization.has_swirl() ? sum[n_sums - 1] : 0};
  }
  return values;
}
} // namespace prismflow
