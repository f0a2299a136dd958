#include "face_points.h"

#include <prismflow/fe/mapping_prism.h>

#include <deal.II/base/bounding_box.h>

#include <map>
#include <set>

namespace prismflow {
namespace {
constexpr const char *unsupported_transformation =
    "Prism mappings transform vectors and the Hessians of scalar functions only.";

CellMap straight_map(const MappingPrism::Cell &cell) {
  std::vector<Vec2> vertices;
  for (unsigned int v = 0; v < cell->n_vertices() / 2; ++v)
    vertices.push_back({cell->vertex(v)[0], cell->vertex(v)[1]});
  return CellMap(vertices);
}

CellMap bent_map(const MappingPrism::Cell &cell, const Shape shape, const unsigned int degree,
                 const MappingPrism::Deformation &deformation) {
  const CellMap straight = straight_map(cell);
  return CellMap(shape, degree, [&](const Vec2 unit) {
    const Vec2 flat = straight(unit);
    const dealii::Point<2> bent = deformation({flat.x, flat.y});
    return Vec2{bent[0], bent[1]};
  });
}

/// A cell's maps at the nodes of a basis in time.
struct Path {
  std::vector<CellMap> maps;
  const LagrangeBasis &in_time;

  CellMap at(const double tau) const {
    const LagrangeBasis::Values weights = in_time.values(tau);
    std::vector<Vec2> nodes = maps[0].nodes();
    for (std::size_t k = 1; k < maps.size(); ++k)
      for (std::size_t i = 0; i < nodes.size(); ++i)
        nodes[i] += weights[k] * (maps[k].nodes()[i] - maps[0].nodes()[i]);
    return {maps[0].basis(), std::move(nodes)};
  }
};

/// A point's image relative to a first node, and its derivatives by the unit coordinates.
struct MapJet {
  Vec2 point;
  std::array<Vec2, 3> slopes;
  std::array<std::array<Vec2, 3>, 3> curvatures;
};

/// deal.II gives some side faces time as their first coordinate, which would swap such a rule's
/// orders.
void require_isotropic(const dealii::Quadrature<2> &rule) {
  std::array<std::set<double>, 2> coordinates;
  for (const dealii::Point<2> &point : rule.get_points())
    for (unsigned int d = 0; d < 2; ++d)
      coordinates[d].insert(point[d]);
  AssertThrow(coordinates[0].size() == coordinates[1].size() ||
                  coordinates[0].size() * coordinates[1].size() != rule.size(),
              dealii::ExcMessage("The faces of a prism do not tell space from time. Use a face "
                                 "rule with the same points in both directions."));
}

void require_matching_periodic_face(const MappingPrism::Cell &cell, const unsigned int face) {
  if (!cell->has_periodic_neighbor(face))
    return;
  const auto here = cell->face(face),
             there = cell->periodic_neighbor(face)->face(cell->periodic_neighbor_face_no(face));
  for (unsigned int v = 1; v < 3; ++v) {
    const dealii::Tensor<1, 3> a = here->vertex(v) - here->vertex(0),
                               b = there->vertex(v) - there->vertex(0);
    AssertThrow(
        a * b > 0.999 * a.norm() * b.norm(),
        dealii::ExcMessage("These periodic faces are oriented differently, so their quadrature "
                           "points would not match. Link them through StaggeredMesh."));
  }
}

/// The geometry's basis at the points of each rule met so far, and the Jacobians of the present
/// cell.
class GeometryTables : public compatibility::MappingData {
public:
  explicit GeometryTables(const dealii::UpdateFlags flags) { update_each = flags; }

