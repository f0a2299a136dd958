#include "parameters/compiled_expression.h"

#include <algorithm>
#include <cmath>

namespace prismflow {
CompiledExpression::CompiledExpression(const std::size_t n_scalars) : scalars(n_scalars) {
  parser.DefineFun(
      "mod", +[](const double a, const double b) { return a - b * std::floor(a / b); });
  // Those that deal.II's FunctionParser adds to muParser's.
  parser.DefineFun(
      "if",
      +[](const double test, const double yes, const double no) { return test != 0 ? yes : no; });
  parser.DefineFun(
      "pow", +[](const double a, const double b) { return std::pow(a, b); });
  parser.DefineFun(
      "log", +[](const double x) { return std::log(x); });
  parser.DefineFun(
      "int", +[](const double x) { return std::round(x); });
  parser.DefineFun(
      "floor", +[](const double x) { return std::floor(x); });
  parser.DefineFun(
      "ceil", +[](const double x) { return std::ceil(x); });
  parser.DefineFun(
      "erf", +[](const double x) { return std::erf(x); });
  parser.DefineFun(
      "erfc", +[](const double x) { return std::erfc(x); });
  parser.DefineFun(
      "cot", +[](const double x) { return 1 / std::tan(x); });
  parser.DefineFun(
      "sec", +[](const double x) { return 1 / std::cos(x); });
  parser.DefineFun(
      "csc", +[](const double x) { return 1 / std::sin(x); });
}

void CompiledExpression::define_table(std::shared_ptr<const DataTable> table) {
  bindings.push_back({*this, std::move(table)});
  parser.DefineFunUserData(bindings.back().table->name, &call_table, &bindings.back(), false);
}

double CompiledExpression::call_table(void *binding, const double argument) {
  const auto &[owner, table] = *static_cast<const Binding *>(binding);
  if (!owner.is_examining)
    return table->use(argument);
  owner.calls.emplace_back(table.get(), argument);
  return table->value(argument) + owner.added_noise * table->noise();
}

double CompiledExpression::examine(const Vec2 point, const double time, const double noise_share) {
  calls.clear();
  added_noise = noise_share;
  is_examining = true;
  const double value = evaluate(point, time, {});
  is_examining = false;
  return value;
}

CompiledExpression::Calls CompiledExpression::calls_at(const Vec2 point, const double time) {
  examine(point, time);
  return calls;
}

void CompiledExpression::follow_arguments(const Vec2 point, const std::array<double, 2> ends,
                                          const Calls &first, const Calls &last, int &n_halvings,
                                          std::vector<double> &times) {
  const double middle = (ends[0] + ends[1]) / 2;
  const Calls between = calls_at(point, middle);
  bool is_bent = first.size() != last.size() || first.size() != between.size();
  for (std::size_t i = 0; !is_bent && i < first.size(); ++i)
    is_bent =
        first[i].first != last[i].first ||
        std::abs(first[i].second + last[i].second - 2 * between[i].second) >
            1e-3 * std::abs(last[i].second - first[i].second) + 1e-14 * std::abs(between[i].second);
  if (is_bent && middle > ends[0] && middle < ends[1] && --n_halvings > 0) {
    follow_arguments(point, {ends[0], middle}, first, between, n_halvings, times);
    follow_arguments(point, {middle, ends[1]}, between, last, n_halvings, times);
  }
  for (std::size_t i = 0; !is_bent && i < first.size(); ++i) {
    const std::vector<double> &corners = first[i].first->corners();
    const double from = first[i].second, to = last[i].second;
    for (auto corner = std::upper_bound(corners.begin(), corners.end(), std::min(from, to));
         corner != corners.end() && *corner <= std::max(from, to); ++corner)
      times.push_back(ends[0] + (*corner - from) / (to - from) * (ends[1] - ends[0]));
  }
}

void CompiledExpression::find_corners(const Vec2 point, const double start, const double end,
                                      std::vector<double> &times) {
  // Each jump of an argument, as that of mod(t, period), takes about fifty.
  int n_halvings = 500;
  follow_arguments(point, {start, end}, calls_at(point, start), calls_at(point, end), n_halvings,
                   times);
}
} // namespace prismflow
