#include "operators/point_metric.h"

#include <prismflow/fe/fe_quad_prism.h>
#include <prismflow/fe/fe_triangle_prism.h>
#include <prismflow/fe/quadrature.h>
#include <prismflow/kernels/dense.h>
#include <prismflow/kernels/transport.h>
#include <prismflow/operators/assembly.h>
#include <prismflow/operators/quadrature_defect.h>
#include <prismflow/operators/slab_dofs.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/hp/fe_values.h>
#include <deal.II/meshworker/mesh_loop.h>

namespace prismflow {
namespace {
using PrismCell = dealii::Triangulation<3>::cell_iterator;
using DoFCell = dealii::DoFHandler<3>::active_cell_iterator;

/// Each cell writes blocks of its own, so there is nothing to copy.
struct NoCopyData {};

template <typename Scratch, typename Worker>
void loop_over_owned(const dealii::DoFHandler<3> &dofs, const Scratch &scratch,
                     const Worker &worker) {
  dealii::MeshWorker::mesh_loop(
      dofs.begin_active(), dofs.end(),
      [&](const DoFCell &cell, Scratch &own_scratch, NoCopyData &) {
        worker(PrismCell(cell), own_scratch);
      },
      [](const NoCopyData &) {}, scratch, NoCopyData(), dealii::MeshWorker::assemble_own_cells);
}

/// Points of the plane, in the middle of the slab.
dealii::Quadrature<3> mid_slab_rule(const std::vector<Vec2> &points,
                                    const std::vector<double> &weights) {
  std::vector<dealii::Point<3>> lifted;
  lifted.reserve(points.size());
  for (const Vec2 p : points)
    lifted.emplace_back(p.x, p.y, 0.5);
  return {lifted, weights};
}

Vec2 plane_point(const dealii::Tensor<1, 3> &p) { return {p[0], p[1]}; }

Jacobian2 plane_jacobian(const dealii::FEValues<3> &values, const unsigned int q) {
  const dealii::DerivativeForm<1, 3, 3> &j = values.jacobian(q);
  return {{j[0][0], j[1][0]}, {j[0][1], j[1][1]}};
}

/// JxW with the length of the slab divided out.
double plane_weight(const dealii::FEValues<3> &values, const unsigned int q) {
  return values.JxW(q) / values.jacobian(q)[2][2];
}

void append_values(const PlaneBasis &basis, const Vec2 unit, std::vector<double> &rows) {
  rows.resize(rows.size() + basis.size());
  basis.evaluate(unit, &rows[rows.size() - basis.size()]);
}

/// The pressure element on one sub-triangle, and on its side of the primal edge.
class SubTriangleValues {
public:
  explicit SubTriangleValues(const Discretization &discretization)
      : mapping(discretization.dofs().slab.primal_mapping()),
        fe(discretization.degrees.pressure, 0),
        area(gauss_rule(Shape::triangle, n_points(discretization.degrees))),
        edge(gauss_rule(n_points(discretization.degrees))) {}

  /// A copy builds FEValues of its own.
  SubTriangleValues(const SubTriangleValues &other)
      : mapping(other.mapping), fe(other.fe), area(other.area), edge(other.edge) {}

  SubTriangleValues &operator=(const SubTriangleValues &) = delete;
  ~SubTriangleValues() = default;

  /// Points past n_area_points() lie on the edge.
  const dealii::FEValues<3> &reinit(const PrismCell &prism, const PrimalCell &triangle,
                                    const unsigned int side) {
    // Most triangles are split at the centroid and share three rules.
    const unsigned int slot = norm(triangle.centre - Vec2{1. / 3, 1. / 3}) == 0 ? side : 3;
    if (slot == 3 || !values[slot]) {
      const double size =
          cross(unit_corner(side) - triangle.centre, unit_corner(side + 1) - triangle.centre);
      PlaneRule rule;
      for (unsigned int q = 0; q < area.points.size(); ++q) {
        rule.points.push_back(triangle.in_sub_triangle(side, area.points[q]));
        rule.weights.push_back(size * area.weights[q]);
      }
      for (const double s : edge.points)
        rule.points.push_back(triangle.in_sub_triangle(side, {1 - s, s}));
      rule.weights.insert(rule.weights.end(), edge.weights.begin(), edge.weights.end());
      values[slot] = std::make_unique<dealii::FEValues<3>>(
          mapping, fe, mid_slab_rule(rule.points, rule.weights),
          dealii::update_quadrature_points | dealii::update_JxW_values | dealii::update_jacobians);
      const std::size_t m = fe.space_basis().size();
      Table &table = tables[slot];
      table.values.resize(rule.points.size() * m);
      table.gradients.resize(rule.points.size() * m);
      for (std::size_t q = 0; q < rule.points.size(); ++q)
        fe.space_basis().evaluate(rule.points[q], &table.values[q * m], &table.gradients[q * m]);
    }
    present = slot;
    values[slot]->reinit(prism);
    return *values[slot];
  }

