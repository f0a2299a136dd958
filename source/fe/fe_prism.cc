#include "face_points.h"

#include <prismflow/base/errors.h>
#include <prismflow/fe/fe_prism.h>
#include <prismflow/fe/mapping_prism.h>

#include <deal.II/lac/vector.h>

#include <map>

namespace prismflow {
namespace {
dealii::FiniteElementData<3> describe_element(const PlaneBasis &plane,
                                              const unsigned int time_degree) {
  AssertThrow(time_degree <= max_time_degree,
              dealii::ExcMessage(concat("The degree in time is ", time_degree, "; the limit is ",
                                        max_time_degree, ".")));
  return {std::vector<unsigned int>{0, 0, 0, plane.size() * (time_degree + 1)},
          prism_over(plane.shape()), 1, std::max(plane.degree(), time_degree),
          dealii::FiniteElementData<3>::L2};
}

/// All shape functions at one point of the unit prism.
class ShapesAtPoint {
public:
  ShapesAtPoint(const FE_Prism &fe, const dealii::Point<3> &point, const bool with_derivatives)
      : n(fe.space_basis().size()), time(fe.time_basis().derivatives(point[2])) {
    fe.space_basis().evaluate({point[0], point[1]}, values.data(),
                              with_derivatives ? gradients.data() : nullptr,
                              with_derivatives ? hessians.data() : nullptr);
  }

  double value(const unsigned int dof) const { return values[dof % n] * time[0][dof / n]; }

  dealii::Tensor<1, 3> gradient(const unsigned int dof) const {
    const unsigned int i = dof % n, k = dof / n;
    return dealii::Point<3>(gradients[i].x * time[0][k], gradients[i].y * time[0][k],
                            values[i] * time[1][k]);
  }

  dealii::Tensor<2, 3> hessian(const unsigned int dof) const {
    const unsigned int i = dof % n, k = dof / n;
    dealii::Tensor<2, 3> result;
    for (unsigned int a = 0; a < 2; ++a) {
      for (unsigned int b = 0; b < 2; ++b)
        result[a][b] = hessians[i][a + b] * time[0][k];
      result[a][2] = result[2][a] = gradients[i][a] * time[1][k];
    }
    result[2][2] = values[i] * time[2][k];
    return result;
  }

private:
  unsigned int n;
  std::array<LagrangeBasis::Values, 3> time;
  std::array<double, PlaneBasis::max_size> values;
  std::array<Vec2, PlaneBasis::max_size> gradients;
  std::array<Hessian2, PlaneBasis::max_size> hessians;
};

/// The shape functions at the points of the cell, or of each face frame met so far.
class ShapeTables : public dealii::FiniteElement<3>::InternalDataBase {
public:
  ShapeTables(const FE_Prism &fe, const dealii::UpdateFlags flags) : fe(fe) {
    update_each = fe.requires_update_flags(flags);
  }

  template <typename MakeRule>
  void fill(const unsigned int key, const MakeRule &make_rule, const dealii::Mapping<3> &mapping,
            const dealii::Mapping<3>::InternalDataBase &mapping_data,
            const compatibility::MappingOutput &mapping_output,
            compatibility::ElementOutput &output) const {
    if (tables.count(key) == 0)
      tables.emplace(key, tabulate(make_rule()));
    const Table &table = tables.at(key);
    const std::size_t n = table.n_points;
    for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i) {
      if (!table.values.empty())
        std::copy_n(&table.values[i * n], n, &output.shape_values(i, 0));
      if (!table.gradients.empty())
        mapping.transform(
            dealii::ArrayView<const dealii::Tensor<1, 3>>(&table.gradients[i * n], n),
            dealii::mapping_covariant, mapping_data,
            dealii::ArrayView<dealii::Tensor<1, 3>>(&output.shape_gradients(i, 0), n));
      if (table.hessians.empty())
        continue;
      mapping.transform(dealii::ArrayView<const dealii::Tensor<2, 3>>(&table.hessians[i * n], n),
                        dealii::mapping_covariant_gradient, mapping_data,
                        dealii::ArrayView<dealii::Tensor<2, 3>>(&output.shape_hessians(i, 0), n));
      for (unsigned int q = 0; q < n; ++q)
        output.shape_hessians(i, q) -=
            output.shape_gradients(i, q) * mapping_output.jacobian_pushed_forward_grads[q];
    }
  }

private:
  struct Table {
    std::size_t n_points;
    std::vector<double> values;
    std::vector<dealii::Tensor<1, 3>> gradients;
    std::vector<dealii::Tensor<2, 3>> hessians;
  };

