#pragma once

#include <prismflow/problem/data_table.h>
#include <prismflow/problem/problem.h>

namespace prismflow {
using Constants = std::map<std::string, double>;

/// Which variables an expression may use besides `pi`, `Pi` and the constants.
enum class Variables { none, space_time, with_velocity };

/// More names for an expression. A constant hides a scalar of the same name.
struct Vocabulary {
  /// Each is a function.
  std::vector<std::shared_ptr<const DataTable>> tables = {};
  /// Variables, in the order of Problem::scalars. A field that uses one is `coupled`.
  std::vector<std::string> scalars = {};
};

/// Compiles a muParser expression. Throws an InputError that quotes it and names the mistake.
ScalarField parse_expression(const std::string &text, const Constants &constants,
                             Variables variables, const Vocabulary &vocabulary = {});

/// The finite value of an expression without variables.
double evaluate_number(const std::string &text, const Constants &constants,
                       const Vocabulary &vocabulary = {});

/// Reads `a=1, b=2*a`.
Constants parse_constants(const std::string &text, const Vocabulary &vocabulary = {});
} // namespace prismflow