  /// Fills what cells and faces have in common; returns the rule.
  template <typename MakeRule>
  const dealii::Quadrature<3> &fill(const unsigned int key, const MakeRule &make_rule,
                                    const Path &path, const TimeSlab span,
                                    compatibility::MappingOutput &output) const {
    const PlaneBasis &basis = path.maps[0].basis();
    const std::pair full_key(key, basis.degree());
    if (tables.count(full_key) == 0)
      tables.emplace(full_key, Table(make_rule(), basis));
    const Table &table = tables.at(full_key);
    jacobians.resize(table.rule.size());
    covariant.resize(table.rule.size());
    for (unsigned int q = 0; q < table.rule.size(); ++q) {
      const MapJet jet = table.jet_at(
          q, path,
          wants(dealii::update_jacobian_grads | dealii::update_jacobian_pushed_forward_grads));
      const Jacobian2 plane = {jet.slopes[0], jet.slopes[1]};
      const Vec2 point = jet.point + path.maps[0].nodes()[0],
                 lean = plane.solve(jet.slopes[2]) / span.duration;
      const dealii::Point<3> image(point.x, point.y,
                                   span.start + span.duration * table.rule.point(q)[2]);
      AssertThrow(plane.determinant() * span.duration > 0,
                  dealii::Mapping<3>::ExcDistortedMappedCell(image, plane.determinant(), q));
      for (unsigned int d = 0; d < 2; ++d) {
        jacobians[q][d] = dealii::Point<3>(plane.by_x[d], plane.by_y[d], jet.slopes[2][d]);
        covariant[q][d] = dealii::Point<3>(plane.gradient({1, 0})[d], plane.gradient({0, 1})[d], 0);
      }
      jacobians[q][2][2] = span.duration;
      covariant[q][2] = dealii::Point<3>(-lean.x, -lean.y, 1 / span.duration);
      if (wants(dealii::update_quadrature_points))
        output.quadrature_points[q] = image;
      if (wants(dealii::update_jacobians))
        output.jacobians[q] = jacobians[q];
      if (wants(dealii::update_inverse_jacobians))
        output.inverse_jacobians[q] = transpose(covariant[q]);
      if (wants(dealii::update_jacobian_grads | dealii::update_jacobian_pushed_forward_grads))
        fill_jacobian_gradients(q, jet, output);
    }
    return table.rule;
  }

  void fill_face(const FaceFrame &frame, const dealii::Quadrature<2> &face_rule, const Path &path,
                 const TimeSlab span, compatibility::MappingOutput &output) const {
    const auto make_rule = [&] {
      if (frame.axes[0][2] != 0 || frame.axes[1][2] != 0)
        require_isotropic(face_rule);
      return frame.embed(face_rule);
    };
    const dealii::Quadrature<3> &rule = fill(frame.key, make_rule, path, span, output);
    dealii::Tensor<1, 3> unit_normal = cross_product_3d(frame.axes[0], frame.axes[1]);
    if (unit_normal * (frame.origin - dealii::Point<3>(0.25, 0.25, 0.5)) < 0)
      unit_normal *= -1;
    for (unsigned int q = 0; q < rule.size(); ++q) {
      // Nanson's formula.
      const dealii::Tensor<1, 3> form = determinant(jacobians[q]) * (covariant[q] * unit_normal);
      if (wants(dealii::update_boundary_forms))
        output.boundary_forms[q] = form;
      if (wants(dealii::update_normal_vectors))
        output.normal_vectors[q] = form / form.norm();
      if (wants(dealii::update_JxW_values))
        output.JxW_values[q] = form.norm() * rule.weight(q);
    }
  }

  bool wants(const dealii::UpdateFlags flags) const { return (update_each & flags) != 0; }

  mutable std::vector<dealii::Tensor<2, 3>> jacobians;
  /// The inverse transposes of the Jacobians.
  mutable std::vector<dealii::Tensor<2, 3>> covariant;

private:
  struct Table {
    Table(const dealii::Quadrature<3> &rule, const PlaneBasis &basis)
        : rule(rule), values(std::size_t(rule.size()) * basis.size()), gradients(values.size()),
          hessians(values.size()) {
      for (std::size_t q = 0, n = basis.size(); q < rule.size(); ++q)
        basis.evaluate({rule.point(q)[0], rule.point(q)[1]}, &values[q * n], &gradients[q * n],
                       &hessians[q * n]);
    }

