#include <prismflow/base/errors.h>
#include <prismflow/fe/fe_quad_prism.h>
#include <prismflow/fe/fe_triangle_prism.h>

// The library holds no instance of FETools::add_fe_name.
#include <deal.II/fe/fe_tools.templates.h>

namespace prismflow {
namespace {
std::string family_name(const Shape shape, const unsigned int time_degree) {
  return concat(shape == Shape::triangle ? "FE_TrianglePrism" : "FE_QuadPrism", "_q", time_degree);
}

template <typename Element>
class PrismFactory : public dealii::FETools::FEFactoryBase<3, 3> {
public:
  explicit PrismFactory(const unsigned int time_degree) : time_degree(time_degree) {}

  std::unique_ptr<dealii::FiniteElement<3>> get(const unsigned int degree) const override {
    return std::make_unique<Element>(degree, time_degree);
  }

  std::unique_ptr<dealii::FiniteElement<3>> get(const dealii::Quadrature<1> &) const override {
    throw dealii::ExcMessage("Prism elements take a degree, not a quadrature.");
  }

private:
  unsigned int time_degree;
};

} // namespace

bool internal::register_prism_names() {
  static const bool done = [] {
    // deal.II takes ownership of the factories.
    for (unsigned int q = 0; q <= max_time_degree; ++q) {
      dealii::FETools::add_fe_name<3, 3>(family_name(Shape::triangle, q),
                                         new PrismFactory<FE_TrianglePrism>(q));
      dealii::FETools::add_fe_name<3, 3>(family_name(Shape::quadrilateral, q),
                                         new PrismFactory<FE_QuadPrism>(q));
    }
    return true;
  }();
  return done;
}

std::string FE_Prism::get_name() const {
  return concat(family_name(plane->shape(), time_degree()), "<3>(", space_degree(), ")");
}

} // namespace prismflow