  Table tabulate(const dealii::Quadrature<3> &rule) const {
    const std::size_t n = rule.size();
    AssertThrow(
        n > 0, dealii::ExcMessage(
                   "The rule has no points. QGaussWedge stops at n = 4; use QGaussTrianglePrism."));
    const auto size = [&](const dealii::UpdateFlags flag) {
      return (update_each & flag) != 0 ? n * fe.n_dofs_per_cell() : 0;
    };
    Table table{n, {}, {}, {}};
    table.values.resize(size(dealii::update_values));
    table.gradients.resize(size(dealii::update_gradients));
    table.hessians.resize(size(dealii::update_hessians));
    for (unsigned int q = 0; q < n; ++q) {
      const ShapesAtPoint shapes(fe, rule.point(q), !table.gradients.empty());
      for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i) {
        if (!table.values.empty())
          table.values[i * n + q] = shapes.value(i);
        if (!table.gradients.empty())
          table.gradients[i * n + q] = shapes.gradient(i);
        if (!table.hessians.empty())
          table.hessians[i * n + q] = shapes.hessian(i);
      }
    }
    return table;
  }

  const FE_Prism &fe;
  mutable std::map<unsigned int, Table> tables;
};

bool is_prism_mapping(const dealii::Mapping<3> &mapping) {
  return dynamic_cast<const MappingPrism *>(&mapping) != nullptr;
}

constexpr const char *no_high_derivatives =
    "Prism elements have derivatives up to the second only.";
} // namespace

FE_Prism::FE_Prism(const Shape shape, const unsigned int space_degree,
                   const unsigned int time_degree)
    : FE_Prism(PlaneBasis::for_fields(shape, space_degree), time_degree,
               describe_element(PlaneBasis::for_fields(shape, space_degree), time_degree)) {}

FE_Prism::FE_Prism(const PlaneBasis &space_basis, const unsigned int time_degree,
                   const dealii::FiniteElementData<3> &data)
    : dealii::FiniteElement<3>(data, std::vector<bool>(data.n_dofs_per_cell(), true),
                               compatibility::scalar_masks(data.n_dofs_per_cell())),
      plane(&space_basis), line(gauss_rule(time_degree + 1).points) {
  for (const double time : line.nodes())
    for (const Vec2 node : plane->nodes())
      unit_support_points.emplace_back(node.x, node.y, time);
}

double FE_Prism::shape_value(const unsigned int i, const dealii::Point<3> &p) const {
  AssertIndexRange(i, n_dofs_per_cell());
  return ShapesAtPoint(*this, p, false).value(i);
}

dealii::Tensor<1, 3> FE_Prism::shape_grad(const unsigned int i, const dealii::Point<3> &p) const {
  AssertIndexRange(i, n_dofs_per_cell());
  return ShapesAtPoint(*this, p, true).gradient(i);
}

dealii::Tensor<2, 3> FE_Prism::shape_grad_grad(const unsigned int i,
                                               const dealii::Point<3> &p) const {
  AssertIndexRange(i, n_dofs_per_cell());
  return ShapesAtPoint(*this, p, true).hessian(i);
}

double FE_Prism::shape_value_component(const unsigned int i, const dealii::Point<3> &p,
                                       const unsigned int) const {
  return shape_value(i, p);
}

dealii::Tensor<1, 3> FE_Prism::shape_grad_component(const unsigned int i, const dealii::Point<3> &p,
                                                    const unsigned int) const {
  return shape_grad(i, p);
}

dealii::Tensor<2, 3> FE_Prism::shape_grad_grad_component(const unsigned int i,
                                                         const dealii::Point<3> &p,
                                                         const unsigned int) const {
  return shape_grad_grad(i, p);
}

dealii::Tensor<3, 3> FE_Prism::shape_3rd_derivative(const unsigned int,
                                                    const dealii::Point<3> &) const {
  throw dealii::ExcMessage(no_high_derivatives);
}

dealii::Tensor<4, 3> FE_Prism::shape_4th_derivative(const unsigned int,
                                                    const dealii::Point<3> &) const {
  throw dealii::ExcMessage(no_high_derivatives);
}

const dealii::FullMatrix<double> &
FE_Prism::get_prolongation_matrix(const unsigned int, const dealii::RefinementCase<3> &) const {
  throw dealii::ExcMessage(
      "Prism elements have no transfer between mesh levels. Refine the 2D mesh, then extrude it.");
}

dealii::UpdateFlags FE_Prism::requires_update_flags(const dealii::UpdateFlags flags) const {
  AssertThrow((flags & dealii::update_3rd_derivatives) == 0,
              dealii::ExcMessage(no_high_derivatives));
  dealii::UpdateFlags needed = flags & (dealii::update_values | dealii::update_hessians);
  if ((flags & (dealii::update_gradients | dealii::update_hessians)) != 0)
    needed |= dealii::update_gradients | dealii::update_covariant_transformation;
  if ((flags & dealii::update_hessians) != 0)
    needed |= dealii::update_jacobian_pushed_forward_grads;
  return needed;
}

std::pair<dealii::Table<2, bool>, std::vector<unsigned int>> FE_Prism::get_constant_modes() const {
  dealii::Table<2, bool> modes(1, n_dofs_per_cell());
  modes.fill(true);
  return {modes, {0}};
}

