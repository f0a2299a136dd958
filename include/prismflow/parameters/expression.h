#pragma once

#include <prismflow/problem/problem.h>

namespace prismflow {
using Constants = std::map<std::string, double>;

/// Which variables an expression may use besides `pi`, `Pi` and the constants.
enum class Variables { none, space_time, with_velocity };

/// Compiles a muParser expression. Throws an InputError that quotes it and names the mistake.
ScalarField parse_expression(const std::string &text, const Constants &constants,
                             Variables variables);

/// The finite value of an expression without variables.
double evaluate_number(const std::string &text, const Constants &constants);

/// Reads `a=1, b=2*a`.
Constants parse_constants(const std::string &text);
} // namespace prismflow
