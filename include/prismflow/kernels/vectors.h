#pragma once

#include <prismflow/kernels/layout.h>

namespace prismflow::kernels {
double dot(const double *x, const double *y, std::size_t n);
double dot(const float *x, const float *y, std::size_t n);
double largest_magnitude(const double *x, std::size_t n);
/// Copies between single and double precision, perhaps times a factor.
template <typename From, typename To>
void convert(const From *from, std::size_t n, To *to);
template <typename From, typename To>
void convert(double factor, const From *from, std::size_t n, To *to);
/// y = a x + b y. With b = 0, y is not read.
void combine(double a, const double *x, double b, double *y, std::size_t n);
/// y = the sum of `factors[i] * terms[i]`, in one pass. y may be one of the terms.
void sum_up(const double *factors, const double *const *terms, std::size_t n_terms, double *y,
            std::size_t n);

/// y += the sum of `factors[i] * terms[i]`, in one pass.
void add_terms(const double *factors, const float *const *terms, std::size_t n_terms, double *y,
               std::size_t n);
/// change = x - last, and then last = x.
void store_change(const double *x, double *last, float *change, std::size_t n);

/// A small matrix, stored by rows, that takes the values at some time nodes to others.
struct TimeMatrix {
  const double *entries;
  unsigned int n_rows;
  unsigned int n_columns;
  double factor = 1;
};

/// y = T x, or y += T x, for each component at each node in space. x and y are different vectors.
void mix_times(const Layout &layout, unsigned int n_components, const TimeMatrix &matrix,
               const double *x, double *y, bool add = false);

/// y = factor w x for all fields, with one weight w for each node in space. x may be y.
void scale_nodes(const Layout &layout, unsigned int n_fields, double factor, const double *weights,
                 const double *x, double *y);

/// For each component, the sum of w x y over all nodes in space and time.
void weighted_dots(const Layout &layout, unsigned int n_components, unsigned int n_times,
                   const double *weights, const double *x, const double *y, double *sums);

/// Adds to `sums` the sum of each field over the cells from `begin` to `end`, with a weight for
/// each node in space unless that is null.
void sum_fields(const Layout &layout, unsigned int begin, unsigned int end, unsigned int n_fields,
                const double *weights, const double *x, double *sums);
/// Adds to each field on these cells its amount times the weight of the node.
void add_to_fields(const Layout &layout, unsigned int begin, unsigned int end,
                   unsigned int n_fields, const double *weights, const double *amounts, double *y);

/// The largest u^2 + v^2 on each cell, where u and v are the first two components.
void squared_speeds(const Layout &layout, unsigned int n_components, unsigned int n_times,
                    const double *x, double *speeds);
} // namespace prismflow::kernels
