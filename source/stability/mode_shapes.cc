#include "stability/mode_shapes.h"
#include "stepping/field_units.h"

#include <prismflow/kernels/vectors.h>

namespace prismflow {
namespace {
/// A velocity below this share of a shape is the error of the solves.
constexpr double resting_share = 1e-5;

bool is_motion(const Discretization &discretization, const unsigned int component) {
  return component < velocity_components.count ||
         (discretization.has_swirl() && component + 1 == discretization.n_components);
}
} // namespace

void combine_shapes(const std::complex<double> a, const ComplexSolution &x,
                    const std::complex<double> b, ComplexSolution &y) {
  for (const auto member : {&Solution::velocity, &Solution::pressure}) {
    Vector &real = y[0].*member, &imaginary = y[1].*member;
    for (std::size_t i = 0; i < real.size(); ++i) {
      const std::complex<double> value = a * std::complex((x[0].*member)[i], (x[1].*member)[i]) +
                                         b * std::complex(real[i], imaginary[i]);
      real[i] = value.real();
      imaginary[i] = value.imag();
    }
  }
}

void conjugate(ComplexSolution &shape) {
  for (Vector *values : {&shape[1].velocity, &shape[1].pressure})
    kernels::combine(-1, values->data(), 0, values->data(), values->size());
}

std::vector<std::complex<double>> component_products(const SlabEquations &equations,
                                                     const ComplexSolution &x,
                                                     const ComplexSolution &y) {
  const Discretization &discretization = equations.discretization;
  std::vector<std::complex<double>> products(discretization.n_components);
  Vector momentum(y[0].velocity.size());
  for (unsigned int right = 0; right < 2; ++right) {
    equations.mass.apply(discretization.n_components, 1, y[right].velocity.data(), momentum.data());
    for (unsigned int left = 0; left < 2; ++left)
      for (unsigned int c = 0; c < products.size(); ++c) {
        const auto a = discretization.view(x[left].velocity, {c, 1});
        const auto b = discretization.view(momentum, {c, 1});
        double sum = 0;
        for (unsigned int cell = 0; cell < a.n_cells(); ++cell)
          sum += kernels::dot(a.at(cell), b.at(cell), a.n_values(cell));
        products[c] += discretization.communicator.sum(sum) *
                       (left == right ? std::complex(1.) : std::complex(0., left == 0 ? 1. : -1.));
      }
  }
  return products;
}

std::complex<double> mean_product(const LinearizedFlow &flow, const ComplexSolution &x,
                                  const ComplexSolution &y) {
  const Discretization &discretization = flow.equations.discretization;
  const std::vector<double> units = component_units(discretization, flow.units);
  const std::vector<std::complex<double>> products = component_products(flow.equations, x, y);
  std::complex<double> sum = 0;
  for (std::size_t c = 0; c < units.size(); ++c)
    sum += products[c] / (units[c] * units[c] * discretization.mesh.area);
  return sum;
}

void normalize(const LinearizedFlow &flow, ComplexSolution &shape) {
  const SlabEquations &equations = flow.equations;
  const Discretization &discretization = equations.discretization;
  const std::vector<std::complex<double>> squares = component_products(equations, shape, shape);
  double of_motion = 0, of_scalars = 0;
  for (unsigned int c = 0; c < squares.size(); ++c)
    (is_motion(discretization, c) ? of_motion : of_scalars) +=
        squares[c].real() / discretization.mesh.area;
  const bool moves = of_motion > std::pow(resting_share * flow.units[0], 2) *
                                     mean_product(flow, shape, shape).real();

  // The product with a smooth field that has no symmetry is made real and positive.
  const Box &box = discretization.mesh.box;
  ComplexSolution pattern = {equations.make_solution(1), equations.make_solution(1)};
  pattern[0].velocity = equations.project([&](const Vec2 point, const unsigned int c) {
    const double x = (point.x - box.lower.x) / (box.upper.x - box.lower.x),
                 y = (point.y - box.lower.y) / (box.upper.y - box.lower.y);
    return is_motion(discretization, c) == moves ? std::exp((1.3 + c) * x - (2.1 - 3 * c) * y) : 0;
  });
  const std::vector<std::complex<double>> products = component_products(equations, pattern, shape);
  const double phase =
      std::arg(std::accumulate(products.begin(), products.end(), std::complex(0.)));
  combine_shapes(0, shape, std::polar(1 / std::sqrt(moves ? of_motion : of_scalars), -phase),
                 shape);
}

std::vector<double> shape_roughness(const SlabEquations &equations,
                                    const std::vector<double> &units,
                                    const ComplexSolution &shape) {
  const Discretization &discretization = equations.discretization;
  const std::vector<double> sizes = component_units(discretization, units);
  const std::vector<std::complex<double>> squares = component_products(equations, shape, shape);
  double whole = 0;
  for (std::size_t c = 0; c < sizes.size(); ++c)
    whole += squares[c].real() / (sizes[c] * sizes[c]);
  std::vector<double> errors(discretization.mesh.n_owned_cells);
  std::vector<Transport::Roughness> roughness;
  for (const Solution &part : shape) {
    equations.transport.measure_roughness(discretization.boundary_vector().data(),
                                          part.velocity.data(), roughness);
    for (std::size_t i = 0; i < errors.size() * sizes.size(); ++i)
      errors[i / sizes.size()] += (roughness[i].inner + roughness[i].at_boundary) *
                                  std::pow(jump_factor / sizes[i % sizes.size()], 2) / whole;
  }
  return errors;
}
} // namespace prismflow
