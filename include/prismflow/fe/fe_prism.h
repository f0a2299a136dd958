#pragma once

#include <prismflow/fe/dealii_version.h>
#include <prismflow/fe/polynomials.h>

namespace prismflow {
/**
 * What FE_TrianglePrism and FE_QuadPrism share: a scalar, nodal, discontinuous element on a prism
 * whose third coordinate is time.
 *
 * With \f$n\f$ functions \f$\phi_i\f$ of degree \f$p\f$ in space, and the Lagrange polynomials
 * \f$\gamma_k\f$ through the \f$q+1\f$ Gauss points in time, shape function number \f$kn + i\f$ is
 * \f[ \tilde\phi_{kn+i}(\xi,\eta,\tau) = \phi_i(\xi,\eta)\,\gamma_k(\tau). \f]
 *
 * Values, gradients and Hessians are available on cells and faces. Third derivatives and the
 * transfer matrices of mesh refinement throw.
 */
class FE_Prism : public dealii::FiniteElement<3> {
public:
  unsigned int space_degree() const { return plane->degree(); }

  unsigned int time_degree() const { return line.size() - 1; }

  const PlaneBasis &space_basis() const { return *plane; }

  const LagrangeBasis &time_basis() const { return line; }

  /// `FE_TrianglePrism_q2<3>(4)` for p = 4, q = 2: FETools::get_fe_by_name reads one argument only.
  std::string get_name() const override;

  double shape_value(unsigned int i, const dealii::Point<3> &p) const override;
  dealii::Tensor<1, 3> shape_grad(unsigned int i, const dealii::Point<3> &p) const override;
  dealii::Tensor<2, 3> shape_grad_grad(unsigned int i, const dealii::Point<3> &p) const override;
  double shape_value_component(unsigned int i, const dealii::Point<3> &p,
                               unsigned int component) const override;
  dealii::Tensor<1, 3> shape_grad_component(unsigned int i, const dealii::Point<3> &p,
                                            unsigned int component) const override;
  dealii::Tensor<2, 3> shape_grad_grad_component(unsigned int i, const dealii::Point<3> &p,
                                                 unsigned int component) const override;

  dealii::UpdateFlags requires_update_flags(dealii::UpdateFlags flags) const override;
  std::pair<dealii::Table<2, bool>, std::vector<unsigned int>> get_constant_modes() const override;
  void get_interpolation_matrix(const dealii::FiniteElement<3> &source,
                                dealii::FullMatrix<double> &matrix) const override;
  void convert_generalized_support_point_values_to_dof_values(
      const std::vector<dealii::Vector<double>> &point_values,
      std::vector<double> &dof_values) const override;

  /// @name A discontinuous element shares nothing with its neighbours
  /// @{
  using Identities = std::vector<std::pair<unsigned int, unsigned int>>;

  bool hp_constraints_are_implemented() const override { return true; }

  Identities hp_vertex_dof_identities(const dealii::FiniteElement<3> &) const override {
    return {};
  }

  Identities hp_line_dof_identities(const dealii::FiniteElement<3> &) const override { return {}; }

  Identities hp_quad_dof_identities(const dealii::FiniteElement<3> &, unsigned int) const override {
    return {};
  }

  void get_face_interpolation_matrix(const dealii::FiniteElement<3> &, dealii::FullMatrix<double> &,
                                     unsigned int) const override {}

  void get_subface_interpolation_matrix(const dealii::FiniteElement<3> &, unsigned int,
                                        dealii::FullMatrix<double> &, unsigned int) const override {
  }

  dealii::FiniteElementDomination::Domination
  compare_for_domination(const dealii::FiniteElement<3> &other, unsigned int codim) const override;
  /// @}

  /// @name Not supported: these throw, where deal.II's defaults would return zeros in release
  /// builds
  /// @{
  dealii::Tensor<3, 3> shape_3rd_derivative(unsigned int, const dealii::Point<3> &) const override;
  dealii::Tensor<4, 3> shape_4th_derivative(unsigned int, const dealii::Point<3> &) const override;

  dealii::Tensor<3, 3> shape_3rd_derivative_component(unsigned int i, const dealii::Point<3> &p,
                                                      unsigned int) const override {
    return shape_3rd_derivative(i, p);
  }

  dealii::Tensor<4, 3> shape_4th_derivative_component(unsigned int i, const dealii::Point<3> &p,
                                                      unsigned int) const override {
    return shape_4th_derivative(i, p);
  }

  const dealii::FullMatrix<double> &
  get_prolongation_matrix(unsigned int, const dealii::RefinementCase<3> &) const override;

  const dealii::FullMatrix<double> &
  get_restriction_matrix(unsigned int child,
                         const dealii::RefinementCase<3> &refinement) const override {
    return get_prolongation_matrix(child, refinement);
  }

  /// @}

protected:
  FE_Prism(Shape shape, unsigned int space_degree, unsigned int time_degree);

  using Cell = dealii::Triangulation<3>::cell_iterator;
  using MappingData = dealii::Mapping<3>::InternalDataBase;
  using dealii::FiniteElement<3>::get_face_data;
  using dealii::FiniteElement<3>::fill_fe_face_values;

  std::unique_ptr<InternalDataBase> get_data(dealii::UpdateFlags flags, const dealii::Mapping<3> &,
                                             const dealii::Quadrature<3> &,
                                             compatibility::ElementOutput &) const override;
  std::unique_ptr<InternalDataBase> get_face_data(dealii::UpdateFlags flags,
                                                  const dealii::Mapping<3> &mapping,
                                                  const dealii::hp::QCollection<2> &rules,
                                                  compatibility::ElementOutput &) const override;
  std::unique_ptr<InternalDataBase> get_subface_data(dealii::UpdateFlags flags,
                                                     const dealii::Mapping<3> &,
                                                     const dealii::Quadrature<2> &,
                                                     compatibility::ElementOutput &) const override;

  void fill_fe_values(const Cell &cell, dealii::CellSimilarity::Similarity,
                      const dealii::Quadrature<3> &rule, const dealii::Mapping<3> &mapping,
                      const MappingData &mapping_data,
                      const compatibility::MappingOutput &mapping_output,
                      const InternalDataBase &data,
                      compatibility::ElementOutput &output) const override;
  void fill_fe_face_values(const Cell &cell, unsigned int face,
                           const dealii::hp::QCollection<2> &rules,
                           const dealii::Mapping<3> &mapping, const MappingData &mapping_data,
                           const compatibility::MappingOutput &mapping_output,
                           const InternalDataBase &data,
                           compatibility::ElementOutput &output) const override;
  void fill_fe_subface_values(const Cell &cell, unsigned int face, unsigned int subface,
                              const dealii::Quadrature<2> &rule, const dealii::Mapping<3> &mapping,
                              const MappingData &mapping_data,
                              const compatibility::MappingOutput &mapping_output,
                              const InternalDataBase &data,
                              compatibility::ElementOutput &output) const override;

private:
  FE_Prism(const PlaneBasis &space_basis, unsigned int time_degree,
           const dealii::FiniteElementData<3> &data);

  const PlaneBasis *plane;
  LagrangeBasis line;
};

namespace internal {
/// Makes the elements known to FETools::get_fe_by_name.
bool register_prism_names();
/// Initialised in every program that includes an element, so that static linking keeps the
/// registration.
inline const bool prism_names_are_registered = register_prism_names();
} // namespace internal
} // namespace prismflow