void FE_Prism::get_interpolation_matrix(const dealii::FiniteElement<3> &source,
                                        dealii::FullMatrix<double> &matrix) const {
  AssertThrow(source.n_components() == 1 && source.reference_cell() == reference_cell(),
              ExcInterpolationNotImplemented());
  matrix.reinit(n_dofs_per_cell(), source.n_dofs_per_cell());
  for (unsigned int i = 0; i < matrix.m(); ++i)
    for (unsigned int j = 0; j < matrix.n(); ++j)
      matrix(i, j) = source.shape_value(j, unit_support_points[i]);
}

void FE_Prism::convert_generalized_support_point_values_to_dof_values(
    const std::vector<dealii::Vector<double>> &point_values,
    std::vector<double> &dof_values) const {
  AssertDimension(point_values.size(), dof_values.size());
  for (unsigned int i = 0; i < dof_values.size(); ++i)
    dof_values[i] = point_values[i][0];
}

dealii::FiniteElementDomination::Domination
FE_Prism::compare_for_domination(const dealii::FiniteElement<3> &other,
                                 const unsigned int codim) const {
  using namespace dealii::FiniteElementDomination;
  const auto *prism = dynamic_cast<const FE_Prism *>(&other);
  if (codim > 0 || prism == nullptr || other.reference_cell() != reference_cell())
    return no_requirements;
  const auto compare = [](const unsigned int mine, const unsigned int theirs) {
    return mine < theirs   ? this_element_dominates
           : mine > theirs ? other_element_dominates
                           : either_element_can_dominate;
  };
  return compare(space_degree(), prism->space_degree()) &
         compare(time_degree(), prism->time_degree());
}

std::unique_ptr<FE_Prism::InternalDataBase>
FE_Prism::get_data(const dealii::UpdateFlags flags, const dealii::Mapping<3> &,
                   const dealii::Quadrature<3> &, compatibility::ElementOutput &) const {
  return std::make_unique<ShapeTables>(*this, flags);
}

std::unique_ptr<FE_Prism::InternalDataBase>
FE_Prism::get_face_data(const dealii::UpdateFlags flags, const dealii::Mapping<3> &mapping,
                        const dealii::hp::QCollection<2> &rules,
                        compatibility::ElementOutput &) const {
  AssertThrow(
      plane->shape() == Shape::quadrilateral || is_prism_mapping(mapping) ||
          (rules.size() == 5 && is_triangle_rule(rules[0]) && is_triangle_rule(rules[1])),
      dealii::ExcMessage("With deal.II's own mappings a wedge needs five face rules, the first two "
                         "on the triangle. MappingTrianglePrism takes a single QGauss<2>."));
  return std::make_unique<ShapeTables>(*this, flags);
}

std::unique_ptr<FE_Prism::InternalDataBase>
FE_Prism::get_subface_data(const dealii::UpdateFlags flags, const dealii::Mapping<3> &,
                           const dealii::Quadrature<2> &, compatibility::ElementOutput &) const {
  return std::make_unique<ShapeTables>(*this, flags);
}

void FE_Prism::fill_fe_values(const Cell &cell, const dealii::CellSimilarity::Similarity,
                              const dealii::Quadrature<3> &rule, const dealii::Mapping<3> &mapping,
                              const MappingData &mapping_data,
                              const compatibility::MappingOutput &mapping_output,
                              const InternalDataBase &data,
                              compatibility::ElementOutput &output) const {
  require_prism(cell, plane->shape());
  static_cast<const ShapeTables &>(data).fill(
      0, [&] { return rule; }, mapping, mapping_data, mapping_output, output);
}

void FE_Prism::fill_fe_face_values(const Cell &cell, const unsigned int face,
                                   const dealii::hp::QCollection<2> &rules,
                                   const dealii::Mapping<3> &mapping,
                                   const MappingData &mapping_data,
                                   const compatibility::MappingOutput &mapping_output,
                                   const InternalDataBase &data,
                                   compatibility::ElementOutput &output) const {
  require_prism(cell, plane->shape());
  AssertThrow(plane->shape() == Shape::quadrilateral || is_prism_mapping(mapping) ||
                  !compatibility::has_faulty_orientation(cell, face),
              dealii::ExcMessage("deal.II's own mappings misplace the points on this face of a "
                                 "wedge. Use MappingTrianglePrism."));
  const FaceFrame frame(cell, face);
  static_cast<const ShapeTables &>(data).fill(
      frame.key, [&] { return frame.embed(rule_of_face(rules, face)); }, mapping, mapping_data,
      mapping_output, output);
}

void FE_Prism::fill_fe_subface_values(const Cell &cell, const unsigned int face,
                                      const unsigned int subface, const dealii::Quadrature<2> &rule,
                                      const dealii::Mapping<3> &mapping,
                                      const MappingData &mapping_data,
                                      const compatibility::MappingOutput &mapping_output,
                                      const InternalDataBase &data,
                                      compatibility::ElementOutput &output) const {
  require_prism(cell, plane->shape());
  const FaceFrame frame(cell, face, subface);
  static_cast<const ShapeTables &>(data).fill(
      frame.key, [&] { return frame.embed(rule); }, mapping, mapping_data, mapping_output, output);
}
} // namespace prismflow