    MapJet jet_at(const std::size_t q, const Path &path, const bool has_curvatures) const {
      const std::size_t n = path.maps[0].nodes().size();
      std::array<LagrangeBasis::Values, 3> weights = {{{1}}};
      if (path.maps.size() > 1)
        weights = path.in_time.derivatives(rule.point(q)[2]);
      MapJet jet;
      for (std::size_t i = 0; i < n; ++i) {
        const Vec2 first = path.maps[0].nodes()[i], gradient = gradients[q * n + i];
        // The node, and its first two derivatives in time.
        std::array<Vec2, 3> node = {first - path.maps[0].nodes()[0]};
        for (std::size_t k = 1; k < path.maps.size(); ++k)
          for (std::size_t order = 0; order < 3; ++order)
            node[order] += weights[order][k] * (path.maps[k].nodes()[i] - first);
        jet.point += values[q * n + i] * node[0];
        jet.slopes[0] += gradient.x * node[0];
        jet.slopes[1] += gradient.y * node[0];
        jet.slopes[2] += values[q * n + i] * node[1];
        for (unsigned int a = 0; has_curvatures && a < 3; ++a)
          for (unsigned int b = 0; b < 3; ++b)
            jet.curvatures[a][b] += a < 2 && b < 2 ? hessians[q * n + i][a + b] * node[0]
                                    : a != b       ? gradient[std::min(a, b)] * node[1]
                                                   : values[q * n + i] * node[2];
      }
      return jet;
    }

    dealii::Quadrature<3> rule;
    std::vector<double> values;
    std::vector<Vec2> gradients;
    std::vector<Hessian2> hessians;
  };

  void fill_jacobian_gradients(const unsigned int q, const MapJet &jet,
                               compatibility::MappingOutput &output) const {
    for (unsigned int d = 0; d < 3; ++d) {
      dealii::Tensor<2, 3> hessian;
      for (unsigned int a = 0; d < 2 && a < 3; ++a)
        for (unsigned int b = 0; b < 3; ++b)
          hessian[a][b] = jet.curvatures[a][b][d];
      if (wants(dealii::update_jacobian_grads))
        output.jacobian_grads[q][d] = hessian;
      if (wants(dealii::update_jacobian_pushed_forward_grads))
        output.jacobian_pushed_forward_grads[q][d] =
            covariant[q] * hessian * transpose(covariant[q]);
    }
  }

