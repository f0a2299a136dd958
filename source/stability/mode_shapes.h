#pragma once

#include "stability/linearized_flow.h"

#include <prismflow/stability/spectrum.h>

namespace prismflow {
/// y = a x + b y.
void combine_shapes(std::complex<double> a, const ComplexSolution &x, std::complex<double> b,
                    ComplexSolution &y);
void conjugate(ComplexSolution &shape);

/// For each component, the integral of x's conjugate times y. Collective, like all that follows.
std::vector<std::complex<double>> component_products(const SlabEquations &equations,
                                                     const ComplexSolution &x,
                                                     const ComplexSolution &y);
/// Their sum over the area, with each field in its unit.
std::complex<double> mean_product(const LinearizedFlow &flow, const ComplexSolution &x,
                                  const ComplexSolution &y);

/// Gives a shape the size that Mode states, and a phase that does not depend on the mesh.
void normalize(const LinearizedFlow &flow, ComplexSolution &shape);

/// For each owned cell, the squared relative error of a shape that its jumps show.
std::vector<double> shape_roughness(const SlabEquations &equations,
                                    const std::vector<double> &units, const ComplexSolution &shape);
} // namespace prismflow
