#pragma once

#include <prismflow/base/vec2.h>
#include <prismflow/problem/data_table.h>

#include <muParser.h>

#include <list>

namespace prismflow {
/// A muParser with its variables and tables. It must not move.
class CompiledExpression {
public:
  /// Defines the functions that every expression has.
  explicit CompiledExpression(std::size_t n_scalars = 0);

  void define_table(std::shared_ptr<const DataTable> table);

  double evaluate(const Vec2 point, const double time, const Vec2 velocity) {
    arguments = {point.x, point.y, time, velocity.x, velocity.y};
    return parser.Eval();
  }

  /// Evaluates with each table raised by this share of its noise. That is no use of the tables.
  double examine(Vec2 point, double time, double noise_share = 0);
  /// See ScalarField::find_corners.
  void find_corners(Vec2 point, double start, double end, std::vector<double> &times);

  mu::Parser parser;
  /// x, y, t, u, v.
  std::array<double, 5> arguments = {};
  std::vector<double> scalars;

private:
  struct Binding {
    CompiledExpression &owner;
    std::shared_ptr<const DataTable> table;
  };

  /// The tables that one evaluation has called, with their arguments.
  using Calls = std::vector<std::pair<const DataTable *, double>>;

  static double call_table(void *binding, double argument);
  Calls calls_at(Vec2 point, double time);
  /// Halves the interval until the arguments are linear in it, or `n_halvings` is used up.
  void follow_arguments(Vec2 point, std::array<double, 2> ends, const Calls &first,
                        const Calls &last, int &n_halvings, std::vector<double> &times);

  std::list<Binding> bindings;
  bool is_examining = false;
  double added_noise = 0;
  Calls calls;
};
} // namespace prismflow