  mutable std::map<std::pair<unsigned int, unsigned int>, Table> tables;
};
} // namespace

MappingPrism::MappingPrism(const Shape shape, MovingGeometry geometry,
                           const unsigned int time_degree)
    : shape(shape), geometry(std::move(geometry)),
      in_time(time_degree == 0 ? std::vector{0.5} : lobatto_points(time_degree + 1)),
      time_slab(std::make_shared<TimeSlab>()) {}

MappingPrism::MappingPrism(const Shape shape, Geometry geometry)
    : MappingPrism(
          shape, [fixed = std::move(geometry)](const Cell &cell, double) { return fixed(cell); },
          0) {}

MappingPrism::MappingPrism(const Shape shape, const unsigned int degree,
                           const Deformation &deformation)
    : MappingPrism(shape, [shape, degree, deformation](const Cell &cell) {
        return deformation ? bent_map(cell, shape, degree, deformation) : straight_map(cell);
      }) {
  PlaneBasis::for_geometry(shape, degree); // Throws now if the degree is past the limit.
}

MappingPrism::MappingPrism(const Shape shape, const unsigned int degree, const Motion &motion,
                           const unsigned int time_degree)
    : MappingPrism(
          shape,
          [shape, degree, motion](const Cell &cell, const double time) {
            return bent_map(cell, shape, degree,
                            [&](const dealii::Point<2> &point) { return motion(point, time); });
          },
          time_degree) {
  PlaneBasis::for_geometry(shape, degree);
}

void MappingPrism::set_slab(const double start, const double duration) {
  AssertThrow(duration > 0 && std::isfinite(start + duration),
              dealii::ExcMessage("A slab needs a finite start and a positive duration."));
  *time_slab = {start, duration};
}

std::vector<CellMap> MappingPrism::path(const Cell &cell) const {
  require_prism(cell, shape);
  const TimeSlab time = span(cell);
  std::vector<CellMap> maps;
  for (const double tau : in_time.nodes()) {
    maps.push_back(geometry(cell, time.start + tau * time.duration));
    AssertThrow(&maps.back().basis() == &maps[0].basis(),
                dealii::ExcMessage("The map of a cell must keep its degree as it moves."));
  }
  return maps;
}

CellMap MappingPrism::cell_map(const Cell &cell, const double tau) const {
  return Path{path(cell), in_time}.at(tau);
}

TimeSlab MappingPrism::span(const Cell &cell) const {
  const unsigned int n = cell->n_vertices() / 2;
  const double bottom = cell->vertex(0)[2], height = cell->vertex(n)[2] - bottom;
  const double tolerance = 1e-10 * (cell->vertex(1).distance(cell->vertex(0)) + std::abs(height));
  for (unsigned int v = 0; v < n; ++v)
    AssertThrow(std::abs(cell->vertex(v)[2] - bottom) < tolerance &&
                    cell->vertex(v + n).distance(cell->vertex(v) + dealii::Point<3>(0, 0, height)) <
                        tolerance,
                dealii::ExcMessage("Prism mappings need upright cells, whose third unit coordinate "
                                   "runs along z. extrude_to_slab makes them."));
  return {slab().start + bottom * slab().duration, height * slab().duration};
}

bool MappingPrism::is_compatible_with(const compatibility::ReferenceCell &reference_cell) const {
  return reference_cell == prism_over(shape);
}

compatibility::CellVertices MappingPrism::get_vertices(const Cell &cell) const {
  const Path own = {path(cell), in_time};
  const TimeSlab time = span(cell);
  compatibility::CellVertices vertices;
  for (const double tau : {0, 1}) {
    const CellMap map = own.at(tau);
    for (const Vec2 unit : PlaneBasis::for_geometry(shape, 1).nodes())
      vertices.emplace_back(map(unit).x, map(unit).y, time.start + tau * time.duration);
  }
  return vertices;
}

dealii::BoundingBox<3> MappingPrism::get_bounding_box(const Cell &cell) const {
  const std::vector<CellMap> maps = path(cell);
  const TimeSlab time = span(cell);
  std::vector<dealii::Point<3>> points;
  for (const double t : {time.start, time.start + time.duration})
    for (const CellMap &map : maps)
      for (const Vec2 node : map.nodes())
        points.emplace_back(node.x, node.y, t);
  return points;
}

dealii::Point<3> MappingPrism::transform_unit_to_real_cell(const Cell &cell,
                                                           const dealii::Point<3> &unit) const {
  const Vec2 point = cell_map(cell, unit[2])({unit[0], unit[1]});
  const TimeSlab time = span(cell);
  return {point.x, point.y, time.start + unit[2] * time.duration};
}

dealii::Point<3> MappingPrism::transform_real_to_unit_cell(const Cell &cell,
                                                           const dealii::Point<3> &point) const {
  dealii::Point<3> unit;
  transform_points_real_to_unit_cell(cell, {&point, 1}, {&unit, 1});
  AssertThrow(compatibility::is_inverted(unit), ExcTransformationFailed());
  return unit;
}

void MappingPrism::transform_points_real_to_unit_cell(
    const Cell &cell, const dealii::ArrayView<const dealii::Point<3>> &points,
    const dealii::ArrayView<dealii::Point<3>> &units) const {
  const Path own = {path(cell), in_time};
  const TimeSlab time = span(cell);
  for (unsigned int i = 0; i < points.size(); ++i) {
    const double tau = (points[i][2] - time.start) / time.duration;
    const Vec2 point = {points[i][0], points[i][1]},
               unit =
                   (own.maps.size() == 1 ? own.maps[0].inverse(point) : own.at(tau).inverse(point))
                       .value_or(Vec2{compatibility::failed_inverse, 0});
    units[i] = {unit.x, unit.y, tau};
  }
}

void MappingPrism::transform(const dealii::ArrayView<const dealii::Tensor<1, 3>> &input,
                             const dealii::MappingKind kind, const InternalDataBase &data,
                             const dealii::ArrayView<dealii::Tensor<1, 3>> &output) const {
  AssertThrow(kind == dealii::mapping_covariant || kind == dealii::mapping_contravariant ||
                  kind == dealii::mapping_piola,
              dealii::ExcMessage(unsupported_transformation));
  const auto &tables = static_cast<const GeometryTables &>(data);
  const std::vector<dealii::Tensor<2, 3>> &matrices =
      kind == dealii::mapping_covariant ? tables.covariant : tables.jacobians;
  for (std::size_t q = 0; q < std::min(input.size(), matrices.size()); ++q) {
    output[q] = matrices[q] * input[q];
    if (kind == dealii::mapping_piola)
      output[q] /= determinant(matrices[q]);
  }
}

void MappingPrism::transform(const dealii::ArrayView<const dealii::Tensor<2, 3>> &input,
                             const dealii::MappingKind kind, const InternalDataBase &data,
                             const dealii::ArrayView<dealii::Tensor<2, 3>> &output) const {
  AssertThrow(kind == dealii::mapping_covariant_gradient,
              dealii::ExcMessage(unsupported_transformation));
  const std::vector<dealii::Tensor<2, 3>> &covariant =
      static_cast<const GeometryTables &>(data).covariant;
  for (std::size_t q = 0; q < std::min(input.size(), covariant.size()); ++q)
    output[q] = covariant[q] * input[q] * transpose(covariant[q]);
}

void MappingPrism::transform(const dealii::ArrayView<const dealii::DerivativeForm<1, 3, 3>> &,
                             const dealii::MappingKind, const InternalDataBase &,
                             const dealii::ArrayView<dealii::Tensor<2, 3>> &) const {
  throw dealii::ExcMessage(unsupported_transformation);
}

void MappingPrism::transform(const dealii::ArrayView<const dealii::DerivativeForm<2, 3, 3>> &,
                             const dealii::MappingKind, const InternalDataBase &,
                             const dealii::ArrayView<dealii::Tensor<3, 3>> &) const {
  throw dealii::ExcMessage(unsupported_transformation);
}

void MappingPrism::transform(const dealii::ArrayView<const dealii::Tensor<3, 3>> &,
                             const dealii::MappingKind, const InternalDataBase &,
                             const dealii::ArrayView<dealii::Tensor<3, 3>> &) const {
  throw dealii::ExcMessage(unsupported_transformation);
}

dealii::UpdateFlags MappingPrism::requires_update_flags(const dealii::UpdateFlags flags) const {
  AssertThrow(
      (flags & (dealii::update_jacobian_2nd_derivatives | dealii::update_jacobian_3rd_derivatives |
                dealii::update_jacobian_pushed_forward_2nd_derivatives |
                dealii::update_jacobian_pushed_forward_3rd_derivatives)) == 0,
      dealii::ExcMessage("Prism mappings have the first derivatives of the Jacobian only."));
  return flags;
}

std::unique_ptr<MappingPrism::InternalDataBase>
MappingPrism::get_data(const dealii::UpdateFlags flags, const dealii::Quadrature<3> &) const {
  return std::make_unique<GeometryTables>(flags);
}

std::unique_ptr<MappingPrism::InternalDataBase>
MappingPrism::get_face_data(const dealii::UpdateFlags flags,
                            const dealii::hp::QCollection<2> &) const {
  return std::make_unique<GeometryTables>(flags);
}

std::unique_ptr<MappingPrism::InternalDataBase>
MappingPrism::get_subface_data(const dealii::UpdateFlags flags,
                               const dealii::Quadrature<2> &) const {
  return std::make_unique<GeometryTables>(flags);
}

dealii::CellSimilarity::Similarity
MappingPrism::fill_fe_values(const Cell &cell, const dealii::CellSimilarity::Similarity,
                             const dealii::Quadrature<3> &rule, const InternalDataBase &data,
                             compatibility::MappingOutput &output) const {
  const auto &tables = static_cast<const GeometryTables &>(data);
  tables.fill(
      0, [&] { return rule; }, {path(cell), in_time}, span(cell), output);
  for (unsigned int q = 0; tables.wants(dealii::update_JxW_values) && q < rule.size(); ++q)
    output.JxW_values[q] = determinant(tables.jacobians[q]) * rule.weight(q);
  // Cells that are translations in the mesh may be curved differently, and the slab may have moved.
  return dealii::CellSimilarity::none;
}

void MappingPrism::fill_fe_face_values(const Cell &cell, const unsigned int face,
                                       const dealii::hp::QCollection<2> &rules,
                                       const InternalDataBase &data,
                                       compatibility::MappingOutput &output) const {
  const FaceFrame frame(cell, face);
  require_matching_periodic_face(cell, face);
  static_cast<const GeometryTables &>(data).fill_face(frame, rule_of_face(rules, face),
                                                      {path(cell), in_time}, span(cell), output);
}

void MappingPrism::fill_fe_subface_values(const Cell &cell, const unsigned int face,
                                          const unsigned int subface,
                                          const dealii::Quadrature<2> &rule,
                                          const InternalDataBase &data,
                                          compatibility::MappingOutput &output) const {
  static_cast<const GeometryTables &>(data).fill_face(FaceFrame(cell, face, subface), rule,
                                                      {path(cell), in_time}, span(cell), output);
}
} // namespace prismflow