  /// The element's functions on the unit cell, point by point. FEValues would map each gradient in
  /// three dimensions, which takes several times as long as all else.
  struct Table {
    std::vector<double> values;
    std::vector<Vec2> gradients;
  };

  const Table &table() const { return tables[present]; }

  unsigned int n_area_points() const { return area.points.size(); }

private:
  /// The dual functions are no polynomials on a sub-triangle: see QuadratureDefect.
  static unsigned int n_points(const Degrees &degrees) {
    return std::max(degrees.pressure, degrees.velocity) + 3;
  }

  const MappingTrianglePrism &mapping;
  FE_TrianglePrism fe;
  PlaneRule area;
  LineRule edge;
  std::array<std::unique_ptr<dealii::FEValues<3>>, 4> values;
  std::array<Table, 4> tables;
  unsigned int present = 0;
};

struct GradientScratch {
  SubTriangleValues pressure;
  QuadratureDefect defect;
  std::vector<double> weights = {};
  std::vector<dealii::Point<3>> points = {};
  std::vector<dealii::Point<3>> units = {};
  Vector tests = {};
  Vector gradients = {};
  Vector product = {};
};

/// One triangle's columns of a dual cell's block.
void assemble_half(const Discretization &discretization, const PrismCell &prism,
                   const unsigned int half, const bool has_jump, GradientScratch &scratch,
                   double *block) {
  const StaggeredSlab &slab = discretization.dofs().slab;
  const DualCell &cell = discretization.mesh.cells[prism->index()];
  const unsigned int triangle = cell.triangles[half], side = cell.sides[half];
  const dealii::FEValues<3> &pressure = scratch.pressure.reinit(
      slab.primal_cell(triangle), discretization.mesh.triangles[triangle], side);
  const PlaneBasis &basis = discretization.velocity_basis(cell);
  const std::size_t n = basis.size(), m = pressure.dofs_per_cell,
                    n_area = scratch.pressure.n_area_points(),
                    n_points = has_jump ? pressure.n_quadrature_points : n_area;

  scratch.points = pressure.get_quadrature_points();
  for (dealii::Point<3> &point : scratch.points)
    point += dealii::Point<3>(half * cell.shift.x, half * cell.shift.y, 0);
  scratch.units.resize(scratch.points.size());
  slab.dual_mappings()[StaggeredSlab::dual_fe_index(prism)].transform_points_real_to_unit_cell(
      prism, scratch.points, scratch.units);

  scratch.tests.resize(n * n_points);
  scratch.gradients.resize(2 * m * n_points);
  scratch.weights.resize(n_area);
  for (std::size_t q = 0; q < n_points; ++q) {
    AssertThrow(compatibility::is_inverted(scratch.units[q]),
                dealii::Mapping<3>::ExcTransformationFailed());
    basis.evaluate(plane_point(scratch.units[q]), &scratch.tests[q * n]);
    const double radial = discretization.mesh.weight(plane_point(scratch.points[q])),
                 weight = radial * plane_weight(pressure, q);
    if (q < n_area)
      scratch.weights[q] = weight;
    const Jacobian2 jacobian = plane_jacobian(pressure, q),
                    covariant = {jacobian.gradient({weight, 0}), jacobian.gradient({0, weight})};
    const Vec2 normal = radial * pressure.get_quadrature().weight(q) *
                        turn_right(jacobian.apply(unit_corner(side + 1) - unit_corner(side)));
    const SubTriangleValues::Table &table = scratch.pressure.table();
    for (std::size_t j = 0; j < m; ++j) {
      const Vec2 term = q < n_area ? covariant.apply(table.gradients[q * m + j])
                                   : -table.values[q * m + j] * normal;
      scratch.gradients[2 * (q * m + j)] = term.x;
      scratch.gradients[2 * (q * m + j) + 1] = term.y;
    }
  }
  scratch.product.resize(2 * m * padded<double>(n));
  kernels::multiply<double>({scratch.tests.data(), n, n_points, n}, scratch.gradients.data(), 1,
                            2 * m, 2 * m, scratch.product.data());
  for (std::size_t column = 0; column < 2 * m; ++column)
    std::copy_n(&scratch.product[column * padded<double>(n)], n,
                block + column / 2 * padded<double>(2 * n) + column % 2 * n);
}
} // namespace

void assemble_geometry(const Discretization &discretization, DualGeometry &geometry,
                       DualMetric &metric) {
  const StaggeredMesh &mesh = discretization.mesh;
  const unsigned int p = discretization.degrees.velocity;
  const std::size_t n = p + 1, n_cells = mesh.n_owned_cells;
  constexpr std::size_t n_volume = kernels::CellIntegrals::n_volume_entries,
                        n_face = kernels::CellIntegrals::n_face_entries;
  geometry.points.resize(n_cells * n * n);
  geometry.weights.resize(n_cells * n * n);
  metric.volume.resize(n_cells * n * n * n_volume);
  metric.faces.resize(n_cells * 4 * n * n_face);
  metric.normals.resize(n_cells * 4 * n);
  metric.face_weights.resize(n_cells * 4 * n);

  const PlaneRule square = square_with_faces(n);
  std::vector<Vec2> collapsed(square.points.size());
  std::transform(square.points.begin(), square.points.end(), collapsed.begin(),
                 [](const Vec2 unit) { return collapse(unit); });
  const FE_TrianglePrism triangle_fe(p, 0);
  for (std::size_t q = 0; q < n * n; ++q)
    append_values(triangle_fe.space_basis(), collapsed[q], geometry.triangle_values);

  std::vector<unsigned int> boundary_place(n_cells);
  for (unsigned int c = 0; c < n_cells; ++c)
    if (mesh.cells[c].at_boundary()) {
      boundary_place[c] = geometry.boundary.size();
      geometry.boundary.emplace_back().cell = c;
      geometry.boundary.back().ends = {mesh.cells[c].map({1, 0}), mesh.cells[c].map({0, 1})};
    }

  const dealii::hp::FECollection<3> elements(FE_QuadPrism(p, 0), triangle_fe);
  const dealii::hp::QCollection<3> rules(mid_slab_rule(square.points, square.weights),
                                         mid_slab_rule(collapsed, square.weights));
  const dealii::hp::FEValues<3> sample(discretization.dofs().slab.dual_mappings(), elements, rules,
                                       dealii::update_quadrature_points | dealii::update_jacobians);
  loop_over_owned(
      discretization.dofs().velocity, sample,
      [&](const PrismCell &prism, dealii::hp::FEValues<3> &hp_values) {
        const std::size_t c = prism->index();
        const DualCell &cell = mesh.cells[c];
        const unsigned int kind = StaggeredSlab::dual_fe_index(prism);
        hp_values.reinit(prism, kind, kind, kind);
        const dealii::FEValues<3> &values = hp_values.get_present_fe_values();
        for (std::size_t q = 0; q < (cell.at_boundary() ? n * n + 3 * n : n * n + 4 * n); ++q) {
          const Vec2 point = plane_point(values.quadrature_point(q)), unit = square.points[q];
          Jacobian2 j = plane_jacobian(values, q);
          if (cell.at_boundary())
            j = collapse(j, unit);
          const double weight = square.weights[q] * mesh.weight(point);
          if (q < n * n) {
            const std::size_t at = c * n * n + q;
            geometry.points[at] = point;
            geometry.weights[at] = store_cell_metric(at, j, weight, metric);
            continue;
          }
          const std::size_t face = (q - n * n) / n, at = c * 4 * n + q - n * n;
          store_face_metric(at, face, j, weight, metric);
          if (cell.at_boundary() && face == 1) {
            BoundaryEdge &edge = geometry.boundary[boundary_place[c]];
            edge.points.push_back(point);
            edge.normals.push_back(metric.normals[at]);
            edge.weights.push_back(metric.face_weights[at]);
            append_values(triangle_fe.space_basis(), collapsed[q], edge.velocity_values);
            append_values(
                discretization.pressure_basis(),
                mesh.triangles[cell.triangles[0]].in_sub_triangle(cell.sides[0], collapsed[q]),
                edge.pressure_values);
          }
        }
      });
}

kernels::GradientBlocks assemble_gradient(const Discretization &discretization,
                                          const std::vector<bool> &is_open) {
  const StaggeredMesh &mesh = discretization.mesh;
  kernels::GradientBlocks gradient;
  gradient.layout = discretization.velocity_layout();
  gradient.n_pressure_nodes = discretization.pressure_basis().size();
  const auto half_size = [&](const unsigned int c) {
    return padded<double>(2 * gradient.layout.n_nodes(c)) * gradient.n_pressure_nodes;
  };
  std::vector<std::size_t> starts(mesh.n_owned_cells);
  std::size_t size = 0;
  for (const bool ghosted : {false, true})
    for (unsigned int c = 0; c < mesh.n_owned_cells; ++c)
      if (const DualCell &cell = mesh.cells[c];
          (cell.triangles[cell.n_halves() - 1] >= mesh.n_owned_triangles) == ghosted) {
        gradient.blocks.push_back({c, cell.n_halves(), cell.triangles, starts[c] = size});
        size += cell.n_halves() * half_size(c);
      }
  gradient.entries.resize(size);
  loop_over_owned(
      discretization.dofs().velocity,
      GradientScratch{SubTriangleValues(discretization),
                      QuadratureDefect(discretization.degrees.velocity)},
      [&](const PrismCell &prism, GradientScratch &scratch) {
        const unsigned int c = prism->index();
        const DualCell &cell = mesh.cells[c];
        const bool is_bilinear = !cell.at_boundary() && !cell.map.is_curved();
        if (is_bilinear)
          scratch.defect.reinit(cell.map, [&](const Vec2 point) { return mesh.weight(point); });
        for (unsigned int half = 0; half < cell.n_halves(); ++half) {
          assemble_half(discretization, prism, half, !cell.at_boundary() || is_open[cell.patch()],
                        scratch, &gradient.entries[starts[c] + half * half_size(c)]);
          if (is_bilinear)
            scratch.defect.add_rule(scratch.tests, scratch.weights);
        }
        const std::size_t n = gradient.layout.n_nodes(c);
        for (std::size_t d = 0; is_bilinear && d < 2; ++d)
          scratch.defect.correct(&gradient.entries[starts[c] + d * n], padded<double>(2 * n),
                                 2 * gradient.n_pressure_nodes);
      });
  return gradient;
}

Vector assemble_pressure_integrals(const Discretization &discretization) {
  const Degrees &degrees = discretization.degrees;
  const dealii::hp::MappingCollection<3> mapping(discretization.dofs().slab.primal_mapping());
  const dealii::hp::FECollection<3> fe(FE_TrianglePrism(degrees.pressure, 0));
  const dealii::hp::QCollection<3> rule(
      QGaussTrianglePrism(degrees.velocity + degrees.pressure / 2 + 2, 1));
  const StaggeredMesh &mesh = discretization.mesh;
  Vector integrals(discretization.pressure_layout().n_nodes());
  loop_over_owned(
      discretization.dofs().pressure,
      dealii::hp::FEValues<3>(mapping, fe, rule,
                              dealii::update_values | dealii::update_JxW_values |
                                  dealii::update_jacobians | dealii::update_quadrature_points),
      [&](const PrismCell &prism, dealii::hp::FEValues<3> &hp_values) {
        hp_values.reinit(prism);
        const dealii::FEValues<3> &values = hp_values.get_present_fe_values();
        double *own = &integrals[discretization.pressure_layout().at(prism->index(), 1)];
        for (const unsigned int q : values.quadrature_point_indices()) {
          const double weight =
              plane_weight(values, q) * mesh.weight(plane_point(values.quadrature_point(q)));
          for (const unsigned int i : values.dof_indices())
            own[i] += values.shape_value(i, q) * weight;
        }
      });
  return integrals;
}
} // namespace prismflow
